"""Where a column's contents speak against its name."""

import re

import numpy as np

from ...arrays import Ints
from ..common.mapping import Record
from ..tables.table import Column, varies
from ..vocabulary.headers import squeezed
from ..vocabulary.places import site_code
from ..vocabulary.states import mentions_implant, tooth_state
from ..vocabulary.words import SURFACE_STATES, TOOTH_STATES, YES_NO, number, plain
from .contents import Contents, Rows
from .families import UNKNOWN, Candidate, header_of
from .keys import share
from .roles import CHART_FIELDS, EXAM_FIELDS, FIELDS, SITE_FIELDS, SURFACE_FIELDS, TOOTH_FIELDS

LEVELS = ("recession", "margin")
MILLIMETRES = ("cal", "ppd", *LEVELS)
_STATES = TOOTH_STATES | SURFACE_STATES
_FEWEST_CELLS = 24  # with fewer, contents cannot speak against a name
# With fewer rows to a patient, a finding can be the same on all of them by chance.
_ROWS_TO_TELL = 12
_FROM_A_STENT = re.compile(r"relati[vf]|(?<![a-z])rel(?![a-z])|stent|splint|相对", re.IGNORECASE)

Found = dict[str, Contents]  # the findings that a table is known to have, by field


def doubt_about(contents: Contents, named: Found, sited: bool, record: Record) -> str | None:
    """Why a set's name does not settle it: empty if the name says nothing, and None if it does settle it."""
    column, role, rest = contents.members[0]
    claim = role.name
    if claim == UNKNOWN or (claim not in FIELDS and any(map(mentions_implant, contents.counts))):
        return ""
    if claim not in EXAM_FIELDS or (rest and f"set:{claim}" in record.mapping.answers):
        return None
    if sited and not contents.sited and claim in SITE_FIELDS | SURFACE_FIELDS:
        return "it has one cell for a whole tooth"
    if claim == "cal" and _FROM_A_STENT.search(f"{column.name} {column.label}"):
        return "a level that is measured from a stent is not attachment loss"
    if claim == "implant" and rest and contents.is_flag:
        return "its name says more than that"
    if squeezed(column.name) == "dmfs" and contents.is_numeric and not contents.varies_by_site:
        coded = any(key.startswith(("tooth_status:", "caries_codes")) for key in record.mapping.answers)
        return None if coded else "it counts a tooth's surfaces"
    if claim == "tooth_status" and not all(map(tooth_state, contents.counts)):
        if contents.sums_up(countable(named)):
            return "it is a total of other columns"
        if contents.varies_by_site:
            return "it differs between the sites of one tooth"
    if claim == "bop" and header_of(column).loose and not contents.is_flag:
        return "it is not yes or no"
    if claim in MILLIMETRES and contents.counts.total() >= _FEWEST_CELLS:
        fault = _unlike_millimetres(contents, claim, named)
        return None if fault is None or by_sum(contents, named, claim) else fault
    return None


def _unlike_millimetres(contents: Contents, claim: str, named: Found) -> str | None:
    loose, levels = header_of(contents.columns[0]).loose, contents.levels
    depth = named.get("ppd") if claim != "ppd" else None
    if not contents.is_numeric:
        written_otherwise = contents.share(re.compile(r"\d").search) > 0.5  # as "3 2 4" or "5*"
        return None if written_otherwise else "it does not hold numbers"
    if not contents.varies:
        others = (each.varies for field, each in named.items() if field in ("cal", "ppd") and field != claim)
        unusual = loose or (len(levels) > 1 and any(others))
        return "it is the same at all of a patient's sites" if unusual else None
    if levels == {0, 1} and (loose or claim == "ppd" or (depth and _deep_share(depth) > 0.05)):
        return "it holds only 0 and 1"
    if loose and contents.sited and not contents.varies_by_site:
        return "it is the same at all the sites of a tooth"
    if loose and (levels == {1, 2} or (claim == "ppd" and contents.zero_share > 0.1)):
        return "its values are more like a score"
    if claim == "cal" and depth and min(levels, default=0) >= 4:
        cal, ppd = contents.beside(depth)
        if len(cal) and np.median(cal - ppd) >= 4:
            return "it is far above the depth nearly everywhere, like a level measured from a stent"
    return None


