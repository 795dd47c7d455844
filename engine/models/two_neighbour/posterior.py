"""The model of one study, as the contract asks for it."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.random import Generator

from ...arrays import Array, Floats
from ...errors import InputError
from ...exams.findings import Periodontal, ToothState
from ...exams.study import Study
from ..common.layers import fitted_layer
from ..common.periodontal import exam_with, periodontal_of
from ..common.rounding import ROUNDING_VARIANCE, choose_rounding
from ..common.saved import draw_table
from ..contract import Findings, Posterior, Prediction, SavedFit, Schedule, Tracked
from .data import SITE_EFFECTS, Data, adrift, estimable_effects, usable_rows
from .grids import GRIDS
from .parameters import declare_parameters
from .sampler import Sampler
from .settings import TwoNeighbourSettings
from .state import State
from .summaries import deviance, dic_findings, pair_correlations, patient_columns

NO_COVARIATES = (
    "The two-neighbour model cannot estimate patient covariates. It leaves the level of each stretch of a "
    "patient's teeth free, and that level absorbs anything that is the same throughout a mouth, such as age "
    "or smoking, so their effects are not identified. Use the latent-factor model for risk factors."
)
_NOT_SMOOTHED = (
    "Grid 'none' is a baseline for comparing grids. Its map is the typical pattern, the same for every "
    "patient, and does not show anyone's own disease."
)
_FEWEST_FOR_HIERARCHY = 3
_Z_VALUES_KEPT = 1_000_000  # for the figures
_NEW_WARMUP, _NEW_DRAWS = 80, 240


class TwoNeighbour(Posterior[State]):
    schedule = Schedule(warmup=240, first_check=400, cap=5000, track_every=1)

    def __init__(self, study: Study, covariates: Sequence[str], settings: TwoNeighbourSettings) -> None:
        if covariates:
            raise InputError(NO_COVARIATES)
        self.settings, self._exam = settings, periodontal_of(study)
        self.measure = _response(self._exam, settings.response)
        values = self._exam.measure(self.measure)
        self.rounding = choose_rounding(settings.rounding, values)
        everyone = Data.of(values, self._exam.teeth == ToothState.PRESENT)
        self.rows, notes = usable_rows(everyone, self.rounding == "none", "fitted")
        self.notes = notes
        self.data = everyone.take(self.rows)
        if settings.prior == "hierarchical" and len(self.rows) < _FEWEST_FOR_HIERARCHY:
            raise InputError(
                f"The hierarchical prior learns from other patients, so it needs at least "
                f"{_FEWEST_FOR_HIERARCHY}. Choose another prior."
            )
        self.effects = self._choose_effects(notes)
        self._adrift = adrift(self.data, settings.grid)
        if loose := int(self._adrift.any(axis=1).sum()):
            notes.append(
                f"In {loose:,} of the exams, the probed sites say nothing under grid {settings.grid} about "
                "some unprobed ones, which are left blank. Grid 1NR fills them in."
            )
        self.sampler = Sampler(self.data, self.effects, settings, self.rounding)
        self.parameters = declare_parameters(settings, self.effects, len(self.rows))
        self.layers = [fitted_layer(self.measure, "" if GRIDS[settings.grid] else _NOT_SMOOTHED)]
        if not GRIDS[settings.grid]:
            notes.append(_NOT_SMOOTHED)

    def initial_state(self, rng: Generator) -> State:
        return self.sampler.initial_state(rng)

    def sweep(self, state: State, rng: Generator, tune: bool) -> State:
        return self.sampler.sweep(state, rng, tune)

    def report(self, state: State) -> Floats:
        noise_sd = np.exp(0.5 * np.log(self._variance(state)).mean())
        shared = [state.cohort[0], np.exp(state.cohort[1])] if self.settings.prior == "hierarchical" else []
        return np.concatenate([state.effects, [noise_sd], state.z[:, 1:].mean(axis=0), *shared])

    def track(self, state: State, rng: Generator) -> Mapping[str, Array]:
        fitted, variance = self.sampler.fitted(state), self._variance(state)
        return {
            self.measure: np.where(self._adrift, np.nan, fitted),
            "z": state.z,
            "log_variance": np.log(variance),
            "deviance": deviance(self.data, fitted, variance, self.rounding == "censored"),
        }

    def conclude(self, draws: Mapping[str, Floats], tracked: Mapping[str, Tracked]) -> Findings:
        censored, variance = self.rounding == "censored", np.exp(tracked["log_variance"].mean)
        at_mean = deviance(self.data, tracked[self.measure].mean, variance, censored)
        scope = self.measure.upper() + (" as ranges of 1 mm" if censored else "")
        columns, criteria = dic_findings(tracked["deviance"].mean, at_mean, scope)
        z = tracked["z"].draws
        effects, cohort = self._shared(draws)
        extras = {
            "z": z[:: 1 + z.size // _Z_VALUES_KEPT],
            "teeth": self.data.teeth,
            "site_pattern": self.sampler.design @ effects.mean(axis=0),
            "cohort": cohort.mean(axis=0),
            "rounding_variance": np.array(0.0 if self.rounding == "none" else ROUNDING_VARIANCE),
            "pair_correlations": pair_correlations(self.data),
        }
        return Findings(patient_columns(tracked, self.settings.grid) | columns, criteria, extras)

    def predict(self, state: State) -> Mapping[str, Prediction]:
        mean = self.sampler.fitted(state)
        variance = self._variance(state) + ROUNDING_VARIANCE * (self.rounding == "censored")
        return {self.measure: Prediction(mean, np.where(np.isnan(mean), np.nan, np.sqrt(variance)[:, None]))}

    def replicate(self, state: State, rng: Generator) -> Periodontal:
        whole = self.rounding != "none" and bool((self.data.values % 1 == 0).all())
        variance = np.exp(-state.z[:, 0]) if whole else self._variance(state)  # rounding adds the rest
        values = rng.normal(self.sampler.fitted(state), np.sqrt(variance)[:, None])
        values = np.where(self.data.measured, values.round() if whole else values, np.nan)
        return exam_with(self._exam.teeth[self.rows], **{self.measure: values})

    def map_others(self, study: Study, saved: SavedFit, rng: Generator) -> Iterator[Mapping[str, Array]]:
        exam = periodontal_of(study)
        values = exam.measure(_response(exam, self.measure))
        rounding = choose_rounding(self.settings.rounding, values)
        everyone = Data.of(values, exam.teeth != ToothState.MISSING)
        rows, _ = usable_rows(everyone, rounding == "none", "mapped")
        sampler = Sampler(everyone.take(rows), self.effects, self.settings, rounding)
        loose, (effects, cohort) = adrift(sampler.data, self.settings.grid), self._shared(saved.draws)
        state = sampler.initial_state(rng)
        for step, index in enumerate(rng.integers(len(effects), size=_NEW_WARMUP + _NEW_DRAWS)):
            state = sampler.sweep_patients(state, effects[index], cohort[index], rng, step < _NEW_WARMUP)
            if step >= _NEW_WARMUP:
                layer = np.full(values.shape, np.nan)
                layer[rows] = np.where(loose, np.nan, sampler.fitted(state))
                yield {self.measure: layer}

    def _variance(self, state: State) -> Floats:
        return self.sampler.field.noise_variance(state.z[:, 0])

    def _shared(self, draws: Mapping[str, Floats]) -> tuple[Floats, Floats]:
        """Draws of `State.effects` and `State.cohort`, from those of the reported parameters."""
        table = draw_table(draws, (each.name for each in self.parameters))
        cohort = np.zeros((len(table), 2, self.sampler.dimension))
        if self.settings.prior == "hierarchical":
            cohort[:] = table[:, -cohort[0].size :].reshape(cohort.shape)
            cohort[:, 1] = np.log(cohort[:, 1])
        return table[:, : self.sampler.design.shape[1]], cohort

    def _choose_effects(self, notes: list[str]) -> tuple[str, ...]:
        asked = self.settings.site_effects
        if asked == "off" or (asked == "auto" and len(self.rows) == 1):
            return ()
        effects = estimable_effects(self.data)
        if lost := ", ".join(name for name in SITE_EFFECTS if name not in effects):
            notes.append(
                f"The probed sites cannot tell these site effects apart, so they are left out: {lost}."
            )
        return effects


def _response(exam: Periodontal, asked: str) -> str:
    wanted = ("cal", "ppd") if asked == "auto" else (asked,)
    if found := [measure for measure in wanted if measure in exam.measures]:
        return found[0]
    raise InputError(f"These data have no {' or '.join(map(str.upper, wanted))} measurements to smooth.")
