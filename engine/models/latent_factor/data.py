"""The arrays that the sampler works on, with a note on whatever the data cannot support."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from ...arrays import Bools, Floats
from ...exams.findings import Periodontal
from ...exams.study import Study
from ...mouth.graph import PAIR_KINDS, REST_OF_TOOTH, adjacency
from ...mouth.sites import SITES, SITES_PER_TOOTH
from ...numerics.banded import band_of
from ...numerics.blocks import to_blocks
from ...numerics.envelope import envelope_of
from ..common.covariates import DesignMatrix
from ..common.periodontal import NONE_MISSING, absent_teeth, measured_patients, usable_measures
from ..common.rounding import ROUNDING_VARIANCE, choose_rounding
from ..common.site_effects import TOOTH_EFFECTS, site_design
from .kernels import FieldEvidence, Given, Graph, lay_out
from .settings import LatentFactorSettings
from .state import State

GRIDS = {"1": (*PAIR_KINDS,), "2": ("along_tooth", "along_gap"), "3": (*PAIR_KINDS, REST_OF_TOOTH)}
REGION_SITES = {"mouth": len(SITES), "upper-right": len(SITES) // 4}  # each region starts at site 0
SITE_EFFECTS = (*TOOTH_EFFECTS, "gap", "maxilla")


@dataclass(frozen=True, eq=False)
class Data:
    settings: LatentFactorSettings  # with `responses`, `reference` and `rounding` resolved against the data
    values: Floats  # (patients, responses, sites), NaN where not measured; bleeding comes last
    absent: Floats  # (patients, teeth): 1, 0, or NaN if not examined; no columns if missing teeth are ignored
    covariates: Floats  # X, (patients, effects)
    site_design: Floats  # W, (sites, site effects)
    adjacency: Floats  # D, (sites, sites)

    @property
    def patients(self) -> int:
        return len(self.values)

    @property
    def responses(self) -> tuple[str, ...]:
        return self.settings.responses

    @cached_property
    def continuous(self) -> int:
        """How many responses have a noise variance. It is also the column of tau in `State.theta`."""
        return sum(name != "bop" for name in self.responses)

    @cached_property
    def reference(self) -> int:
        return self.responses.index(self.settings.reference)

    @cached_property
    def outcomes(self) -> tuple[str, ...]:
        """What has an intercept: the responses, then "missing" if missing teeth are modelled."""
        return (*self.responses, "missing") if self.absent.size else self.responses

    @cached_property
    def per_patient(self) -> Bools:
        """Which columns of `State.theta` differ between patients."""
        variances = [self.settings.variances == "per-patient"] * (self.continuous + 1)
        return np.array(variances + [self.settings.rho == "per-patient"] * self.settings.spatial)

    @cached_property
    def counts(self) -> Floats:
        """(patients, responses): the numbers of measured sites."""
        return np.asarray((~np.isnan(self.values)).sum(axis=2), dtype=float)

    @cached_property
    def graph(self) -> Graph:
        degrees = self.adjacency.sum(axis=1)
        first, second = np.nonzero(self.adjacency)
        tooth = len(degrees) // self.absent.shape[1] if self.absent.size else 1
        neighbours = band_of(self.adjacency, max(int((second - first).max()), tooth - 1))
        eigenvalues = np.linalg.eigvalsh(self.adjacency / np.sqrt(np.outer(degrees, degrees)))
        joined = self.adjacency + np.kron(np.eye(len(degrees) // tooth), np.ones((tooth, tooth))) > 0
        return Graph(degrees, neighbours, np.minimum(eigenvalues, 1.0), envelope_of(joined))

    @cached_property
    def mean_design(self) -> tuple[Floats, Floats, Floats]:
        """W with a last column of ones, on which the covariates act; then (MW)' and (DW)' of that."""
        design = np.column_stack([self.site_design, np.ones(len(self.site_design))])
        return design, np.ascontiguousarray(design.T * self.graph.degrees), design.T @ self.adjacency

    def evidence(self) -> FieldEvidence:
        """The data in blocks, with yes and no as +1/2 and -1/2. Single precision is quicker to read."""
        values, absent = (np.nan_to_num(each).astype(np.float32) for each in (self.values, self.absent))
        values[:, self.continuous :] -= 0.5
        parts = values, ~np.isnan(self.values), absent - 0.5, ~np.isnan(self.absent)
        return FieldEvidence(*map(to_blocks, parts))

    @cached_property
    def recorded(self) -> FieldEvidence:
        return self.evidence()

    @cached_property
    def noise_floor(self) -> float:
        return ROUNDING_VARIANCE if self.settings.rounding == "variance" else 0.0

    def noise_variances(self, theta: Floats) -> Floats:
        """(patients, continuous responses), with the rounding error if that is taken as variance."""
        return np.exp(theta[:, : self.continuous]) + self.noise_floor

    def rho(self, theta: Floats) -> Floats:
        return special.expit(theta[:, -1]) if self.settings.spatial else np.zeros(len(theta))

    def pulls(self, state: State, field: Floats) -> Floats:
        """The slope of log p(mu_i) in x_i' beta for each patient. `field` is (patients, sites)."""
        away = field - self.site_design @ state.site_effects - (self.covariates @ state.effects)[:, None]
        stiffness = (1 - self.rho(state.theta)) * np.exp(-state.theta[:, self.continuous])
        return stiffness * (away @ self.graph.degrees)

    def given(self, state: State) -> Given:
        shifts, sites = self.covariates @ state.effects, len(self.adjacency)
        own = lay_out(shifts, state.theta, self.counts, self.continuous, self.noise_floor, sites)
        return Given(state.intercepts, state.loadings, self.site_design @ state.site_effects, own)


