"""Rivals on hidden values: about the best that general learners do with a cohort."""

import numpy as np
import pandas as pd

from engine.arrays import Bools, Floats
from engine.comparison.predictive import PointwiseScores, Targets
from engine.models.contract import Prediction
from engine.models.multiscale.geometry import FIRST_SCALES
from engine.mouth import place_of
from engine.mouth.sites import SITES, SITES_PER_TOOTH
from engine.store.request import Hide

_HIGHEST = 9  # deeper readings share a class, within which each millimetre halves the chance


def _features(seen: Floats, hide: Hide) -> Floats:
    """(patients, 168, features), from other sites alone or, where teeth are hidden, other teeth."""
    unit = np.arange(len(SITES)) // (SITES_PER_TOOTH if hide == "teeth" else 1)
    outside, jaw = unit[:, None] != unit, np.arange(len(SITES)) // 84
    column, row = np.array([(site.column, site.row) for site in SITES]).T
    inward, back = np.where(column < 21, 1, -1), np.abs(column - 20.5)
    weights = [np.ones(outside.shape), *(scale.pattern for scale in list(FIRST_SCALES.values())[:8])]
    for other_jaw, centre, reach in (
        (0, column, 4),
        (0, 41 - column, 1),
        (1, column, 0),
        (1, 41 - column, 0),
    ):
        for step in range(-reach, reach + 1):
            there = (jaw == (jaw ^ other_jaw)[:, None]) & (column == (centre + inward * step)[:, None])
            weights += [there & (row == (row ^ across)[:, None]) for across in (0, 1)]

    def mean(values: Floats, weight: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            return (
                np.nan_to_num(values)
                @ (weight * outside).T
                / (~np.isnan(values) @ (1.0 * weight * outside).T)
            )

    away = seen - np.nanmean(seen, axis=0)
    places = [
        np.broadcast_to(each, seen.shape) for each in (back, row, jaw, column % 3 == 1, np.nanmean(seen, 0))
    ]
    summaries = [
        *(mean(away, each) for each in weights[:9]),
        mean(away**2, weights[0]),
        mean(seen**2, weights[0]),
    ]
    return np.stack([*places, *summaries, *(mean(seen, each) for each in weights[9:])], axis=-1)


def boosted_scores(values: Floats, hidden: Bools, hide: Hide) -> PointwiseScores:
    """A classifier of whole millimetres for the log score, and a regression for the error."""
    from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor

    seen, targets = np.where(hidden, np.nan, values), Targets.of(values, hidden)
    features, known = _features(seen, hide).reshape(seen.size, -1), ~np.isnan(seen.ravel())
    features = features[:, ~np.isnan(features).all(axis=0)]
    options = {
        "max_iter": 600,
        "learning_rate": 0.04,
        "min_samples_leaf": 60,
        "max_features": 0.3,
        "random_state": 1,
    }
    asked, taught = features[targets.places], seen.ravel()[known]
    mean = HistGradientBoostingRegressor(**options).fit(features[known], taught).predict(asked)
    classifier = HistGradientBoostingClassifier(**options, max_leaf_nodes=12, l2_regularization=20)
    chances = classifier.fit(features[known], taught.clip(0, _HIGHEST)).predict_proba(asked)
    rows, classes = np.arange(len(asked)), targets.values.clip(0, _HIGHEST).astype(int)
    own = chances[rows, classes]
    below = chances.cumsum(axis=1)[rows, classes] - own / 2
    log_score = np.log(own) - np.log(2) * (targets.values - _HIGHEST + 1).clip(0)
    return PointwiseScores(
        targets.places, log_score, mean - targets.values, 1.0 * (np.abs(below - 0.5) <= 0.475)
    )


def logistic_scores(values: Floats, hidden: Bools, hide: Hide) -> PointwiseScores:
    """Of caries: an intercept for each place, and the affected share of the same, adjacent, opposing and
    mirror teeth, of the mirror surface and of the mouth. Primary teeth have places of their own.
    """
    from sklearn.linear_model import LogisticRegression

    seen, targets = np.where(hidden, np.nan, values), Targets.of(values, hidden)
    row, surface = np.divmod(np.arange(size := values.shape[1]), 5)
    tooth = np.array([place_of(each + 1) - 1 for each in row.tolist()])
    jaw, mirror = tooth // 16, tooth // 16 * 32 + 15 - tooth
    alike = (row < 32) == (row < 32)[:, None]
    mirrored = (tooth == mirror[:, None]) & alike
    outside = row != row[:, None] if hide == "teeth" else ~np.eye(size, dtype=bool)
    related = [
        row == row[:, None],
        (np.abs(tooth - tooth[:, None]) == 1) & (jaw == jaw[:, None]),
        tooth == 31 - tooth[:, None],
        mirrored,
        mirrored & (surface == surface[:, None]),
        outside,
    ]
    away, known = np.nan_to_num(seen - pd.DataFrame(seen).mean().to_numpy()), ~np.isnan(seen)
    means = [away @ (each & outside).T / np.maximum(1.0 * known @ (each & outside).T, 1) for each in related]
    means.append(np.sqrt(np.nan_to_num(seen) @ outside.T))
    places = np.tile(
        np.eye(size)[np.minimum(row, row[mirrored.argmax(axis=1)]) * 5 + surface], (len(seen), 1)
    )
    features = np.column_stack([places, *(each.ravel() for each in means)])
    model = LogisticRegression(C=10, max_iter=500).fit(features[known.ravel()], seen[known])
    return targets.score(Prediction(model.predict_proba(features[targets.places])[:, 1]))
