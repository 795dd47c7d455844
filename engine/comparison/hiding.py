"""Which measurements a held-out score hides, and the study that is left."""

from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats
from ..exams.dentition import dentition_of, with_primary_rows
from ..exams.findings import MEASURES, Caries, Periodontal, SurfaceState
from ..exams.study import Study
from ..mouth.surfaces import SURFACES
from ..numerics.streams import generator
from ..store.request import Hide

HIDDEN_SHARE = 0.1


def recorded(exam: Periodontal | Caries) -> dict[str, Floats]:
    """Each measure that a `Prediction` can be of, shape (patients, places), NaN where not measured."""
    if isinstance(exam, Periodontal):
        return {name: exam.measure(name) for name in exam.measures}
    states = exam.surfaces.reshape(len(exam.teeth), -1)
    return {"caries": np.where(states == SurfaceState.UNKNOWN, np.nan, states != SurfaceState.SOUND)}


def hidden_places(exam: Periodontal | Caries, hide: Hide, seed: int) -> Bools:
    """(patients, places): a tenth of the measured sites or teeth, whatever values they hold."""
    measured = np.any([~np.isnan(values) for values in recorded(exam).values()], axis=0)
    rng, (patients, teeth) = generator(seed), exam.teeth.shape  # no chain uses the seed's root stream
    each = 1 if hide == "teeth" else measured.shape[1] // teeth
    # Primary teeth come second, so that they do not change which permanent ones are hidden.
    chosen = np.hstack(
        [rng.random((patients, each * count)) for count in (min(teeth, 32), max(teeth - 32, 0))]
    )
    return np.asarray(measured & (chosen < HIDDEN_SHARE).repeat(measured.shape[1] // chosen.shape[1], axis=1))


def without(study: Study, exam: str, hidden: Bools) -> Study:
    """The study with nothing recorded at these places of this exam. Their teeth stay present.

    Every measure goes, since a site's pocket depth would give its attachment loss away.
    """
    if exam == "caries" and (mouths := dentition_of(study)):
        gone = with_primary_rows(hidden.reshape(len(study), -1, len(SURFACES)), False)
        codes = None if mouths.icdas is None else np.where(gone, np.nan, mouths.icdas)
        return replace(study, **replace(mouths, surfaces=mouths.surfaces * ~gone, icdas=codes).parts())
    whole = getattr(study, exam)
    measures = {name: np.where(hidden, np.nan, whole.measure(name)) for name in MEASURES}
    return replace(study, periodontal=replace(whole, **measures))
