"""The columns of a caries survey that has one finding for each tooth, and no surfaces."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from ..common.mapping import Record
from ..tables.table import Column, Table
from ..vocabulary.headers import Header, key_role, parse_header
from ..vocabulary.places import is_place, is_tooth, tooth_token
from ..vocabulary.states import has_who_letters, surface_state, tooth_state
from ..vocabulary.words import number, plain, vocabulary
from .contents import Contents, Rows
from .doubts import about_patient, is_yes_or_no
from .examples import IGNORE, cell_examples
from .families import Candidate, header_of
from .roles import FIELDS, SITE_FIELDS, SURFACE_FIELDS, Role

_PARTS = vocabulary(
    crown="crown coronal corona coroa krone couronne dente diente pieza ceo ceod cpo cpod dmft deft dft "
    "codigo condicao condicion diagnostico dentition",
    root="root roots raiz radicular wurzel racine",
)
# DMF, and the ceo-d and CPO-D of Spanish and Portuguese.
_INITIALS = [dict(zip(each, ("decayed", "missing", "filled"), strict=True)) for each in ("dmf", "ceo", "cpo")]
_FEWEST_TEETH, _MANY_TEETH = 4, 12
# Of several columns for one tooth, the one with the best evidence is read.
_LETTERED, _NAMED, _WORDED, _STATUS, _ON_TEETH, _UNKNOWN, _UNIFORM, _OTHER = range(8)


def whole_tooth_columns(
    rows: Rows, free: list[Column], others: Sequence[Table], record: Record
) -> list[Candidate]:
    """Beside another table's sites or surfaces, a bare "status" is left to say which teeth are there."""
    table, answers = rows.table, record.mapping.answers
    sets = _sets(rows, [each for each in free if f"column:{each.name}" not in answers])
    stems = {_stem(header) for header, _ in sets if not header.field}
    initials = next((each for each in _INITIALS if len(stems & each.keys()) > 1 and _fits(stems, each)), {})
    by_site = rows.keys.keys() & {"site", "measure"} or any(key.startswith("measure:") for key in answers)
    if by_site or _has_sites(table, initials):
        return []
    alone = not any(_has_sites(each, {}) for each in others if each is not table)
    ranked: dict[int, list[Candidate]] = defaultdict(list)
    for header, members in sets:
        if alone or "tooth" in rows.keys or len(members) >= _MANY_TEETH:
            is_root = "root" in map(_PARTS.get, header.rest.split()) or (
                _stem(header) == "r" and "c" in stems
            )
            rank, name = (_NAMED, "ignore") if is_root else _judged(header, Contents(members, rows), initials)
            if alone or rank <= _WORDED:
                ranked[rank] += [each._replace(role=Role(name, each.role.tooth)) for each in members]
    found: list[Candidate] = []
    for rank in range(_UNKNOWN):
        taken = {each.role.tooth for each in found if each.role.name in SURFACE_FIELDS}
        for each in ranked[rank]:
            if each.role.tooth not in taken:
                found.append(each)
            elif rank in (_NAMED, _ON_TEETH):
                found.append(each._replace(role=Role("ignore")))
    if len(others) == 1 and not any(each.role.name in SURFACE_FIELDS for each in found):
        found += _asked([Contents([each], rows) for each in ranked[_UNKNOWN]], record)
    if not any(each.role.name in SURFACE_FIELDS for each in found):
        found += ranked[_UNIFORM][:1]
    return found if any(each.role.name in SURFACE_FIELDS for each in found) else []