@dataclass(frozen=True)
class Prepared:
    data: Data
    design: DesignMatrix
    site_effects: tuple[str, ...]
    notes: tuple[str, ...]

    def for_others(self, study: Study) -> Data:
        """The same model of all the patients of another study."""
        assert study.periodontal is not None
        values, absent = _arrays(study.periodontal, self.data.settings)
        return replace(self.data, values=values, absent=absent, covariates=self.design.matrix_for(study))


def prepare_data(study: Study, covariates: list[str], settings: LatentFactorSettings) -> Prepared:
    sites = REGION_SITES[settings.region]
    design, exam = measured_patients(study, covariates, settings.responses, sites)
    notes = list(design.notes)
    settings = _resolve(exam, settings, notes)
    values, absent = _arrays(exam, settings)
    if settings.informative_missing and not np.nansum(absent):
        notes.append(NONE_MISSING)
        settings, absent = settings.model_copy(update={"informative_missing": False}), absent[:, :0]
    names = _estimable_site_effects(values, notes) if settings.site_effects else ()
    graph = adjacency(GRIDS[settings.grid])[:sites, :sites]
    data = Data(settings, values, absent, design.matrix, site_design(names)[:sites], graph)
    return Prepared(data, design, names, tuple(notes))


def _resolve(exam: Periodontal, settings: LatentFactorSettings, notes: list[str]) -> LatentFactorSettings:
    sites = REGION_SITES[settings.region]
    usable = tuple(usable_measures(exam, settings.responses, notes, sites, settings.reference))
    if {"cal", "ppd"} <= set(usable) and np.array_equal(exam.cal, exam.ppd, equal_nan=True):
        notes.append(
            "CAL equals PPD at every site. If one was copied from the other, the maps look surer than they "
            "are: leave one of them out of the measurements."
        )
    millimetres = [exam.measure(name)[:, :sites] for name in usable if name != "bop"]
    rounding = choose_rounding(settings.rounding, np.concatenate(millimetres)) if millimetres else "none"
    if settings.rounding == "auto" and rounding == "variance":
        notes.append("The measurements are whole millimetres, so the error of rounding is allowed for.")
    reference = usable[0] if settings.reference == "auto" else settings.reference
    return settings.model_copy(update={"responses": usable, "reference": reference, "rounding": rounding})


def _arrays(exam: Periodontal, settings: LatentFactorSettings) -> tuple[Floats, Floats]:
    sites = REGION_SITES[settings.region]
    values = np.stack([exam.measure(name)[:, :sites] for name in settings.responses], axis=1).astype(float)
    absent = absent_teeth(exam.teeth[:, : sites // SITES_PER_TOOTH])
    if settings.missing_unit == "site":
        unexamined = np.isnan(absent).repeat(SITES_PER_TOOTH, axis=1)
        absent = np.where(unexamined, np.nan, np.isnan(values).all(axis=1))
    return values, absent if settings.informative_missing else absent[:, :0]


def _estimable_site_effects(values: Floats, notes: list[str]) -> tuple[str, ...]:
    seen = np.flatnonzero(~np.isnan(values).all(axis=(0, 1)))
    kept: list[str] = []
    for name in SITE_EFFECTS:
        columns = np.column_stack([np.ones(len(seen)), site_design([*kept, name])[seen]])
        if np.linalg.matrix_rank(columns) == columns.shape[1]:
            kept.append(name)
    if left_out := [name for name in SITE_EFFECTS if name not in kept]:
        notes.append(f"The measured sites cannot tell these effects of place apart: {', '.join(left_out)}.")
    return tuple(kept)
