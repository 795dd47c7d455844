"""Multiple imputation by chained equations. See docs/regression.md and docs/trials.md."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from scipy.special import expit

from ..arrays import Bools, Floats, Ints
from ..clinical.design import Design
from .terms import Formula, knots_of, products, spline

FEWEST, MOST = 20, 50  # imputations; between them, one for each percent of patients with a blank
DONORS = 30  # at most; a third of the root of the number of known values
_COMPONENTS = 12  # of a mouth's pattern
_NEWTON_STEPS = 4
_WARM_UP, _CYCLES = 5, 3  # over the columns: before the first imputation, and before each
_SERIES_CYCLES = 8  # needed only if somebody missed a time and came back
_SPARE, _ROWS_PER_TERM = 3, 3  # degrees of freedom that a time's model must have, and rows for each predictor
_PLAIN_RIDGE, _EXTRA_RIDGE = 0.1, 10  # in patients: bends and products count only where many show them


class _Predictors(NamedTuple):
    plain: Floats
    extra: Floats

    def take(self, rows: Ints) -> "_Predictors":
        return _Predictors(self.plain[rows], self.extra[rows])


def impute(
    table: pd.DataFrame, formula: Formula, values: Floats, design: Design, rng: np.random.Generator
) -> Iterator[pd.DataFrame]:
    """Completed copies of the table, in which each blank has another patient's value.

    `values` are the outcome's. With no blank, it yields the table alone.
    """
    known = {column: table[column].notna().to_numpy() for column in table}
    gaps = [column for column in table if not known[column].all()]
    if not gaps:
        yield table
        return
    everyone, outcomes = np.arange(len(table)), _summaries(values)
    sources = {
        column: np.where(seen, everyone, rng.choice(everyone[seen], len(table)))
        for column, seen in known.items()
    }
    coded = {}
    for column, covariate in formula.covariates.items():
        filled = table[column].iloc[sources[column]]
        coded[column] = (
            _Predictors(_scaled(covariate.basis(filled)), np.empty((len(table), 0)))
            if covariate.levels
            else _amount(filled.to_numpy(float))
        )
    clusters = [keys for keys in (design.psus, design.strata) if 1 < len(np.unique(keys)) < len(keys)]
    outcome, weight = _scaled(outcomes[:, :1]), _scaled(np.log(design.weights)[:, None])
    # Ranks let the link bend. A spline would swing widely among the sickest, where few values may be known.
    ranks = _scaled(pd.DataFrame(outcome).rank().to_numpy())
    fixed = _Predictors(
        np.column_stack([_scaled(outcomes), weight]),
        np.column_stack([ranks, weight * ranks, *_cluster_means(outcome, everyone >= 0, clusters)]),
    )
    nearby = {column: _cluster_means(coded[column].plain, known[column], clusters) for column in gaps}
    entangled = (table.isna().sum(axis=1) > 1).mean() > 0.01  # imputed values then predict each other
    for imputation in range(np.clip(round(100 * table.isna().any(axis=1).mean()), FEWEST, MOST)):
        cycles = (_CYCLES if entangled else 1) + _WARM_UP * (imputation == 0 and len(gaps) > 1)
        for column in gaps * cycles:
            others = {name: each.take(sources[name]) for name, each in coded.items() if name != column}
            plain = np.column_stack([fixed.plain, *(each.plain for each in others.values())])
            extra = [fixed.extra, *nearby[column], *(each.extra for each in others.values())]
            extra += [outcome * others[each.column].plain for each in formula.partners(column)]
            extra += [
                products(others[first].plain, others[second].plain)
                for first, second in formula.interactions
                if column not in (first, second)
            ]
            predictors = _Predictors(plain, np.column_stack(extra))
            seen, grouped = known[column], bool(formula.covariates[column].levels)
            sources[column][~seen] = _donors(coded[column].plain, seen, predictors, grouped, rng)
        yield table.assign(**{column: table[column].array[sources[column]] for column in gaps})


def impute_series(
    values: Floats, fixed: Sequence[Floats], extra: Sequence[Floats], count: int, rng: np.random.Generator
) -> Floats:
    """(count, rows, times): completed copies of a series, by draws from a normal linear model of each time.

    Those who drop out can be worse than any who stay, where matching has no donor. Each time has its
    (rows, k) `fixed` predictors, then the other times, then as many as its patients can bear of its
    (count, rows, k) `extra` ones. A time with too few values keeps its blanks.
    """
    known, filled = np.isfinite(values), np.tile(values, (count, 1, 1))
    times = [at for at, each in enumerate(fixed) if known[:, at].sum() >= each.shape[1] + 1 + _SPARE]
    came_back = (np.diff(known[:, times].astype(int), axis=1) > 0).any()
    for cycle in range(1 + _SERIES_CYCLES * came_back):
        for at in (each for each in times if not known[:, each].all()):
            seen, own = known[:, at], np.broadcast_to(fixed[at], (count, *fixed[at].shape))
            others = sorted(
                (each for each in times if each < at or (cycle and each > at)),
                key=lambda each: abs(each - at),
            )
            matrix = np.concatenate([own, filled[:, :, others], np.nan_to_num(extra[at])], axis=2)
            matrix = matrix[..., : max(own.shape[2] + 1, seen.sum() // _ROWS_PER_TERM)]
            filled[:, ~seen, at] = _normal_draws(matrix[:, seen], values[seen, at], matrix[:, ~seen], rng)
    return filled


def _normal_draws(matrices: Floats, values: Floats, wanted: Floats, rng: np.random.Generator) -> Floats:
    """For each of a stack of matrices, one draw from the posterior predictive at its `wanted` rows."""
    count, rows, _ = matrices.shape
    inverses = np.linalg.pinv(matrices, 1e-9)
    coefficients = (inverses @ values)[..., None]
    squares = ((values - (matrices @ coefficients)[..., 0]) ** 2).sum(axis=1)
    df = rows - np.einsum("mij,mji->m", matrices, inverses).round()
    sds = np.sqrt(squares / rng.chisquare(df))[:, None, None]
    drawn = coefficients + sds * inverses @ rng.standard_normal((count, rows, 1))
    return np.asarray((wanted @ drawn + sds * rng.standard_normal((*wanted.shape[:2], 1)))[..., 0])


def _donors(
    target: Floats, known: Bools, predictors: _Predictors, grouped: bool, rng: np.random.Generator
) -> Ints:
    """For each blank, one of the patients whose predicted value is nearest.

    A Bayesian bootstrap stands for what is unknown of the prediction and of the donors.
    """
    weights = rng.exponential(size=known.sum())
    matrix = np.column_stack([np.ones(len(known)), *predictors])
    ridge = np.diag(np.repeat([0, _PLAIN_RIDGE, _EXTRA_RIDGE], [1, *(each.shape[1] for each in predictors)]))
    own, seen = matrix[known], target[known]
    if grouped:
        predicted = np.column_stack([matrix @ _logistic(own, each, weights, ridge) for each in _versus(seen)])
    else:
        predicted = matrix @ np.linalg.solve(own.T * weights @ own + ridge, own.T * weights @ seen)
    predicted += 1e-6 * rng.standard_normal(predicted.shape)  # or equals would all have the same few donors
    count = int(np.clip(np.sqrt(known.sum()) / 3, 3, DONORS))
    _, nearest = KDTree(predicted[known], balanced_tree=False).query(predicted[~known], count)
    chosen = (weights[nearest] / rng.exponential(size=np.shape(nearest))).argmax(axis=1)
    return np.flatnonzero(known)[np.take_along_axis(np.asarray(nearest), chosen[:, None], axis=1)[:, 0]]


def _versus(indicators: Floats) -> Floats:
    """A row for each level: 1 for its patients, 0 for those of the reference, and else NaN."""
    members = indicators > 0
    return np.where(members.T, 1, np.where(members.any(axis=1), np.nan, 0))


def _logistic(matrix: Floats, yes: Floats, weights: Floats, ridge: Floats) -> Floats:
    """By a few of Newton's steps. The coefficients only order the patients, and the ridge bounds them."""
    rows, coefficients = np.isfinite(yes), np.zeros(len(ridge))
    matrix, yes, weights, ridge = matrix[rows], yes[rows], weights[rows], ridge / 4
    for _ in range(_NEWTON_STEPS):
        chances = expit(matrix @ coefficients)
        information = matrix.T * (weights * (chances * (1 - chances) + 1e-4)) @ matrix + ridge
        coefficients += np.linalg.solve(
            information, matrix.T @ (weights * (yes - chances)) - ridge @ coefficients
        )
    return coefficients


