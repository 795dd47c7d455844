"""Where in the mouth an effect lies: at each place, by region, and whether it differs at all."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ..arrays import Floats
from ..mouth.teeth import tooth_label
from ..numerics.streams import generator
from .by_place import Unsmoothed
from .outcomes import Outcome
from .places import Places
from .pooling import t_interval
from .smoothing import smooth

Verdict = Literal["differs", "even", "unknown"]
_DRAWS = 4000  # from which a simultaneous band takes its width


class Pattern(NamedTuple):
    """Whether an effect differs over the mouth. The rest counts only if it does."""

    verdict: Verdict
    reach: float  # how far from the mouth's mean any region could lie
    greatest: str  # the region that is furthest from zero
    least: str  # the one at the other end
    peak: int  # the place that is furthest from zero, unless another stands out far more from the rest


@dataclass(frozen=True, eq=False)
class EffectMap:
    """For one step of an amount, or one level against the reference. Shares are from 0 to 1."""

    places: Places
    sites: pd.DataFrame  # coefficient, se, lower, upper, marked, unsmoothed; NaN where there is no estimate
    regions: pd.DataFrame  # coefficient, se, lower, upper, p, df, places and departs, by name
    band: float  # the half-width of the simultaneous band, in standard errors
    pattern: Pattern

    @property
    def has_peak(self) -> bool:
        """Whether the pattern's `peak` is the place of the largest effect."""
        return bool(self.pattern.peak == self.sites["coefficient"].abs().idxmax())

    def table(self, step: float = 1, **keys: str) -> pd.DataFrame:
        """A row for each place, after the `keys`, with the effect divided by `step`."""
        table, teeth = self.sites.copy(), self.places.teeth.tolist()
        table[table.columns.drop("marked")] /= step
        reach = self.band * table["se"]
        table = table.assign(band_lower=table["coefficient"] - reach, band_upper=table["coefficient"] + reach)
        fdi = [int(tooth_label(tooth, "fdi")) for tooth in teeth]
        return pd.DataFrame(
            {**keys, "tooth": self.places.universal, "tooth_fdi": fdi, "site": self.places.codes}
        ).join(table)


def effect_map(raw: Unsmoothed, outcome: Outcome, span: float = 1) -> EffectMap:
    """`span` is the number of steps over which a difference is judged to be worth noting."""
    places, used = outcome.places, raw.usable
    assert places is not None
    mean, covariance = smooth(raw, places, pd.DataFrame(outcome.values, copy=False).mean().to_numpy())
    members = {name: each[used] for name, each in places.regions.items() if each[used].any()}
    averaging = np.array([each / each.sum() for each in members.values()])
    root, alone = _root(covariance), np.eye(len(mean))
    each_place, band = _estimates(alone, mean, root, raw.df), _band(alone, root, raw.df)
    sites = each_place.assign(unsmoothed=raw.estimates[used]).set_axis(np.flatnonzero(used))
    sites = sites.reindex(range(len(places))).drop(columns=["p", "df"])
    sites["marked"] = sites["coefficient"].abs() > band * sites["se"]
    regions = _estimates(averaging, mean, root, raw.df).set_axis(list(members))

    # Regions and places less the whole mouth, under one band.
    less_mouth = np.vstack([averaging, alone]) - averaging[0]
    apart, reach = _estimates(less_mouth, mean, root, raw.df), _band(less_mouth, root, raw.df)
    clear, by_region = (apart["coefficient"].abs() > reach * apart["se"]).to_numpy(), apart[: len(members)]
    # Smoothing draws regions together, so they are also tested without it, which has more power.
    of_regions, rough_root = less_mouth[: len(members)], _root(raw.doubt)
    rough = _estimates(of_regions, raw.estimates[used], rough_root, raw.df)
    limit = _band(of_regions, rough_root, raw.df)
    # In a small cohort smoothing makes any map even, so only the data alone can show that one is.
    furthest = float((rough["coefficient"].abs() + limit * rough["se"]).max())
    sides = np.sign(by_region["coefficient"].to_numpy())
    departing = clear[: len(members)] | (sides * rough["coefficient"] > limit * rough["se"]).to_numpy()
    regions = regions.assign(places=[each.sum() for each in members.values()], departs=sides * departing)
    sizes = regions["coefficient"] * np.sign(regions["coefficient"].max() + regions["coefficient"].min())
    small = furthest * span < outcome.worth_noting
    verdict: Verdict = "differs" if clear.any() or departing.any() else "even" if small else "unknown"
    peak, departures = int(sites["coefficient"].abs().idxmax()), (sites["coefficient"] - mean.mean()).abs()
    peak = int(departures.idxmax()) if departures.max() > 2 * departures[peak] else peak
    pattern = Pattern(verdict, furthest, sizes.idxmax(), sizes.idxmin(), peak)
    return EffectMap(places, sites, regions, band, pattern)


def _root(covariance: Floats) -> Floats:
    variances, vectors = np.linalg.eigh(covariance)
    return np.asarray(vectors * np.sqrt(variances.clip(min=0)))


def _estimates(weights: Floats, mean: Floats, root: Floats, df: float) -> pd.DataFrame:
    """A row for each row of weights. `root` is that of the covariance of `mean`."""
    value, se = weights @ mean, _errors(weights, root)
    return pd.DataFrame({"coefficient": value, "se": se, **t_interval(value, se, df)})


def _errors(weights: Floats, root: Floats) -> Floats:
    least = 1e-9 * np.linalg.norm(root[:, -1])
    return np.asarray(np.sqrt(((weights @ root) ** 2).sum(axis=1)).clip(min=least))


def _band(weights: Floats, root: Floats, df: float) -> float:
    """How many standard errors hold the estimates of all the rows of weights, with a chance of 95%."""
    rng, standardised = generator(0), weights @ root / _errors(weights, root)[:, None]
    largest = np.abs(rng.standard_normal((_DRAWS, len(root))) @ standardised.T).max(axis=1)
    return float(
        max(np.quantile(largest / np.sqrt(rng.chisquare(df, _DRAWS) / df), 0.95), stdtrit(df, 0.975))
    )
