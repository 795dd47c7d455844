"""A table's layout: the role of each of its columns, recognised and then corrected by the mapping."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

import numpy as np

from ...arrays import Ints
from ...errors import InputError
from ...words import listed
from ..common.mapping import Example, Record
from ..tables.table import Column, Table, constant, heads_blocks, joined, last_filled
from ..vocabulary.headers import key_role, parse_header, squeezed
from ..vocabulary.words import is_blank
from .arms import allocation, evident_arms
from .contents import Rows, combined
from .evidence import with_measures_named
from .families import Candidate
from .keys import named, row_keys
from .legends import with_legend
from .patient_column import patient_column
from .roles import CHART_FIELDS, EXAM_ROLES, FIELDS, SITE_FIELDS, SURFACE_FIELDS, Role
from .unnamed_keys import reading_keys, unnamed_key
from .values import value_roles
from .whole_teeth import whole_tooth_columns

_ROW_KEYS = ("patient", "visit", "reading", "quadrant", "dentition", "tooth", "site", "measure")
_REPLICATE_WEIGHT = re.compile(r"WT[A-Z]REP\d\d")
_OTHER_UNIT = re.compile(
    r"(?<=[(\[])(cm|[µμu]m|inch(es)?|0[.,]1 ?mm|1/10 ?mm)(?=[)\]])|tenths", re.IGNORECASE
)


@dataclass(frozen=True, eq=False)
class Layout:
    table: Table
    roles: dict[str, Role]  # by column name

    def columns(self, *names: str) -> list[Column]:
        return [column for column in self.table.columns if self.roles[column.name].name in names]

    def column(self, name: str) -> Column | None:
        return next(iter(self.columns(name)), None)

    @property
    def findings(self) -> list[Column]:
        return self.columns(*EXAM_ROLES)

    @property
    def shape(self) -> str:
        units = [unit for unit in ("tooth", "site", "measure") if self.column(unit)]
        if (
            "site" in units
            and (self.columns(*SURFACE_FIELDS) or not self.columns(*CHART_FIELDS))
            and not self.columns(*SITE_FIELDS, "value")
        ):
            units[units.index("site")] = "surface"
        return "a row per " + (" and ".join(units).replace("tooth and s", "s") or "patient")

    def with_table(self, table: Table) -> "Layout":
        return replace(self, table=table)

    def with_columns(self, changed: dict[Column, Column]) -> "Layout":
        """With these columns in place of those, under the same names."""
        columns = [changed.get(each, each) for each in self.table.columns]
        return self.with_table(replace(self.table, columns=columns))


def recognise(table: Table, others: Sequence[Table], record: Record) -> Layout:
    corrections = record.mapping.columns
    roles = {
        column.name: Role.parse(corrections[column.name], column.name)
        for column in table.columns
        if column.name in corrections
    }
    given = {role.name for role in roles.values()}

    def free() -> list[Column]:
        return [column for column in table.columns if column.name not in roles]

    if "patient" not in given and (found := patient_column(free(), table, others, record)):
        roles[found.name] = Role("patient")
    while True:  # the patient's rows show the other keys, and those may show one that has no telling name
        keyed = dict(roles)
        patient = _rows(table, roles).patient
        known = {role.name for role in roles.values()}
        roles |= {name: Role(role) for name, role in row_keys(table, free(), patient, known).items()}
        if "visit" not in known:
            roles |= {column.name: Role("visit") for column in named(free(), "visit")}
        rows = _rows(table, roles)
        if readings := reading_keys(rows, roles, record):
            roles |= {column.name: Role("reading") for column in readings}
            rows = _rows(table, roles)
        if (unnamed := unnamed_key(rows, free(), record)) is None:
            break
        roles = keyed | {unnamed[0].name: Role(unnamed[1])}
    keys = set(rows.keys)
    roles |= {name: _with_place(name, role, keys) for name, role in roles.items() if role.name in FIELDS}
    corrected = [Candidate(each, roles[each.name], "") for each in table.columns if each.name in corrections]
    roles |= evident_arms(rows, free(), record)
    corrected = [each for each in corrected if each.role.name in FIELDS]
    by_site = any(each.role.site or each.role.name in SITE_FIELDS for each in corrected)
    by_tooth = [] if by_site else whole_tooth_columns(rows, free(), others, record)
    roles |= value_roles(rows, free(), corrected, by_tooth, record)
    if not any(role.name in (*FIELDS, "nhanes") for role in roles.values()):
        parts = [each for each in table.columns if roles.get(each.name) in (Role("quadrant"), Role("site"))]
        roles |= allocation(rows, [*parts, *free()])
    for column in free():
        roles[column.name] = Role("ignore" if _REPLICATE_WEIGHT.fullmatch(column.name) else "covariate")
    coded = {*FIELDS, "site"}
    columns = [with_legend(each) if roles[each.name].name in coded else each for each in table.columns]
    values = [Candidate(each, roles[each.name], "") for each in columns if roles[each.name].name == "value"]
    columns = [
        with_measures_named(each, values, rows, record) if roles[each.name].name == "measure" else each
        for each in columns
    ]
    return Layout(replace(table, columns=columns), roles)


def _rows(table: Table, roles: dict[str, Role]) -> Rows:
    parts: dict[str, list[Ints]] = {}
    for column in table.columns:
        if column.name in roles and (role := roles[column.name].name) in _ROW_KEYS:
            whole = len(column.values) == len(column.texts) or role in ("site", "measure")
            whole |= role == "reading" and not heads_blocks(column)
            parts.setdefault(role, []).append(column.codes if whole else column.codes[last_filled(column)])
    if "tooth" in parts:
        parts["tooth"] += parts.pop("quadrant", []) + parts.pop("dentition", [])
    keys = {role: combined(*codes) for role, codes in parts.items()}
    # Without an id, the titles between blocks of rows may yet turn out to name patients.
    titled = [each.codes for each in table.titles if each.name in ("patient", "name", "title")]
    return Rows(table, keys.get("patient", combined(np.zeros(len(table), int), *titled)), keys)


def _with_place(name: str, role: Role, keys: set[str]) -> Role:
    """A corrected role takes the tooth and site that it leaves open from the column's name."""
    header = parse_header(name)
    numbers = list(header.numbers)
    tooth = numbers.pop(0) if numbers and "tooth" not in keys else ""
    site = "" if "site" in keys else header.site or "".join(numbers[:1])
    return Role(role.name, role.tooth or tooth, role.site or site)


