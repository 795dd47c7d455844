"""Every visit of a file, read with the answers that hold for the chosen one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from ...arrays import Ints
from ...errors import InputError
from ..layout.cells import Cells, chart_cells, table_cells, table_numbering
from ..layout.recognition import Layout
from ..layout.series import Occasion, Series, years_since
from ..mapping import Record, counted
from ..study import Charting, History, Study, Visits
from ..timeline import changing, every_visit
from .covariates import read_covariates
from .exams import read_exams
from .history import read_history
from .lost_teeth import follow_teeth

_MOST_FAULTS = 300  # failed readings, after which a group of visits with a fault is left out whole
_MOST_NOTES = 5
_NUMBERS = re.compile(r"[\d,]+|s\b")


@dataclass(frozen=True)
class _Rows:
    """A table, its numbering of teeth, and each row's visit."""

    layout: Layout
    numbering: str | None
    visit: Ints

    def of(self, visits: Ints) -> "_Rows":
        kept = np.isin(self.visit, visits)
        return _Rows(self.layout.with_table(self.layout.table.keep(kept)), self.numbering, self.visit[kept])


def read_visits(
    study: Study, series: Series, layouts: Sequence[Layout], numberings: Sequence[str | None], record: Record
) -> Visits | None:
    """The visits of a study whose chosen exams have been read. One with a fault is left out, with a note."""
    tables = [_Rows(*each) for each in zip(layouts, numberings, series.rows, strict=True)]
    reader = _Reader(study, series.visits, record)
    wanted = np.arange(len(series.visits))
    try:
        exams, inner = reader.read(tables, wanted)
    except InputError:
        wanted = np.setdiff1d(wanted, reader.faulty(tables, wanted))
        exams = None
        with record.optional("Every visit but the chosen one"):
            exams, inner = reader.read(tables, wanted)
    if exams is None:
        return None
    held = np.any([exam.teeth.any(axis=1) for exam in (exams.periodontal, exams.caries) if exam], axis=0)
    kept = np.flatnonzero(held | reader.anchor[wanted])
    exams, wanted = exams.take(kept), wanted[kept]
    if len(wanted) == len(study):
        return None
    _adopt(inner, record)
    found = [series.visits[at] for at in wanted]
    patient = reader.patient[wanted]
    firsts = [found[at] for at in patient.searchsorted(patient)]
    visits = Visits(
        patient,
        np.array([each.chosen for each in found]),
        tuple(each.label for each in found),
        tuple(each.when and each.when.date() for each in found),
        tuple(map(years_since, firsts, found)),
        exams,
    )
    follow_teeth(visits, study, record)
    table = pd.DataFrame(index=range(len(wanted)))
    with record.optional("What changes in patients' details between visits"):
        table = _details(study, visits, [each.of(wanted) for each in tables], wanted, reader.scratch())
    return replace(visits, exams=replace(exams, covariates=table, charting=_charting(study, visits)))


def _charting(study: Study, visits: Visits) -> Charting | None:
    """A fault at another visit leaves a finding out at all of them, but the chosen one keeps its own."""
    if study.charting is None:
        return visits.exams.charting
    charting = visits.exams.charting or Charting.blank(len(visits.exams))
    for part in fields(charting):
        if np.isnan(values := getattr(charting, part.name)).all():
            values[visits.chosen] = getattr(study.charting, part.name)[visits.patient[visits.chosen]]
    return charting


