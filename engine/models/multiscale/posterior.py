"""The multiscale model behind the contract that the driver uses."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.random import Generator
from scipy import special

from ...arrays import Array, Floats
from ...exams.study import Periodontal, Study, ToothState
from ...numerics.blocks import LANES
from ..common.layers import BLEEDING, disease_layer, fitted_layer, missing_layer
from ..common.periodontal import exam_with, measured_again
from ..common.rounding import ROUNDING_VARIANCE
from ..contract import Findings, Latent, Posterior, Prediction, SavedFit, Schedule, Tracked
from . import sampler, summaries
from .data import Data, prepare_data
from .maps import Mapper, by_patient, site_distributions
from .parameters import Reporter
from .readings import RANGES, moments_in_mm, to_latent, to_mm
from .settings import MultiscaleSettings
from .simulate import draw_patients
from .state import State

_LAYERS = {
    "cal": fitted_layer("cal", "The true attachment loss, with probing error allowed for."),
    "ppd": fitted_layer("ppd", "The true pocket depth, with probing error allowed for."),
    "bop": BLEEDING,
    "mu": disease_layer(
        "The pattern that a site shares with others. Zero is the cohort's average, and higher is worse."
    ),
    "missing": missing_layer("this tooth is absent in a patient like this one"),
}
_OTHERS_WARMUP, _OTHERS_DRAWS, _SWEEPS_PER_PICK = 100, 400, 10


class Multiscale(Posterior[State]):
    schedule = Schedule(warmup=100, first_check=300, cap=10_000, track_every=4)

    def __init__(self, study: Study, covariates: Sequence[str], settings: MultiscaleSettings) -> None:
        self.data, self.design, self.notes = prepare_data(study, covariates, settings)
        self.rows = self.design.rows
        self.reporter, self._mapper = Reporter(self.data, self.design), Mapper(self.data)
        self.parameters = self.reporter.parameters
        shown = (*self.data.measures, "mu", *["missing"] * self.data.settings.informative_missing)
        self.layers = [_LAYERS[name] for name in shown]

    def initial_state(self, rng: Generator) -> State:
        return sampler.initial_state(self.data, rng)

    def advance(self, state: State, rng: Generator, steps: int, tune: bool) -> State:
        for _ in range(steps):
            state = sampler.sweep(self.data, state, rng, tune)
        return state

    def report(self, state: State) -> Floats:
        return self.reporter.values(state)

    def track(self, state: State, rng: Generator) -> Mapping[str, Array]:
        return {
            **self._mapper.draw(state, rng),
            "variances": summaries.variances(self.data, state),
            "shared": summaries.shared_vector(state),
            "unevenness": np.array([field.unevenness for field in state.fields]),
        }

    def conclude(self, draws: Mapping[str, Floats], tracked: Mapping[str, Tracked]) -> Findings:
        return summaries.conclude(self.data, tracked)

    def predict(self, state: State) -> Mapping[str, Prediction]:
        predictions = {}
        for name, sites in zip(self.data.measures, site_distributions(self.data, state), strict=True):
            mean, sd = sites.mean.astype(float), np.sqrt(sites.variance, dtype=float)
            if name in RANGES:
                centre, spread = moments_in_mm(mean, sd)
                spread = np.sqrt(spread**2 + ROUNDING_VARIANCE)
                predictions[name] = Prediction(centre, spread, Latent(mean, sd, to_latent))
            else:
                predictions[name] = Prediction(special.ndtr(mean / sd))
        return predictions

    def replicate(self, state: State, rng: Generator) -> Periodontal:
        data = self.data
        latents, lost = draw_patients(data, state, rng)
        unknown, was_lost = np.isnan(data.absent), data.absent == 1
        lost = lost & ~unknown if data.settings.informative_missing else was_lost
        measures = {}
        for name, values, readings in zip(
            data.measures, map(by_patient, latents), data.readings, strict=True
        ):
            seen = measured_again(~np.isnan(readings), was_lost, lost)
            drawn = np.round(to_mm(values)).clip(*RANGES[name]) if name in RANGES else values > 0
            measures[name] = np.where(seen, drawn, np.nan)
        teeth = np.select([unknown, lost], [ToothState.UNKNOWN, ToothState.MISSING], ToothState.PRESENT)
        return exam_with(teeth, **measures)

    def map_others(self, study: Study, saved: SavedFit, rng: Generator) -> Iterator[Mapping[str, Array]]:
        assert study.periodontal is not None
        covariates = self.design.matrix_for(study)
        return map_patients(study.periodontal, covariates, self.data.settings, saved.extras["shared"], rng)


def map_patients(
    exam: Periodontal, covariates: Floats, settings: MultiscaleSettings, shared: Floats, rng: Generator
) -> Iterator[Mapping[str, Array]]:
    """`map_others`, from standardised covariates and draws of `summaries.shared_vector` alone.

    Lanes that a few patients leave free hold copies of them, which are further chains at no cost.
    """
    patients = len(covariates)
    copies = max(LANES // patients, 1)
    rows, spacing = np.tile(np.arange(patients), copies), max(copies // 2, 1)
    data = Data.of(exam, covariates[rows], settings, rows)
    state, mapper = sampler.initial_state(data, rng), Mapper(data)
    for step in range(-_OTHERS_WARMUP, _OTHERS_DRAWS * spacing // copies):
        if step % _SWEEPS_PER_PICK == 0:
            state = summaries.with_shared(data, state, rng.choice(shared))
        state = sampler.sweep_patients(data, state, rng)
        if step >= 0 and step % spacing == 0:
            maps = mapper.draw(state, rng)
            for name, latents in zip(data.measures, state.latents, strict=True):
                if name in RANGES:
                    maps[f"reading_{name}"] = np.round(to_mm(by_patient(latents[:, :, : data.patients])))
            for first in range(0, data.patients, patients):
                yield {key: values[first : first + patients] for key, values in maps.items()}
