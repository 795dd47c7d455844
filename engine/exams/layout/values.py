"""The columns that hold findings, with the tooth and site that their names give."""

from collections import Counter, defaultdict

from ...arrays import Ints
from ..mapping import Question, Record, listed
from ..tables.table import Column, Table, varying
from ..vocabulary.headers import Header, parse_header
from ..vocabulary.places import site_code, surface_codes
from ..vocabulary.words import SURFACE_STATES, TOOTH_STATES, YES_NO, number, plain
from .keys import share
from .roles import FIELDS, SITE_FIELDS, SURFACE_FIELDS, TOOTH_FIELDS, Role

# A finding's column, its role, and the words of its name that remain unexplained.
Candidate = tuple[Column, Role, str]


def value_roles(
    table: Table, free: list[Column], keys: set[str], patient: Ints, record: Record
) -> dict[str, Role]:
    """Roles by column name. Columns without one are about the patient."""
    roles = {}
    families: dict[tuple[str | None, int], list[tuple[Column, Header]]] = defaultdict(list)
    for column in free:
        header = _header(column)
        if header.nhanes:
            roles[column.name] = Role("nhanes", header.numbers[0], header.site)
        elif not header.summary and (header.field or not header.rest):
            families[header.field, len(header.numbers)].append((column, header))
    candidates = [candidate for family in families.values() for candidate in _placed(family, keys)]
    candidates = [each for each in candidates if not _about_patient(each, patient, keys)]
    candidates = _with_fields(table, candidates, keys, record)
    used = _one_set(table, [each for each in candidates if each[1].name in FIELDS], record)
    unused = [column.name for column, *_ in candidates if column.name not in used]
    if unused and (used or roles):
        record.note(f"{table.name}: these columns about teeth are not used: {listed(unused)}.")
    return roles | dict.fromkeys(unused, Role("ignore")) | used


def _header(column: Column) -> Header:
    """The name's reading, or the label's where that says more."""
    by_name, by_label = parse_header(column.name), parse_header(column.label)

    def told(header: Header) -> tuple[bool, int]:
        return bool(header.field), bool(header.site) + bool(header.numbers)

    return by_label if by_label.field and not by_name.nhanes and told(by_label) > told(by_name) else by_name


def _placed(family: list[tuple[Column, Header]], keys: set[str]) -> list[Candidate]:
    """Sort out the numbers in a family of alike names: the tooth takes the most values."""
    numbers = [_teeth_joined(header.numbers, family, keys) for _, header in family]
    spans = [set(position) for position in zip(*numbers, strict=True)]
    order = sorted(range(len(spans)), key=lambda position: -len(spans[position]))
    if (
        len(order) > 1
        and "site" not in keys
        and _are_sites(spans[order[0]])
        and not _are_sites(spans[order[1]])
    ):
        order[:2] = order[1], order[0]
    tooth = order.pop(0) if order and "tooth" not in keys else None
    sites_named = "site" in keys or len({header.site for _, header in family}) > 2
    site = order.pop(0) if order and not sites_named and len(spans[order[0]]) > 2 else None
    rests = Counter(header.rest for _, header in family if not header.site and site is None)
    candidates = []
    for (column, header), own in zip(family, numbers, strict=True):
        place = header.site if site is None else f"{header.site} {own[site]}".strip()
        rest = " ".join([header.rest, *(own[position] for position in order)]).strip()
        if (
            sites_named
            and "site" not in keys
            and header.field in SITE_FIELDS
            and not place
            and len(rest) <= 2
        ):
            place, rest = rest, ""  # a site outside the vocabulary, which will be asked about
        elif header.field in SITE_FIELDS and "site" not in keys and len(rests) in (4, 6) and not place:
            place, rest = (rest, "") if len(family) >= 6 and len(set(rests.values())) == 1 else (place, rest)
        if "site" in keys and place and header.field:
            place, rest = "", f"{rest} {place}".strip()
        if "tooth" in keys or (tooth is not None and (len(family) > 1 or place)):
            role = Role(header.field or "", "" if tooth is None else own[tooth], place)
            candidates.append((column, role, rest))
    return candidates


def _are_sites(span: set[str]) -> bool:
    return all(text.isdigit() and len(text) < 3 and int(text) <= 6 for text in span)


