"""Millimetres with a mark beside them: "5*" and "5b" for a second finding, ">9" for the end of the probe."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...arrays import Bools
from ..common.mapping import Example, Question, QuestionError, Record
from ..layout.keys import measure_field
from ..layout.legends import with_legend
from ..layout.recognition import Layout
from ..layout.roles import FIELDS, Role
from ..tables.table import Column, Table
from ..vocabulary.headers import parse_header
from ..vocabulary.words import number
from .derived import exchanged, heading
from .titles import file_and_sheet

_MILLIMETRES = ("ppd", "cal", "recession", "margin")
_FINDINGS = {"bleeding": "bop", "suppuration": "suppuration", "plaque": "plaque"}
_MEANINGS = {
    "bleeding": "the site bled, and sites without the mark did not",
    "suppuration": "the site had pus",
    "plaque": "the site had plaque",
    "nothing": "something else: keep only the number",
    "absent": "the number is not to be used",
}
_MARKED = re.compile(r"(\D{0,3}?)\s*([-+−]?\d\d?(?:[.,]\d\d?)?)\s*(?:mm)?\s*(\D{0,14})", re.IGNORECASE)
_BOUNDS = {">": 1, "<": -1, ">=": 0, "≥": 0, "<=": 0, "≤": 0}
_NO_MARK = re.compile(r"[cµμu]m|%|in(ch)?|\s*[-–=].+|[-–.,]", re.IGNORECASE)
_MOST_TEXTS = 500


class _Marked(NamedTuple):
    number: str
    marks: tuple[str, ...]
    bound: str


@lru_cache(maxsize=1 << 12)
def _marked(text: str) -> _Marked | None:
    found = _MARKED.fullmatch(text)
    if found is None or number(text) is not None or any(map(_NO_MARK.fullmatch, (found[1], found[3]))):
        return None
    bound = found[1] if found[1] in _BOUNDS else ""
    rest = f"{found[1].removeprefix(bound)} {found[3]}".casefold()
    marks: list[str] = []
    for run in re.finditer(r"([^\W\d_]+)|([^\w\s,;/()\[\]])\2*", rest):
        # "bp" is two marks, and "pus" is one.
        marks += list(run[0]) if run[1] and len(run[0]) < 4 and not _is_word(run[0]) else [run[0]]
    marks += ["()"] if not marks and found[1] in ("(", "[") else []
    return _Marked(found[2], tuple(marks), bound) if marks or bound else None


def _is_word(letters: str) -> bool:
    return letters == "sup" or parse_header(letters).field in _FINDINGS.values()


def _bare(text: str) -> str:
    return found.number if (found := _marked(text)) else text


def without_marks(table: Table, record: Record) -> Table:
    """The table as recognition should see it, with numbers in the columns that may hold millimetres."""
    changes: dict[Column, Sequence[Column]] = {}
    for column in table.columns:
        if len(column.texts) <= _MOST_TEXTS and any(map(_marked, column.texts)):
            header = heading(column, record)
            numbers = not header.rest or any(number(text) is not None for text in column.texts)
            if header.field in (*_MILLIMETRES, "value") or (header.field is None and numbers):
                changes[column] = [column.rewrite(_bare)]
    return exchanged(table, changes)


def with_marks(layout: Layout, marked: Table, bare: Table) -> Layout:
    """Put back what `without_marks` took out of `marked`."""
    old = {each.name: each for each, new in zip(marked.columns, bare.columns, strict=True) if each is not new}
    old |= {name: with_legend(old[name]) for name in old if layout.roles[name].name in FIELDS}
    return layout.with_columns({each: old[each.name] for each in layout.table.columns if each.name in old})


class _Depths(NamedTuple):
    """A column of millimetres, or the rows of one measure in a column of values."""

    layout: Layout
    column: Column
    field: str
    rows: Bools | bool
    marked: dict[str, _Marked]  # by text


def read_marks(layouts: Sequence[Layout], record: Record) -> list[Layout]:
    """Ask once what each mark means, keep the numbers, and add a column for each finding that marks give."""
    files: dict[str, list[_Depths]] = {}
    for layout in layouts:
        files.setdefault(file_and_sheet(layout.table.name)[0], []).extend(_depths(layout, record))
    changes: dict[Column, Sequence[Column]] = {}
    roles: dict[Layout, dict[str, Role]] = {layout: {} for layout in layouts}
    for depths in (each for each in files.values() if any(part.marked for part in each)):
        depths.sort(key=lambda each: _MILLIMETRES.index(each.field))
        _read_plus_as_bound(depths)
        meanings = _meanings(depths, record)
        numbers: dict[Column, dict[str, str]] = {}
        for each in depths:
            for text, found in each.marked.items():
                unused = any(meanings[mark] == "absent" for mark in found.marks)
                value = "NA" if unused else _bounded(each, text, record) if found.bound else found.number
                numbers.setdefault(each.column, {})[text] = value
        for column, new in numbers.items():
            changes[column] = [column.rewrite(lambda text, new=new: new.get(text, text))]  # type: ignore[misc]
        for each, finding, column in _findings(depths, meanings, record):
            changes[each.column] = [*changes.get(each.column, [each.column]), column]
            role = each.layout.roles[each.column.name]._replace(name=finding)
            given = record.mapping.columns.get(column.name)
            roles[each.layout][column.name] = Role.parse(given, column.name) if given else role
    return [Layout(exchanged(each.table, changes), each.roles | roles[each]) for each in layouts]


def _depths(layout: Layout, record: Record) -> Iterator[_Depths]:
    """A cell for which the mapping has an answer of its own is left to that answer."""
    measure = layout.column("measure")
    by_field: dict[str, Bools | bool] = {}
    if measure is not None:
        labels = measure.labelled()
        fields = labels.decode(lambda text: measure_field(labels, text), object)
        by_field = {field: fields == field for field in _MILLIMETRES if field in fields}
    for column in layout.columns(*_MILLIMETRES, "value"):
        role = layout.roles[column.name].name
        marked = {text: found for text in column.texts[:_MOST_TEXTS] if (found := _marked(text))}
        for field, rows in (by_field if role == "value" else {role: True}).items():
            own = {
                text: found
                for text, found in marked.items()
                if (found.bound or f"{field}:{text}" not in record.mapping.answers or _is_plus(found))
                and (rows is True or (column.codes[rows] == column.texts.index(text)).any())
            }
            yield _Depths(layout, column, field, rows, own)


def _is_plus(found: _Marked) -> bool:
    return found.marks == ("+",)


def _read_plus_as_bound(depths: list[_Depths]) -> None:
    """ "9+" is the end of the probe if no other number has a plus and none is greater. Else it is a mark."""
    plus = {number(found.number) or 0 for each in depths for found in each.marked.values() if _is_plus(found)}
    texts = (
        text for each in depths if any(map(_is_plus, each.marked.values())) for text in each.column.texts
    )
    deepest = max((value for text in texts if (value := number(_bare(text))) and value < 99), default=0)
    if len(plus) == 1 and max(plus) >= max(deepest, 6):
        for each in depths:
            for text, found in each.marked.items():
                each.marked[text] = _Marked(found.number, (), ">=") if _is_plus(found) else found


def _meanings(depths: list[_Depths], record: Record) -> dict[str, str]:
    cells: dict[str, dict[str, _Depths]] = {}
    for each in depths:
        for text, found in each.marked.items():
            for mark in found.marks:
                cells.setdefault(mark, {}).setdefault(text, each)
    meanings = {}
    for mark, texts in cells.items():
        examples = []
        for text, each in list(texts.items())[:3]:
            value = f"{each.marked[text].number} mm"
            outcomes = {name: f"{value}, {name}" for name in _FINDINGS} | {"nothing": value}
            where = each.layout.table.locate(each.column, text)
            examples.append(Example(where, text, outcomes | {"absent": "not measured"}))
        asked = f"{examples[0].where}: '{examples[0].cells}' is a number and a mark. What does '{mark}' mean?"
        answered = all(f"{each.field}:{text}" in record.mapping.answers for text, each in texts.items())
        default = "absent" if answered else None
        meanings[mark] = record.ask(f"mark:{mark}", asked, _MEANINGS, examples, default)
        record.note(f"The mark '{mark}' beside a number is read as: {_MEANINGS[meanings[mark]]}.")
    return meanings


def _bounded(depths: _Depths, text: str, record: Record) -> str:
    """The millimetres that stand for a value beyond the end of the scale."""
    found = depths.marked[text]
    value, step = number(found.number) or 0, _BOUNDS[found.bound]
    shown = text if not found.marks else found.bound + found.number
    steps = (step, 0) if step else (0, -1 if found.bound in ("<=", "≤") else 1)
    options = {f"{value + each:g}": f"{value + each:g} mm" for each in steps} | {"absent": "not measured"}
    where = depths.layout.table.locate(depths.column, text)
    asked = f"{where}: '{shown}' is a limit and not a number. How many millimetres should it count as?"
    question = Question(f"{depths.field}:{shown}", asked, options, True, (Example(where, text, options),))
    answer = record.decide(question, record.mapping.answers.get(f"{depths.field}:{text}"))
    if answer.casefold() != "absent" and number(answer) is None:
        raise QuestionError(question)
    meaning = "not measured" if number(answer) is None else f"{answer} mm"
    record.note(f"{FIELDS[depths.field]}: '{shown}' is read as {meaning}.")
    return "NA" if number(answer) is None else answer


def _findings(
    depths: list[_Depths], meanings: dict[str, str], record: Record
) -> Iterator[tuple[_Depths, str, Column]]:
    """A column of yes and no beside each column of the first measure that has a finding's marks."""
    for name, finding in _FINDINGS.items():
        marks = {mark for mark, meaning in meanings.items() if meaning == name}
        fields = [
            each.field for each in depths if any(marks & {*found.marks} for found in each.marked.values())
        ]
        if len(set(fields)) > 1:
            record.note(f"The marks for {name} are taken from one measure: {FIELDS[fields[0]]}.")
        for each in (each for each in depths if fields and each.field == fields[0]):
            if any(column.values for column in each.layout.columns(finding)):
                record.note(f"{each.layout.table.name}: {name} is read from its own columns, not from marks.")
                continue
            hits = {text for text, found in each.marked.items() if marks & {*found.marks}}
            texts = ["1" if text in hits else "0" if _is_probed(text) else "NA" for text in each.column.texts]
            codes = np.where(each.rows, each.column.codes.astype(int), len(texts))
            column = Column(f"{each.column.name} ({name})", [*texts, "NA"], codes, lines=each.column.lines)
            yield each, finding, column.compacted()


def _is_probed(text: str) -> bool:
    value = number(_bare(text.removesuffix("mm").strip()))
    return value is not None and abs(value) < 99
