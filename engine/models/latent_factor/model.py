"""The model of one cohort as arrays, and the state of a chain over it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from ...arrays import Bools, Floats
from ...numerics.banded import band_of
from ...numerics.blocks import to_blocks
from ...numerics.envelope import envelope_of
from ...numerics.metropolis import Proposal
from ..common.rounding import ROUNDING_VARIANCE
from .kernels import FIELD_PRECISION, NOISE, RHO, SHIFT, Evidence, Given, Graph
from .settings import LatentFactorSettings


class State(NamedTuple):
    intercepts: Floats  # a, for each response and last for missing teeth
    loadings: Floats  # b, likewise
    site_effects: Floats  # alpha
    effects: Floats  # beta
    field: Floats  # mu, in blocks
    # (patients, spreads): each continuous response's log noise variance, log tau^2, and logit rho if
    # the model is spatial. A pooled column holds one value throughout.
    spreads: Floats
    # (2, spreads): the log shape and log rate of each precision's gamma prior, or the logs of the two
    # shapes of rho's beta prior. Fixed for a pooled column.
    priors: Floats
    own_proposal: Proposal
    pooled_proposal: Proposal


@dataclass(frozen=True, eq=False)
class Model:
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
        """How many responses have a noise variance. It is also the column of tau in `State.spreads`."""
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
        """Which columns of `State.spreads` differ between patients."""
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

    def evidence(self) -> Evidence:
        """The data in blocks, with yes and no as +1/2 and -1/2."""
        values = np.nan_to_num(self.values)
        values[:, self.continuous :] -= 0.5
        parts = values, ~np.isnan(self.values), np.nan_to_num(self.absent) - 0.5, ~np.isnan(self.absent)
        return Evidence(*map(to_blocks, parts))

    @cached_property
    def recorded(self) -> Evidence:
        return self.evidence()

    def noise_variances(self, spreads: Floats) -> Floats:
        """(patients, continuous responses), with the rounding error if that is taken as variance."""
        floor = ROUNDING_VARIANCE if self.settings.rounding == "variance" else 0.0
        return np.exp(spreads[:, : self.continuous]) + floor

    def rho(self, spreads: Floats) -> Floats:
        return np.asarray(special.expit(spreads[:, -1])) if self.settings.spatial else np.zeros(len(spreads))

    def pulls(self, state: State, field: Floats) -> Floats:
        """The slope of log p(mu_i) in x_i' beta for each patient. `field` is (patients, sites)."""
        away = field - self.site_design @ state.site_effects - (self.covariates @ state.effects)[:, None]
        stiffness = (1 - self.rho(state.spreads)) * np.exp(-state.spreads[:, self.continuous])
        return np.asarray(stiffness * (away @ self.graph.degrees))

    def given(self, state: State) -> Given:
        own = np.ones((self.patients, NOISE + len(self.responses)))
        own[:, SHIFT] = self.covariates @ state.effects
        own[:, FIELD_PRECISION] = np.exp(-state.spreads[:, self.continuous])
        own[:, RHO] = self.rho(state.spreads)
        own[:, NOISE : NOISE + self.continuous] = 1 / self.noise_variances(state.spreads)
        site_means = self.site_design @ state.site_effects
        return Given(state.intercepts, state.loadings, site_means, to_blocks(own, fill=0.5))