def _teeth_joined(
    numbers: tuple[str, ...], family: list[tuple[Column, Header]], keys: set[str]
) -> tuple[str, ...]:
    """Quadrant and position become one number ("1.6"); tooth and site in one ("163") become two."""
    ends = [family[0][1], family[-1][1], family[len(family) // 2][1]]
    if "tooth" in keys or not numbers:
        return numbers
    if len(numbers) == 1 and not any(end.site for end in ends) and "site" not in keys and len(family) >= 12:
        glued = [header.numbers[0] for _, header in family]
        if max(map(len, glued)) == 3 and all(len(text) > 1 and text[-1] in "123456" for text in glued):
            return numbers[0][:-1], numbers[0][-1]
    if len(numbers) > 1 and (len(numbers) > 2 or all(end.site for end in ends)):
        pairs = {header.numbers[:2] for _, header in family}
        if all(first in tuple("1234") and second in tuple("12345678") for first, second in pairs):
            return (numbers[0] + numbers[1], *numbers[2:])
    return numbers


def _about_patient(candidate: Candidate, patient: Ints, keys: set[str]) -> bool:
    """Whether a column that is named like a finding is in truth a covariate, as "PD stage" is."""
    column, role, rest = candidate
    if role.tooth:
        return (
            not role.site and "site" not in keys and role.name not in (*TOOTH_FIELDS, "status", *SITE_FIELDS)
        )
    if len(varying(column, patient)):
        return False
    if role.site:
        return (
            bool(column.values)
            and site_code(role.site) in (None, "B", "L")
            and share(column, _is_small) < 0.5
        )
    if role.name == "status" and not rest:
        return share(column, lambda text: plain(text) in TOOTH_STATES | SURFACE_STATES or text == "0") < 1
    if role.name in ("cal", "ppd", "recession", "margin", "caries", "") and not rest:
        return "site" not in keys or (not role.name and "measure" not in keys)
    return bool(rest) or len(column.values) > 1 or role.name == "other"


def _is_small(text: str) -> bool:
    return abs(number(text) or 0) <= 15 or text == "99"


def _with_fields(
    table: Table, candidates: list[Candidate], keys: set[str], record: Record
) -> list[Candidate]:
    """Settle what the names leave open: a "status" of what, and the finding in a column named only "MB"."""
    sites = {role.site for _, role, _ in candidates if role.site and not role.name}
    probing = any(role.name in SITE_FIELDS for _, role, _ in candidates) or "measure" in keys
    has_caries = any(role.name in SURFACE_FIELDS for _, role, _ in candidates)
    unnamed = _unnamed_field(table, candidates, keys, sites, record)
    coded = {
        role.name
        for column, role, _ in candidates
        if role.name == "decayed"
        and share(column, lambda text: plain(text) in YES_NO or plain(text) == "x") < 0.9
        if column.values
    }
    per_surface = {role.site for _, role, _ in candidates if role.name == "status"} - {""}
    result = []
    for column, role, rest in candidates:
        name = role.name
        if not name and "site" in keys and not role.tooth and role.site in ("d", "m", "f"):
            name, role = {"d": "decayed", "m": "missing", "f": "filled"}[role.site], Role("")
        elif not name:
            placed = (role.site or "site" in keys) and (role.tooth or role.site or "measure" in keys)
            name = unnamed if placed or (not role.tooth and "measure" in keys) else "ignore"
        elif name == "status":
            of_tooth = any(word in column.name.lower() for word in ("tooth", "zahn")) and not role.site
            of_tooth |= (probing or has_caries or bool(per_surface or sites)) and not role.site
            of_tooth |= not role.site and "site" not in keys and share(column, _is_presence) == 1
            name = "tooth_status" if of_tooth else "caries"
        elif name in coded:
            name = "caries"
        if probing and name in SURFACE_FIELDS and not role.site:
            name = "ignore"
        result.append((column, role._replace(name=name), rest))
    with_sites = "site" in keys or any(role.site and role.name in FIELDS for _, role, _ in result)
    return [
        (column, Role("ignore"), rest)
        if with_sites and "site" not in keys and not role.site and role.name in SITE_FIELDS | SURFACE_FIELDS
        else (column, role, rest)
        for column, role, rest in result
    ]


def _is_presence(text: str) -> bool:
    return plain(text) not in SURFACE_STATES or plain(text).startswith(
        ("miss", "impl", "abs", "ext", "unk", "m")
    )


def _unnamed_field(
    table: Table, candidates: list[Candidate], keys: set[str], sites: set[str], record: Record
) -> str:
    teeth = {role.tooth for _, role, _ in candidates if role.tooth and not role.name}
    if "measure" in keys:
        return "value"
    if ("site" in keys and len(teeth) < 4) or ("site" not in keys and len(sites) < 3):
        return "ignore"
    letters = {surface_codes(site) for site in sites}
    if {"O", "M", "D"} <= letters:
        return "caries"
    title = table.name.rpartition("sheet ")[2].rpartition("/")[2]
    from_title = parse_header(title.rsplit(".", 1)[0]).field
    options = SITE_FIELDS | {"caries": SURFACE_FIELDS["caries"], "ignore": "Something else: leave them out"}
    text = (
        f"{table.name} has a column for each site or tooth, but does not name the measure. What do they hold?"
    )
    default = from_title if from_title in options else "ignore" if from_title == "other" else None
    field = record.decide(Question(f"measure:{title}", text, options), default)
    record.note(f"{table.name}: the columns without a measure's name are read as: {options[field]}.")
    return field


def _one_set(table: Table, candidates: list[Candidate], record: Record) -> dict[str, Role]:
    """Where a finding stands twice ("PD baseline", "PD 6 months"), a plain name wins or the user picks."""
    roles: dict[str, Role] = {}
    for field in dict.fromkeys(role.name for _, role, _ in candidates):
        own = [each for each in candidates if each[1].name == field]
        rests = {rest: column.name for column, _, rest in reversed(own)}
        if len({role for _, role, _ in own}) < len(own) and len(rests) > 1:
            options = {rest or "plain": f"columns like '{name}'" for rest, name in reversed(rests.items())}
            text = (
                f"{table.name} has more than one set of columns for: {FIELDS[field]}. Which should be read?"
            )
            obvious = "" in rests and not any(char.isdigit() for rest in rests for char in rest)
            chosen = record.decide(Question(f"set:{field}", text, options), "plain" if obvious else None)
            own = [each for each in own if (each[2] or "plain") == chosen]
        roles |= {column.name: role for column, role, _ in own}
    return roles
