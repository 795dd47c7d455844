"""The data and structure of one fit, laid out for the sampler."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Bools, Floats, Ints
from ...exams.study import ToothState
from ...mouth.teeth import TOOTH_TYPES
from ...numerics.blocks import from_blocks, to_blocks
from ..common.rounding import ROUNDING_VARIANCE
from .layout import KNOT_TYPE, KNOTS, REGIONS, STRIP_REGIONS, TEETH, interleave
from .settings import NonparametricSettings

INTERACTIONS = REGIONS[1:]  # against a lower incisor's middle site


@dataclass(frozen=True)
class Structure:
    """Which model is fitted: the settings, as far as the data allow them."""

    settings: NonparametricSettings
    linked: Ints  # the tooth types whose loss depends on CAL; none if teeth are missing at random

    @property
    def tooth_loss(self) -> bool:
        return len(self.linked) > 0

    @property
    def components(self) -> int:
        return 1 if self.settings.gaussian else self.settings.components

    @property
    def groups(self) -> int:
        """How many kernels, and distributions of their coefficients, there are."""
        return 1 if self.settings.stationary else len(TOOTH_TYPES)

    @property
    def type_group(self) -> Ints:
        return np.arange(len(TOOTH_TYPES)) % self.groups

    @property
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

    @property
    def cal_terms(self) -> Floats:
        """How each of a covariate's coefficients moves the patient effects, shape (terms, regions)."""
        unit = np.eye(len(REGIONS))
        everywhere = unit[: len(TOOTH_TYPES)].sum(axis=0, keepdims=True)
        return np.vstack([everywhere, unit[1:]]) if self.settings.interactions else everywhere


class Problem:
    """Patients' exams as strips. A jaw of which nothing is known has no strip, unless `every_jaw`."""

    def __init__(
        self, structure: Structure, covariates: Floats, cal: Floats, teeth: Ints, every_jaw: bool = False
    ) -> None:
        self.structure, self.covariates, self.patients = structure, covariates, len(cal)
        self.missing: Bools = teeth >= ToothState.MISSING
        self.known: Bools = (teeth != ToothState.UNKNOWN) & structure.tooth_loss
        measured = ~np.isnan(cal)
        used = measured.reshape(-1, KNOTS).any(axis=1) | self.known.reshape(-1, TEETH).any(axis=1)
        self.strips: Ints = np.flatnonzero(used | every_jaw)  # 2 * patient, plus 1 for the lower jaw
        self.cal = self.to_strips(np.nan_to_num(cal))
        self.measured: Ints = np.flatnonzero(self.to_strips(measured))  # places in the flattened `cal`
        self.observed = self.rows(self.to_strips(measured.astype(float)), self.known.astype(float))
        counts = measured.reshape(-1, KNOTS).sum(axis=0)
        weighted = STRIP_REGIONS.T * counts
        # From values on a jaw's sites to their least-squares fit by regions, where the data are.
        self.region_fit = np.linalg.solve(weighted @ STRIP_REGIONS + np.eye(len(weighted)), weighted)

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
        joined = interleave(sites.swapaxes(0, 1), self.to_strips(teeth).swapaxes(0, 1))
        return np.ascontiguousarray(joined.swapaxes(0, 1))
