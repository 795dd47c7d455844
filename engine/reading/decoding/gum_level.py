"""Recession or the gingival margin: its sign, and the measure that follows from it."""

import numpy as np

from ...arrays import Floats
from ...words import counted
from ..common.mapping import Record
from ..layout.roles import SITE_FIELDS
from .chart import Ids, patients_in, site_examples

_SIGNS = {
    "positive": "recession is positive: CAL = depth + {}",
    "negative": "recession is negative: CAL = depth − {}",
    "plus_is_overgrowth": "a bare number is recession, and one with + is gum above the CEJ",
}
_MANY_NEGATIVES = 10


def derive(arrays: dict[str, Floats], ids: Ids, record: Record) -> None:
    """Where a patient lacks CAL or depth, derive it from the other and the gum's level."""
    cal, ppd = arrays["cal"], arrays["ppd"]
    for field in (each for each in ("recession", "margin") if each in arrays):
        has = [~np.isnan(values).all(axis=1) for values in (cal, ppd, arrays[field])]
        no_cal, no_ppd = ~has[0] & has[1] & has[2].any(), has[0] & ~has[1] & has[2]
        if not (no_cal | no_ppd).any():
            continue
        level = _signed(arrays, field, ids, record)
        empty = np.isnan(level) & ~np.isnan(ppd) & np.reshape(no_cal, (-1, 1))
        if not (level == 0).any() and empty.any():
            options = {"zero": "none: 0 mm", "absent": "not measured"}
            text = (
                f"{SITE_FIELDS[field]} is never 0, and is empty at some probed sites. What does empty mean?"
            )
            examples = site_examples(
                ids,
                empty,
                lambda at: (f"depth {ppd[at]:g}", {"zero": f"CAL {ppd[at]:g} mm", "absent": "no CAL"}),
            )
            answer = record.ask("empty_recession", text, options, examples)
            record.note(f"An empty {field} is read as {options[answer]}.")
            level = np.nan_to_num(level) if answer == "zero" else level
        cal[no_cal] = np.round(ppd[no_cal] + level[no_cal], 9)
        ppd[no_ppd] = np.round(cal[no_ppd] - level[no_ppd], 9)
        for name, rows, rule in (("CAL", no_cal, "depth plus"), ("Depth", no_ppd, "CAL minus")):
            if rows.any():
                record.note(f"{name} is derived as {rule} recession for {patients_in(ids, rows)}.")


def recession(arrays: dict[str, Floats], field: str, ids: Ids, record: Record) -> Floats:
    """A recession or margin as it was recorded, with the sign of CAL less depth."""
    cal, ppd, level = arrays["cal"], arrays["ppd"], _signed(arrays, field, ids, record)
    wrong = np.abs(cal - ppd - level) > 1e-6
    if wrong.any():
        first = site_examples(
            ids, wrong, lambda at: (f"CAL {cal[at]:g}, depth {ppd[at]:g}, {field} {arrays[field][at]:g}", {})
        )[0]
        record.note(
            f"CAL is not depth plus recession at {counted(int(wrong.sum()), 'site')} of the "
            f"{int((~np.isnan(cal + ppd + level)).sum()):,} with all three. The first is {first.where}: "
            f"{first.cells}. All three are kept as given.",
            ids[int(np.argmax(wrong.any(axis=1)))],
        )
    return level + 0.0


def _signed(arrays: dict[str, Floats], field: str, ids: Ids, record: Record) -> Floats:
    """The level with recession positive. `arrays` has its "plus" too, if any number was written with one,
    and its "signed" if the file's format fixes the sign.
    """
    cal, ppd, level = arrays["cal"], arrays["ppd"], arrays[field]
    plus = arrays[f"{field} plus"] == 1 if f"{field} plus" in arrays else np.zeros(level.shape, bool)
    probed = ~np.isnan(np.fmax(cal, ppd))
    above, below = probed & (level > 0), probed & (level < 0)
    if not (above | below).any() or f"{field} signed" in arrays:
        return level
    readings = {"positive": level, "negative": -level}
    if (above & plus).any() and (above & ~plus).any():
        readings["plus_is_overgrowth"] = np.where(plus, -level, level)
    default = _evident(cal, ppd, readings)
    # Gum that covers the crown is the exception, so negative numbers must be too.
    seldom = below.sum() <= above.sum() and below.sum() < max(_MANY_NEGATIVES, above.sum() / 2)
    if default is None and field == "recession" and seldom and not (above & plus).any():
        default = "positive"
        if not below.any() and f"{field}_sign" not in record.mapping.answers:
            return level

    def shown(at: tuple[int, int]) -> tuple[str, dict[str, str]]:
        written = f"{field} {'+' * int(plus[at])}{level[at]:g}"
        if np.isnan(ppd[at]):
            outcomes = {name: f"depth {cal[at] - each[at]:g} mm" for name, each in readings.items()}
            return f"CAL {cal[at]:g}, {written}", outcomes
        outcomes = {name: f"CAL {ppd[at] + each[at]:g} mm" for name, each in readings.items()}
        return f"depth {ppd[at]:g}, {written}", outcomes

    options = {name: _SIGNS[name].format(field) for name in readings}
    text = (
        f"The sign of the {field} differs between clinics. How does this file write a gum that has receded?"
    )
    kinds = (above & ~plus, below, above & plus)
    examples = tuple(example for kind in kinds for example in site_examples(ids, kind, shown, 1))
    answer = record.ask(f"{field}_sign", text, options, examples, default)
    if field == "margin":
        record.note(f"In the gingival margin, {options[answer]}.")
    elif answer != "positive":
        record.note(f"In this file, {options[answer]}.")
    return readings[answer]


def _evident(cal: Floats, ppd: Floats, readings: dict[str, Floats]) -> str | None:
    """The reading under which CAL, depth and level add up best, if nearly all of them do."""
    telling = ~np.isnan(cal + ppd + readings["positive"]) & (readings["positive"] != 0)
    if not telling.any():
        return None
    gap = (cal - ppd)[telling]
    agree = {name: np.isclose(gap, each[telling]).mean() for name, each in readings.items()}
    best = max(agree, key=agree.__getitem__)
    return best if agree[best] > 0.9 else None
