"""From a study and settings to a problem: what the data allow, with a note on each concession."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...errors import InputError
from ...exams.study import Periodontal, Study, ToothState
from ...mouth.sites import SITES_PER_TOOTH
from ...mouth.teeth import TOOTH_TYPES
from ..common.covariates import Design, build_design
from ..common.rounding import choose_rounding
from .layout import SITE_REGIONS, SITE_TYPE, TOOTH_TYPE
from .problem import Problem, Structure
from .settings import NonparametricSettings

FEWEST_PATIENTS = 5
FEWEST_FOR_MIXTURES = 20
FEWEST_MISSING = 5  # teeth of a type, for its link


@dataclass(frozen=True)
class Prepared:
    problem: Problem
    design: Design
    cal: Floats  # (patients, 168), NaN where not measured
    teeth: Ints  # (patients, 28)
    mapped: Bools  # (168,): the sites whose level the data determine
    notes: tuple[str, ...]

    @property
    def mapped_teeth(self) -> Bools:
        return np.asarray(self.mapped.reshape(-1, SITES_PER_TOOTH).any(axis=1))

    @property
    def both_sides(self) -> bool:
        return bool(_measured_sides(self.cal).all())

    def for_others(self, study: Study) -> Problem:
        exam, structure = exam_of(study), self.problem.structure
        cal = np.where(self.mapped, exam.cal, np.nan)
        teeth = np.where(self.mapped_teeth, exam.teeth, ToothState.UNKNOWN).astype(exam.teeth.dtype)
        return Problem(structure, self.design.matrix_for(study), cal, teeth, every_jaw=True)


def exam_of(study: Study) -> Periodontal:
    if study.periodontal is None:
        raise InputError("This model needs a periodontal exam, and these data have none.")
    return study.periodontal


def prepare(study: Study, covariates: Sequence[str], settings: NonparametricSettings) -> Prepared:
    exam = exam_of(study)
    usable = np.asarray(~np.isnan(exam.cal).all(axis=1))
    if settings.toothless and settings.informative_missing:
        usable |= (exam.teeth >= ToothState.MISSING).any(axis=1) & (exam.teeth != ToothState.PRESENT).all(
            axis=1
        )
    design = build_design(study, covariates, usable)
    cal, teeth, notes = exam.cal[design.rows], exam.teeth[design.rows], list(design.notes)
    measured = cal[~np.isnan(cal).all(axis=1)]
    _check(measured)
    if settings.interactions and not design.terms:
        raise InputError("Effects by region need a covariate. Choose one, or turn the setting off.")
    gaussian = settings.gaussian or len(measured) < FEWEST_FOR_MIXTURES
    if gaussian and not settings.gaussian:
        notes.append(
            f"{len(measured)} patients are too few to learn the shape of their variation, which takes "
            f"{FEWEST_FOR_MIXTURES}. It was taken to be bell-shaped (Gaussian)."
        )
    rounding = choose_rounding(settings.rounding, cal)
    linked = _linked_types(teeth, notes) if settings.informative_missing else np.arange(0)
    structure = Structure(settings.model_copy(update={"gaussian": gaussian, "rounding": rounding}), linked)
    determined, sides = _determined_sites(cal), _measured_sides(cal)
    if settings.interactions and not determined.all():
        raise InputError(
            "Effects by region need measurements in both jaws, both between teeth and mid-tooth."
        )
    mapped = determined & np.resize(sides, len(determined))
    if not mapped.all():
        notes.append(
            f"{(~mapped).sum()} of the {len(mapped)} sites are left blank: nobody was measured in that jaw, "
            "on that side of the teeth, or at that kind of site."
        )
    if not sides.all():
        notes.append(
            "With one side of the teeth measured, the data say next to nothing about the anisotropy."
        )
    return Prepared(Problem(structure, design.matrix, cal, teeth), design, cal, teeth, mapped, tuple(notes))


def _check(cal: Floats) -> None:
    if len(cal) < FEWEST_PATIENTS:
        raise InputError(
            f"This model learns from how patients differ, and needs at least {FEWEST_PATIENTS} with "
            f"attachment loss (CAL). These data have {len(cal)}."
        )
    seen = np.bincount(SITE_TYPE, (~np.isnan(cal)).sum(axis=0))
    if unseen := [f"{name}s" for name, count in zip(TOOTH_TYPES, seen, strict=True) if count == 0]:
        raise InputError(
            f"No {' or '.join(unseen)} were measured in any patient, and this model describes each tooth "
            "type from its own measurements. Use the latent-factor model for these data."
        )
    if np.nanmin(cal) == np.nanmax(cal):
        raise InputError(f"Every CAL is {np.nanmin(cal):g} mm, so there is no variation to explain.")


def _linked_types(teeth: Ints, notes: list[str]) -> Ints:
    missing = np.bincount(TOOTH_TYPE, (teeth >= ToothState.MISSING).sum(axis=0))
    linked = np.flatnonzero(missing >= FEWEST_MISSING)
    if len(linked) == 0:
        how_many = "Too few teeth are" if missing.any() else "No tooth is"
        notes.append(f"{how_many} missing, so the model of tooth loss was left out.")
    elif len(linked) < len(TOOTH_TYPES):
        rare = [f"{name}s" for index, name in enumerate(TOOTH_TYPES) if index not in linked]
        notes.append(
            f"Fewer than {FEWEST_MISSING} teeth are missing among the {' and among the '.join(rare)}, so "
            "their loss was taken to be unrelated to attachment loss."
        )
    return linked


def _measured_sides(cal: Floats) -> Bools:
    """Buccal, then lingual."""
    return np.asarray((~np.isnan(cal)).reshape(-1, 2).any(axis=0))


def _determined_sites(cal: Floats) -> Bools:
    """Sites whose combination of patient effects follows from those of measured sites."""
    seen = SITE_REGIONS[~np.isnan(cal).all(axis=0)]
    return np.asarray(
        np.abs(SITE_REGIONS @ np.linalg.pinv(seen, 1e-8) @ seen - SITE_REGIONS).max(axis=1) < 1e-6
    )
