"""What each column about teeth is, from its name and its contents together.

A name stands unless the contents speak against it. Contents alone settle a column where they leave no
doubt, as when it adds up with two measures. Anything else that looks like a finding is asked about.
"""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..mapping import Question, Record
from ..vocabulary.states import is_implant, is_natural, mentions_implant, tooth_state
from ..vocabulary.words import YES_NO, number, plain
from .contents import Contents, Rows
from .examples import cell_examples
from .families import UNKNOWN, Candidate, header_of
from .roles import (
    EVERY_SITE,
    EXAM_FIELDS,
    FIELDS,
    LISTED_SITES,
    SITE_FIELDS,
    SURFACE_FIELDS,
    TOOTH_FIELDS,
    Role,
)

_LEVELS = ("recession", "margin")
_MILLIMETRES = ("cal", "ppd", *_LEVELS)
_SITE_FLAGS = ("bop", "plaque", "suppuration")
_FEWEST_CELLS = 24  # with fewer, contents cannot speak against a name
_FROM_A_STENT = re.compile(r"relati[vf]|stent|splint|相对", re.IGNORECASE)
_IGNORE = {"ignore": "Something else: leave it out"}

Found = dict[str, Contents]  # the findings that a table is known to have, by field


def weighed(
    candidates: Sequence[Candidate], rows: Rows, given: Sequence[Candidate], record: Record
) -> list[Candidate]:
    """The candidates in the roles that the evidence gives them, without those that are about the patient.

    `given` are the findings whose roles the mapping has set.
    """
    sets = _sets(candidates, rows)
    named = {each.members[0].role.name: each for each in reversed([*_sets(given, rows), *sets])}
    sited = "site" in rows.keys or any(each.sited for field, each in named.items() if field in EXAM_FIELDS)
    doubts = {each: _doubt(each, named, sited, record) for each in sets}
    settled = [each for each in sets if doubts[each] is None]
    found = {each.members[0].role.name: each for each in reversed([*_sets(given, rows), *settled])}
    kept = [member for each in settled for member in each.members]
    for each in sets:
        if (doubt := doubts[each]) is not None and (field := _field(each, doubt, found, sited, record)):
            if field == "ignore" and not doubt and len(each.columns) == 1:
                continue  # like any other column without a role, it may yet be one of a visit
            found.setdefault(field, each)
            kept += [
                member._replace(role=_placed(field, member.role, each), rest="") for member in each.members
            ]
    return kept


def _sets(candidates: Sequence[Candidate], rows: Rows) -> list[Contents]:
    """Columns go together if their names differ only in the tooth and the site."""
    sets: dict[tuple[object, ...], list[Candidate]] = defaultdict(list)
    for each in candidates:
        alone = not (each.role.tooth or each.role.site)
        sets[each.role.name, each.rest, bool(each.role.site), alone and each.column.name].append(each)
    return [Contents(members, rows) for members in sets.values()]


def _doubt(contents: Contents, named: Found, sited: bool, record: Record) -> str | None:
    """Why a set's name does not settle it: empty if the name says nothing, and None if it does settle it."""
    column, role, rest = contents.members[0]
    claim = role.name
    if claim == UNKNOWN:
        return ""
    if claim not in EXAM_FIELDS or (rest and f"set:{claim}" in record.mapping.answers):
        return None
    if sited and not contents.sited and claim in SITE_FIELDS | SURFACE_FIELDS:
        return "it has one cell for a whole tooth"
    if claim == "cal" and _FROM_A_STENT.search(f"{column.name} {column.label}"):
        return "a level that is measured from a stent is not attachment loss"
    if claim == "implant" and rest and contents.is_flag:
        return "its name says more than that"
    if claim == "tooth_status" and not all(map(tooth_state, contents.counts)):
        if contents.sums_up(_countable(named)):
            return "it is a total of other columns"
        if contents.varies_by_site:
            return "it differs between the sites of one tooth"
    if claim == "bop" and header_of(column).loose and not contents.is_flag:
        return "it is not yes or no"
    if claim in _MILLIMETRES and contents.counts.total() >= _FEWEST_CELLS:
        fault = _unlike_millimetres(contents, claim, named)
        return None if fault is None or _by_sum(contents, named, claim) else fault
    return None


