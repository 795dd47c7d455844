"""Means and percentages whose errors follow how the patients were sampled. See docs/cohort.md."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import betaincinv, stdtrit

from ..arrays import Bools, Floats, Ints
from ..errors import InputError
from ..exams.labels import code_of
from ..exams.mapping import counted, listed
from ..exams.study import Study
from .filters import find_column

_STRATA = re.compile(r"(?i)sdmvstra|((survey|sampling|design)[ _.]?)?strat(um|a)")
_TAIL = 0.025


@dataclass(frozen=True, eq=False)
class Design:
    """Units drawn with replacement within strata. The arrays have an entry for each patient."""

    columns: dict[str, str | None]  # of the "weight", the "strata" and the "unit"
    weights: Floats  # 0 for one who counts in no estimate
    strata: Ints
    units: Ints  # no two strata share one
    drawn: Ints  # how many units the patient's stratum has, before any filter
    size: tuple[int, int]  # units and strata, before any filter
    notes: tuple[str, ...]

    @property
    def is_survey(self) -> bool:
        return any(self.columns.values())

    def estimate(self, values: Floats, members: Bools, yes_no: Bools | bool = False) -> pd.DataFrame:
        """For each column of (patients, k) `values`, its mean among those `members` who have a value.

        A row has `mean`, `se`, `lower`, `upper`, `sd`, `patients` and `freedom`; NaN is what cannot be said.
        `yes_no` marks the columns of 0 and 1, which get the interval of a proportion.
        """
        rows = members & (self.weights > 0)
        known = np.isfinite(values[rows])
        values, weights = np.where(known, values[rows], 0), known * self.weights[rows, None]
        patients, total = known.sum(axis=0), weights.sum(axis=0)
        units, strata = (
            (_sums(known, each[rows]) > 0).sum(axis=0) for each in (self.units, self.strata)
        )  # that have a value
        freedom = np.where(units > 1, np.maximum(units - strata, 1), np.nan)
        with np.errstate(invalid="ignore", divide="ignore"):
            mean = (weights * values).sum(axis=0) / total
            scores = np.nan_to_num(weights * (values - mean) / total)
            correction = np.where(patients > 1, patients / (patients - 1), np.nan)
            sd = np.sqrt(correction * (scores * (values - mean)).sum(axis=0))
            variance = self._variance(scores, rows) if self.is_survey else sd**2 / patients
            se = np.where(units > 1, np.sqrt(variance), np.nan)
            reach = stdtrit(freedom, 1 - _TAIL) * se
            size = _effective_size(mean, reach, patients) if self.is_survey else patients
        exact = _clopper_pearson(mean, np.where(units > 1, size, np.nan))
        lower, upper = np.where(yes_no, exact, (mean - reach, mean + reach))
        figures = {"mean": mean, "se": se, "lower": lower, "upper": upper, "sd": sd}
        return pd.DataFrame(figures | {"patients": patients, "freedom": freedom})

    def _variance(self, scores: Floats, rows: Bools) -> Floats:
        """Taylor linearisation. A unit without a member has a total of zero, and still counts."""
        _, first = np.unique(self.units[rows], return_index=True)
        totals, strata = _sums(scores, self.units[rows]), self.strata[rows][first]
        drawn = self.drawn[rows][first][np.unique(strata, return_index=True)[1], None]
        squares, sums = _sums(totals**2, strata), _sums(totals, strata)
        # A stratum's only unit is measured from the mean of all units, which is zero.
        within = np.where(drawn > 1, (drawn * squares - sums**2) / np.maximum(drawn - 1, 1), squares)
        return np.asarray(within.clip(min=0).sum(axis=0))


def design_columns(
    study: Study, weight: str | None = None, strata: str | None = None, unit: str | None = None
) -> dict[str, str | None]:
    """The columns in each role. None takes the study's own, and "" takes none."""
    survey, table = study.survey, study.covariates
    stratum = next(filter(_STRATA.fullmatch, table), None) if survey.weight or survey.area else None
    roles = {"weight": (weight, survey.weight), "strata": (strata, stratum), "unit": (unit, survey.area)}
    return {
        role: own if named is None else find_column(named, table) if named else None
        for role, (named, own) in roles.items()
    }


