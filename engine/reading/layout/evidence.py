"""What each column about teeth is, from its name and its contents together.

A name stands unless the contents speak against it. Contents alone settle a column where they leave no
doubt, as when it adds up with two measures. Anything else that looks like a finding is asked about.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..common.mapping import Record
from ..tables.table import Column
from ..vocabulary.headers import parse_header, squeezed
from ..vocabulary.states import is_implant, is_natural, mentions_implant, surface_state
from ..vocabulary.words import YES_NO, plain
from .arms import possible_arms
from .contents import Contents, Rows
from .doubts import LEVELS, MILLIMETRES, Found, by_sum, countable, doubt_about
from .examples import IGNORE, IMPLANT_OR_NOT, cell_examples
from .families import Candidate, header_of
from .keys import measure_field
from .roles import (
    CHART_FIELDS,
    EVERY_SITE,
    EXAM_FIELDS,
    FIELDS,
    LISTED_SITES,
    ROLES,
    SITE_FIELDS,
    SURFACE_FIELDS,
    TOOTH_FIELDS,
    Role,
)

_SITE_FLAGS = ("bop", "plaque", "suppuration")


def weighed(
    candidates: Sequence[Candidate], rows: Rows, given: Sequence[Candidate], record: Record
) -> list[Candidate]:
    """The candidates in the roles that the evidence gives them, without those that are about the patient.

    `given` are the findings whose roles the mapping has set.
    """
    sets, corrected = _sets(candidates, rows), _sets(given, rows)
    named = _by_field([*corrected, *sets])
    sited = "site" in rows.keys or any(each.sited for field, each in named.items() if field in EXAM_FIELDS)
    doubts = {each: doubt_about(each, named, sited, record) for each in sets}
    settled = [each for each in sets if doubts[each] is None]
    found = _by_field([*corrected, *settled])
    kept = [member for each in settled for member in each.members]
    for each in sets:
        if (doubt := doubts[each]) is not None and (field := _field(each, doubt, found, sited, record)):
            if field == "ignore" and len(each.columns) == 1 and not (doubt and each.varies):
                continue  # like any other column without a role, it may yet be one of a visit
            found.setdefault(field, each)
            kept += [
                member._replace(role=_placed(field, member.role, each), rest="") for member in each.members
            ]
    return kept


def with_measures_named(measure: Column, values: Sequence[Candidate], rows: Rows, record: Record) -> Column:
    """In a table with a row per measure, the measures' names, with the user's for those that say nothing."""
    measure = measure.labelled()
    keys = {role: codes for role, codes in rows.keys.items() if role != "measure"}

    def contents(text: str) -> Contents:
        own = np.flatnonzero(measure.codes == measure.texts.index(text))
        part = Rows(rows.table.take(own), rows.patient[own], {role: keys[role][own] for role in keys})
        columns = {column.name: column for column in part.table.columns}
        return Contents([each._replace(column=columns[each.column.name]) for each in values], part)

    headers = {text: parse_header(text) for text in measure.values}
    unknown = [text for text, header in headers.items() if not header.field and not header.summary]
    if not unknown or not values or squeezed(measure.name) == "sequencetype":
        return measure
    found = {field: contents(text) for text in headers if (field := measure_field(measure, text))}
    names = {}
    for text in unknown:
        cells = contents(text)
        fields = [field for field in _fitting(cells, found, True) if field in SITE_FIELDS | CHART_FIELDS]
        if options := {field: FIELDS[field] for field in fields if field not in found}:
            needed = any(field in SITE_FIELDS and not _is_covered(field, found) for field in options)
            asked = f"{rows.table.cite(measure, text)} is not a known measure. What do its rows hold?"
            field = _asked(f"rows:{text}", asked, cells, options, None if needed else "ignore", record)
            if field != "ignore":
                record.note(f"{rows.table.name}: the rows of '{text}' are read as: {options[field]}.")
                found[field], names[text] = cells, field
    return measure.rewrite(lambda text: names.get(text, text))


def _sets(candidates: Sequence[Candidate], rows: Rows) -> list[Contents]:
    """Columns go together if their names differ only in the tooth and the site."""
    sets: dict[tuple[object, ...], list[Candidate]] = defaultdict(list)
    for each in candidates:
        alone = not (each.role.tooth or each.role.site)
        key = each.role.name, each.rest, bool(each.role.site), alone and each.column.name
        sets[*key, header_of(each.column).loose].append(each)
    return [Contents(members, rows) for members in sets.values()]


def _by_field(sets: list[Contents]) -> Found:
    return {each.members[0].role.name: each for each in reversed(sets)}


def _field(contents: Contents, doubt: str, found: Found, sited: bool, record: Record) -> str | None:
    """The role of a set that its name does not settle; None if it is about the patient."""
    (column, role, rest), table = contents.members[0], contents.rows.table
    claim = role.name if doubt else ""
    if "implant" not in found and (marks := _marks_implants(contents, record)) is not None:
        return "implant" if marks else None
    if claim in MILLIMETRES and not contents.varies and not role.tooth and contents.levels != {0}:
        if header_of(column).loose and found.keys() & (SITE_FIELDS | SURFACE_FIELDS):
            record.note(f"{table.name}: '{column.name}' is read as about the patient, since {doubt}.")
            return None
    elif not claim and not contents.varies:
        return "ignore" if role.tooth and role.site else None
    if (
        not contents.counts
        or contents.sums_up(countable(found))
        or (not claim and contents.follows_the_place)
    ):
        return "ignore"
    fitting = _fitting(contents, found, sited) if contents.varies else []
    needed = [field for field in fitting if field in EXAM_FIELDS and not _is_covered(field, found)]
    if (kind := surface_state(rest)) in SURFACE_FIELDS and kind in fitting:  # composite beside amalgam
        needed.insert(0, kind)
    placeable = bool(claim) and (contents.sited or claim in TOOTH_FIELDS or not sited)
    if placeable and not _is_covered(claim, found):
        needed.append(claim)
    offered = dict.fromkeys([*needed, *(each for each in fitting if each not in found), *[claim] * placeable])
    if not offered:
        return "ignore"
    default = _evident(contents, found, claim) or (None if needed else "ignore")
    options = {field: _option(field, contents) for field in (*offered, default) if field and field in FIELDS}
    name = f"'{column.name}'" + (" and the columns like it" if len(contents.columns) > 1 else "")
    why = f"has a name for '{FIELDS[claim]}', but {doubt}" if claim else "varies from tooth to tooth"
    text = f"{table.name}: {name} {why}. What does it hold?"
    if default is None and possible_arms(contents.rows, contents.columns[:2]).keys() == {column.name}:
        options["place"] = ROLES["place"]
    field = _asked(f"column:{column.name}", text, contents, options, default, record)
    field = "ignore" if field == "place" else field  # no finding, and so kept by tooth
    if field != "ignore":
        record.note(f"{table.name}: {name} is read as: {options[field]}.")
    return field


def _asked(
    key: str, text: str, contents: Contents, options: dict[str, str], default: str | None, record: Record
) -> str:
    table, column = contents.rows.table, max(contents.columns, key=lambda each: len(each.values))
    examples = cell_examples(table, column, lambda cell: {field: _outcome(field, cell) for field in options})
    return record.ask(key, text, options | IGNORE, examples, default)


def _fitting(contents: Contents, found: Found, sited: bool) -> list[str]:
    """The findings that these contents could be, the likeliest first."""
    by_measure = "measure" in contents.rows.keys
    if by_measure and "value" not in found:
        return ["value"] if contents.is_numeric else []
    if contents.lists_sites:
        return list(_SITE_FLAGS)
    flag, by_site = contents.is_flag, contents.varies_by_site
    fields: list[str] = []
    if not by_site and (flag or contents.is_coded):
        fields += ["implant", "missing", "present", "tooth_status"] if flag else ["tooth_status"]
    if by_measure:
        return fields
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
            fields += MILLIMETRES + ("bop",) * (contents.levels <= set(range(6)))
        elif contents.is_millimetres and sited:
            fields += LEVELS
        if contents.levels <= {0, 1, 2, 3} and (flag or contents.is_coded):
            fields += ["furcation"] if by_site else ["mobility", "furcation"]
    return fields if probing or caries or contents.sited else []


def _is_covered(field: str, found: Found) -> bool:
    """Whether the exam would be the same without another column of this finding."""
    status = found.get("tooth_status")
    worded = "caries" in found and not found["caries"].is_numeric
    if field in LEVELS:
        return bool(found.keys() & LEVELS) or found.keys() >= {"cal", "ppd"}
    if field in SURFACE_FIELDS:
        return field in found or worded or found.keys() >= {"decayed", "filled"}
    if field not in TOOTH_FIELDS:
        return field in found
    if not found.keys() & {*SITE_FIELDS, "value"}:
        return worded or bool(found.keys() & {"missing", "present", "tooth_status"})
    return "implant" in found or bool(status and (field != "implant" or any(map(is_implant, status.counts))))


def _evident(contents: Contents, found: Found, claim: str) -> str | None:
    """The finding that contents show beyond doubt."""
    if contents.lists_sites and claim in _SITE_FLAGS:
        return claim
    if contents.is_worded_caries and contents.sited and not found.keys() & (SITE_FIELDS | SURFACE_FIELDS):
        return "caries"
    return by_sum(contents, found) if contents.is_millimetres and not claim else None


def _marks_implants(contents: Contents, record: Record) -> bool | None:
    """Whether a column's remarks mark implants; None if it has no such remark on single teeth."""
    rows, columns = contents.rows, (each.labelled() for each in contents.columns)
    column = next((each for each in columns if any(map(mentions_implant, each.values))), None)
    if column is None:
        return None
    marks, marked = list(filter(mentions_implant, column.values)), column.decode(mentions_implant, bool)
    if len(contents.columns) == 1 and marked[np.isin(rows.patient, rows.patient[marked])].all():
        return None
    text = f"{rows.table.cite(column, marks[0])} may mark an implant, or only plan one. Is the implant there?"
    others = [text for text in column.values if text not in marks]
    default = "yes" if others and all(map(is_natural, others)) and all(map(is_implant, marks)) else None
    examples = cell_examples(rows.table, column, lambda _: {"yes": "an implant", "no": "a tooth"}, marks)
    return record.ask(f"implants:{column.name}", text, IMPLANT_OR_NOT, examples, default) == "yes"


def _placed(field: str, role: Role, contents: Contents) -> Role:
    """A finding of a site gets one where its column is for a whole tooth."""
    if field in TOOTH_FIELDS or contents.sited:
        return role._replace(name=field)
    site = LISTED_SITES if contents.lists_sites else {"bop": EVERY_SITE}.get(field, "B" * (field in LEVELS))
    return Role(field, role.tooth, site)


def _option(field: str, contents: Contents) -> str:
    site = "" if contents.sited else _placed(field, Role(field), contents).site
    where = {LISTED_SITES: ", at the sites listed", EVERY_SITE: ", at all six sites", "B": ", mid-buccal"}
    return FIELDS[field] + where.get(site, "")


def _outcome(field: str, text: str) -> str:
    name = ROLES[field].removesuffix(" (yes/no)")
    if field in MILLIMETRES:
        return f"{name} {text} mm"
    graded = field in ("mobility", "furcation", "caries", "tooth_status")
    return f"{name}: {text if graded else YES_NO.get(plain(text), text)}"