def _unlike_millimetres(contents: Contents, claim: str, named: Found) -> str | None:
    loose, levels = header_of(contents.columns[0]).loose, contents.levels
    depth = named.get("ppd") if claim != "ppd" else None
    if not contents.is_numeric:
        return "it does not hold numbers"
    if not contents.varies:
        others = (each.varies for field, each in named.items() if field in ("cal", "ppd") and field != claim)
        return (
            "it is the same at all of a patient's sites"
            if loose or (len(levels) > 1 and any(others))
            else None
        )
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


def _countable(found: Found) -> list[Contents]:
    return [each for field, each in found.items() if field in (*SITE_FIELDS, "decayed", "missing", "filled")]


def _by_sum(contents: Contents, found: Found, claim: str = "") -> str | None:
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


def _field(contents: Contents, doubt: str, found: Found, sited: bool, record: Record) -> str | None:
    """The role of a set that its name does not settle; None if it is about the patient."""
    (column, role, _), table = contents.members[0], contents.rows.table
    claim = role.name if doubt else ""
    if "implant" not in found and (marks := _marks_implants(contents, record)) is not None:
        return "implant" if marks else None
    if claim in _MILLIMETRES and not contents.varies and not role.tooth and len(contents.counts) > 1:
        if header_of(column).loose and found.keys() & SITE_FIELDS:
            record.note(f"{table.name}: '{column.name}' is read as about the patient, since {doubt}.")
            return None
    elif not claim and not contents.varies:
        return "ignore" if role.tooth and role.site else None
    if (
        not contents.counts
        or contents.sums_up(_countable(found))
        or (not claim and contents.follows_the_place)
    ):
        return "ignore"
    fitting = _fitting(contents, found, sited)
    needed = [field for field in fitting if field in EXAM_FIELDS and not _is_covered(field, found)]
    placeable = bool(claim) and (contents.sited or claim in TOOTH_FIELDS or not sited)
    if placeable and not _is_covered(claim, found):
        needed.append(claim)
    offered = dict.fromkeys([*needed, *(each for each in fitting if each not in found), *[claim] * placeable])
    if not offered:
        return "ignore"
    default = _evident(contents, found, claim) or (None if needed else "ignore")
    options = {
        field: _option(field, contents) for field in [*offered, *[default or "ignore"]] if field in FIELDS
    }
    name = f"'{column.name}'" + (" and the columns like it" if len(contents.columns) > 1 else "")
    why = (
        f"is named like: {FIELDS[claim]}. But {doubt}"
        if claim
        else "differs from tooth to tooth, like a finding"
    )
    text = f"{table.name}: {name} {why}. What does it hold?"
    examples = cell_examples(table, column, lambda cell: {field: _outcome(field, cell) for field in options})
    field = record.decide(
        Question(f"column:{column.name}", text, options | _IGNORE, examples=examples), default
    )
    if field != "ignore":
        record.note(f"{table.name}: {name} is read as: {options[field]}.")
    return field


