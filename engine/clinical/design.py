"""How the patients were sampled, and the errors that follow from it. See docs/cohort.md."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
import scipy

from ..arrays import Bools, Floats, Ints
from ..errors import InputError
from ..exams.labels import code_of
from ..exams.study import Study, Survey
from ..words import counted, listed
from .filters import find_column

_TAIL = 0.025


@dataclass(frozen=True, eq=False)
class Design:
    """Primary sampling units (PSUs) drawn with replacement within strata. Arrays are by patient."""

    survey: Survey
    weights: Floats  # 0 for one who counts in no estimate
    strata: Ints
    psus: Ints  # no two strata share one
    drawn: Ints  # how many PSUs the patient's stratum has, before any filter
    size: tuple[int, int]  # PSUs and strata, before any filter
    notes: tuple[str, ...] = ()

    @property
    def is_survey(self) -> bool:
        return self.survey != Survey()

    @property
    def df(self) -> int:
        """Degrees of freedom: the PSUs that have one of these patients, less their strata."""
        usable = self.weights > 0
        return len(np.unique(self.psus[usable])) - len(np.unique(self.strata[usable]))

    @property
    def extent(self) -> str:
        """As in "92 primary sampling units in 44 strata"."""
        psus, strata = self.size
        drawn = counted(psus, "primary sampling unit" if self.survey.area else "patient")
        return drawn + f" in {counted(strata, 'stratum')}" * bool(self.survey.strata)

    def take(self, rows: Bools | Ints) -> Self:
        """These patients as a subpopulation: a PSU with none of them still counts, with a total of zero."""
        arrays = ("weights", "strata", "psus", "drawn")
        return replace(self, **{name: getattr(self, name)[rows] for name in arrays})

    def covariance(self, scores: Floats) -> Floats:
        """(k, k): that of the sum of (patients, k) `scores`, which already carry any weight.

        Of scores times the inverse of the information, it is the sandwich covariance of the estimates.
        """
        root = self._root(scores)
        return root.T @ root

    def variance(self, scores: Floats) -> Floats:
        """The diagonal of `covariance`, at a cost that is linear in k."""
        return np.asarray((self._root(scores) ** 2).sum(axis=0))

    def _root(self, scores: Floats) -> Floats:
        """(PSUs, k), with cross-products n / (n - 1) (sum of t t' - s s' / n) in each stratum of n PSUs.

        t is a PSU's total and s the stratum's. A lone PSU is measured from zero, the mean of all PSUs.
        """
        own = self.take(usable := self.weights > 0)
        totals, first = _sums(scores[usable], own.psus), np.unique(own.psus, return_index=True)[1]
        _, strata, present = np.unique(own.strata[first], return_inverse=True, return_counts=True)
        drawn, present = own.drawn[first, None], present[strata, None]
        # With all n present this is 1 / n. With fewer, it makes up for the rows of the empty ones.
        share = (drawn > 1) * (1 - np.sqrt(1 - present / drawn)) / present
        centred = totals - share * _sums(totals, strata)[strata]
        return np.asarray(np.sqrt(drawn / np.maximum(drawn - 1, 1)) * centred)

    def estimate(self, values: Floats, members: Bools, yes_no: Bools | bool = False) -> pd.DataFrame:
        """For each column of (patients, k) `values`, its mean among those `members` who have a value.

        A row has `mean`, `se`, `lower`, `upper`, `sd`, `patients` and `df`; NaN is what cannot be said.
        `yes_no` marks the columns of 0 and 1, which get the interval of a proportion.
        """
        own = self.take(rows := members & (self.weights > 0))
        known = np.isfinite(values[rows])
        values, weights = np.where(known, values[rows], 0), known * own.weights[:, None]
        patients, total = known.sum(axis=0), weights.sum(axis=0)
        psus, strata = ((_sums(known, each) > 0).sum(axis=0) for each in (own.psus, own.strata))
        df = np.where(psus > 1, np.maximum(psus - strata, 1), np.nan)
        with np.errstate(invalid="ignore", divide="ignore"):
            mean = (weights * values).sum(axis=0) / total
            scores = np.nan_to_num(weights * (values - mean) / total)
            correction = np.where(patients > 1, patients / (patients - 1), np.nan)
            sd = np.sqrt(correction * (scores * (values - mean)).sum(axis=0))
            variance = own.variance(scores) if self.is_survey else sd**2 / patients
            se = np.where(psus > 1, np.sqrt(variance), np.nan)
            reach = scipy.special.stdtrit(df, 1 - _TAIL) * se
            size = _effective_size(mean, reach, patients) if self.is_survey else patients
        exact = _clopper_pearson(mean, np.where(psus > 1, size, np.nan))
        lower, upper = np.where(yes_no, exact, (mean - reach, mean + reach))
        figures = {"mean": mean, "se": se, "lower": lower, "upper": upper, "sd": sd}
        return pd.DataFrame(figures | {"patients": patients, "df": df})


def simple_design(size: int) -> Design:
    """No survey: each of so many is a PSU."""
    psus = np.arange(size)
    return Design(Survey(), np.ones(size), np.zeros_like(psus), psus, np.full(size, size), (size, 1))


def survey_of(
    study: Study, weight: str | None = None, strata: str | None = None, unit: str | None = None
) -> Survey:
    """The study's survey with these columns in place of its own, where "" is none. `unit` is the PSU."""
    named = {"weight": weight, "strata": strata, "area": unit}
    survey = replace(study.survey, **{role: name for role, name in named.items() if name is not None})
    return Survey(
        **{role: find_column(name, study.covariates) for role, name in vars(survey).items() if name}
    )


