"""The arrays that the sampler works on, with a note on whatever the data cannot support."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array, Bools, Floats, Ints
from ...errors import InputError
from ...exams.findings import ToothState
from ...exams.study import Study
from ...mouth.sites import SITES_PER_TOOTH
from ...mouth.teeth import TOOTH_TYPES
from ...numerics.blocks import aligned_zeros, from_blocks, to_blocks
from ..common.covariates import DesignMatrix, build_design
from ..common.periodontal import periodontal_of
from ..common.rounding import ROUNDING_VARIANCE, choose_rounding
from .kernels.tooth_loss import Probit
from .layout import (
    IS_SITE,
    KNOT_TYPE,
    KNOTS,
    REGIONS,
    SITE_REGIONS,
    SITE_TYPE,
    STRIP_REGIONS,
    TEETH,
    TOOTH_REGIONS,
    TOOTH_TYPE,
    UPPER_TYPES,
)
from .settings import NonparametricSettings

INTERACTIONS = REGIONS[1:]  # against a lower incisor's middle site

FEWEST_PATIENTS = 5
FEWEST_FOR_MIXTURES = 20
FEWEST_MISSING = 5  # teeth of a type, for its link


@dataclass(frozen=True)
class Structure:
    """Which model is fitted: the settings, as far as the data allow them."""

    settings: NonparametricSettings
    linked: Ints  # the tooth types whose loss depends on CAL; none if teeth are missing at random

    @property
    def tooth_loss(self) -> bool:
        return len(self.linked) > 0

    @property
    def upper_terms(self) -> int:
        """How many tooth types differ from the incisors in what the upper jaw adds to their loss."""
        return UPPER_TYPES.shape[1] if self.tooth_loss and self.settings.loss_by_jaw else 0

    @property
    def components(self) -> int:
        return 1 if self.settings.gaussian else self.settings.components

    @property
    def groups(self) -> int:
        """How many kernels, and distributions of their coefficients, there are."""
        return 1 if self.settings.stationary else len(TOOTH_TYPES)

    @cached_property
    def type_group(self) -> Ints:
        return np.arange(len(TOOTH_TYPES)) % self.groups

    @cached_property
    def knot_group(self) -> Ints:
        return KNOT_TYPE % self.groups

    @property
    def precision_prior(self) -> tuple[float, float]:
        return self.settings.precision_shape, self.settings.precision_rate

    @property
    def added_variance(self) -> float:
        return ROUNDING_VARIANCE if self.settings.rounding == "variance" else 0.0

    @property
    def recording_variance(self) -> float:
        """What rounding adds to a recorded value, however the fit treats it."""
        return 0.0 if self.settings.rounding == "none" else ROUNDING_VARIANCE

    @cached_property
    def cal_terms(self) -> Floats:
        """How each of a covariate's coefficients moves the patient effects, shape (terms, regions)."""
        unit = np.eye(len(REGIONS))
        everywhere = unit[: len(TOOTH_TYPES)].sum(axis=0, keepdims=True)
        return np.vstack([everywhere, unit[1:]]) if self.settings.interactions else everywhere


