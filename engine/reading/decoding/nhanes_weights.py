"""Each person's sampling weight, by the rules of the US National Center for Health Statistics (NCHS)."""

from typing import NamedTuple

import pandas as pd

from ...errors import InputError
from ...words import counted
from ..common.mapping import Record

_KINDS = ("WTMEC", "WTINT")  # of the exam, or else of the interview
_YEARS = {"2YR": 2.0, "PRP": 3.2, "4YR": 4.0}  # that a weight stands for, by the end of its name
_PRE_PANDEMIC = 66
_CYCLES = {code: f"{1997 + 2 * code}-{1998 + 2 * code}" for code in range(1, 11)}  # by SDDSRVYR
_CYCLES |= {_PRE_PANDEMIC: "2017-2020", 12: "2021-2023"}


class _Period(NamedTuple):
    """The years that NCHS made one weight for."""

    name: str
    ending: str
    people: pd.Series


def sampling_weight(table: pd.DataFrame, record: Record) -> str | pd.Series | None:
    """The name of the column that holds everybody's weight, or the weights of stacked cycles."""
    known = {name.upper(): table[name] for name in table.select_dtypes(float).dropna(axis=1, how="all")}
    cycle = known.get("SDDSRVYR", pd.Series(float("nan"), table.index))
    if {10, _PRE_PANDEMIC} <= set(cycle):
        raise InputError(
            "NHANES 2017-2020 includes the people of 2017-2018 under new numbers, so with both they would "
            "count twice. Leave out the tables of one: those that end in _J, or those that start with P_."
        )
    kind = next((kind for kind in _KINDS if any(kind + ending in known for ending in _YEARS)), None)
    if kind is None:
        return None
    columns = {ending: known[kind + ending] for ending in _YEARS if kind + ending in known}
    periods = _periods(cycle, columns)
    held = {ending: column.notna() for ending, column in columns.items()}
    if lacking := [each for each in periods if not (each.people & held.get(each.ending, False)).any()]:
        record.note(
            f"No figure is weighted, since NCHS's rules need {kind}{lacking[0].ending} for "
            f"{lacking[0].name}. Add that cycle's whole demographics table."
        )
        return None
    if len(periods) == 1:
        weights = columns[periods[0].ending]
        record.note(f"The survey weight is {weights.name}, as it stands, for {periods[0].name}.")
    else:
        weights = _stacked(periods, columns, record)
    if absent := int(weights.isna().sum()):
        record.note(f"Weighted figures leave out {counted(absent, 'patient')} without a weight.")
    return str(weights.name) if len(periods) == 1 else weights


def _periods(cycle: pd.Series, columns: dict[str, pd.Series]) -> list[_Period]:
    """The two-year weights of 1999-2000 and 2001-2002 rest on different censuses, and do not go together."""
    periods = []
    rest = cycle
    if {1, 2} <= set(cycle):
        periods.append(_Period("1999-2002", "4YR", cycle.isin([1, 2])))
        rest = cycle.mask(periods[0].people)
    for code in rest.dropna().unique():
        ending = "PRP" if code == _PRE_PANDEMIC else "2YR"
        periods.append(_Period(_CYCLES.get(code, f"cycle {code:g}"), ending, cycle == code))
    unplaced = cycle.isna()
    for ending, column in columns.items():
        if (people := unplaced & column.notna()).any():
            periods.append(_Period("those without SDDSRVYR", ending, people))
            unplaced &= ~people
    return sorted(periods, key=lambda period: period.name)


def _stacked(periods: list[_Period], columns: dict[str, pd.Series], record: Record) -> pd.Series:
    total = sum(_YEARS[period.ending] for period in periods)
    weights, rules = pd.Series(float("nan"), periods[0].people.index), []
    for name, ending, people in periods:
        weights[people] = columns[ending] * _YEARS[ending] / total
        rules.append(f"{_YEARS[ending]:g}/{total:g} of {columns[ending].name} for {name}")
    record.note(f"The survey weight gives each cycle its share of the years: {'; '.join(rules)}.")
    return weights
