"""Age bands, and direct standardisation to a population's ages. See docs/cohort.md."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats, Ints
from ..errors import InputError
from ..exams.study import Study, age_column
from ..words import counted, joined, listed
from .design import Design
from .filters import find_column
from .groups import Group, bands

AGE_CUTS = (35, 45, 55, 65, 75)
CARIES_CUTS = (2, 6, 12, 20, *AGE_CUTS)  # NHANES's groups of children, and WHO's of adults
STANDARDS = {
    "us2000": "the US 2000 standard population",
    "who": "the WHO world standard population (2000-2025)",
    "sample": "the ages of all the table's patients together",
}
# By five years of age, from 0-4 to 85 and over: per million (NCHS), and in percent (Ahmad et al. 2001).
_PEOPLE = {
    "us2000": (
        *(69135, 72533, 73032, 72169, 66478, 64529, 71044, 80762, 81851),
        *(72118, 62716, 48454, 38793, 34264, 31773, 26999, 17842, 15508),
    ),
    "who": (
        *(8.86, 8.69, 8.60, 8.47, 8.22, 7.93, 7.61, 7.15, 6.59),
        *(6.04, 5.37, 4.55, 3.72, 2.96, 2.21, 1.52, 0.91, 0.635),
    ),
}
_OPEN_FROM, _LAST_GROUP, _OLDEST = (
    80,
    85,
    125,
)  # years; patients who reach the first stand for all older people
_FEW_IN_BAND = 10
_INDEX_AGE = 4  # an age starts a band of children if it has over so many times those of the year before


class Standard(NamedTuple):
    """What the user asks for."""

    population: str | Sequence[float]  # a key of `STANDARDS`, or a share for each band on any scale
    cuts: Sequence[float] = ()  # the ages at which a band starts
    age: str | None = None  # the column, if its name does not say so


@dataclass(frozen=True, eq=False)
class AgeStandard:
    column: str
    name: str
    bands: list[str]
    shares: Floats  # by band; they add up to 1
    band: Ints  # by patient; -1 for one without an age
    notes: list[str]

    def estimate(self, design: Design, values: Floats, members: Bools, yes_no: Bools) -> pd.DataFrame:
        """`Design.estimate` for the bands' means, weighted by their shares. An empty band leaves no figure.

        With each band's weights scaled to its share, and each value measured from its band's mean, the
        sandwich is that of a post-stratified design, as in R's `svystandardize`.
        """
        known = np.isfinite(values) & (members & (design.weights > 0) & (self.band >= 0))[:, None]
        alike: dict[bytes, list[int]] = {}
        for place, column in enumerate(known.T):
            alike.setdefault(column.tobytes(), []).append(place)
        parts = []
        for places in alike.values():
            rows = known[:, places[0]]
            part = self._of_complete(
                design.take(rows), values[rows][:, places], self.band[rows], yes_no[places]
            )
            parts.append(part.set_axis(places))
        return pd.concat(parts).sort_index()

    def weights(self, weights: Floats) -> Floats:
        """Scaled so that each band has its share."""
        totals = np.bincount(self.band[weights > 0], weights[weights > 0], len(self.shares))
        return np.asarray(weights * (self.shares / np.where(totals > 0, totals, np.inf))[self.band])

    def _of_complete(self, design: Design, values: Floats, band: Ints, yes_no: Bools) -> pd.DataFrame:
        totals = np.bincount(band, design.weights, len(self.shares))
        if (totals[self.shares > 0] == 0).any():
            return design.estimate(values, np.zeros(len(band), bool), yes_no).assign(patients=len(band))
        within = design.weights / totals[band]
        means = ((band == np.arange(len(totals))[:, None]) * within) @ values
        # Even a simple sample has weights now, and so needs the sandwich.
        weighted = replace(
            design, survey=replace(design.survey, weight=self.column), weights=within * self.shares[band]
        )
        everyone = np.ones(len(band), bool)
        crude = weighted.estimate(values, everyone, yes_no)
        centred = values - means[band] + self.shares @ means
        return weighted.estimate(centred, everyone, yes_no).assign(mean=crude["mean"], sd=crude["sd"])

    def concerns(self, groups: Sequence[Group]) -> list[str]:
        """The groups that have nobody in a band, or few."""
        empty, few = [], []
        for _, name, members in groups:
            counts = np.bincount(self.band[members], minlength=len(self.bands))
            counts = np.where(self.shares > 0, counts, _FEW_IN_BAND)
            if not counts.all():
                empty.append(f"'{name}' has nobody aged {self.bands[counts.argmin()]}")
            elif counts.min() < _FEW_IN_BAND:
                few.append(name)
        return [
            *[f"A group needs every age band to be standardised: {joined(empty or [''])}. Use wider bands."]
            * bool(empty),
            *[
                f"With under {_FEW_IN_BAND} patients in an age band, standardised figures are unsteady and "
                f"their errors too small: {listed(few)}."
            ]
            * bool(few),
        ]


def age_standard(study: Study, patients: Bools, weights: Floats, standard: Standard) -> AgeStandard:
    """The population's shares, within the ages that these patients span."""
    column = find_column(standard.age, study.covariates) if standard.age else age_column(study)
    if column is None:
        raise InputError("Standardising needs ages, and no column is named 'age'. Say which one holds them.")
    cuts, notes = age_cuts(study, column, patients, standard.cuts)
    ages = study.covariates[column].where(patients)
    if ages.isna().all():
        raise InputError(f"None of these patients has an age in '{column}'.")
    if absent := int((patients & ages.isna()).sum()):
        notes.append(f"The table leaves out {counted(absent, 'patient')} without an age.")
    found = bands(ages, cuts, replace(study.label(column), unit="years")) if cuts else []
    names = [each.name for each in found] or ["of any age"]
    band = np.where(ages.notna(), np.searchsorted(cuts, ages, side="right"), -1)
    totals = np.bincount(band[band >= 0], weights[band >= 0], len(names)).astype(float)
    if not isinstance(standard.population, str):
        name, shares = "the shares that were given", _typed(standard.population, names)
    elif standard.population not in STANDARDS:
        raise InputError(
            f"There is no standard population '{standard.population}'. Choose from {', '.join(STANDARDS)}, "
            "or give a share for each age band."
        )
    elif standard.population == "sample":
        name, shares = STANDARDS["sample"], totals
    else:
        first, last = math.floor(ages.min()), math.floor(ages.max())
        ended = last < _OPEN_FROM and last != _top_code(study, column)
        name = f"{STANDARDS[standard.population]} aged {first} " + (f"to {last}" if ended else "or more")
        shares = _people(standard.population, cuts, first, last + 1 if ended else math.inf)
        if any(cut % 5 for cut in cuts):
            notes.append(
                "The standard is by five years of age, so a band that splits five takes an even part."
            )
    if unfilled := [
        each for each, share, total in zip(names, shares, totals, strict=True) if share and not total
    ]:
        notes.append(f"The standard leaves out the age bands that have no patient: {listed(unfilled)}.")
    shares = shares * (totals > 0)
    if not shares.any():
        raise InputError("No age band with a patient has a share above zero.")
    if (shares > 0).sum() == 1:
        notes.append("Only one age band counts, so standardising evens out nothing. Set other bands.")
    return AgeStandard(column, name, names, shares / shares.sum(), band, notes)


