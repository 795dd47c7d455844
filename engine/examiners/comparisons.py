"""Two readings of one measure at the same places, and how well they agree."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..clinical.caries import CUT_OFFS, shared_findings
from ..clinical.design import Design, share_interval
from ..exams.dentition import dentition_of
from ..exams.findings import MEASURES, SurfaceState
from ..exams.table import Exams
from ..regression.places import SITE_PLACES, Places, caries_places
from .jackknife import FISHER, LOG, PLAIN, interval, standard_error, without_each
from .pairing import Pair

IN_MM = ("ppd", "cal")
MEASURE_NAMES = {name: MEASURES[name] for name in (*IN_MM, "bop")} | {
    "plaque": "Plaque",
    "caries": "Caries (decayed or filled)",
    "decay": "Untreated decay",
    **{f"icdas_{score}": f"ICDAS {score}-6" for score in CUT_OFFS},
}
_SHARES = ("exact", "within_1mm")
_SCALES = {"bias": PLAIN, "kappa": FISHER, "kappa_quadratic": FISHER, "icc": FISHER, "error_sd": LOG}
FIGURES = ("bias", *_SHARES, "kappa", "kappa_quadratic", "icc", "error_sd")
_OF_YES_NO = ("bias", "exact", "kappa")
_NORMAL = 1.96  # sds that hold 95%
# Kappa and the ICC grow with the range of disease, and a few mouths seldom include the sickest. So the upper
# end allows for at least the sd of Fisher's z among NHANES adults, which is these over the root of n.
_LEAST_SD, _LEAST_SD_YES_NO = {"kappa": 0.3, "kappa_quadratic": 0.6, "icc": 0.6}, 0.2


def measures_of(readings: Exams) -> dict[str, Floats]:
    """A chart of each for every reading. Caries is by tooth if any reading was made so."""
    found = (
        {name: readings.periodontal.measure(name) for name in (*IN_MM, "bop")} if readings.periodontal else {}
    )
    if readings.charting:
        found["plaque"] = readings.charting.plaque
    if mouths := dentition_of(readings):
        states = shared_findings(mouths, primary := bool(mouths.findings[:, 32:].any()))
        blank = np.where(states == SurfaceState.UNKNOWN, np.nan, 0)
        found["caries"] = blank + (states != SurfaceState.SOUND)
        if (states == SurfaceState.FILLED).any():
            found["decay"] = blank + (states == SurfaceState.DECAYED)
        for score in CUT_OFFS if mouths.has_icdas else ():
            found[f"icdas_{score}"] = blank + (
                shared_findings(mouths.at_cut_off(score), primary) == SurfaceState.DECAYED
            )
    return found


def places_of(measure: str, charts: Floats) -> Places:
    of_caries = measure.startswith(("caries", "decay", "icdas"))
    return caries_places(np.asarray(np.isfinite(charts).any(axis=0))) if of_caries else SITE_PLACES


@dataclass(frozen=True, eq=False)
class Comparison:
    """The arrays have an entry for each place that both readings have."""

    pair: Pair
    measure: str
    first: Floats
    second: Floats
    places: Places
    place: Ints  # in a flattened chart
    patient: Ints  # in `rows`
    rows: Ints  # of its patients in the study
    design: Design  # of those patients

    @property
    def in_mm(self) -> bool:
        return self.measure in IN_MM

    @cached_property
    def differences(self) -> Floats:
        return (self.second - self.first).round(9)  # or 2.2 less 1.2 would be over 1 mm

    @cached_property
    @np.errstate(all="ignore")
    def estimates(self) -> dict[str, Floats]:
        """Each figure from all the patients, and then without each."""
        weights = self.design.weights[self.patient] / self.design.weights[self.patient].mean()

        def total(values: Any, kinds: Ints | int = 0, size: int = 1) -> Floats:
            sums = np.bincount(self.patient * size + kinds, weights * values, len(self.rows) * size)
            return without_each(sums.reshape(-1, size).astype(float))

        def mean(values: Any) -> Floats:
            return total(values)[:, 0] / count

        def variance(values: Floats) -> Floats:
            found = (mean(values**2) - mean(values) ** 2).round(12).clip(min=0)
            return np.where(count > 1 + 1e-9, found * count / (count - 1), np.nan)

        count, gap = total(1)[:, 0], self.differences
        values, kinds = np.unique(np.round([self.first, self.second], 2), return_inverse=True)
        one, other = (total(1, each, len(values)) / count[:, None] for each in kinds.reshape(2, -1))
        found = {"bias": mean(gap), "exact": mean(gap == 0), "within_1mm": mean(abs(gap) <= 1)}
        for name, power in (("kappa", 1), ("kappa_quadratic", 2)):
            by_chance = np.vecdot(one @ abs(values - values[:, None]) ** power, other)
            found[name] = 1 - mean(abs(gap) ** power) / np.where(by_chance > 1e-12, by_chance, np.nan)
        # The mean squares of a two-way analysis of variance with two raters.
        sites, error = variance(self.first + self.second) / 2, variance(gap) / 2
        raters = count * found["bias"] ** 2 / 2
        icc = (sites - error) / (sites + error + 2 * (raters - error) / count)
        found |= {"icc": np.where(np.isfinite(icc), icc, np.nan), "error_sd": np.sqrt(error)}
        return {name: each.round(12) for name, each in found.items() if self.in_mm or name in _OF_YES_NO}

    @cached_property
    def figures(self) -> dict[str, Any]:
        """A row of `Agreement.pairs`. What does not apply, or cannot be said, is NaN."""
        row: dict[str, Any] = self.pair._asdict() | {"measure": self.measure}
        row |= {"patients": len(self.rows), "sites": len(self.first)}
        for name in FIGURES:
            each = self.estimates.get(name, np.full(1 + len(self.rows), np.nan))
            lower, upper = interval(each, self.design, _SCALES.get(name, PLAIN))
            if name in _SHARES and name in self.estimates and self.design.df:
                reach = np.nan_to_num(upper - each[0])
                lower, upper = map(float, share_interval(each[0], reach, np.asarray(len(self.first))))
            elif name in _LEAST_SD and np.isfinite(upper):
                least = (
                    _NORMAL * (_LEAST_SD[name] if self.in_mm else _LEAST_SD_YES_NO) / len(self.rows) ** 0.5
                )
                upper = max(upper, float(np.tanh(np.arctanh(each[0]) + least)))
            row |= {name: float(each[0]), f"{name}_lower": lower, f"{name}_upper": upper}
        reach = _NORMAL * np.sqrt(2) * row["error_sd"]
        limits = {"lower_limit": float(row["bias"] - reach), "upper_limit": float(row["bias"] + reach)}
        return row | {"bias_se": standard_error(self.estimates["bias"], self.design)} | limits

    def by_place(self) -> pd.DataFrame:
        """At each place, the patients' mean absolute difference; of a yes or no, the share who differ."""
        each = pd.Series(abs(self.differences)).groupby([self.patient, self.place]).mean().unstack()
        values = each.reindex(columns=self.places.index).to_numpy(float)
        found = self.design.estimate(values, np.ones(len(values), bool), not self.in_mm)
        ends = found[["lower", "upper"]].clip(lower=0)
        found[["lower", "upper"]] = ends.where(ends["upper"] - ends["lower"] > 1e-9)  # all alike says nothing
        where = pd.DataFrame({"tooth": self.places.universal, "site": self.places.codes})
        return where.join(
            found[["patients", "mean", "lower", "upper"]].rename(columns={"mean": "disagreement"})
        )