def with_whole_name(layout: Layout, record: Record) -> Layout:
    """Columns that the mapping all calls the patient, such as a first and a last name, are one id."""
    keys = {each.name: each for each in layout.columns("patient")}
    if len(parts := [keys[name] for name in record.mapping.columns if name in keys]) < 2:
        return layout
    whole = layout.with_columns({parts[0]: replace(joined(parts), name=parts[0].name)})
    return replace(whole, roles=layout.roles | {each.name: Role("ignore") for each in parts[1:]})


def check_complete(layout: Layout) -> None:
    """Refuse a table of exams that lacks a column, naming the one it lacks."""
    table, names = layout.table, listed([column.name for column in layout.table.columns], 12)
    remedy = f"Its columns are {names}. Add one, or say which it is on the Data page or with --mapping."
    for key in ("patient", "tooth"):
        if len(layout.columns(key)) > 1:
            raise InputError(f"{table.name} has more than one column with the role '{key}'. Keep one.")
    for column in layout.columns(*FIELDS):
        role = layout.roles[column.name]
        if role.name in SITE_FIELDS and (unit := _OTHER_UNIT.search(f"{column.name} {column.label}")):
            raise InputError(
                f"{table.name}, column '{column.name}' is in '{unit[0]}'. "
                "Convert it to millimetres, and take that unit out of its name."
            )
        if not role.tooth and not layout.column("tooth"):
            absent = f"{table.name} has no 'tooth' column for '{column.name}'. {remedy}"
            raise InputError(_unfilled(table, "tooth") or absent)
        if not role.site and not layout.column("site") and role.name in SITE_FIELDS | SURFACE_FIELDS:
            if unfilled := _unfilled(table, "site"):
                raise InputError(unfilled)
            if role.name in SITE_FIELDS:
                raise InputError(
                    f"{table.name} has no 'site' column: '{column.name}' is given per tooth, "
                    f"and the charts and models need it per site. {remedy}"
                )


def _unfilled(table: Table, *roles: str) -> str | None:
    """What to say if there are columns named for these roles, and all of them are empty."""
    columns = [
        each for each in table.columns if {key_role(each.name), parse_header(each.name).field} & set(roles)
    ]
    if not columns or any(each.values for each in columns):
        return None
    return f"{table.name} has nothing under {listed([each.name for each in columns])}. Fill that in."


