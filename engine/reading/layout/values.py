"""The columns that hold findings, and which finding each holds."""

from collections import defaultdict

from ...errors import InputError
from ...words import listed
from ..common.mapping import Record
from ..tables.table import Column, Table
from ..vocabulary.headers import parse_header, squeezed
from ..vocabulary.nhanes import variables
from ..vocabulary.places import NUMBERINGS, surface_codes, tooth_token
from ..vocabulary.words import SURFACE_STATES, plain
from .arms import possible_arms
from .contents import Rows
from .doubts import about_patient, is_loose_constant, is_yes_or_no, names_tooth_states
from .evidence import weighed
from .examples import cell_examples, column_examples
from .families import UNKNOWN, Candidate, placed_columns
from .roles import CHART_FIELDS, EXAM_FIELDS, FIELDS, SITE_FIELDS, SURFACE_FIELDS, Role

_INITIALS = {"d": "decayed", "m": "missing", "f": "filled"}
_MANY_COLUMNS = 12
_ALL_SETS = "(all)"


def value_roles(
    rows: Rows, free: list[Column], given: list[Candidate], by_tooth: list[Candidate], record: Record
) -> dict[str, Role]:
    """Roles by column name, beside those `given` by the mapping. The others are about the patient.

    `by_tooth` are the columns already known to hold caries findings of whole teeth.
    """
    table, keys = rows.table, set(rows.keys)
    found = variables(column.name for column in free)
    roles = {name: Role("nhanes", each.tooth, each.site) for name, each in found.items()}
    if any(squeezed(each.name) == "sequencetype" for each in table.columns):  # Open Dental
        roles |= {each.name: Role("mobility") for each in free if squeezed(each.name) == "toothvalue"}
    known = {*roles, *(each.column.name for each in by_tooth)}
    free = [column for column in free if column.name not in known]
    headers = {column.name: parse_header(column.name) for column in free}
    candidates = placed_columns(free, keys)
    unknown = [] if found else _on_teeth(candidates, keys)
    candidates = [each for each in candidates if each.role.name != UNKNOWN and not about_patient(each, rows)]
    candidates = [*_with_fields(rows, candidates, bool(by_tooth), record), *unknown]
    candidates = by_tooth + weighed(candidates, rows, given + by_tooth, record)
    used = _one_set(table, [each for each in candidates if each.role.name in EXAM_FIELDS], record)
    charted = _same_set(candidates, used)
    taken = {*used, *charted, *roles}
    arms = possible_arms(rows, [each for each in free if each.name not in taken])
    taken |= arms.keys()
    unused = [each.column.name for each in candidates if each.column.name not in taken]
    # A set of columns that is named like a probing but could not be placed must not pass for covariates.
    placed = {each.column.name for each in candidates} | set(roles)
    strays = [name for name, each in headers.items() if each.field in SITE_FIELDS and not each.summary]
    strays = [name for name in strays if name not in placed and headers[name].numbers]
    if len(strays) >= _MANY_COLUMNS and used:
        raise InputError(
            f"{table.name}: the tooth and site of {listed(strays)} are not clear. Rename them like "
            "'pd_18_mb', or give them a role, such as 'ignore', on the Data page or with --mapping."
        )
    if unused and (used or roles):
        record.note(f"{table.name}: these columns about teeth are not used: {listed(unused)}.")
    numbered = [name for name, each in headers.items() if each.numbers and name not in placed]
    if len(numbered) >= 2 * _MANY_COLUMNS and used:
        record.note(
            f"{table.name}: these are read as about the patient, not about teeth: {listed(numbered)}."
        )
    return roles | dict.fromkeys(unused, Role("ignore")) | used | charted | arms


def _on_teeth(candidates: list[Candidate], keys: set[str]) -> list[Candidate]:
    """Those with unknown names that are about teeth. "q1" to "q20" are so only if they match the exam's."""
    unknown = [each for each in candidates if each.role.name == UNKNOWN]
    if "tooth" in keys:
        return unknown
    probed = {tooth_token(each.role.tooth) for each in candidates if each.role.name in EXAM_FIELDS}
    sets: dict[str, list[Candidate]] = defaultdict(list)
    for each in unknown:
        sets[each.rest].append(each)

    def on_teeth(members: list[Candidate]) -> bool:
        teeth = {tooth_token(each.role.tooth) for each in members}
        if "site" in keys or all(each.role.site for each in members):
            return len(members) >= _MANY_COLUMNS and any(teeth <= each.keys() for each in NUMBERINGS.values())
        return len(teeth & probed) >= 0.85 * len(teeth | probed)

    return [each for members in sets.values() if on_teeth(members) for each in members]


def _same_set(candidates: list[Candidate], used: dict[str, Role]) -> dict[str, Role]:
    """The rest of the chart: "Plaque baseline" goes with "PD baseline", and a plain name with any set."""
    sets = [each.rest for each in candidates if each.column.name in used and each.role.name in SITE_FIELDS]
    roles: dict[str, Role] = {}
    for field in CHART_FIELDS:
        own = [each for each in candidates if each.role.name == field]
        rests = {each.rest for each in own}
        chosen = next((rest for rest in (*sets, "") if rest in rests), None)
        roles |= {each.column.name: each.role for each in own if each.rest == chosen}
    return roles


