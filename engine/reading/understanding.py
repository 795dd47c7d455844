"""From exam files to a `Study`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import numpy as np

from ..arrays import Bools, Ints
from ..errors import OUT_OF_MEMORY, InputError
from ..exams.labels import Label
from ..exams.notes import Note
from ..exams.study import History, Study, with_strata
from ..exams.table import Exams
from ..exams.timeline import ENDS, name_of, with_exams
from .common.mapping import Mapping, Question, Record
from .decoding.arms import read_places
from .decoding.covariates import read_covariates, survey_design
from .decoding.history import read_history
from .decoding.nhanes_exams import dentition_covariates
from .decoding.nhanes_people import nhanes_codebook, with_nhanes
from .decoding.repeats import with_examiners, with_repeats, without_further
from .decoding.visits import VisitReader
from .layout.patients import id_column, number_patients, with_keys_filled
from .layout.readings import split_readings, with_days_joined
from .layout.recognition import Layout, check_complete, lacking, with_patient, with_whole_name
from .layout.roles import Role
from .layout.visits import find_visits
from .reshaping.tidying import completed, tidy_layout
from .sources import Source, read_tables, source_name
from .tables.table import Table

_SUFFIXES = re.compile(r"(\.[a-z][a-z0-9]{1,7})?(\.(gz|xz|bz2|zip))?$", re.IGNORECASE)


@dataclass(frozen=True)
class TableReading:
    """How one table was understood."""

    name: str
    rows: int
    shape: str  # "a row per site"; empty if the table was not recognised
    roles: dict[str, Role]  # by column name
    examples: dict[str, list[str]]  # a few values of each column


@dataclass
class Reading:
    """What was understood of some files, and the study or else the error that stopped it."""

    study: Study | None = None
    error: InputError | None = None  # a `QuestionError` if an answer would help
    tables: list[TableReading] = field(default_factory=list)
    decisions: list[tuple[Question, str]] = field(default_factory=list)  # each can be answered otherwise

    def with_decisions(self, record: Record) -> Self:
        """With those of a later step too, in place of any on the same question."""
        decisions = {each[0].key: each for each in self.decisions} | record.decisions
        return replace(self, decisions=[*decisions.values()])


def read_study(files: Source | Sequence[Source], mapping: Mapping | str | Path | None = None) -> Study:
    """Read exam files as one study: tables join on the patient and stack.

    `mapping` holds corrections and answers, or names the file they were saved to. Raises `InputError`
    for a file that cannot be read, and its subclass `QuestionError` for one that is ambiguous.

    >>> read_study("exams.csv").periodontal.cal.shape  # (patients, sites)
    (20, 168)
    """
    reading = understand(files, mapping)
    if reading.study is None:
        raise reading.error or InputError("No study was read.")
    return reading.study


def understand(files: Source | Sequence[Source], mapping: Mapping | str | Path | None = None) -> Reading:
    """Like `read_study`, but returns how far it got where that would raise."""
    sources: list[Source] = [files] if isinstance(files, str) or not isinstance(files, Sequence) else [*files]
    record = Record(Mapping.load(mapping) if isinstance(mapping, str | Path) else mapping or Mapping())
    reading = Reading()
    tables: list[Table] = []
    layouts: dict[str, Layout] = {}
    try:
        tables = _distinctly_named(read_tables(sources, record))
        used = [table for table in tables if table.name not in record.mapping.skip]
        if not used:
            raise InputError("There is no table to read. Choose a file, and leave at least one table in.")
        for table in used:
            layouts[table.name] = tidy_layout(table, used, record)
        layouts = {each.table.name: each for each in completed(list(layouts.values()), record)}
        names = [_SUFFIXES.sub("", source_name(source)) for source in sources]
        name = ", ".join(names) if len(names) < 4 else f"{names[0]} and {len(names) - 1} more files"
        reading.study = _study(list(layouts.values()), name, record)
    except InputError as error:
        reading.error = error.with_traceback(None)
    except MemoryError:
        reading.error = InputError(f"The files are too large to read on this computer. {OUT_OF_MEMORY}")
    reading.tables = [_described(table, layouts.get(table.name)) for table in tables]
    reading.decisions = list(record.decisions.values())
    return reading


def _distinctly_named(tables: list[Table]) -> list[Table]:
    seen: dict[str, int] = {}
    for index, table in enumerate(tables):
        seen[table.name] = count = seen.get(table.name, 0) + 1
        tables[index] = table if count == 1 else replace(table, name=f"{table.name} ({count})")
    return tables


def _described(table: Table, layout: Layout | None) -> TableReading:
    table = layout.table if layout else table
    examples = {column.name: column.values[:4] for column in table.columns}
    roles = {name: layout.roles[name] if layout else Role("covariate") for name in examples}
    shape = "" if layout is None else "the teeth in a row" if table.title("paper") else layout.shape
    return TableReading(table.name, len(table), shape, roles, examples)


def _study(layouts: list[Layout], name: str, record: Record) -> Study:
    if not any(layout.findings for layout in layouts):
        raise lacking(layouts)
    layouts = [with_whole_name(layout, record) for layout in layouts]
    for layout in layouts:
        check_complete(layout)
    identified = (with_patient(layout, layouts, record) for layout in layouts)
    layouts = [with_keys_filled(layout, record) for layout in identified if layout]
    layouts = sorted(
        (layout for layout in layouts if len(layout.table)), key=lambda layout: not layout.findings
    )
    ids, patients = number_patients(layouts, record)
    layouts = [with_days_joined(*each, record) for each in zip(layouts, patients, strict=True)]
    series, first = find_visits(layouts, patients, len(ids), record)
    series, readings = split_readings(layouts, series, record)
    reader = VisitReader(series, layouts, ids, record)
    exams = reader.exams()
    if exams.periodontal is None and exams.caries is None:
        raise InputError(
            f"{layouts[0].table.name if layouts else name} has no probing of a site and no caries finding: "
            "those columns are empty or absent. Add the file that has them."
        )
    main = without_further(layouts, patients, readings) if readings else layouts
    at_first = [layout.with_table(layout.table.keep(rows)) for layout, rows in zip(main, first, strict=True)]
    whose = [patient[rows] for patient, rows in zip(patients, first, strict=True)]
    covariates, labels, levels = read_covariates(at_first, whose, len(ids), record)
    codebook = {each: Label.described(labels.get(each, each), named) for each, named in levels.items()}
    if reader.is_nhanes or id_column(layouts[0]).name.upper() == "SEQN":
        covariates = covariates.assign(**dentition_covariates(reader.dentition, record))
        covariates, known, survey = with_nhanes(covariates, record)
        labels |= known
        codebook |= nhanes_codebook(covariates)
    else:
        survey = survey_design(covariates, record)
    study = Study(
        ids, covariates, name=name, labels=labels, survey=with_strata(survey, covariates), codebook=codebook
    )
    exams = replace(
        exams, covariates=covariates if len(exams) == len(ids) else reader.details(exams, covariates)
    )
    if readings:
        exams, repeats = with_repeats(exams, reader, series, readings, layouts, record)
        study = replace(study, repeats=repeats)
    homes = [np.where(np.isin(rows, reader.kept), reader.kept.searchsorted(rows), -1) for rows in series.rows]
    exams = replace(exams, places=read_places(exams, layouts, patients, homes, ids, record))
    study = with_exams(study, with_examiners(exams), _visit(exams, series.chosen[reader.kept], record))
    history = read_history(study, record) if exams.periodontal else History()
    return replace(study, history=history, notes=_notes(record, layouts, patients, ids))


def _visit(exams: Exams, chosen: Bools, record: Record) -> str | Bools:
    """The answer to "visit" as a name. A file's word for a visit, such as a date, may not be its label."""
    _, answer = record.decisions.get("visit", (None, "first"))
    return answer if answer in ENDS else name_of(exams, chosen, ()) or chosen


def _notes(
    record: Record, layouts: list[Layout], patients: list[Ints], ids: Sequence[str]
) -> tuple[Note, ...]:
    """A table of one patient is often named after them, so a note that names it is about them."""
    owners = {
        layout.table.name: ids[rows[0]]
        for layout, rows in zip(layouts, patients, strict=True)
        if layout.findings and (rows == rows[0]).all()
    }
    return tuple(
        Note(note, note.kind, [*note.patients, *(owners[name] for name in owners if name in note)])
        for note in record.notes
    )
