"""How well a predictive distribution foresaw each hidden value."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ..arrays import Bools, Floats, Ints
from ..models.common.rounding import choose_rounding
from ..models.contract import Prediction

_TAIL = 0.025
_LEAST_CHANCE = 1e-12  # of a yes or no; below it, rounding error decides
_NORMAL_WORTH = 5  # in draws; see `Targets.score_draws`


class PointwiseScores(NamedTuple):
    """An entry for each hidden value that was predicted."""

    places: Ints  # ascending indices into the study's flattened (patients, places)
    log_score: Floats
    error: Floats  # the predictive mean less the value
    covered: Floats  # 1 inside the central 95% interval, else 0; NaN for a yes/no measure

    def take(self, chosen: Bools) -> "PointwiseScores":
        return PointwiseScores(*(part[chosen] for part in self))  # type: ignore[arg-type]


@dataclass(frozen=True)
class Targets:
    """The hidden values of one measure."""

    places: Ints  # as in `PointwiseScores`
    values: Floats
    whole: bool  # whether the measure was recorded in whole numbers

    @classmethod
    def of(cls, values: Floats, hidden: Bools) -> "Targets":
        """From arrays of shape (patients, places)."""
        measured = ~np.isnan(values)
        places = np.flatnonzero(hidden & measured)
        return cls(places, values.ravel()[places], choose_rounding("auto", values) == "variance")

    def score(self, prediction: Prediction) -> PointwiseScores:
        """Of one distribution for each value."""
        mean = prediction.mean
        if prediction.sd is None:
            chance = np.where(self.values == 1, mean, 1 - mean)
            return self._scores(np.log(np.maximum(chance, _LEAST_CHANCE)), mean, None)
        log_score, below = self._log_score_and_cdf(prediction)
        return self._scores(log_score, mean, below)

    def terms(self, prediction: Prediction) -> Floats:
        """What to average over draws. Rows: the mean; for millimetres also the variance, density and cdf."""
        if prediction.sd is None:
            return prediction.mean[None]
        log_score, below = self._log_score_and_cdf(prediction)
        return np.stack([prediction.mean, prediction.sd**2, np.exp(log_score), below])

    def score_draws(self, mean: Floats, sd: Floats, draws: int) -> PointwiseScores:
        """Of the mixture of `draws` predictions, from the mean and sd of their `terms`.

        Far in a tail few draws reach the value, and their average density is much too low, most of all
        for a model with little noise. So it is pooled with that of the normal with the mixture's mean
        and variance, which counts as `_NORMAL_WORTH` draws against the effective number that reach it.
        """
        if len(mean) == 1:
            return self.score(Prediction(mean[0]))
        centre, noise, density, below = mean
        normal = self._log_normal(centre, np.sqrt(noise + sd[0] ** 2))
        density = np.maximum(density, np.finfo(float).tiny)
        reaching = draws / (1 + (sd[2] / density) ** 2)
        with np.errstate(invalid="ignore"):  # NaN where there is no prediction
            pooled = np.logaddexp(np.log(reaching * density), np.log(_NORMAL_WORTH) + normal)
        return self._scores(pooled - np.log(reaching + _NORMAL_WORTH), centre, below)

    def _log_score_and_cdf(self, prediction: Prediction) -> tuple[Floats, Floats]:
        """A model's own chance of a value ± 0.5 is also its density there, so it scores fractions too."""
        mean, sd, own = prediction
        if own is None:
            assert sd is not None
            return self._log_normal(mean, sd), special.ndtr((self.values - mean) / sd)
        low, high = ((own.cut(self.values + end) - own.mean) / own.sd for end in (-0.5, 0.5))
        return _log_between(low, high), (special.ndtr(low) + special.ndtr(high)) / 2

    def _log_normal(self, mean: Floats, sd: Floats) -> Floats:
        """For whole millimetres the log probability of the value ± 0.5; otherwise the log density."""
        away = self.values - mean
        if not self.whole:
            return np.asarray(-((away / sd) ** 2) / 2 - np.log(sd * np.sqrt(2 * np.pi)))
        return _log_between((away - 0.5) / sd, (away + 0.5) / sd)

    def _scores(self, log_score: Floats, mean: Floats, below: Floats | None) -> PointwiseScores:
        covered = np.full(len(mean), np.nan) if below is None else 1.0 * (np.abs(below - 0.5) <= 0.5 - _TAIL)
        return PointwiseScores(self.places, log_score, mean - self.values, covered).take(
            np.isfinite(log_score)
        )


def _log_between(low: Floats, high: Floats) -> Floats:
    """The log probability that a standard normal value lies in a range, however far out."""
    near, far = special.log_ndtr(np.minimum(high, -low)), special.log_ndtr(np.minimum(low, -high))
    return np.asarray(near + np.log(-np.expm1(far - near)))