def _fitting(contents: Contents, found: Found, sited: bool) -> list[str]:
    """The findings that these contents could be, the likeliest first."""
    if "measure" in contents.rows.keys:
        return ["value"] if contents.is_numeric and "value" not in found else []
    if contents.lists_sites:
        return list(_SITE_FLAGS)
    flag, by_site = contents.is_flag, contents.varies_by_site
    fields: list[str] = []
    if not by_site and (flag or contents.is_coded):
        fields += ["implant", "missing", "present", "tooth_status"] if flag else ["tooth_status"]
    probing, caries = bool(found.keys() & SITE_FIELDS), bool(found.keys() & SURFACE_FIELDS)
    if caries or not probing:
        if contents.sited and flag:
            fields += ["decayed", "filled"]
        elif contents.sited and contents.is_coded:
            fields += ["caries", "filled", "decayed"]
    if probing or not caries:
        if flag and (contents.sited or sited):
            fields += _SITE_FLAGS if contents.sited else ["bop"]
        elif contents.is_millimetres and contents.sited:
            fields += _MILLIMETRES + ("bop",) * (contents.levels <= set(range(6)))
        elif contents.is_millimetres and sited:
            fields += _LEVELS
        if contents.levels <= {0, 1, 2, 3} and (flag or contents.is_coded):
            fields += ["furcation"] if by_site else ["mobility", "furcation"]
    return fields if probing or caries or contents.sited else []


def _is_covered(field: str, found: Found) -> bool:
    """Whether the exam would be the same without another column of this finding."""
    status = found.get("tooth_status")
    worded = "caries" in found and not found["caries"].is_numeric
    if field in _LEVELS:
        return bool(found.keys() & _LEVELS) or found.keys() >= {"cal", "ppd"}
    if field in SURFACE_FIELDS:
        return field in found or worded or found.keys() >= {"decayed", "filled"}
    if field not in TOOTH_FIELDS:
        return field in found
    if not found.keys() & SITE_FIELDS:
        return worded or bool(found.keys() & {"missing", "present", "tooth_status"})
    return "implant" in found or bool(status and (field != "implant" or any(map(is_implant, status.counts))))


def _evident(contents: Contents, found: Found, claim: str) -> str | None:
    """The finding that contents show beyond doubt."""
    if contents.lists_sites and claim in _SITE_FLAGS:
        return claim
    if contents.is_worded_caries and contents.sited and not found.keys() & (SITE_FIELDS | SURFACE_FIELDS):
        return "caries"
    return _by_sum(contents, found) if contents.is_millimetres and not claim else None


def _marks_implants(contents: Contents, record: Record) -> bool | None:
    """Whether a column's remarks mark implants; None if it has no such remark on single teeth."""
    column, rows = contents.columns[0].labelled(), contents.rows
    if len(contents.columns) > 1 or not (marks := list(filter(mentions_implant, column.values))):
        return None
    marked = column.decode(mentions_implant, bool)
    if marked[np.isin(rows.patient, rows.patient[marked])].all():
        return None
    options = {"yes": "an implant stands in that tooth's place", "no": "the tooth is a natural one"}
    text = f"{rows.table.cite(column, marks[0])} may mark an implant, or only plan one. Is the implant there?"
    others = [text for text in column.values if text not in marks]
    default = "yes" if others and all(map(is_natural, others)) and all(map(is_implant, marks)) else None
    examples = cell_examples(rows.table, column, lambda _: {"yes": "an implant", "no": "a tooth"}, marks)
    return (
        record.decide(Question(f"implants:{column.name}", text, options, examples=examples), default) == "yes"
    )


def _placed(field: str, role: Role, contents: Contents) -> Role:
    """A finding of a site gets one where its column is for a whole tooth."""
    if field in TOOTH_FIELDS or contents.sited:
        return role._replace(name=field)
    site = LISTED_SITES if contents.lists_sites else {"bop": EVERY_SITE}.get(field, "B" * (field in _LEVELS))
    return Role(field, role.tooth, site)


def _option(field: str, contents: Contents) -> str:
    site = "" if contents.sited else _placed(field, Role(field), contents).site
    where = {LISTED_SITES: ", at the sites listed", EVERY_SITE: ", at all six sites", "B": ", mid-buccal"}
    return FIELDS[field] + where.get(site, "")


def _outcome(field: str, text: str) -> str:
    name = FIELDS[field].removesuffix(" (yes/no)")
    if field in _MILLIMETRES:
        return f"{name} {text} mm"
    graded = field in ("mobility", "furcation", "caries", "tooth_status")
    return f"{name}: {text if graded else YES_NO.get(plain(text), text)}"