def design_of(
    study: Study, weight: str | None = None, strata: str | None = None, unit: str | None = None
) -> Design:
    """The arguments are those of `design_columns`."""
    columns = design_columns(study, weight, strata, unit)
    if (weight := columns["weight"]) and not pd.api.types.is_numeric_dtype(study.covariates[weight]):
        raise InputError(f"The column '{weight}' holds text, so it cannot be the survey's weight.")
    own = _places(study.covariates, columns)
    whole = own
    if study.unfiltered is not None and all(name in study.unfiltered for name in columns.values() if name):
        whole = _places(study.unfiltered, columns)
    drawn = whole[whole["weight"] >= 0].groupby("strata")["unit"].nunique()
    usable = own["weight"] > 0
    own_drawn = own["strata"].map(drawn).fillna(0).to_numpy(int)
    notes = []
    for name, unusable in {
        "a weight of zero": own["weight"] == 0,
        "a negative weight": own["weight"] < 0,
        "no weight": own["weight"].isna(),
    }.items():
        if unusable.any():
            notes.append(f"The estimates leave out {counted(int(unusable.sum()), 'patient')} with {name}.")
    for role, name, remedy in (
        ("strata", "stratum", "They are taken as a stratum of their own."),
        ("unit", "sampling unit", "Each is taken as a unit."),
    ):
        if columns[role] and (blank := int((study.covariates[columns[role]].isna() & usable).sum())):
            notes.append(f"No {name} is given for {counted(blank, 'patient')}. {remedy}")
    if columns["strata"] and (lonely := sorted(set(own["strata"][usable & (own_drawn == 1)]))):
        notes.append(
            f"A stratum with only one sampling unit ({listed([each or 'blank' for each in lonely])}) is "
            "compared with the mean of all units, which tends to overstate the error."
        )
    return Design(
        columns,
        own["weight"].where(usable, 0).to_numpy(float),
        pd.factorize(own["strata"])[0],
        own.groupby(["strata", "unit"]).ngroup().to_numpy(),
        own_drawn,
        (int(drawn.sum()), len(drawn)),
        tuple(notes),
    )


def _places(table: pd.DataFrame, columns: dict[str, str | None]) -> pd.DataFrame:
    """Everybody's weight, stratum and unit. One who has no unit is a unit."""
    weight, strata, unit = (columns[role] for role in ("weight", "strata", "unit"))
    alone = -1 - np.arange(len(table))
    units = pd.factorize(table[unit])[0] if unit else alone
    names = {each: code_of(each) for each in table[strata].dropna().unique()} if strata else {}
    places = {
        "weight": table[weight].where(np.isfinite(table[weight])) if weight else 1.0,
        "strata": table[strata].map(names).astype("str").fillna("") if strata else "",
        "unit": np.where(units < 0, alone, units),
    }
    return pd.DataFrame(places, index=table.index)


def _sums(values: Floats | Bools, keys: Ints) -> Floats:
    """The rows of each key added up, in the order of the keys."""
    return np.asarray(pd.DataFrame(values, copy=False).groupby(keys).sum(), dtype=float)


def _effective_size(share: Floats, reach: Floats, patients: Ints) -> Floats:
    """Korn and Graubard's: the simple sample whose t interval would reach as far. At most the real one."""
    size = share * (1 - share) * (stdtrit(patients - 1, 1 - _TAIL) / reach) ** 2
    return np.where(np.isclose(share, 0) | np.isclose(share, 1), patients, np.minimum(size, patients))


def _clopper_pearson(share: Floats, size: Floats) -> tuple[Floats, Floats]:
    yes, no = share * size, (1 - share) * size
    lower = np.where(yes <= 0, 0, betaincinv(yes, no + 1, _TAIL))
    return lower, np.where(no <= 0, 1, betaincinv(yes + 1, no, 1 - _TAIL))
