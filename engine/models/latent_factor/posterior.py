"""The latent factor model behind the contract that the driver uses."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.random import Generator
from scipy import special

from ...arrays import Array, Floats
from ...exams.findings import Periodontal, ToothState
from ...exams.study import Study
from ...mouth.sites import SITES, SITES_PER_TOOTH
from ...mouth.teeth import PERIODONTAL_TEETH
from ...numerics.blocks import from_blocks
from ..common.layers import BLEEDING, disease_layer, fitted_layer, missing_layer
from ..common.periodontal import exam_with, measured_again, periodontal_of, tooth_states
from ..common.rounding import ROUNDING_VARIANCE
from ..common.saved import draw_table
from ..contract import Findings, Posterior, Prediction, SavedFit, Schedule, Tracked
from . import sampler
from .covariance import update_own_theta
from .data import Data, prepare_data
from .jumps import Jumpers, find_jumpers, jump
from .kernels import FieldEvidence
from .outcomes import deviance, draw_outcomes, predictors
from .parameters import adopt_cohort, declare_parameters, report_state
from .settings import LatentFactorSettings
from .state import State

_LAYERS = {
    "cal": fitted_layer("cal"),
    "ppd": fitted_layer("ppd"),
    "bop": BLEEDING,
    "mu": disease_layer("The one score (mu) behind all the signs. Higher is worse."),
    "missing": missing_layer(),
}
_DEEPEST_MM = 30  # the model lets a toothless jaw go far beyond any root
_OTHERS_WARMUP, _OTHERS_DRAWS = 100, 400


class LatentFactor(Posterior[State]):
    schedule = Schedule(warmup=300, first_check=500, cap=10_000, track_every=4)

    def __init__(self, study: Study, covariates: Sequence[str], settings: LatentFactorSettings) -> None:
        self.prepared = prepare_data(study, list(covariates), settings)
        self.data = self.prepared.data
        self.rows, self.notes = self.prepared.design.rows, self.prepared.notes
        self.parameters = declare_parameters(self.prepared)
        self.layers = [layer for name, layer in _LAYERS.items() if name in (*self.data.outcomes, "mu")]
        self._teeth = periodontal_of(study).teeth[self.rows]

    @cached_property
    def _evidence(self) -> FieldEvidence:
        return self.data.evidence()

    @cached_property
    def _jumpers(self) -> Jumpers | None:
        return find_jumpers(self.data)

    def initial_state(self, rng: Generator) -> State:
        return sampler.initial_state(self.data, rng)

    def sweep(self, state: State, rng: Generator, tune: bool) -> State:
        return sampler.sweep(self.data, self._evidence, self._jumpers, state, rng, tune)

    def report(self, state: State) -> Floats:
        return report_state(self.data, state)

    def track(self, state: State, rng: Generator) -> Mapping[str, Array]:
        field, lines = _field_and_lines(self.data, state)
        noise = self.data.noise_variances(state.theta)
        return {
            **_maps(field, lines),
            "deviance": deviance(self.data, lines, noise),
            "pull": self.data.pulls(state, field),
            "noise_variance": noise,
            "field_sd": np.exp(state.theta[:, self.data.continuous] / 2),
            "rho": self.data.rho(state.theta),
        }

    def conclude(self, draws: Mapping[str, Floats], tracked: Mapping[str, Tracked]) -> Findings:
        from .summaries import conclude

        return conclude(self.prepared, draws, tracked)

    def predict(self, state: State) -> Mapping[str, Prediction]:
        lines = _field_and_lines(self.data, state)[1]
        variances = self.data.noise_variances(state.theta)
        variances += ROUNDING_VARIANCE * (self.data.settings.rounding == "censored")
        predictions = {}
        for row, name in enumerate(self.data.responses):
            line = _whole_mouth(lines[name], len(SITES))
            if name == "bop":
                predictions[name] = Prediction(special.ndtr(line))
            else:
                predictions[name] = Prediction(
                    line, np.broadcast_to(np.sqrt(variances[:, row, None]), line.shape)
                )
        return predictions

    def replicate(self, state: State, rng: Generator) -> Periodontal:
        data, teeth = self.data, self._teeth.copy()
        drawn = draw_outcomes(_field_and_lines(data, state)[1], np.exp(state.theta), rng)
        measured = list(~np.isnan(data.values).swapaxes(0, 1))
        if data.absent.size:
            lost = (drawn["missing"] > 0) & ~np.isnan(data.absent)
            measured = [measured_again(each, data.absent == 1, lost) for each in measured]
            gone = np.asarray(lost.reshape(len(lost), len(data.adjacency) // SITES_PER_TOOTH, -1).all(axis=2))
            region = teeth[:, : gone.shape[1]]
            np.copyto(region, tooth_states(gone), where=region != ToothState.UNKNOWN)
        measures = {}
        for name, seen in zip(data.responses, measured, strict=True):
            values = drawn[name] if data.settings.rounding == "none" else np.round(drawn[name])
            measures[name] = _whole_mouth(np.where(seen, values, np.nan), len(SITES))
        return exam_with(teeth, **measures)

    def map_others(self, study: Study, saved: SavedFit, rng: Generator) -> Iterator[Mapping[str, Array]]:
        data = self.prepared.for_others(study)
        evidence, state = data.evidence(), sampler.initial_state(data, rng)
        jumpers = find_jumpers(data)
        table = draw_table(saved.draws, saved.draws)
        for step, pick in enumerate(rng.integers(len(table), size=_OTHERS_WARMUP + _OTHERS_DRAWS)):
            state = adopt_cohort(self.prepared, state, dict(zip(saved.draws, table[pick], strict=True)))
            sampler.update_latents(data, evidence, state, rng)
            state = jump(jumpers, evidence, state, rng) if jumpers else state
            state = update_own_theta(data, evidence, state, rng, step < _OTHERS_WARMUP)
            sampler.update_field(data, evidence, state, rng)
            if step >= _OTHERS_WARMUP:
                yield _maps(*_field_and_lines(data, state))


def _field_and_lines(data: Data, state: State) -> tuple[Floats, dict[str, Floats]]:
    field = from_blocks(state.field, data.patients).copy()
    return field, predictors(data, state.intercepts, state.loadings, field)


def _maps(field: Floats, lines: Mapping[str, Floats]) -> dict[str, Floats]:
    maps = {}
    for name, line in {**lines, "mu": field}.items():
        layer = _LAYERS[name]
        values = special.ndtr(line) if layer.scale == "probability" else line
        if layer.scale == "mm":
            values = np.minimum(values, _DEEPEST_MM)
        if layer.on == "tooth":
            values = values.reshape(len(field), field.shape[1] // SITES_PER_TOOTH, -1).mean(axis=2)
        maps[layer.key] = _whole_mouth(values, len(SITES if layer.on == "site" else PERIODONTAL_TEETH))
    return maps


def _whole_mouth(values: Floats, places: int) -> Floats:
    """Values of the modelled region, with NaN for the rest of the mouth."""
    rest = places - values.shape[1]
    return np.pad(values, ((0, 0), (0, rest)), constant_values=np.nan) if rest else values