def _with_fields(rows: Rows, candidates: list[Candidate], by_tooth: bool, record: Record) -> list[Candidate]:
    """Settle what the names leave open: a "status" of what, and the finding in a column named only "MB"."""
    table, keys = rows.table, set(rows.keys)
    names = {each.role.name for each in candidates if not is_loose_constant(each, rows)}
    sited = "site" in keys or any(
        each.role.site and each.role.name not in ("other", *CHART_FIELDS) for each in candidates
    )
    probing = bool(names & set(SITE_FIELDS)) or "measure" in keys
    # Where other columns hold the findings, a "status" without a surface is that of the tooth.
    found_elsewhere = (
        probing or by_tooth or bool(names & set(SURFACE_FIELDS)) or (sited and "site" not in keys)
    )
    coded = any(each.role.name == "decayed" and not is_yes_or_no(each.column) for each in candidates)
    unnamed = _unnamed_field(table, candidates, keys, record)

    def settled(column: Column, role: Role) -> Role:
        name, has_site = role.name, bool(role.site) or "site" in keys
        if not name and "site" in keys and not role.tooth and role.site in _INITIALS:
            return Role(_INITIALS[role.site])
        if not name and has_site and (role.tooth or role.site or "measure" in keys):
            if unnamed == UNKNOWN and not role.tooth:  # an initial, as "O" for "obturado"
                return Role(UNKNOWN)
            name = "ignore" if unnamed == UNKNOWN else unnamed
        elif not name and not role.tooth:
            return Role(UNKNOWN)
        elif not name:
            name = "tooth_status" if names_tooth_states(column) else "ignore"
        elif name == "status":
            of_tooth = (
                found_elsewhere or "tooth" in column.name.lower() or not (has_site or _has_caries(column))
            )
            name = "tooth_status" if of_tooth and not role.site else "caries"
        elif name == "decayed" and coded:
            name = "caries"
        beside_probing = probing and name in SURFACE_FIELDS and not role.site
        return role._replace(name="ignore" if beside_probing else name)

    return [each._replace(role=settled(each.column, each.role)) for each in candidates]


def _has_caries(column: Column) -> bool:
    return any(SURFACE_STATES.get(plain(text)) in ("decayed", "filled") for text in column.values)


def _unnamed_field(table: Table, candidates: list[Candidate], keys: set[str], record: Record) -> str:
    """What the columns hold that are named only by a tooth or a site."""
    roles = [each.role for each in candidates if not each.role.name]
    sites, teeth = {role.site for role in roles} - {""}, {role.tooth for role in roles} - {""}
    if "measure" in keys:
        return "value"
    if len(teeth) < 4 if "site" in keys else len(sites) < 3:
        return UNKNOWN
    if {"O", "M", "D"} <= {surface_codes(site) for site in sites}:
        return "caries"
    title = table.name.rpartition("sheet ")[2].rpartition("/")[2]
    from_title = parse_header(title.rsplit(".", 1)[0]).field
    options = SITE_FIELDS | CHART_FIELDS
    options |= {"caries": SURFACE_FIELDS["caries"], "ignore": "Something else: leave them out"}
    text = f"{table.name} has a column for each site or tooth, but names no measure. What do they hold?"
    default = from_title if from_title in options else "ignore" if from_title == "other" else None
    first = next(each.column for each in candidates if not each.role.name)
    examples = cell_examples(table, first, lambda cell: {key: f"{FIELDS[key]} {cell}" for key in SITE_FIELDS})
    field = record.ask(f"measure:{title}", text, options, examples, default)
    record.note(f"{table.name}: the columns without a measure's name are read as: {options[field]}.")
    return field


def _one_set(table: Table, candidates: list[Candidate], record: Record) -> dict[str, Role]:
    """Where a finding stands twice ("PD baseline", "PD 6 months"), a plain name wins or the user picks."""
    roles: dict[str, Role] = {}
    for field in dict.fromkeys(each.role.name for each in candidates):
        own = [each for each in candidates if each.role.name == field]
        sets = {each.rest or "plain": each.column for each in own}
        if len({each.role for each in own}) < len(own) and len(sets) > 1:
            options = {rest: f"columns like '{column.name}'" for rest, column in sets.items()}
            if field in ("decayed", "filled"):
                options[_ALL_SETS] = f"all of them: a surface is {field} if any says so"
            text = f"{table.name} has several sets of columns for: {FIELDS[field]}. Which should be read?"
            rivals = [each for each in own if any(map(str.isdigit, each.rest))]
            flags = field != "bop" and all(is_yes_or_no(each.column) for each in rivals)
            obvious = "plain" in sets and (not rivals or flags)
            examples = column_examples(table, sets, "read")
            chosen = record.ask(f"set:{field}", text, options, examples, "plain" if obvious else None)
            own = [each for each in own if chosen in (each.rest or "plain", _ALL_SETS)]
        roles |= {each.column.name: each.role for each in own}
    return roles