def _amount(values: Floats) -> _Predictors:
    """A line, and the bends of a curve with the line taken out of them."""
    basis = _scaled(spline(values, knots_of(values)))
    line, bends = basis[:, :1], basis[:, 1:]
    return _Predictors(line, _scaled(bends - line * (line * bends).mean(axis=0)))


def _cluster_means(values: Floats, known: Bools, clusters: Sequence[Ints]) -> list[Floats]:
    """For each way of clustering: the mean of the others in a patient's cluster, shrunk if they are few."""
    own = np.column_stack([known, (values - values[known].mean(axis=0)) * known[:, None]])
    sums = [pd.DataFrame(own).groupby(keys).transform("sum").to_numpy() - own for keys in clusters]
    return [_scaled(each[:, 1:] / (each[:, :1] + _EXTRA_RIDGE)) for each in sums]


def _scaled(columns: Floats) -> Floats:
    sds = columns.std(axis=0)
    return np.asarray(
        (columns - columns.mean(axis=0)) / np.where(sds > 1e-9 * np.abs(columns).max(axis=0), sds, np.inf)
    )


def _summaries(values: Floats) -> Floats:
    """(patients, k): the outcome itself, or a mouth's mean and then the main components of its pattern."""
    if values.ndim == 1:
        return values[:, None]
    centred = values - pd.DataFrame(values).mean().to_numpy()
    level = np.nanmean(centred, axis=1, keepdims=True)
    pattern = np.nan_to_num(centred - level)
    count = min(_COMPONENTS, len(values) // 25)
    return np.column_stack([level, pattern @ np.linalg.eigh(pattern.T @ pattern)[1][:, ::-1][:, :count]])
