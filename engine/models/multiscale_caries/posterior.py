"""The multiscale model of caries behind the contract that the driver uses."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy import special

from ...arrays import Array, Floats
from ...exams.dentition import with_primary_rows
from ...exams.findings import Caries, SurfaceState
from ...exams.study import Study
from ...mouth.surfaces import SURFACES
from ...numerics.similarity import same
from ..common.caries import mouths_of
from ..contract import Findings, Layer, Posterior, Prediction, SavedFit, Schedule, Tracked
from ..multiscale import sampler, summaries
from ..multiscale.data import Data
from ..multiscale.geometry import fold
from ..multiscale.risk import LOGIT_PER_PROBIT, Logits, logits_of, risk_draws, risk_map
from ..multiscale.sandwich import tracked_scores
from ..multiscale.simulate import draw_latents
from ..multiscale.state import State
from .data import caries_data, prepare_data
from .geometry import ALL_GROUPS, PERMANENT_GROUPS, Layout, layout_of
from .parameters import counted_sides, declare_parameters, linearised, report_field
from .sampler import sweep
from .settings import MultiscaleCariesSettings

_RISK = Layer(
    "risk",
    "Caries probability",
    "The chance that a surface is decayed or filled, judging by its place, the patient's other surfaces and "
    "their risk factors. It comes from one exam and is not a forecast.",
    "surface",
    "probability",
)
_OWN_TEETH = (
    "Effects count surfaces on the teeth that each child has now. That of age compares the same teeth in "
    "older and younger children, so it is larger than the rise in the index, which also loses shed teeth."
)


class MultiscaleCaries(Posterior[State]):
    layers = (_RISK,)
    schedule = Schedule(warmup=100, first_check=500, track_every=4, judges_nuisance=True)

    def __init__(self, study: Study, covariates: Sequence[str], settings: MultiscaleCariesSettings) -> None:
        self.data, self.layout, self.design, self.notes = prepare_data(study, covariates, settings)
        self.rows, self.settings, self._children = self.design.rows, settings, self.layout.teeth > 32
        index = "DMFS" if settings.count_lost_teeth else "DFS"
        if self._children:
            self.notes += [_OWN_TEETH] * bool(self.design.terms)
            index = index.lower() + f" + {index}" * bool(self.layout.order.min() < 32 * len(SURFACES))
        self.parameters = declare_parameters(self.design, self.layout, index)
        self._mouths, self._sides = (
            mouths_of(study.take(self.rows), settings),
            counted_sides(self.data, self.layout),
        )

    def initial_state(self, rng: Generator) -> State:
        return sampler.initial_state(self.data, rng)

    def sweep(self, state: State, rng: Generator, tune: bool) -> State:
        return sweep(self.data, state, rng, tune)

    def report(self, state: State) -> Floats:
        return report_field(self.data, state.fields[0], self._sides)

    def track(self, state: State, rng: Generator) -> Mapping[str, Array]:
        data = self.data
        scores = (
            tracked_scores(data, state, linearised(data, state.fields[0], self._sides)) if data.survey else {}
        )
        return {"risk": _risk(data, state), **summaries.tracked_parameters(data, state), **scores}

    def conclude(self, draws: Mapping[str, Floats], tracked: Mapping[str, Tracked]) -> Findings:
        risk = risk_map(self.data, _logits(self.data, tracked["shared"].draws))
        maps = {"risk": {part: _by_tooth(values) for part, values in risk.items()}}
        return replace(summaries.conclude(self.data, draws, tracked), maps=maps)

    def predict(self, state: State) -> Mapping[str, Prediction]:
        return {"caries": Prediction(_risk(self.data, state))}

    def replicate(self, state: State, rng: Generator) -> Caries:
        """Only the assessed surfaces are drawn anew: the model does not say which teeth are lost."""
        mouths, latents = self._mouths, self.data.by_patient(draw_latents(self.data, state, rng)[0])
        latents = with_primary_rows(latents.reshape(len(latents), -1, len(SURFACES)))
        drawn = np.where(latents > 0, np.int8(SurfaceState.DECAYED), np.int8(SurfaceState.SOUND))
        surfaces = np.where(
            (mouths.surfaces != SurfaceState.UNKNOWN) & ~np.isnan(latents), drawn, mouths.surfaces
        )
        if self._children:
            return replace(mouths, surfaces=surfaces)
        return Caries(surfaces[:, :32], mouths.teeth[:, :32])

    def map_others(self, study: Study, saved: SavedFit, rng: Generator) -> Iterator[Mapping[str, Array]]:
        covariates = self.design.matrix_for(study)
        return map_patients(study, covariates, self.settings, saved.extras["shared"], rng, self.layout)


def map_patients(
    study: Study,
    covariates: Floats,
    settings: MultiscaleCariesSettings,
    shared: Floats,
    rng: Generator,
    layout: Layout | None = None,
) -> Iterator[Mapping[str, Array]]:
    """Without a `layout`, the fit had every tooth that its settings allow."""
    layout = layout or layout_of(ALL_GROUPS if settings.primary_teeth else PERMANENT_GROUPS)
    data = caries_data(mouths_of(study, settings), layout, covariates, settings)
    return ({"risk": _by_tooth(each)} for each in risk_draws(data, _logits(data, shared), rng))


def _logits(data: Data, shared: Floats) -> Logits:
    fields = [state.fields[0] for state in summaries.some_states(data, shared)]
    effects = np.mean([each.coefficients[1:] for each in fields], axis=0)
    return logits_of(data, fields, (data.covariates @ effects)[:, None])


def _by_tooth(values: Floats) -> Floats:
    return values.reshape(len(values), -1, len(SURFACES))


def _risk(data: Data, state: State) -> Floats:
    """Given every other surface or, on a tooth with none assessed, given the other teeth alone.

    Its own drawn surfaces would nearly decide each other, and their average would take long to settle.
    This is right for a hidden surface, and near enough for the view of a running fit. Maps are `risk_map`'s.
    """
    (field,), (regression,) = state.fields, sampler.regressions(data, state)
    slope, own = (
        fold(field.covariance.precision @ regression.residuals(field)),
        field.covariance.precision.mean(axis=0),
    )
    chances = []
    for left_out in (np.eye(len(own)), same(data.order[0] // len(SURFACES))):
        covariance = np.linalg.inv(own * left_out)
        mean = state.latents[0, :, :, : data.patients] - covariance @ slope
        chances.append(
            data.by_patient(
                special.expit(mean * (LOGIT_PER_PROBIT / np.sqrt(covariance.diagonal()))[:, None])
            )
        )
    by_surface, by_tooth, readings = map(_by_tooth, (*chances, data.readings[0]))
    return np.where(np.isnan(readings).all(axis=2, keepdims=True), by_tooth, by_surface)
