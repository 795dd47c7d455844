"""Data augmentation (the paper's Algorithm 1), with every imputation weighted by the selection models."""

import numpy as np
from numpy.random import Generator
from scipy import special

from ...arrays import Floats, Ints
from .joint import JointModel
from .lattice import Mouths
from .levels import draw_mouths
from .pools import Pool, shift_selection
from .regressions import Kind, Regression, update_regression
from .state import State
from .unassessed import log_probability, redraw_unassessed

_MOUTHS, _NUMBERS = 6, 3  # candidates in a pool


class Augmentation:
    """One sweep's imputations and regressions, which share a table. The state's mouths are overwritten."""

    def __init__(self, model: JointModel, state: State, rng: Generator) -> None:
        self.model, self.state, self.rng, self.area = model, state, rng, model.data.area
        self.fits, self.table = list(state.regressions), model.table(state.mouths, state.covariates)

    def sweep(self, tune: bool) -> State:
        model = self.model
        for index, regression in enumerate(model.regressions):
            self.fits[index] = update_regression(
                regression, self.fits[index], self.table, self.area, self.rng
            )
            if regression.kind == model.settings.imputation:
                self._choose(regression.subject, self._covariate_pool(index), tune)
        if len(model.partial):
            self._complete_exams(model.partial)
        if len(model.absent):
            pool, candidates = self.mouth_pool()
            chosen = self._choose(len(model.data.binary), pool, tune)
            self.state.mouths.put(pool.rows, candidates.take(_MOUTHS * np.arange(len(chosen)) + chosen))
        covariates = np.ascontiguousarray(self.table[:, model.covariates])
        return self.state._replace(regressions=tuple(self.fits), covariates=covariates)

    def log_density(self, kind: Kind, rows: Ints, table: Floats, skip: Regression | None = None) -> Floats:
        """Of these people's rows of a table, under all regressions of one kind."""
        total = np.zeros(table.shape[:-1])
        for regression, fit in zip(self.model.regressions, self.fits, strict=True):
            if regression.kind == kind and regression is not skip:
                total += regression.log_density(fit, table, self.area[rows])
        return total

    def mouth_pool(self) -> tuple[Pool, Mouths]:
        """For those without an exam: their current mouth, then exact draws, listed person by person.

        Under the joint model each fresh mouth comes with fresh covariates of the kind that an exam records.
        """
        model, rows = self.model, self.model.absent
        table = np.repeat(self.table[rows, None], _MOUTHS, axis=1)
        for index, regression in enumerate(model.regressions):
            if regression.kind == "joint" and regression.subject in model.data.at_exam:
                table[:, 1:, regression.target] = self._draw_covariate(index, rows, table[:, 1:])
        each, flat = np.repeat(rows, _MOUTHS), table.reshape(-1, table.shape[2])
        fresh, candidates = np.flatnonzero(np.arange(len(each)) % _MOUTHS), self.state.mouths.take(each)
        teeth, surfaces = model.natural(self.state, each[fresh], flat[fresh, model.covariates])
        candidates.put(fresh, draw_mouths(teeth, surfaces, self.rng))
        flat[:, model.pairs] = model.standardised(candidates)
        return Pool(rows, table, np.zeros(table.shape[:2])), candidates

    def _covariate_pool(self, index: int) -> Pool:
        """Chained: the regression alone. Joint: times the later covariates' models and the Potts models."""
        model, regression = self.model, self.model.regressions[index]
        lacking = np.isnan(model.data.design.matrix[:, regression.subject])
        if regression.kind == "joint" and regression.subject in model.data.at_exam:
            lacking[model.absent] = False  # theirs are drawn with their mouths
        rows, size = np.flatnonzero(lacking), 2 if regression.binary else _NUMBERS
        table, weights = np.repeat(self.table[rows, None], size, axis=1), np.zeros((len(rows), size))
        if regression.binary:
            table[..., regression.target] = model.extremes[:, regression.subject]
            weights += regression.log_density(self.fits[index], table, self.area[rows])
        else:
            table[:, 1:, regression.target] = self._draw_covariate(index, rows, table[:, 1:])
        if regression.kind == "joint" and len(rows):
            each = np.repeat(rows, size)
            natural = model.natural(self.state, each, table.reshape(len(each), -1)[:, model.covariates])
            weights += log_probability(self.state.mouths.take(each), natural).reshape(weights.shape)
            weights += self.log_density("joint", rows, table, skip=regression)
        return Pool(rows, table, weights)

    def _draw_covariate(self, index: int, rows: Ints, table: Floats) -> Floats:
        regression, fit, area = self.model.regressions[index], self.fits[index], self.area[rows]
        predictor = regression.predictor(fit, table, area)
        if regression.binary:
            low, high = self.model.extremes[:, regression.subject]
            return np.asarray(
                np.where(self.rng.random(predictor.shape) < special.expit(predictor), high, low)
            )
        return self.rng.normal(predictor, fit.precision[area, None] ** -0.5)

    def _choose(self, subject: int, pool: Pool, tune: bool) -> Ints:
        """Move the subject's selection model, then pick a candidate for each row and put it in the table."""
        for index, regression in enumerate(self.model.regressions):
            if regression.kind == "selection" and regression.subject == subject:
                others = self.log_density("selection", pool.rows, pool.table, skip=regression)
                weighed = pool._replace(log_weights=pool.log_weights + others)
                self.fits[index] = shift_selection(
                    regression, self.fits[index], weighed, self.table, self.area, self.rng, tune
                )
        odds = pool.log_weights + self.log_density("selection", pool.rows, pool.table)
        chosen = np.argmax(odds + self.rng.gumbel(size=odds.shape), axis=1)
        self.table[pool.rows] = pool.table[np.arange(len(chosen)), chosen]
        return chosen

    def _complete_exams(self, rows: Ints) -> None:
        model, own = self.model, self.table[rows]

        def log_weight(mouths: Mouths) -> Floats:
            own[:, model.pairs] = model.standardised(mouths)
            return self.log_density("selection", rows, own)

        mouths, hidden = self.state.mouths.take(rows), model.data.hidden.take(rows)
        natural = model.natural(self.state, rows, own[:, model.covariates])
        mouths = redraw_unassessed(mouths, hidden, natural, log_weight, self.rng)
        self.state.mouths.put(rows, mouths)
        self.table[np.ix_(rows, model.pairs)] = model.standardised(mouths)
