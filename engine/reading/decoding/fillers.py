"""Numbers that a form or a formula leaves where nothing was measured."""

import numpy as np

from ...arrays import Bools, Floats
from ...words import counted
from ..common.mapping import Record
from .chart import Ids, blank, by_site, by_tooth, site_examples
from .codes import PRESENT

_DEEP = 9  # from here up, one value at every site of several teeth is more like a code than a finding
_FEWEST_SITES = 12  # real ones, beside which a value can stand out


def remove_fillers(arrays: dict[str, Floats], stated: Floats, ids: Ids, record: Record) -> None:
    """Blank them in place. `stated` is (patients, 28) of `TOOTH_CODES`."""
    cal, ppd, bop = (arrays[name] for name in ("cal", "ppd", "bop"))
    highest, lowest = np.fmax(cal, ppd), np.fmin(cal, ppd)
    given = ~np.isnan(highest)
    suspect = ((highest <= 0) | ((highest == lowest) & (highest >= _DEEP))) & (bop != 1)
    present = stated == PRESENT
    for value in np.unique(highest[suspect]).tolist():
        sites = suspect & (highest == value)
        teeth = by_tooth(sites).any(axis=2) & by_tooth(sites | (~given & (bop != 1))).all(axis=2)
        if value <= 0:
            blank(arrays, by_site(teeth & ~present & ~np.isnan(stated)))
        fillers = _left_over(arrays, sites, value)
        default = "absent" if fillers.any() else None
        if not default:
            fillers = sites & by_site(teeth & np.isnan(stated))
            if not _stands_out(arrays, fillers, value, stated):
                continue
        if _is_filler(fillers, value, default, ids, record):
            blank(arrays, fillers)
    given = ~np.isnan(np.fmax(cal, ppd))
    unticked = ~by_tooth(given | (bop == 1)).any(axis=2) & by_tooth(bop == 0).any(axis=2) & ~present
    if unticked.any() and given.any():
        record.note("On a tooth without any depth, 'no bleeding' is read as not assessed.")
    blank(arrays, by_site(unticked & given.any()))


def _left_over(arrays: dict[str, Floats], sites: Bools, value: float) -> Bools:
    """Where one measure has this value and the other is blank, if it hardly stands alone otherwise."""
    has_cal, has_ppd = ~np.isnan(arrays["cal"]), ~np.isnan(arrays["ppd"])
    alone = (has_cal != has_ppd) & (has_cal & has_ppd).any(axis=1, keepdims=True)
    telling = value <= 0 and (alone & sites).sum() >= max(2, 0.9 * alone.sum())
    return np.asarray(alone & sites & telling)


def _stands_out(arrays: dict[str, Floats], fillers: Bools, value: float, stated: Floats) -> bool:
    """Whether whole teeth with this one value are unlike the rest of the file."""
    if not fillers.any():
        return False
    in_depth = (arrays["ppd"][fillers] == value).any()
    values = arrays["ppd" if in_depth else "cal"]
    others = ~np.isnan(values) & ~fillers
    seldom = (values[fillers] == value).sum() > (values[others] == value).sum()
    if in_depth and value == 0:
        return bool(seldom)
    teeth = by_tooth(fillers).sum(axis=2)
    if others.sum() < _FEWEST_SITES or (teeth > 1).sum() < 1 + (value > 0):
        return False
    if value > 0:
        return bool(fillers.sum() > 5 * (values[others] == value).sum())
    # A CAL of 0 or just under is usual, so such teeth stand out only where no tooth is absent in another way.
    measured = np.asarray(by_tooth(~np.isnan(values)).any(axis=2))
    absent = ~measured & measured.any(axis=0) & measured.any(axis=1, keepdims=True)
    if (absent | (stated > PRESENT)).any():
        return bool(value < 0 and not (values[others] == value).any())
    nearly = (by_tooth(others & (values != value)).sum(axis=2) == 1) & by_tooth(values == value).any(axis=2)
    return bool(seldom or (teeth > 0).sum() > nearly.sum())


def _is_filler(sites: Bools, value: float, default: str | None, ids: Ids, record: Record) -> bool:
    number = f"{value:g}"
    options = {"absent": "they were not measured", "value": f"they were measured as {number} mm"}
    if default:
        subject = f"Sites where CAL or depth is {number} and the other is blank"
        text = f"{subject} are {int(sites.sum()):,} in all. Why?"
    else:
        subject = f"Teeth with {number} at every site"
        text = f"Every site is {number} on {counted(int(by_tooth(sites).any(axis=2).sum()), 'tooth')}. Why?"
    outcomes = {"absent": "not measured", "value": f"{number} mm"}
    key = "zero_teeth" if value == 0 else f"filler:{number}"
    answer = record.ask(key, text, options, site_examples(ids, sites, lambda _: (number, outcomes)), default)
    record.note(f"{subject}: {options[answer]}.")
    return answer == "absent"
