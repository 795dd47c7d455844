"""Linear regression of each patient's whole-mouth mean on the covariates."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...arrays import Array, Floats
from ...errors import InputError
from ...exams.study import Study
from ...numerics.gaussian import draw_normal
from ..common.covariates import build_design
from ..common.periodontal import periodontal_of, usable_measures
from ..contract import Findings, Parameter, PatientColumn, Posterior, Schedule, Tracked
from .settings import MeanRegressionSettings

_OUTCOMES = {
    "cal": ("mean attachment loss", "mm"),
    "ppd": ("mean pocket depth", "mm"),
    "bop": ("the share of bleeding sites", ""),
}
# Mouths differ by about 1 mm in a mean, and 0.1 in a share. Unscaled, v would swamp the residuals of shares.
_SHARE_SCALE = 0.1


class State(NamedTuple):
    coefficients: Floats  # the effects, then the intercept
    precision: float


class MeanRegression(Posterior[State]):
    schedule = Schedule(warmup=50, first_check=1000, track_every=10)

    def __init__(self, study: Study, covariates: Sequence[str], settings: MeanRegressionSettings) -> None:
        exam, asked = periodontal_of(study), settings.response
        if asked not in ("auto", *exam.measures):
            raise InputError(f"These data have no {asked.upper()} measurements to average.")
        notes: list[str] = []  # on each constant measure that is passed over
        name = next(usable_measures(exam, exam.measures if asked == "auto" else (asked,), notes))
        values = exam.measure(name)
        design = build_design(study, covariates, np.isfinite(values).sum(axis=1) > 0)
        if len(design.rows) < 3:
            raise InputError("A regression of whole-mouth means needs at least 3 patients.")
        self.settings, self.rows, self.notes = settings, design.rows, (*design.notes, *notes)
        self.rate = settings.v * (_SHARE_SCALE**2 if name == "bop" else 1.0)
        self.means = np.nanmean(values[self.rows], axis=1)
        self.design = np.column_stack([design.matrix, np.ones(len(self.rows))])
        outcome, unit = _OUTCOMES[name]
        self.parameters = [
            *design.effects("effect", "Risk factors", outcome, unit),
            Parameter(f"intercept[{name}]", f"Cohort average of {outcome}", "Baselines", unit=unit),
            Parameter(
                "residual_sd", "Unexplained variation between patients", "Noise", nuisance=True, unit=unit
            ),
        ]

    def initial_state(self, rng: Generator) -> State:
        return State(np.zeros(self.design.shape[1]), rng.lognormal())

    def sweep(self, state: State, rng: Generator, tune: bool) -> State:
        """Coefficients are normal, with precision matrix X'X / sigma^2 + I / w^2.

        Then the precision is Gamma(u + N / 2, v + half the residual sum of squares).
        """
        prior = np.eye(self.design.shape[1]) / self.settings.w**2
        weighted = state.precision * self.design.T
        coefficients = draw_normal(weighted @ self.design + prior, weighted @ self.means, rng)
        residuals = self.means - self.design @ coefficients
        shape = self.settings.u + len(residuals) / 2
        return State(coefficients, float(rng.gamma(shape) / (self.rate + residuals @ residuals / 2)))

    def report(self, state: State) -> Floats:
        return np.append(state.coefficients, state.precision**-0.5)

    def track(self, state: State, rng: Generator) -> Mapping[str, Array]:
        return {"expected": self.design @ state.coefficients}

    def conclude(self, draws: Mapping[str, Floats], tracked: Mapping[str, Tracked]) -> Findings:
        expected = tracked["expected"].mean
        return Findings(
            columns={
                "expected": PatientColumn(
                    "Expected mean", "The whole-mouth mean that the covariates suggest.", expected
                ),
                "excess": PatientColumn(
                    "Above expected", "The patient's own mean less that.", self.means - expected
                ),
            }
        )
