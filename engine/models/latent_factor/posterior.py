"""The latent factor model behind the contract that the driver uses."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.random import Generator
from scipy import special

from ...arrays import Array, Floats
from ...exams.study import Periodontal, Study, ToothState
from ...mouth.sites import SITES, SITES_PER_TOOTH
from ...mouth.teeth import PERIODONTAL_TEETH
from ...numerics.blocks import from_blocks
from ..common.rounding import ROUNDING_VARIANCE
from ..contract import Findings, Layer, Posterior, Prediction, SavedFit, Schedule, Tracked
from . import sampler
from .jumps import Jumpers, find_jumpers, jump
from .kernels import Evidence
from .model import Model, State
from .outcomes import deviance, draw_outcomes, predictors
from .preparing import prepare_model
from .reporting import adopt_cohort, declare_parameters, report_state
from .settings import LatentFactorSettings
from .spreads import update_own_spreads

_LAYERS = {
    "cal": Layer(
        "cal", "Fitted CAL", "Attachment loss with probing error smoothed away.", "site", "mm", "cal"
    ),
    "ppd": Layer("ppd", "Fitted PPD", "Pocket depth with probing error smoothed away.", "site", "mm", "ppd"),
    "bop": Layer(
        "bleeding",
        "Bleeding probability",
        "The chance that the site bleeds on probing.",
        "site",
        "probability",
        "bop",
    ),
    "mu": Layer(
        "mu",
        "Underlying disease",
        "The one score (mu) behind all the signs. Higher is worse.",
        "site",
        "latent",
    ),
    "missing": Layer(
        "missing",
        "Missing-tooth risk",
        "The chance that a tooth in this state is absent. It comes from one exam and is not a forecast.",
        "tooth",
        "probability",
    ),
}
_DEEPEST_MM = 30  # the model lets a toothless jaw go far beyond any root
_OTHERS_WARMUP, _OTHERS_DRAWS = 100, 400


class LatentFactor(Posterior[State]):
    schedule = Schedule(warmup=300, first_check=500, cap=10_000, track_every=4)

    def __init__(self, study: Study, covariates: Sequence[str], settings: LatentFactorSettings) -> None:
        self.prepared = prepare_model(study, list(covariates), settings)
        self.model = self.prepared.model
        self.rows, self.notes = self.prepared.design.rows, self.prepared.notes
        self.parameters = declare_parameters(self.prepared)
        self.layers = [layer for name, layer in _LAYERS.items() if name in (*self.model.outcomes, "mu")]
        assert study.periodontal is not None
        self._teeth = study.periodontal.teeth[self.rows]

    @cached_property
    def _evidence(self) -> Evidence:
        return self.model.evidence()

    @cached_property
    def _jumpers(self) -> Jumpers | None:
        return find_jumpers(self.model)

    def initial_state(self, rng: Generator) -> State:
        return sampler.initial_state(self.model, rng)

    def advance(self, state: State, rng: Generator, steps: int, tune: bool) -> State:
        for _ in range(steps):
            state = sampler.sweep(self.model, self._evidence, self._jumpers, state, rng, tune)
        return state

    def report(self, state: State) -> Floats:
        return report_state(self.model, state)

    def track(self, state: State, rng: Generator) -> Mapping[str, Array]:
        field, lines = _field_and_lines(self.model, state)
        noise = self.model.noise_variances(state.spreads)
        return {
            **_maps(field, lines),
            "deviance": deviance(self.model, lines, noise),
            "pull": self.model.pulls(state, field),
            "noise_variance": noise,
            "field_sd": np.exp(state.spreads[:, self.model.continuous] / 2),
            "rho": self.model.rho(state.spreads),
        }

    def conclude(self, draws: Mapping[str, Floats], tracked: Mapping[str, Tracked]) -> Findings:
        from .findings import conclude  # scipy.stats is slow to load, and the chains never need it

        return conclude(self.prepared, draws, tracked)

    def predict(self, state: State) -> Mapping[str, Prediction]:
        lines = _field_and_lines(self.model, state)[1]
        variances = self.model.noise_variances(state.spreads)
        variances += ROUNDING_VARIANCE * (self.model.settings.rounding == "censored")
        predictions = {}
        for row, name in enumerate(self.model.responses):
            line = _whole_mouth(lines[name], len(SITES))
            if name == "bop":
                predictions[name] = Prediction(special.ndtr(line))
            else:
                predictions[name] = Prediction(
                    line, np.broadcast_to(np.sqrt(variances[:, row, None]), line.shape)
                )
        return predictions

    def replicate(self, state: State, rng: Generator) -> Periodontal:
        model, teeth = self.model, self._teeth.copy()
        drawn = draw_outcomes(_field_and_lines(model, state)[1], np.exp(state.spreads), rng)
        unmeasured = np.isnan(model.values)
        if model.absent.size:
            lost = (drawn["missing"] > 0) & ~np.isnan(model.absent)
            per_unit = len(model.adjacency) // lost.shape[1]
            # A tooth that is back in the mouth is measured wherever this cohort's exam measures.
            back = (model.absent == 1).repeat(per_unit, axis=1)[:, None] & ~unmeasured.all(axis=0)
            back &= model.counts[:, :, None] > 0
            unmeasured = (unmeasured & ~back) | lost.repeat(per_unit, axis=1)[:, None]
            gone = lost.repeat(per_unit, axis=1).reshape(len(lost), -1, SITES_PER_TOOTH).all(axis=2)
            region = teeth[:, : gone.shape[1]]
            known = region != ToothState.UNKNOWN
            region[known] = np.where(gone, ToothState.MISSING, ToothState.PRESENT)[known]
        measures = {name: np.full((model.patients, len(SITES)), np.nan) for name in ("cal", "ppd", "bop")}
        for row, name in enumerate(model.responses):
            values = drawn[name] if model.settings.rounding == "none" else np.round(drawn[name])
            measures[name] = _whole_mouth(np.where(unmeasured[:, row], np.nan, values), len(SITES))
        return Periodontal(**measures, teeth=teeth)

    def map_others(self, study: Study, saved: SavedFit, rng: Generator) -> Iterator[Mapping[str, Array]]:
        model = self.prepared.for_others(study)
        evidence, state = model.evidence(), sampler.initial_state(model, rng)
        jumpers = find_jumpers(model)
        pooled = {name: draws.ravel() for name, draws in saved.draws.items()}
        picks = rng.integers(len(next(iter(pooled.values()))), size=_OTHERS_WARMUP + _OTHERS_DRAWS)
        for step, pick in enumerate(picks):
            state = adopt_cohort(self.prepared, state, {name: draws[pick] for name, draws in pooled.items()})
            sampler.update_latents(model, evidence, state, rng)
            state = jump(jumpers, evidence, state, rng) if jumpers else state
            state = update_own_spreads(model, evidence, state, rng, step < _OTHERS_WARMUP)
            sampler.update_field(model, evidence, state, rng)
            if step >= _OTHERS_WARMUP:
                yield _maps(*_field_and_lines(model, state))


def _field_and_lines(model: Model, state: State) -> tuple[Floats, dict[str, Floats]]:
    field = from_blocks(state.field, model.patients).copy()
    return field, predictors(model, state.intercepts, state.loadings, field)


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
