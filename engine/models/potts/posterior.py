"""The Potts model of one study."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.random import Generator
from scipy import special

from ...arrays import Array, Floats
from ...clinical.design import read_weights
from ...exams.findings import Caries, SurfaceState, ToothState
from ...exams.labels import code_of
from ...exams.study import Study
from ..contract import Findings, Posterior, Prediction, SavedFit, Schedule, Tracked
from . import maps
from .data import data_notes, exam_in, prepare_data
from .imputation import Augmentation
from .joint import JointModel
from .lattice import as_exam, on_chart, read_mouths, surfaces_of
from .levels import Surfaces, draw_mouths
from .likelihood import mean_by_area, natural_parameters
from .parameters import LAYERS, LEVEL_NAMES, declare_parameters
from .profiles import area_draws
from .regressions import plan_regressions
from .sampler import initial_state, sweep
from .settings import PottsSettings
from .state import State
from .summaries import conclude
from .unassessed import Natural, log_probability

_DRAWS_FOR_OTHERS = 200


class Potts(Posterior[State]):
    layers = LAYERS

    def __init__(self, study: Study, covariates: Sequence[str], settings: PottsSettings) -> None:
        self.data, self.settings = prepare_data(study, covariates, settings), settings
        self.rows, self.notes = self.data.design.rows, data_notes(self.data)
        self.parameters, self._order = declare_parameters(self.data, plan_regressions(self.data, settings))
        self.schedule = Schedule(warmup=200, first_check=500, cap=5000, track_every=10)
        if settings.likelihood != "exact":
            self.schedule = Schedule(warmup=200, first_check=500, cap=5000, steps_per_draw=5, track_every=5)
            self.notes.append("Noisy exchange is an approximation, whose intervals tend to be too wide.")

    @cached_property
    def model(self) -> JointModel:
        """Made on first use, since making it compiles."""
        return JointModel(self.data, self.settings)

    def initial_state(self, rng: Generator) -> State:
        return initial_state(self.model, rng)

    def sweep(self, state: State, rng: Generator, tune: bool) -> State:
        return sweep(self.model, state, rng, tune)

    def report(self, state: State) -> Floats:
        levels = [level.hierarchy for level in state.levels]
        values = [each.population for each in levels] + [each.sd for each in levels if not each.pooled]
        return np.concatenate(values + [fit.hierarchy.population for fit in state.regressions])[self._order]

    def track(self, state: State, rng: Generator) -> Mapping[str, Array]:
        """The log likelihood is that of a complete exam given the covariates, and 0 for any other exam."""
        data, natural = self.data, self.model.natural(state)
        chances = maps.given_the_rest(state.mouths, natural)
        augmentation = Augmentation(self.model, state, rng)
        if len(self.model.absent):
            pool, candidates = augmentation.mouth_pool()
            weights = special.softmax(augmentation.log_density("selection", pool.rows, pool.table), axis=1)
            for own, inferred in zip(chances, maps.shares(candidates, weights), strict=True):
                own[:, pool.rows] = inferred
        tracked = maps.as_layers(chances, surfaces_of(data.mouths.teeth))
        tracked["log_likelihood"] = np.where(data.complete, log_probability(state.mouths, natural), 0.0)
        return tracked | (self._track_areas(state, augmentation.table) if data.is_survey else {})

    def conclude(self, draws: Mapping[str, Floats], tracked: Mapping[str, Tracked]) -> Findings:
        return conclude(self.data, self.settings, draws, tracked)

    def predict(self, state: State) -> Mapping[str, Prediction]:
        chances = Surfaces.conditionals(self.model.natural(state)[1], state.mouths.surfaces).sum(axis=0)
        present = surfaces_of(self.data.mouths.teeth) & ~self.data.hidden.teeth[..., None]
        return {"caries": Prediction(on_chart(np.where(present, chances, np.nan).astype(float)))}

    def replicate(self, state: State, rng: Generator) -> Caries:
        teeth, surfaces = self.model.natural(state)
        exam, hidden = as_exam(draw_mouths(teeth, surfaces, rng)), self.data.hidden
        exam.teeth[on_chart(hidden.teeth, True)] = ToothState.UNKNOWN
        exam.surfaces[on_chart(hidden.surfaces, True)] = SurfaceState.UNKNOWN
        return exam

    def map_others(self, study: Study, saved: SavedFit, rng: Generator) -> Iterator[Mapping[str, Array]]:
        """Someone from a fitted area gets its coefficients, and anyone else those of every area in turn."""
        recorded, hidden = read_mouths(exam_in(study, self.settings))
        return maps.layers_of_others(recorded, hidden, self._naturals_of(study, saved, rng), rng)

    def _naturals_of(self, study: Study, saved: SavedFit, rng: Generator) -> Iterator[Natural]:
        data, covariates = self.data, self.data.design.matrix_for(study)
        spline: Floats = np.zeros((len(study), data.spline.shape[1]))
        area = np.full(len(study), -1)
        if data.survey.weight in study.covariates:
            spline = data.weight_spline.basis(read_weights(study.covariates, data.survey.weight))
        if data.survey.area in study.covariates:
            known = {name: index for index, name in enumerate(data.area_names)}
            area = np.array([known.get(code_of(value), -1) for value in study.covariates[data.survey.area]])
        levels = [area_draws(saved.draws, saved.extras, name) for name in LEVEL_NAMES]
        for share in rng.random(_DRAWS_FOR_OTHERS):
            chosen = np.where(area < 0, rng.integers(len(data.area_names)), area)
            values = [areas[int(share * len(areas))][chosen] for areas in levels]
            yield [natural_parameters(own, covariates, spline) for own in values]

    def _track_areas(self, state: State, table: Floats) -> dict[str, Array]:
        area = self.data.area
        values = [level.hierarchy.values for level in state.levels]
        expected = [
            likelihood.expected(own, first=-2)
            for likelihood, own in zip(self.model.likelihoods(state), values, strict=True)
        ]
        tracked = {f"area_{name}": own for name, own in zip(LEVEL_NAMES, values, strict=True)}
        tracked["area_rates"] = mean_by_area(np.hstack(expected), area)
        chances = [
            special.expit(model.predictor(fit, table, area))
            for model, fit in zip(self.model.regressions, state.regressions, strict=True)
            if model.kind == "selection"
        ]
        if chances:
            tracked["nonresponse_rates"] = mean_by_area(np.column_stack(chances), area)
        if state.covariates.size:
            tracked["covariates"] = self.model.within_range(state.covariates)
        return tracked
