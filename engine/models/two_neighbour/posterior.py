"""The model of one study, as the contract asks for it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ...arrays import Array, Floats
from ...errors import InputError
from ...exams.study import MEASURES, Periodontal, Study, ToothState
from ..common.rounding import ROUNDING_VARIANCE, choose_rounding
from ..common.site_effects import site_parameters
from ..contract import Findings, Layer, Parameter, Posterior, Prediction, SavedFit, Schedule, Tracked
from .findings import deviance, dic_findings, noise_label, pair_correlations, patient_columns
from .grids import GRIDS
from .mouths import SITE_EFFECTS, Mouths, adrift, estimable_effects, usable_rows
from .sampler import Sampler, State
from .settings import TwoNeighbourSettings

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
_NAMES = {"cal": "Attachment loss", "ppd": "Pocket depth"}


class TwoNeighbour(Posterior[State]):
    schedule = Schedule(warmup=240, first_check=400, cap=5000, track_every=1)

    def __init__(self, study: Study, covariates: Sequence[str], settings: TwoNeighbourSettings) -> None:
        if covariates:
            raise InputError(NO_COVARIATES)
        self.settings = settings
        self.measure, self._exam = _response(study, settings.response)
        values = self._exam.measure(self.measure)
        self.rounding = choose_rounding(settings.rounding, values)
        everyone = Mouths.of(values, self._exam.teeth == ToothState.PRESENT)
        self.rows, notes = usable_rows(everyone, self.rounding == "none")
        self.notes = notes
        self.mouths = everyone.take(self.rows)
        self._check_patients()
        self.effects = self._choose_effects(notes)
        self._adrift = adrift(self.mouths, settings.grid)
        if loose := int(self._adrift.any(axis=1).sum()):
            notes.append(
                f"In {loose:,} of the exams, the probed sites say nothing under grid {settings.grid} about "
                "some unprobed ones, which are left blank. Grid 1NR fills them in."
            )
        self.sampler = Sampler(self.mouths, self.effects, settings, self.rounding)
        self.parameters = self._name_parameters()
        about = f"{_NAMES[self.measure]} with probing error smoothed away."
        if not GRIDS[settings.grid]:
            about = _NOT_SMOOTHED
            notes.append(about)
        self.layers = [
            Layer(self.measure, f"Fitted {self.measure.upper()}", about, "site", "mm", self.measure)
        ]

    def initial_state(self, rng: Generator) -> State:
        return self.sampler.start(rng)

    def advance(self, state: State, rng: Generator, steps: int, tune: bool) -> State:
        for _ in range(steps):
            state = self.sampler.sweep(state, rng, tune)
        return state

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
            "deviance": deviance(self.mouths, fitted, variance, self.rounding == "censored"),
        }

    def conclude(self, draws: Mapping[str, Floats], tracked: Mapping[str, Tracked]) -> Findings:
        censored, variance = self.rounding == "censored", np.exp(tracked["log_variance"].mean)
        at_mean = deviance(self.mouths, tracked[self.measure].mean, variance, censored)
        scope = self.measure.upper() + (" as ranges of 1 mm" if censored else "")
        columns, criteria = dic_findings(tracked["deviance"].mean, at_mean, scope)
        z = tracked["z"].draws
        effects, cohort = self._shared(draws)
        extras = {
            "z": z[:: 1 + z.size // _Z_VALUES_KEPT],
            "teeth": self.mouths.teeth,
            "site_pattern": self.sampler.design @ effects.mean(axis=0),
            "cohort": cohort.mean(axis=0),
            "rounding_variance": np.array(0.0 if self.rounding == "none" else ROUNDING_VARIANCE),
            "pair_correlations": pair_correlations(self.mouths),
        }
        return Findings(patient_columns(tracked, self.settings.grid) | columns, criteria, extras)

    def predict(self, state: State) -> Mapping[str, Prediction]:
        mean = self.sampler.fitted(state)
        variance = self._variance(state) + ROUNDING_VARIANCE * (self.rounding == "censored")
        return {self.measure: Prediction(mean, np.where(np.isnan(mean), np.nan, np.sqrt(variance)[:, None]))}

    def replicate(self, state: State, rng: Generator) -> Periodontal:
        whole = self.rounding != "none" and bool((self.mouths.values % 1 == 0).all())
        variance = np.exp(-state.z[:, 0]) if whole else self._variance(state)  # rounding adds the rest
        values = rng.normal(self.sampler.fitted(state), np.sqrt(variance)[:, None])
        measures = {name: np.full(values.shape, np.nan) for name in MEASURES}
        measures[self.measure] = np.where(self.mouths.measured, values.round() if whole else values, np.nan)
        return Periodontal(**measures, teeth=self._exam.teeth[self.rows])

    def map_others(self, study: Study, saved: SavedFit, rng: Generator) -> Iterator[Mapping[str, Array]]:
        exam = _response(study, self.measure)[1]
        values = exam.measure(self.measure)
        rounding = choose_rounding(self.settings.rounding, values)
        everyone = Mouths.of(values, exam.teeth != ToothState.MISSING)
        rows, notes = usable_rows(everyone, rounding == "none")
        if not len(rows):
            raise InputError(" ".join(["No patient can be mapped.", *notes]))
        sampler = Sampler(everyone.take(rows), self.effects, self.settings, rounding)
        loose, (effects, cohort) = adrift(sampler.mouths, self.settings.grid), self._shared(saved.draws)
        state = sampler.start(rng)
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
        table = np.stack([draws[each.name].ravel() for each in self.parameters], axis=1)
        cohort = np.zeros((len(table), 2, self.sampler.dimension))
        if self.settings.prior == "hierarchical":
            cohort[:] = table[:, -cohort[0].size :].reshape(cohort.shape)
            cohort[:, 1] = np.log(cohort[:, 1])
        return table[:, : self.sampler.design.shape[1]], cohort

    def _check_patients(self) -> None:
        if not len(self.rows):
            raise InputError(" ".join(["No patient can be fitted.", *self.notes]))
        if self.settings.prior == "hierarchical" and len(self.rows) < _FEWEST_FOR_HIERARCHY:
            raise InputError(
                f"The hierarchical prior learns from other patients, so it needs at least "
                f"{_FEWEST_FOR_HIERARCHY}. Choose another prior."
            )

    def _choose_effects(self, notes: list[str]) -> tuple[str, ...]:
        asked = self.settings.site_effects
        if asked == "off" or (asked == "auto" and len(self.rows) == 1):
            return ()
        effects = estimable_effects(self.mouths)
        if lost := ", ".join(name for name in SITE_EFFECTS if name not in effects):
            notes.append(
                f"The probed sites cannot tell these site effects apart, so they are left out: {lost}."
            )
        return effects

    def _name_parameters(self) -> list[Parameter]:
        classes = GRIDS[self.settings.grid]
        whose = ", average patient" if len(self.rows) > 1 else ""
        parameters = site_parameters(self.effects, "mm")
        if not classes:
            parameters.append(Parameter("intercept", "Level before site effects", "Overall level", unit="mm"))
        noise = noise_label(self.settings.grid)
        parameters.append(Parameter("noise_sd", noise + whose, noise, unit="mm"))
        labels = ["Log precision of probing", *(f"Smoothing {pairs.label}" for pairs in classes)]
        for number, label in enumerate(labels[1:], 1):
            parameters.append(
                Parameter(f"smoothing[z{number}]", label + whose, "Smoothing", unit="log scale")
            )
        for part in ("mean", "sd") if self.settings.prior == "hierarchical" else ():
            shared = Parameter("", "", "Prior learnt from the cohort", nuisance=True, unit="log scale")
            parameters += [
                replace(shared, name=f"cohort_{part}[z{number}]", label=f"{label}: {part} over patients")
                for number, label in enumerate(labels)
            ]
        return parameters


def _response(study: Study, asked: str) -> tuple[str, Periodontal]:
    exam, wanted = study.periodontal, tuple(_NAMES) if asked == "auto" else (asked,)
    for measure in wanted:
        if exam is not None and measure in exam.measures:
            return measure, exam
    raise InputError(
        f"These data have no {' or '.join(name.upper() for name in wanted)} measurements to smooth."
    )