class Data:
    """Patients' exams as strips, in their `order`.

    A jaw of which nothing is known has no strip, unless `every_jaw`.
    """

    def __init__(
        self,
        structure: Structure,
        covariates: Floats,
        cal: Floats,
        teeth: Ints,
        order: Ints,
        every_jaw: bool = False,
    ) -> None:
        self.structure, self.covariates, self.patients = structure, covariates, len(cal)
        self.missing: Bools = teeth >= ToothState.MISSING
        self.known: Bools = (teeth != ToothState.UNKNOWN) & structure.tooth_loss
        measured = ~np.isnan(cal)
        used = measured.reshape(-1, KNOTS).any(axis=1) | self.known.reshape(-1, TEETH).any(axis=1)
        jaws = (2 * order[:, None] + np.arange(2)).ravel()
        self.strips: Ints = jaws[used[jaws] | every_jaw]  # 2 * patient, plus 1 for the lower jaw
        self.cal = self.to_strips(np.nan_to_num(cal))
        self.measured: Ints = np.flatnonzero(self.to_strips(measured))  # places in the flattened `cal`
        self.observed = self.rows(self.to_strips(measured.astype(float)), self.known.astype(float))
        counts = measured.reshape(-1, KNOTS).sum(axis=0)
        weighted = STRIP_REGIONS.T * counts
        # From values on a jaw's sites to their least-squares fit by regions, where the data are.
        self.region_fit = np.linalg.solve(weighted @ STRIP_REGIONS + np.eye(len(weighted)), weighted)

    @cached_property
    def probit(self) -> Probit:
        links, upper = TOOTH_REGIONS[:, self.structure.linked], UPPER_TYPES[:, : self.structure.upper_terms]
        pattern = np.ascontiguousarray(np.hstack([TOOTH_REGIONS, links, upper, np.ones((len(links), 1))]))
        on_cal, shared = np.zeros(pattern.shape[1], dtype=bool), pattern.shape[1] - 1
        on_cal[len(REGIONS) : len(REGIONS) + links.shape[1]] = True
        signs = to_blocks(np.where(self.missing, 1.0, -1.0) * self.known)
        factors = np.hstack([np.ones((self.patients, shared)), self.covariates])
        return Probit(
            pattern, on_cal, signs, np.arange(factors.shape[1]).clip(max=shared), to_blocks(factors)
        )

    def to_strips(self, values: Array) -> Array:
        """(patients, both jaws' values) as (blocks, one jaw's values, LANES)."""
        return to_blocks(values.reshape(2 * self.patients, -1)[self.strips])

    def from_strips(self, blocks: Floats) -> Floats:
        """The inverse of `to_strips`, with zeros for a jaw that has no strip."""
        values = np.zeros((2 * self.patients, *blocks.shape[1:-1]))
        values[self.strips] = from_blocks(blocks, len(self.strips))
        return values.reshape(self.patients, -1)

    def rows(self, sites: Floats, teeth: Floats) -> Floats:
        """Strips of site values and the (patients, 28) values of the teeth, as the strips' rows."""
        if not self.structure.tooth_loss:
            return sites
        joined = aligned_zeros((len(sites), len(IS_SITE), sites.shape[2]))
        joined[:, IS_SITE], joined[:, ~IS_SITE] = sites, self.to_strips(teeth)
        return joined


@dataclass(frozen=True)
class Prepared:
    data: Data
    design: DesignMatrix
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

    def for_others(self, study: Study) -> Data:
        exam, structure = periodontal_of(study), self.data.structure
        cal = np.where(self.mapped, exam.cal, np.nan)
        teeth = np.where(self.mapped_teeth, exam.teeth, ToothState.UNKNOWN).astype(exam.teeth.dtype)
        return Data(structure, self.design.matrix_for(study), cal, teeth, np.arange(len(cal)), every_jaw=True)


def prepare_data(study: Study, covariates: Sequence[str], settings: NonparametricSettings) -> Prepared:
    exam = periodontal_of(study)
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
    data = Data(structure, design.matrix, cal, teeth, _severest_first(cal))
    return Prepared(data, design, cal, teeth, mapped, tuple(notes))


def _severest_first(cal: Floats) -> Ints:
    """The patients, by the mean square of their CAL about the cohort's median."""
    squares = np.nansum((cal - np.nanmedian(cal)) ** 2, axis=1)
    return np.argsort(-squares / np.maximum((~np.isnan(cal)).sum(axis=1), 1), kind="stable")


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
    return np.abs(SITE_REGIONS @ np.linalg.pinv(seen, 1e-8) @ seen - SITE_REGIONS).max(axis=1) < 1e-6
