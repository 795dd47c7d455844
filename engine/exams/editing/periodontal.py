"""A periodontal exam as the chart that is typed on, and back. What a browser has checked is checked again."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...mouth.sites import SITES, SITES_PER_TOOTH
from ...mouth.teeth import PERIODONTAL_TEETH
from ..findings import Charting, Periodontal, ToothState
from ..limits import FINDING_LIMITS
from ..study import Study

_NAMES = {"ppd": "Depth", "recession": "Margin", "cal": "CAL", "bop": "Bleeding"}
# Each row's name, and its lowest and highest value.
ROWS = {row: (_NAMES.get(row, row.title()), *span) for row, span in FINDING_LIMITS.items()}
MARKS = ("bop", "plaque", "suppuration")
_WORDS = {ToothState.UNKNOWN: "unexamined", ToothState.PRESENT: "present"}
_STATES = {
    "blank": ToothState.UNKNOWN,
    "unexamined": ToothState.UNKNOWN,
    "present": ToothState.PRESENT,
    "missing": ToothState.MISSING,
    "implant": ToothState.MISSING,
}


def exam_data(study: Study, row: int) -> dict[str, list[Any]]:
    """A patient's readings by site or tooth, with None for a blank. An implant's stand in its place."""
    one = study.take(np.array([row]))
    exam, rest = one.periodontal, one.charting or Charting.blank(1)
    assert exam is not None
    on_implant = np.repeat(rest.implants == 1, SITES_PER_TOOTH, axis=1)
    readings = {
        "ppd": np.where(on_implant, rest.implant_ppd, exam.ppd),
        "bop": np.where(on_implant, rest.implant_bop, exam.bop),
        "recession": one.recession(),
        "cal": exam.cal,
        **{name: getattr(rest, name) for name in ("plaque", "suppuration", "furcation", "mobility")},
    }
    states = [
        "implant" if implant else _WORDS.get(state, "missing")
        for state, implant in zip(exam.teeth[0], rest.implants[0], strict=True)
    ]
    return {
        "states": states,
        **{
            name: [None if np.isnan(value) else value for value in values[0].tolist()]
            for name, values in readings.items()
        },
    }


def typed_exam(
    exam: Mapping[str, Sequence[Any]], blank_margin_is_zero: bool = False, none_bled: bool = False
) -> tuple[Periodontal, Charting]:
    """One patient's exam from rows such as `exam_data` gives.

    A mark that was made anywhere is absent at the other probed sites. One that was made nowhere was not
    recorded, unless it is bleeding and `none_bled` is set.
    """
    states = np.array(exam["states"])
    if states.shape != (len(PERIODONTAL_TEETH),) or not set(states) <= set(_STATES):
        raise InputError("The chart does not say of each of the 28 teeth whether it is there.")
    rows = {row: _checked(row, exam[row], states) for row in ROWS}
    on_implant = np.repeat(states == "implant", SITES_PER_TOOTH)
    if blank_margin_is_zero:
        blank = ~np.isnan(rows["ppd"]) & np.isnan(rows["recession"]) & np.isnan(rows["cal"]) & ~on_implant
        rows["recession"][blank], rows["cal"][blank] = 0, rows["ppd"][blank]
    probed = ~(np.isnan(rows["ppd"]) & np.isnan(rows["cal"]))
    for mark in MARKS:
        if not np.isnan(rows[mark]).all() or (mark == "bop" and none_bled):
            rows[mark][probed & np.isnan(rows[mark])] = 0
    natural = {row: np.where(on_implant, np.nan, rows[row])[None] for row in ("cal", "ppd", "bop")}
    implant = {f"implant_{row}": np.where(on_implant, rows[row], np.nan)[None] for row in ("ppd", "bop")}
    rest = {row: rows[row][None] for row in ROWS if row not in natural}
    return (
        Periodontal(**natural, teeth=np.array([[_STATES[state] for state in states]], np.int8)),
        Charting(**rest, **implant, implants=(states == "implant").astype(np.int8)[None]),
    )


def _checked(row: str, cells: Sequence[Any], states: np.ndarray) -> Floats:
    name, low, high = ROWS[row]
    per_tooth = 1 if row == "mobility" else SITES_PER_TOOTH
    if len(cells) != per_tooth * len(states):
        raise InputError(f"{name} has {len(cells)} values, which is not a whole chart.")
    for place, value in enumerate(cells):
        if value is None:
            continue
        tooth = place // per_tooth
        where = f"{name} at tooth {PERIODONTAL_TEETH[tooth]} (Universal)"
        where += f" {SITES[place].code}" if per_tooth > 1 else ""
        in_mm = row in ("ppd", "recession", "cal")
        if not isinstance(value, int | float) or not low <= value <= high or (value % 1 and not in_mm):
            raise InputError(f"{where} must be from {low} to {high}, not {value}.")
        if states[tooth] not in ("present", "implant"):
            raise InputError(f"{where} has a value, but the tooth is missing or not examined.")
    return np.array(cells, dtype=float)
