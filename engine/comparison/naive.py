"""Rules of thumb that a model must beat. Like the models, they see no hidden value."""

import numpy as np

from ..arrays import Bools, Floats
from ..models.common.rounding import ROUNDING_VARIANCE
from ..models.contract import Prediction
from ..mouth.graph import PAIR_KINDS, adjacency
from ..mouth.sites import SITES, SITES_PER_TOOTH
from ..store.request import Hide
from .predictive import PointwiseScores, Targets

RULES = {
    "patient_mean": "The patient's mean",
    "neighbour_mean": "The neighbours' mean",
    "cohort_mean": "The cohort's share at that place",
}
_COHORT_WORTH = 4  # how many of a patient's own values the cohort's average counts as


def naive_scores(measure: str, values: Floats, hidden: Bools, hide: Hide) -> dict[str, PointwiseScores]:
    """Two of `RULES`. `values` and `hidden` are (patients, places)."""
    targets, seen = Targets.of(values, hidden), np.where(hidden, np.nan, values)
    if measure in ("bop", "caries"):
        chances = {"patient_mean": _steadied_mean(seen), "cohort_mean": _steadied_mean(seen.T).T}
        return {rule: targets.score(Prediction(each.flat[targets.places])) for rule, each in chances.items()}
    own = _patient_mean(seen)
    scores = {}
    for rule, mean in {"patient_mean": own, "neighbour_mean": _neighbour_mean(seen, own, hide)}.items():
        # Each patient's sd is that of the rule's errors at their other sites.
        sd = np.sqrt(np.maximum(_steadied_mean((seen - mean) ** 2), ROUNDING_VARIANCE * targets.whole + 1e-6))
        scores[rule] = targets.score(Prediction(mean.flat[targets.places], sd.flat[targets.places]))
    return scores


def _steadied_mean(values: Floats) -> Floats:
    """Each row's mean at all its places, drawn a little towards the overall mean."""
    counts, totals = (~np.isnan(values)).sum(axis=1), np.nansum(values, axis=1)
    overall = totals.sum() / max(counts.sum(), 1)
    means = (totals + _COHORT_WORTH * overall) / (counts + _COHORT_WORTH)
    return np.broadcast_to(means[:, None], values.shape)


def _patient_mean(seen: Floats) -> Floats:
    """For each site, the mean of the patient's other sites; of the cohort if there are none."""
    return _mean_over(1 - np.eye(len(SITES)), seen, _steadied_mean(seen))


def _neighbour_mean(seen: Floats, otherwise: Floats, hide: Hide) -> Floats:
    """The mean of the sites one step away, or else two. Where teeth are hidden, of other teeth only."""
    unit = np.arange(len(SITES)) // (SITES_PER_TOOTH if hide == "teeth" else 1)
    near, outside = adjacency(PAIR_KINDS), unit[:, None] != unit
    return _mean_over(near * outside, seen, _mean_over(1.0 * (near @ near > 0) * outside, seen, otherwise))


def _mean_over(weights: Floats, seen: Floats, otherwise: Floats) -> Floats:
    counts = ~np.isnan(seen) @ weights
    return np.where(counts > 0, np.nan_to_num(seen) @ weights / np.maximum(counts, 1), otherwise)