def design_columns(survey: Survey) -> dict[str, str | None]:
    """By the names of the arguments of `survey_of`."""
    return {"weight": survey.weight, "strata": survey.strata, "unit": survey.area}


def design_of(study: Study, **named: str | None) -> Design:
    """The arguments are those of `survey_of`."""
    survey = survey_of(study, **named)
    own = whole = places(study.covariates, survey)
    if study.unfiltered is not None and all(
        name in study.unfiltered for name in vars(survey).values() if name
    ):
        whole = places(study.unfiltered, survey)
    drawn = whole[whole["weight"] >= 0].groupby("strata")["psu"].nunique()
    weights, own_drawn = own["weight"].to_numpy(), own["strata"].map(drawn).fillna(0).to_numpy(int)
    usable = usable_weights(weights)
    notes = [f"The estimates leave out {who}." for who in without_weight(weights)]
    for column, name, remedy in (
        (survey.strata, "stratum", "They are taken as a stratum of their own."),
        (survey.area, "primary sampling unit", "Each is taken as one."),
    ):
        if column and (blank := int((study.covariates[column].isna() & usable).sum())):
            notes.append(f"No {name} is given for {counted(blank, 'patient')}. {remedy}")
    if survey.strata and (lonely := sorted(set(own["strata"][usable & (own_drawn == 1)]))):
        notes.append(
            f"A stratum with only one primary sampling unit ({listed([each or 'blank' for each in lonely])}) "
            "is compared with the mean of all units, which tends to overstate the error."
        )
    strata, psus = pd.factorize(own["strata"])[0], own.groupby(["strata", "psu"]).ngroup().to_numpy()
    size = int(drawn.sum()), len(drawn)
    return Design(survey, np.where(usable, weights, 0), strata, psus, own_drawn, size, tuple(notes))


def read_weights(table: pd.DataFrame, column: str | None) -> Floats:
    """As recorded, with NaN for what is no finite number. Without a column, 1."""
    if column and not pd.api.types.is_numeric_dtype(table[column]):
        raise InputError(f"The column '{column}' holds text, so it cannot be the survey's weight.")
    weights = table[column].to_numpy(float) if column else np.ones(len(table))
    return np.where(np.isfinite(weights), weights, np.nan)


def usable_weights(weights: Floats) -> Bools:
    return np.asarray(np.isfinite(weights) & (weights > 0))


def without_weight(weights: Floats) -> list[str]:
    """Those whose weight is not usable, in a phrase for each reason."""
    why = {"a weight of zero": weights == 0, "a negative weight": weights < 0, "no weight": np.isnan(weights)}
    return [f"{counted(int(who.sum()), 'patient')} with {words}" for words, who in why.items() if who.any()]


def places(table: pd.DataFrame, survey: Survey) -> pd.DataFrame:
    """Everybody's weight, stratum and PSU. One who has no PSU is a PSU."""
    alone, strata = -1 - np.arange(len(table)), survey.strata
    psus = pd.factorize(table[survey.area])[0] if survey.area else alone
    names = {each: code_of(each) for each in table[strata].dropna().unique()} if strata else {}
    places = {
        "weight": read_weights(table, survey.weight),
        "strata": table[strata].map(names).astype("str").fillna("") if strata else "",
        "psu": np.where(psus < 0, alone, psus),
    }
    return pd.DataFrame(places, index=table.index)


def share_interval(share: Floats, reach: Floats, count: Ints) -> tuple[Floats, Floats]:
    """Korn and Graubard's, for a share of `count` clustered things whose t interval would reach so far."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return _clopper_pearson(share, _effective_size(share, reach, count))


def _sums(values: Floats | Bools, keys: Ints) -> Floats:
    """The rows of each key added up, in the order of the keys."""
    distinct, places = np.unique(keys, return_inverse=True)
    width = values.shape[1]
    cells = (places[:, None] * width + np.arange(width)).ravel()
    return np.bincount(cells, values.ravel(), len(distinct) * width).reshape(len(distinct), width) + 0.0


def _effective_size(share: Floats, reach: Floats, patients: Ints) -> Floats:
    """Korn and Graubard's: the simple sample whose t interval would reach as far. At most the real one."""
    size = share * (1 - share) * (scipy.special.stdtrit(patients - 1, 1 - _TAIL) / reach) ** 2
    return np.where(np.isclose(share, 0) | np.isclose(share, 1), patients, np.minimum(size, patients))


def _clopper_pearson(share: Floats, size: Floats) -> tuple[Floats, Floats]:
    yes, no = share * size, (1 - share) * size
    lower = np.where(yes <= 0, 0, scipy.special.betaincinv(yes, no + 1, _TAIL))
    return lower, np.where(no <= 0, 1, scipy.special.betaincinv(yes + 1, no, 1 - _TAIL))