def lacking(layouts: Sequence[Layout]) -> InputError:
    """Why no table holds exams."""
    fields = (*SITE_FIELDS, *SURFACE_FIELDS, "status")

    def measures(layout: Layout) -> list[Column]:
        return [column for column in layout.table.columns if parse_header(column.name).field in fields]

    layout = max(layouts, key=lambda each: (bool(each.column("tooth")), bool(measures(each))))
    for roles in (fields, ["tooth"], ["site"]):
        if unfilled := _unfilled(layout.table, *roles):
            return InputError(unfilled)
    what = "measurement column: 'cal', 'ppd' or 'bop', or 'status' for caries"
    if measures(layout) and not layout.column("tooth"):
        what = "'tooth' column, and no teeth in its column names"
    elif measures(layout) and not layout.column("site"):
        what = "'site' or 'surface' column, and no sites in its column names"
    return InputError(
        f"{layout.table.name} has no {what}. "
        f"Its columns are {listed([c.name for c in layout.table.columns], 12)}. "
        "Add the file with the exams, or say what each column holds on the Data page or with --mapping, "
        "as in 'ppd tooth=17 site=DB'."
    )


def with_patient(layout: Layout, layouts: Sequence[Layout], record: Record) -> Layout | None:
    """Give a table without ids its patients: through the exam's number, or as one patient's chart."""
    table = layout.table
    if layout.column("patient"):
        return layout
    if not layout.findings:
        record.note(f"{table.name} is left out: it has neither exams nor a patient id.")
        return None
    for exam in layout.columns("visit"):
        if squeezed(exam.name).startswith(("exam", "perioexam")) and "date" not in exam.name.lower():
            return _through_exam(layout, exam, layouts, record)
    unique = next((each for each in named(table.columns, "patient") if len(each.values) == len(table)), None)
    if _whose_rows(layout, unique, record) == "each_row":
        if unique:
            return Layout(table, layout.roles | {unique.name: Role("patient")})
        record.note(f"{table.name} has no patient id, so each row is a patient, named by its number.")
        start = f"{table.name}, " * (len(layouts) > 1)
        ids = Column("(patient)", [f"{start}row {line}" for line in table.lines], np.arange(len(table)))
        return _with_keys(layout, {ids: "patient"})
    record.note("A table without a patient id is one patient, named after the table.")
    _, sheet, title = table.name.rpartition(", sheet ")
    name = title.strip("'") if sheet else PurePosixPath(title).stem
    return _with_keys(layout, {constant("(patient)", name, len(table)): "patient"})


def _whose_rows(layout: Layout, unique: Column | None, record: Record) -> str:
    """`unique` is a column that is named like an id, but has another value in every row."""
    table, several = layout.table, len(layout.table) > 1
    text = (
        f"{table.name} has no 'patient_id' column (its columns are "
        f"{listed([c.name for c in table.columns], 12)}). "
        "Add one, say which column it is, or say whose rows these are."
    )
    if unfilled := _unfilled(table, "patient"):
        text = f"{unfilled} Or say whose rows these are."
    if unique:
        text = (
            f"{table.name}: '{unique.name}' has another value in every row. Does it number patients, or rows?"
        )
    options, examples = {"one_patient": "each such table is one patient"}, []
    if by_row := unique or (several and not layout.column("tooth")):
        options = {"each_row": "each row is another patient"} | options
    for row in range(1 + several):
        cells = ", ".join(each[row][:20] for each in table.columns[:8])
        outcomes = {"each_row": f"patient {row + 1} of {len(table):,}", "one_patient": "the only patient"}
        examples.append(Example(f"{table.name}, row {table.lines[row]}", cells, outcomes if by_row else {}))
    return record.ask("no_patient_column", text, options, examples)


def _through_exam(layout: Layout, exam: Column, layouts: Sequence[Layout], record: Record) -> Layout:
    for other in layouts:
        ids = other.column("patient")
        link = next(
            (each for each in other.table.columns if squeezed(each.name) == squeezed(exam.name)), None
        )
        if ids and link:
            rows = {link[row]: row for row in range(len(other.table))}
            if stray := [text for text in exam.texts if text not in rows and not is_blank(text)]:
                raise InputError(
                    f"{layout.table.cite(exam, stray[0])} is not in {other.table.name}. Add it there."
                )
            linked = exam.decode(lambda text, rows=rows: rows.get(text, 0), int)  # type: ignore[misc]
            taken = {ids: "patient"} | {each: "visit" for each in other.columns("visit") if each is not link}
            return _with_keys(layout, {column.take(linked): role for column, role in taken.items()})
    record.note(f"{layout.table.name} has no patient id, so each '{exam.name}' counts as a patient.")
    return Layout(layout.table, layout.roles | {exam.name: Role("patient")})


def _with_keys(layout: Layout, added: dict[Column, str]) -> Layout:
    names = {column.name for column in added}
    columns = [*added, *(column for column in layout.table.columns if column.name not in names)]
    roles = layout.roles | {column.name: Role(role) for column, role in added.items()}
    return Layout(replace(layout.table, columns=columns), roles)