class _Reader:
    """Reads visits as if each were a patient. Chosen visits are always among them, to show a file's codes."""

    def __init__(self, study: Study, visits: list[Occasion], record: Record) -> None:
        self._ids, self._visits, self._record, self._faults = study.ids, visits, record, 0
        self.patient = np.array([each.patient for each in visits])
        chosen = np.array([each.chosen for each in visits])
        first = np.diff(self.patient, prepend=-1) > 0
        self.anchor = chosen | (first & ~np.isin(self.patient, self.patient[chosen]))
        self._anchors = np.flatnonzero(self.anchor)  # by patient

    def scratch(self) -> Record:
        record = self._record
        given = {key: answer for key, (_, answer) in record.decisions.items() if answer != "unanswered"}
        mapping = record.mapping.model_copy(update={"answers": given | record.mapping.answers})
        return Record(mapping, decisions=dict(record.decisions))

    def read(self, tables: list[_Rows], visits: Ints) -> tuple[Study | None, Record]:
        record = self.scratch()
        cells: list[Cells] = []
        charted: list[Cells] = []
        for rows in (each.of(visits) for each in tables):
            if len(row := visits.searchsorted(rows.visit)):
                numbering = rows.numbering
                if rows.layout.findings:
                    numbering = numbering or table_numbering(rows.layout, record)
                    cells += table_cells(rows.layout, row, numbering, record)
                charted += chart_cells(rows.layout, row, numbering, record)
        ids = [self._ids[patient] for patient in self.patient[visits]]
        periodontal, charting, caries, _ = read_exams(cells, None, charted, ids, record)
        if not (periodontal or caries):
            return None, record
        rows_only = tuple(map(str, range(len(ids)))), pd.DataFrame(index=range(len(ids)))
        return Study(*rows_only, periodontal, caries, charting=charting), record

    def faulty(self, tables: list[_Rows], visits: Ints) -> list[int]:
        """The visits that cannot be read, found by halving."""
        faults = self._halved(tables, visits[~self.anchor[visits]])
        for group, error in faults[:_MOST_NOTES]:
            visit = self._visits[group[0]]
            name = f"The visit '{visit.label}' of patient '{self._ids[visit.patient]}'"
            more = f", with {counted(len(group) - 1, 'more visit')}," if len(group) > 1 else ""
            with self._record.optional(name + more):
                raise error
        if rest := sum(len(group) for group, _ in faults[_MOST_NOTES:]):
            self._record.note(f"Also left out: {counted(rest, 'visit')}. Mend the faults above to see why.")
        return [visit for group, _ in faults for visit in group.tolist()]

    def _halved(self, tables: list[_Rows], visits: Ints) -> list[tuple[Ints, InputError]]:
        together = np.union1d(visits, self._anchors[self.patient[visits]])
        tables = [each.of(together) for each in tables]
        try:
            self.read(tables, together)
        except InputError as error:
            self._faults += 1
            if len(visits) < 2 or self._faults > _MOST_FAULTS:
                return [(visits, error)] if len(visits) else []
            return [fault for half in np.array_split(visits, 2) for fault in self._halved(tables, half)]
        return []


def _adopt(inner: Record, record: Record) -> None:
    """Take over what only the other visits gave rise to."""
    known = {_NUMBERS.sub("", note.replace("teeth", "tooth")) for note in record.notes}
    for note in inner.notes:
        if _NUMBERS.sub("", note.replace("teeth", "tooth")) not in known:
            record.note("At other visits: " + re.sub(r"(?<=\d) patient", " exam", note))
    record.decisions.update(
        {key: each for key, each in inner.decisions.items() if key not in record.decisions}
    )


def _details(study: Study, visits: Visits, tables: list[_Rows], wanted: Ints, record: Record) -> pd.DataFrame:
    """The covariates that differ between visits. One that is given only once holds for them all."""
    tables = [each for each in tables if len(each.visit) and each.layout.column("visit")]
    rows = [wanted.searchsorted(each.visit) for each in tables]
    table, *_ = read_covariates([each.layout for each in tables], rows, len(wanted), record)
    table = changing(
        table[table.columns.intersection(study.covariates.columns)], visits.patient, blanks=False
    )
    for name in table:
        if study.covariates[name].dtype == float:
            table[name] = pd.to_numeric(table[name], errors="coerce")
        elif table[name].dtype == float:
            table[name] = table[name].map("{:.15g}".format, na_action="ignore").astype("str")
    if study.history != History():
        whole = every_visit(
            replace(study, visits=replace(visits, exams=replace(visits.exams, covariates=table)))
        )
        read_history(whole.exams.covariates, [study.ids[row] for row in visits.patient], record)
    return table