def age_cuts(
    study: Study, column: str, patients: Bools, cuts: Sequence[float] = (), of_caries: bool = False
) -> tuple[list[float], list[str]]:
    """These cuts, or the usual ones within the patients' ages; and a note if ages are top-coded."""
    ages = study.covariates[column][patients].dropna()
    if not pd.api.types.is_numeric_dtype(ages) or not ages.between(0, _OLDEST).all():
        raise InputError(f"'{column}' does not hold ages in years, which are numbers from 0 to {_OLDEST}.")
    usual = sorted({*CARIES_CUTS, *_index_ages(ages)}) if of_caries else AGE_CUTS
    chosen = sorted(set(map(float, cuts))) or [float(cut) for cut in usual if ages.min() < cut <= ages.max()]
    top = _top_code(study, column)
    if top is None or not ages.max() >= top:
        return chosen, []
    coded = f"Ages are top-coded: people older than {top:g} can be recorded as {top:g}"
    if len(cuts) and chosen[-1] > top:
        raise InputError(f"{coded}, so no band can start at {chosen[-1]:g}.")
    return [cut for cut in chosen if cut <= top], [f"{coded}. The last band holds them all."]


def _index_ages(ages: pd.Series) -> list[int]:
    """The ages that a survey of children picked out, such as WHO's 5, 12 and 15."""
    counts = np.bincount(ages.to_numpy(int), minlength=20)[:20]
    return [age for age in range(1, 20) if counts[age] > _INDEX_AGE * max(counts[age - 1], 1)]


def occupied(ages: pd.Series, cuts: Sequence[float]) -> list[float]:
    """The cuts at which a band with a patient starts."""
    return [cuts[band - 1] for band in np.unique(np.searchsorted(cuts, ages.dropna(), side="right")) if band]


def named_by_span(group: Group, ages: pd.Series) -> Group:
    """A band as "12 years" or "35 to 44 years", by the ages that it holds. The oldest stay open-ended."""
    own = ages[group.members]
    if own.isna().all() or own.max() >= _OPEN_FROM:
        return group
    first, last = int(own.min()), int(own.max())
    return group._replace(name=f"{first} to " * (first < last) + counted(last, "year"))


def _top_code(study: Study, column: str) -> float | None:
    """NHANES's, which was 85 until 2006; or an oldest age that far more people have than those below it."""
    whole = (
        study.covariates if study.unfiltered is None or column not in study.unfiltered else study.unfiltered
    )
    ages = whole[column]
    if column.upper() == "RIDAGEYR" and "SDDSRVYR" in study.covariates:
        return 85 if study.covariates["SDDSRVYR"].isin([1, 2, 3, 4]).all() else 80
    oldest, below = (ages == ages.max()).sum(), ages.between(ages.max() - 5, ages.max(), "left").sum()
    crowded = oldest >= 20 and below >= 5 and oldest > 3 * below / 5
    return float(ages.max()) if crowded and ages.max() >= 20 else None  # a child's is an index age


def _people(population: str, cuts: list[float], first: float, end: float) -> Floats:
    if cuts and cuts[-1] > _LAST_GROUP:
        raise InputError(
            f"The standard's last age group is {_LAST_GROUP} or more, so no band can start later."
        )
    younger = np.cumsum([0, *_PEOPLE[population]])
    return np.diff(
        np.interp(
            np.clip([0, *cuts, end], min(first, _LAST_GROUP), end), 5 * np.arange(len(younger)), younger
        )
    )


def _typed(shares: Sequence[float], names: list[str]) -> Floats:
    if len(shares) != len(names):
        raise InputError(
            f"Give one share for each of {counted(len(names), 'age band')} ({listed(names, 30)}), "
            f"not {len(shares)}."
        )
    if not all(0 <= share < math.inf for share in shares):
        raise InputError("An age band's share must be a number, zero or above.")
    return np.array(shares, float)
