"""The multiscale model behind the contract that the driver uses."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy import special

from ...arrays import Array, Floats
from ...exams.findings import Periodontal, ToothState
from ...exams.study import Study
from ..common.layers import BLEEDING, disease_layer, fitted_layer, missing_layer
from ..common.periodontal import exam_with, measured_again, periodontal_of
from ..common.rounding import ROUNDING_VARIANCE
from ..contract import Findings, Latent, Population, Posterior, Prediction, SavedFit, Schedule, Tracked
from . import sampler, summaries
from .data import Data, periodontal_data, prepare_data
from .first_versions import in_todays_terms, is_of_first_versions
from .maps import Mapper, site_distributions
from .new_patients import Drawer, sample_patients
from .parameters import Reported
from .population import population_of
from .readings import RANGES, moments_in_mm, to_latent, to_mm
from .risk import risk_draws, risk_map
from .sandwich import tracked_scores
from .settings import MultiscaleSettings
from .simulate import draw_field, draw_latents
from .state import State
from .tooth_risk import running_risk, tooth_logits

_LAYERS = {
    "cal": fitted_layer("cal", "The true attachment loss, with probing error allowed for."),
    "ppd": fitted_layer("ppd", "The true pocket depth, with probing error allowed for."),
    "bop": BLEEDING,
    "mu": disease_layer(
        "The pattern that a site shares with others. Zero is the cohort's average, and higher is worse."
    ),
    "missing": missing_layer(
        "this tooth is absent, judging by its place, by which of the other teeth are missing, and by the "
        "disease around it and in the whole mouth"
    ),
}


class Multiscale(Posterior[State]):
    schedule = Schedule(warmup=50, first_check=250, cap=10_000, track_every=4, judges_nuisance=True)

    def __init__(self, study: Study, covariates: Sequence[str], settings: MultiscaleSettings) -> None:
        self.data, self.design, self.notes = prepare_data(study, covariates, settings)
        self.rows, self._teeth = self.design.rows, periodontal_of(study).teeth[self.design.rows]
        self.reported, self._mapper = Reported(self.data, self.design), Mapper(self.data)
        self.parameters = self.reported.parameters
        shown = (*self.data.measures, "mu", *["missing"] * self.data.settings.informative_missing)
        self.layers = [_LAYERS[name] for name in shown]

    def initial_state(self, rng: Generator) -> State:
        return sampler.initial_state(self.data, rng)

    def sweep(self, state: State, rng: Generator, tune: bool) -> State:
        return sampler.sweep(self.data, state, rng, tune)

    def report(self, state: State) -> Floats:
        return self.reported.values(state)

    def track(self, state: State, rng: Generator) -> Mapping[str, Array]:
        data = self.data
        tracked = self._mapper.draw(state, rng) | summaries.tracked_parameters(data, state)
        if data.absent is not None:
            tracked |= {"missing": running_risk(data, state), "average": sampler.mouth_average(data, state)}
        return tracked | (tracked_scores(data, state, self.reported.linearised(state)) if data.survey else {})

    def conclude(self, draws: Mapping[str, Floats], tracked: Mapping[str, Tracked]) -> Findings:
        findings = summaries.conclude(self.data, draws, tracked)
        if self.data.absent is None:
            return findings
        logits = tooth_logits(self.data, tracked["shared"].draws, tracked["average"].mean)
        return replace(findings, maps={"missing": risk_map(self.data.teeth, logits)})

    def predict(self, state: State) -> Mapping[str, Prediction]:
        predictions = {}
        for name, sites in zip(self.data.measures, site_distributions(self.data, state), strict=True):
            mean, sd = sites.mean.astype(float), np.sqrt(sites.variance, dtype=float)
            if name in RANGES:
                centre, sd_mm = moments_in_mm(mean, sd)
                sd_mm = np.sqrt(sd_mm**2 + ROUNDING_VARIANCE)
                predictions[name] = Prediction(centre, sd_mm, Latent(mean, sd, to_latent))
            else:
                predictions[name] = Prediction(special.ndtr(mean / sd))
        return predictions

    def replicate(self, state: State, rng: Generator) -> Periodontal:
        data = self.data
        latents, lost = draw_latents(data, state, rng), self._teeth >= ToothState.MISSING
        unknown, was_lost = self._teeth == ToothState.UNKNOWN, lost
        if data.absent is not None:
            probits = draw_field(data.teeth.structures[0], state.tooth_loss.field, data.around, rng)
            lost = (data.teeth.by_patient(probits) > 0) & ~unknown
        measures = {}
        for name, values, readings in zip(
            data.measures, map(data.by_patient, latents), data.readings, strict=True
        ):
            seen = measured_again(~np.isnan(readings), was_lost, lost)
            drawn = np.round(to_mm(values)).clip(*RANGES[name]) if name in RANGES else values > 0
            measures[name] = np.where(seen, drawn, np.nan)
        teeth = np.select([unknown, lost], [ToothState.UNKNOWN, ToothState.MISSING], ToothState.PRESENT)
        return exam_with(teeth, **measures)

    def map_others(self, study: Study, saved: SavedFit, rng: Generator) -> Iterator[Mapping[str, Array]]:
        data = periodontal_data(periodontal_of(study), self.design.matrix_for(study), self.data.settings)
        return _maps_of(*_as_fitted(data, saved), rng)

    def population(self, saved: SavedFit) -> Population:
        return population_of(*_as_fitted(self.data, saved), self._teeth >= ToothState.MISSING)


def map_patients(
    study: Study, covariates: Floats, settings: MultiscaleSettings, shared: Floats, rng: Generator
) -> Iterator[Mapping[str, Array]]:
    return _maps_of(periodontal_data(periodontal_of(study), covariates, settings), shared, rng)


def _as_fitted(data: Data, saved: SavedFit) -> tuple[Data, Floats]:
    shared = saved.extras["shared"]
    return in_todays_terms(data, shared) if is_of_first_versions(saved) else (data, shared)


def _maps_of(data: Data, shared: Floats, rng: Generator) -> Iterator[Mapping[str, Array]]:
    def drawer(data: Data) -> Drawer:
        mapper = Mapper(data)
        return lambda state, rng: {
            **mapper.draw_with_readings(state, rng),
            "average": sampler.mouth_average(data, state),
        }

    draws = list(sample_patients(data, shared, drawer, rng))
    disease = np.mean([maps.pop("average") for maps in draws], axis=0)
    if data.absent is not None:
        risks = risk_draws(data.teeth, tooth_logits(data, shared, disease), rng, len(draws))
        draws = [maps | {"missing": risk} for maps, risk in zip(draws, risks, strict=True)]
    return iter(draws)
