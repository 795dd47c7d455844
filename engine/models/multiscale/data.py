"""From a study to the model's arrays, leaving out with a note whatever the data cannot support."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints
from ...exams.study import Periodontal, Study, ToothState
from ...numerics.blocks import LANES, to_blocks
from ..common.covariates import Design
from ..common.periodontal import NONE_MISSING, absent_teeth, measured_patients, usable_measures
from .covariance import Structure, structure_of
from .geometry import SITE_ORDER
from .readings import RANGES, latent_range
from .settings import MultiscaleSettings

_FEW_PATIENTS = 20


@dataclass(frozen=True, eq=False)
class Data:
    """Each measure depends on the one before it, in the order CAL, depth, bleeding."""

    settings: MultiscaleSettings  # with only the measures that are fitted
    readings: Floats  # (measures, patients, 168), NaN where not measured
    absent: Floats  # (patients, 28): 1 for a missing tooth, 0 for a present one, NaN if not examined
    covariates: Floats  # (patients, terms), standardised

    @classmethod
    def of(
        cls,
        exam: Periodontal,
        covariates: Floats,
        settings: MultiscaleSettings,
        rows: Ints | slice = slice(None),
    ) -> "Data":
        readings = np.array([exam.measure(name)[rows] for name in settings.responses], dtype=np.float32)
        return cls(settings, readings, absent_teeth(exam.teeth[rows]), covariates)

    @property
    def measures(self) -> tuple[str, ...]:
        return self.settings.responses

    @property
    def patients(self) -> int:
        return len(self.absent)

    @property
    def lanes(self) -> int:
        """The patients, and those who fill the last block: they have no data and inform nothing."""
        return -(-self.patients // LANES) * LANES

    @cached_property
    def structures(self) -> list[Structure]:
        return [structure_of(binary=name not in RANGES) for name in self.measures]

    @cached_property
    def bounds(self) -> Floats:
        """(blocks, positions, 4, measures, 2, LANES), in the order in which the kernel reads them."""
        ends = [latent_range(*each) for each in zip(self.measures, self.readings, strict=True)]
        return to_blocks(np.array(ends, dtype=np.float32)[..., SITE_ORDER].transpose(2, 4, 3, 0, 1), 0)


def prepare_data(
    study: Study, covariates: Sequence[str], settings: MultiscaleSettings
) -> tuple[Data, Design, list[str]]:
    """The arrays, the covariates' design and the notes."""
    design, exam = measured_patients(study, covariates, settings.responses)
    notes = list(design.notes)
    changes: dict[str, object] = {"responses": tuple(usable_measures(exam, settings.responses, notes))}
    if settings.informative_missing and not (exam.teeth >= ToothState.MISSING).any():
        notes.append(NONE_MISSING)
        changes["informative_missing"] = False
    data = Data.of(exam, design.matrix, settings.model_copy(update=changes))
    return data, design, notes + _cautions(data)


def _cautions(data: Data) -> list[str]:
    notes = []
    if data.patients < _FEW_PATIENTS:
        notes.append(
            f"With fewer than {_FEW_PATIENTS} patients, the model learns little of how mouths vary. "
            "Values at probed sites still follow their readings; the rest are rough."
        )
    for name, readings in zip(data.measures, data.readings, strict=True):
        places = ~np.isnan(readings).all(axis=0)[SITE_ORDER].reshape(2, 2, -1)
        if unseen := 2 * int((~places.any(axis=1)).sum()):
            notes.append(
                f"No patient has {name.upper()} at {unseen} of the 168 sites, nor at their mirror sites. "
                "The map there is a guess from the other sites."
            )
    return notes