def _judged(header: Header, contents: Contents, initials: dict[str, str]) -> tuple[int, str]:
    """How good the evidence is that a set holds the findings, and its role if so."""
    members, stem, field = contents.members, _stem(header), header.field
    wide, flags = bool(members[0].role.tooth), all(map(is_yes_or_no, contents.columns))
    placed = wide or contents.varies
    crown = "crown" in map(_PARTS.get, header.rest.split())
    named = field in ("status", "caries", "decayed") or (not field and (wide or crown))
    if named and placed and has_who_letters(contents.counts):
        return _LETTERED, "caries"
    if flags and not field:
        field = initials.get(stem)
    if field in ("decayed", "missing", "filled"):
        if wide or not about_patient(members[0]._replace(role=Role(field)), contents.rows):
            return _NAMED, "caries" if field == "decayed" and not flags else field
    elif field == "caries" and (placed or not header.rest):
        return _NAMED, "caries"
    elif field == "bop" and placed:  # WHO's form has it by tooth, which is no probing of a site
        return _NAMED, "ignore"
    elif field in (None, "status") and (placed or (field and all(map(tooth_state, contents.counts)))):
        if contents.is_worded_caries:
            return _WORDED, "caries"
        if _may_be_findings(contents):
            if field or crown or (wide and not stem):
                return _STATUS, "caries"
            return (_ON_TEETH if _are_plainly_teeth(members) else _OTHER) if wide else _UNKNOWN, "caries"
    elif field == "status" and not header.rest and has_who_letters(contents.counts, ""):
        return _UNIFORM, "caries"  # most mouths have one code throughout
    return _OTHER, ""


def _stem(header: Header) -> str:
    return f"{header.site} {header.rest}".strip()


def _fits(stems: set[str], initials: dict[str, str]) -> bool:
    """Whether they are no surfaces."""
    return all(stem in initials for stem in stems if is_place(stem))


def _has_sites(table: Table, initials: dict[str, str]) -> bool:
    headers = [header_of(each) for each in table.columns]
    wide = "tooth" not in (key_role(each.name) for each in table.columns)
    sited = {
        each for each in headers if each.site and each.site not in initials and (each.numbers or not wide)
    }
    return (
        max(Counter(each._replace(site="") for each in sited).values(), default=0) > 1
        or any(each.field in (*SURFACE_FIELDS, "status") for each in sited)
        or any(each.nhanes for each in headers)
        or any(
            each.field in SITE_FIELDS.keys() - {"bop"} and not (each.loose or each.summary)
            for each in headers
        )
        or any(key_role(each.name) == "site" and any(map(is_place, each.values)) for each in table.columns)
    )


def _sets(rows: Rows, columns: list[Column]) -> list[tuple[Header, list[Candidate]]]:
    """Each column of a table with a row per tooth; or else the columns that differ only in their tooth."""
    sets: dict[Header, list[Candidate]] = defaultdict(list)
    single = []
    for column in columns:
        header = parse_header(plain(column.name)) if number(column.name) else header_of(column)  # "16.0"
        tooth = "".join(header.numbers) if all(len(each) == 1 for each in header.numbers[1:]) else ""
        member = Candidate(column, Role("", tooth), header.rest)
        if header.summary:
            continue
        if "tooth" in rows.keys:
            single.append(
                (
                    header,
                    [member._replace(role=Role(""), rest=" ".join([header.rest, *header.numbers]).strip())],
                )
            )
        elif tooth:
            sets[header._replace(numbers=())].append(member)
    # A stray such as "t56" stays among the teeth, to be asked about.
    return single or [
        (header, members)
        for header, members in sets.items()
        if sum(is_tooth(each.role.tooth) for each in members) >= max(_FEWEST_TEETH, 0.85 * len(members))
    ]


def _are_plainly_teeth(members: Sequence[Candidate]) -> bool:
    """Not the items 1 to 20 of a questionnaire."""
    tokens = {tooth_token(each.role.tooth) for each in members}
    return len(tokens) >= _MANY_TEETH and not tokens & {"1", "9", "10", "19", "20"}


def _may_be_findings(contents: Contents) -> bool:
    """Codes, or words that say more than which teeth are there."""
    if all(len(text) > 1 and tooth_state(text) for text in contents.counts):
        return bool({surface_state(text) for text in contents.counts} & {"sound", "unerupted", "present"})
    return contents.is_coded or contents.share(surface_state) > 0.3


def _asked(unknown: list[Contents], record: Record) -> list[Candidate]:
    for contents in (each for each in unknown if not each.follows_the_place):
        table, (member,) = contents.rows.table, contents.members
        name, options = member.column.name, {"caries": FIELDS["caries"]}
        text = f"{table.name}: '{name}' varies from tooth to tooth. What does it hold?"
        examples = cell_examples(table, member.column, lambda cell: {"caries": f"caries code {cell}"})
        if record.ask(f"by_tooth:{name}", text, options | IGNORE, examples) == "caries":
            return [member._replace(role=Role("caries"))]
    return []