def _deep_share(depth: Contents) -> float:
    return depth.share(lambda text: 5 <= (number(text) or 0) <= 30)


def countable(found: Found) -> list[Contents]:
    return [each for field, each in found.items() if field in (*SITE_FIELDS, "decayed", "missing", "filled")]


def by_sum(contents: Contents, found: Found, claim: str = "") -> str | None:
    """The measure that a set must be for CAL to be depth plus or minus the gum's level."""
    others = {field: each for field, each in found.items() if each is not contents and field != claim}
    known = {"cal": others.get("cal"), "ppd": others.get("ppd")}
    known["margin"] = others.get("recession") or others.get("margin")
    lacking = [field for field, each in known.items() if each is None]
    if len(lacking) != 1:
        return None
    cal, ppd, level = (each or contents for each in known.values())
    cals, depths, levels = cal.beside(ppd, level)
    telling = (levels != 0) | (cals != depths)
    if not telling.any():
        return lacking[0] if claim and len(cals) else None
    agree = max(np.isclose(cals, depths + sign * levels)[telling].mean() for sign in (1, -1))
    return lacking[0] if agree > 0.9 and telling.sum() > 2 else None


def is_loose_constant(candidate: Candidate, rows: Rows) -> bool:
    """Whether it is named by initials alone, and is the same throughout each patient, as a group is."""
    column, role, _ = candidate
    placed = role.tooth or role.site
    return bool(header_of(column).loose) and not placed and not varies(column, rows.patient)


def about_patient(candidate: Candidate, rows: Rows) -> bool:
    """Whether a column that is named like a finding is in truth a covariate, as "PD stage" is."""
    (column, role, rest), patient, keys = candidate, rows.patient, rows.keys
    if role.tooth:
        of_tooth = role.name in (*TOOTH_FIELDS, "status", *SITE_FIELDS, "mobility", "furcation")
        return not (role.site or "site" in keys or of_tooth or names_tooth_states(column))
    if varies(column, patient):
        return False
    if role.site:  # as "ALB" for albumin
        mid_site = site_code(role.site) in (None, "B", "L")
        return bool(column.values) and mid_site and share(column, _is_small) < 0.5
    if rest or role.name == "other":
        return True
    if role.name in CHART_FIELDS:
        return not _is_sparse_finding(column, role.name, patient)
    if role.name == "status":
        states = share(column, lambda text: plain(text) in _STATES or text == "0") == 1
        return not (states or Contents([candidate], rows).varies)
    if role.name in (*MILLIMETRES, "caries", ""):
        return "site" not in keys or (not role.name and "measure" not in keys)
    if len(column.values) == 1 and _is_count(column, role.name):
        return True
    few_rows = len(patient) < _ROWS_TO_TELL * len(np.unique(patient))
    return len(column.values) > 1 and not (few_rows and is_yes_or_no(column))


def _is_count(column: Column, field: str) -> bool:
    """With one value throughout: whether it is a patient's number of such teeth."""
    value = number(column.values[0]) or 0
    everywhere = value == 1 and field in ("missing", "implant") and column.filled.mean() > 0.9
    return value > 2 or "teeth" in column.name.lower() or (everywhere and len(column.codes) >= _ROWS_TO_TELL)


def _is_sparse_finding(column: Column, field: str, patient: Ints) -> bool:
    """With one value to a patient: whether it is on some teeth only, or is the same "no" throughout."""
    if any(number(text) not in (None, 0, 1, 2, 3) for text in column.values):
        return False
    answers = {YES_NO.get(plain(text)) for text in column.values}
    telling = column.filled
    if field == "plaque":  # a summary may stand on a patient's first row alone
        telling[np.unique(patient, return_index=True)[1]] = False
    gaps = np.isin(patient[telling], patient[~column.filled]).any()
    return bool(gaps) or answers == {"no"} or (field == "plaque" and answers == {"yes"})


def _is_small(text: str) -> bool:
    return abs(number(text) or 0) <= 15 or text == "99"


def is_yes_or_no(column: Column) -> bool:
    return not column.values or share(column, lambda text: plain(text) in YES_NO or plain(text) == "x") > 0.9


def names_tooth_states(column: Column) -> bool:
    return share(column, lambda text: len(text) > 3 and plain(text) in TOOTH_STATES) == 1
