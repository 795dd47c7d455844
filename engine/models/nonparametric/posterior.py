"""The nonparametric model behind the contract that the driver uses."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.random import Generator
from scipy import special

from ...arrays import Array, Floats
from ...errors import SamplingError
from ...exams.findings import Periodontal
from ...exams.study import Study
from ..common.layers import fitted_layer, missing_layer
from ..common.rounding import COLLAPSE, choose_rounding
from ..contract import Findings, Posterior, Prediction, SavedFit, Schedule, Tracked
from . import summaries
from .data import Data, prepare_data
from .layout import KNOTS
from .mixtures import last_weight, moments
from .parameters import declare_parameters, pack_cohort, report_state, unpack_cohort
from .predictive import bare_jaws, examine, fitted_mouths, new_mouths
from .sampler import carry_over, initial_state, sweep
from .settings import NonparametricSettings
from .state import State
from .strips import convolution_of

_CAL, _MISSING = fitted_layer("cal"), missing_layer()
_GAUSSIAN = Schedule(warmup=150, first_check=400, cap=10_000, track_every=4)
_MIXTURES = Schedule(warmup=100, first_check=400, cap=5000, steps_per_draw=3, track_every=4)
_COLLAPSED_SD = 0.05  # mm; the prior stops a shared sd well short of zero, but no rounded value is so exact
# For new patients: how many of the cohort's draws are used, and the sweeps at the start and with each.
_COHORTS, _WARMUP, _SETTLING, _KEPT = 40, 40, 3, 6


class Nonparametric(Posterior[State]):
    def __init__(self, study: Study, covariates: Sequence[str], settings: NonparametricSettings) -> None:
        self.prepared = prepare_data(study, covariates, settings)
        self.data, self.structure = self.prepared.data, self.prepared.data.structure
        self.rows, self.notes = self.prepared.design.rows, self.prepared.notes
        self.parameters = declare_parameters(self.structure, self.prepared.design, self.prepared.both_sides)
        self.layers = [_CAL, _MISSING] if self.structure.tooth_loss else [_CAL]
        self.schedule = _MIXTURES if self.structure.components > 1 else _GAUSSIAN
        self._tied = settings.rounding == "none" and choose_rounding("auto", self.prepared.cal) != "none"

    def initial_state(self, rng: Generator) -> State:
        return initial_state(self.data, rng)

    def advance(self, state: State, rng: Generator, steps: int, tune: bool) -> State:
        for _ in range(steps):
            state = sweep(state, self.data, rng, tune)
        if self._tied and state.noise_sd < _COLLAPSED_SD:
            raise SamplingError(COLLAPSE)
        return state

    def report(self, state: State) -> Floats:
        return report_state(state, self.structure)

    def track(self, state: State, rng: Generator) -> Mapping[str, Array]:
        new = examine(new_mouths(state, self.data, rng), state.noise_sd, self.prepared, rng)
        limits = float(np.nanmin(self.prepared.cal)), float(np.nanmax(self.prepared.cal))
        return {
            **self._maps(state, self.data, rng),
            "cohort": pack_cohort(state),
            "last_stick": np.concatenate(
                [last_weight(each.mixtures) for each in (state.effects, state.field)]
            ),
            "new_mean_cal": summaries.mean_cal_moments(new.cal, *limits),
        }

    def conclude(self, draws: Mapping[str, Floats], tracked: Mapping[str, Tracked]) -> Findings:
        return summaries.conclude(self.prepared, tracked)

    def predict(self, state: State) -> Mapping[str, Prediction]:
        mean = fitted_mouths(state, self.data, None).cal
        kernel = convolution_of(state, self.structure, tooth_loss=False).kernel
        field = kernel**2 @ moments(state.field.mixtures)[1][self.structure.knot_group]
        variance = np.full((2 * len(mean), KNOTS), state.noise_sd**2 + self.structure.recording_variance)
        variance[bare_jaws(self.data)] += field
        sd = np.sqrt(variance).reshape(mean.shape)
        return {"cal": Prediction(np.where(self.prepared.mapped, mean, np.nan), sd)}

    def replicate(self, state: State, rng: Generator) -> Periodontal:
        return examine(fitted_mouths(state, self.data, rng), state.noise_sd, self.prepared, rng)

    def map_others(self, study: Study, saved: SavedFit, rng: Generator) -> Iterator[Mapping[str, Array]]:
        data = self.prepared.for_others(study)
        state = initial_state(data, rng)
        for turn, packed in enumerate(rng.choice(saved.extras["cohort"], _COHORTS)):
            state = carry_over(state, unpack_cohort(packed, state), data, rng)
            for step in range(-(_SETTLING if turn else _WARMUP), _KEPT):
                state = sweep(state, data, rng, tune=False, learn=False)
                if step >= 0:
                    yield self._maps(state, data, rng)

    def _maps(self, state: State, data: Data, rng: Generator) -> dict[str, Floats]:
        mouths = fitted_mouths(state, data, rng)
        maps = {_CAL.key: np.where(self.prepared.mapped, mouths.cal, np.nan)}
        if self.structure.tooth_loss:
            maps[_MISSING.key] = np.where(self.prepared.mapped_teeth, special.ndtr(mouths.loss), np.nan)
        return maps
