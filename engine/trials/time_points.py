"""Time points as a user types them, and as the dates of visits suggest them."""

import math

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..errors import InputError
from ..exams.timeline import DAYS_A_YEAR, MOST_LABELS
from ..reading.vocabulary.times import visit_name
from ..reading.vocabulary.words import number
from ..words import counted

RARE = 0.25  # of the best attended follow-up's patients: a time that fewer keep is no time point
_BLUR, _GRID = 0.12, 0.02  # in roots of months, since late visits stray further
_SAME_VISIT, _NEAR = 0.2, 1.5  # two clusters are one if under this share came to both, and within this ratio
_WEEKS_A_MONTH = DAYS_A_YEAR / 7 / 12


def read_time(given: str | float) -> tuple[float, str]:
    """Its months and its name. A bare number is months."""
    text = str(given).strip()
    if (months := number(text)) is not None:
        text = f"{months:g} month{'s' * (months != 1)}"
    elif (years := visit_name(text).years) is not None:
        months = 12 * years
    if months is None or not 0 < months < math.inf:
        raise InputError(f"The time point '{given}' is not understood. Write '6 weeks', or '3' for 3 months.")
    return round(months, 6), text


def proposed_times(patient: Ints, months: Floats) -> list[str]:
    """Where follow-ups gather. A patient keeps a time point once, which tells it from its neighbours."""
    roots = np.sqrt(months)
    grid = np.arange(roots.min(), roots.max() + _GRID, _GRID)
    counts = np.bincount(((roots - grid[0]) / _GRID).astype(int), minlength=len(grid))
    density = np.exp(-0.5 * (np.subtract.outer(grid, grid) / _BLUR) ** 2) @ counts
    valleys = grid[1:-1][(density[1:-1] < density[:-2]) & (density[1:-1] <= density[2:])]
    groups = list(pd.Series(months).groupby(valleys.searchsorted(roots)).indices.values())
    while True:
        centres, who = np.array([np.median(months[at]) for at in groups]), [set(patient[at]) for at in groups]
        ratios = centres[1:] / centres[:-1]
        alike = (
            at
            for at in ratios.argsort().tolist()
            if ratios[at] < _NEAR
            and len(who[at] & who[at + 1]) < _SAME_VISIT * min(map(len, who[at : at + 2]))
        )
        if (at := next(alike, None)) is None:
            kept = np.array(list(map(len, who))) >= RARE * max(map(len, who))
            return [_usual(each) for each in centres[kept].tolist()[: MOST_LABELS // 2]]
        groups[at : at + 2] = [np.concatenate(groups[at : at + 2])]


def _usual(months: float) -> str:
    """The round time that a protocol would name."""
    if months < 2.5:
        weeks = round(months * _WEEKS_A_MONTH)
        return counted(weeks, "week") if weeks else counted(round(months * _WEEKS_A_MONTH * 7), "day")
    steps = (step for step in (12, 6, 3) if abs(step * round(months / step) - months) <= 0.12 * months)
    step = next(steps, 1)
    return str(step * round(months / step))
