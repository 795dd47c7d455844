"""What a regression explains, and the scale on which it tells an effect."""

from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..clinical.caries import CARIES_INDICES, shared_findings, with_primary_teeth
from ..clinical.columns import column_label
from ..clinical.filters import filter_words, find_column, meets
from ..errors import InputError
from ..evidence import COUNT_RATIO, ODDS_RATIO, PREVALENCE_RATIO, RATIOS, WORTH_NOTING
from ..exams.dentition import dentition_of
from ..exams.findings import WORDS, SurfaceState, ToothState
from ..exams.labels import Label, code_of
from ..exams.study import Study
from ..mouth.surfaces import SURFACES_OF
from ..words import joined, listed
from .places import SITE_PLACES, Places, caries_places

Ratio = Literal["odds", "prevalence", "count", "none"]
UNITS: dict[Ratio, str] = {"odds": ODDS_RATIO, "prevalence": PREVALENCE_RATIO, "count": COUNT_RATIO}
POINTS = "percentage points"
MAPPED = (*WORDS, "caries")
_COUNTS = (*CARIES_INDICES, "pockets_", "bleeding_pockets_")
_SMALL = 0.2  # of an outcome's sd: what is worth noting in a unit that has no convention


class Outcome(NamedTuple):
    name: str  # as it is asked for
    column: str | None  # the patient-level column that it comes from
    words: str  # in a sentence
    values: Floats  # (patients,), or (patients, places) for a map; NaN where there is none
    unit: str  # of a difference, or one of `RATIOS`
    ratios: tuple[Ratio, ...]  # those that it could have, the usual one first
    places: Places | None = None

    @property
    def is_ratio(self) -> bool:
        return self.unit in RATIOS

    @property
    def yes_no(self) -> bool:
        return "odds" in self.ratios

    @property
    def has_convention(self) -> bool:
        return self.is_ratio or self.unit in ("mm", POINTS)

    @property
    def worth_noting(self) -> float:
        """On the link's scale."""
        if not self.has_convention:
            return _SMALL * float(np.nanstd(self.values))
        return WORTH_NOTING["" if self.unit == POINTS else self.unit]

    def natural(self, linked: Any) -> Any:
        """A number, an array or a table, from the link's scale to the unit."""
        with np.errstate(over="ignore"):
            return np.exp(linked) if self.is_ratio else linked * (100 if self.unit == POINTS else 1)


def mappable(study: Study) -> list[str]:
    """The names in `MAPPED` that these exams have."""
    return [*(study.periodontal.measures if study.periodontal else ()), *["caries"] * bool(study.caries)]


def find_outcome(study: Study, table: pd.DataFrame, name: str, ratio: Ratio | None = None) -> Outcome:
    """`table` has the study's `analysis_columns`. A name such as `stage>=III` is a yes or a no."""
    own = name.casefold() in map(str.casefold, table)
    if name.casefold() in mappable(study) and name not in table:
        outcome = _mapped(study, name.casefold())
    elif own or "=" not in name:
        if name.casefold() in MAPPED and not own:
            raise InputError(
                f"These exams have no {WORDS.get(name.casefold(), 'caries findings')}, so it cannot be "
                "mapped."
            )
        outcome = _column(study, table[find_column(name, table)])
    else:
        column, yes = meets(name, table)
        words = filter_words(name, lambda _: column_label(study, column))
        outcome = _yes_no(name, column, words, np.where(table[column].notna(), yes, np.nan))
    ratio = ratio or outcome.ratios[0]
    if ratio not in outcome.ratios:
        needs = {"count": "counts, which are never negative"}.get(ratio, "a yes or no for each patient")
        raise InputError(
            f"'{outcome.name}' cannot have the ratio '{ratio}'"
            + (f", which needs {needs}" if ratio in UNITS and not outcome.places else "")
            + f". Its choices are {joined([repr(each) for each in outcome.ratios])}; 'none' is a difference."
        )
    return outcome._replace(unit=UNITS.get(ratio, outcome.unit))


def in_sentence(name: str) -> str:
    """Makes "mean CAL" of "Mean CAL", and leaves "HbA1c" as it is."""
    first = name.split()[0]
    return name[0].lower() + name[1:] if first[1:].islower() else name


def _mapped(study: Study, name: str) -> Outcome:
    if name == "caries":
        return _caries(study)
    assert study.periodontal is not None
    values, unit = study.periodontal.measure(name), POINTS if name == "bop" else "mm"
    return Outcome(name, None, WORDS[name], values, unit, ("none",), SITE_PLACES)


def _caries(study: Study) -> Outcome:
    """Decayed, filled or lost to caries. Only a cohort with children has its primary teeth mapped."""
    mouths, primary = dentition_of(study), bool(with_primary_teeth(study).any())
    assert mouths is not None
    states = shared_findings(mouths, primary)
    lost = mouths.teeth[:, : states.shape[1]] == ToothState.LOST_TO_CARIES
    lost = lost if states.ndim == 2 else lost[:, :, None] & SURFACES_OF[: states.shape[1]]
    read = lost | (states != SurfaceState.UNKNOWN)
    places = caries_places(np.asarray(read.any(axis=0)))
    values = np.where(read, lost | (states >= SurfaceState.DECAYED), np.nan).reshape(len(study), -1)
    words = f"caries experience per {'permanent ' * (not primary)}{places.noun}"
    return Outcome("caries", None, words, values[:, places.index], POINTS, ("none",), places)


def _column(study: Study, values: pd.Series) -> Outcome:
    column = str(values.name)
    label, is_index = column_label(study, column), column not in study.covariates
    if is_index and column in CARIES_INDICES and values.isna().all() and study.caries_codes:
        raise InputError(f"'{column}' counts surfaces, and these exams have one finding for each tooth.")
    words, levels = in_sentence(label.name), list(values.dropna().drop_duplicates().sort_values())
    numeric = pd.api.types.is_numeric_dtype(values) and not label.category
    if numeric and not (label.levels if is_index else label.is_category(values)):
        if is_index and column.endswith("share"):
            return Outcome(column, column, f"the {words}", values.to_numpy(float), POINTS, ("none",))
        ratios: tuple[Ratio, ...] = ("none", "count") if min(levels, default=0) >= 0 else ("none",)
        ratios = ratios[::-1] if is_index and column.startswith(_COUNTS) else ratios
        return Outcome(column, column, words, values.to_numpy(float), label.unit, ratios)
    if len(levels) > 2:
        raise InputError(
            f"'{column}' has {len(levels):,} groups: {listed([code_of(each) for each in levels])}. Say which "
            f"count as yes, as in '{column}={code_of(levels[-1])}'."
        )
    yes = _yes_of(levels, label) if levels else None
    words += f": {label.level(yes)}" * (label.level(yes).casefold() != "yes")
    return _yes_no(column, column, words, np.where(values.notna(), values == yes, np.nan))


def _yes_of(levels: list[object], label: Label) -> object:
    """The one that is called "yes", or else the last that is not the reference."""
    called = [each for each in levels if label.level(each).casefold() == "yes"]
    return (called or [each for each in levels if code_of(each) != label.reference] or levels)[-1]


def _yes_no(name: str, column: str, words: str, values: Floats) -> Outcome:
    return Outcome(name, column, words, values, POINTS, ("odds", "prevalence", "none"))
