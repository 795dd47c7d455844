"""The exams of every visit, decoded together. A fault costs only its visit, unless that is the chosen one."""

import re
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...arrays import Floats, Ints
from ...errors import InputError
from ...exams.findings import Charting
from ...exams.table import Exams
from ...exams.timeline import changing, chosen_rows
from ...words import counted
from ..common.mapping import Record
from ..layout.cells import Cells, chart_cells, table_cells, table_numbering
from ..layout.recognition import Layout
from ..layout.series import Series
from ..vocabulary.words import number, plain
from .covariates import read_covariates
from .exams import read_exams
from .lost_teeth import follow_teeth

_MOST_FAULTS = 300  # failed readings, after which a group of visits with a fault is left out whole
_MOST_NOTES = 5
_AGE = re.compile(
    r"(?:patient |child )?(?:age|idade|edad|alter)(?: in| em| en)? ?(?:y|yrs?|years?|anos|(months?|meses))?"
)


@dataclass(frozen=True)
class _Part:
    """A table, its numbering of teeth, and each row's visit: for its exam, and for the rest of its chart."""

    layout: Layout
    numbering: str | None
    visit: Ints
    charted: Ints

    def of(self, visits: Ints) -> "_Part":
        kept = np.isin(self.visit, visits) | np.isin(self.charted, visits)
        layout = self.layout.with_table(self.layout.table.keep(kept))
        return _Part(layout, self.numbering, self.visit[kept], self.charted[kept])

    def exam_rows(self, visits: Ints, charted: bool = False) -> tuple[Layout, Ints]:
        """The rows of these visits, and the place of each row's among them."""
        own = self.charted if charted else self.visit
        kept = np.isin(own, visits)
        return self.layout.with_table(self.layout.table.keep(kept)), visits.searchsorted(own[kept])


def _ages(parts: list[_Part], visits: Ints, patient: Ints) -> Floats:
    """In years at each of these visits, or else at the patient's one before; NaN where no column says."""
    ages = np.full(len(visits), np.nan)
    for part in parts:
        for column in part.layout.columns("covariate"):
            if found := _AGE.fullmatch(plain(column.name)):
                values = column.decode(number) / (12 if found[1] else 1)
                rows = np.isin(part.visit, visits) & (values > 0)
                ages[visits.searchsorted(part.visit[rows])] = values[rows]
    return pd.Series(ages).groupby(patient).ffill().to_numpy(float)


class VisitReader:
    """Reads each visit as if it were a patient."""

    def __init__(self, series: Series, layouts: Sequence[Layout], ids: Sequence[str], record: Record) -> None:
        self._series, self._ids, self._record, self._faults = series, ids, record, 0
        numberings = [table_numbering(each, record) if each.findings else None for each in layouts]
        self._parts = [
            _Part(*each) for each in zip(layouts, numberings, series.rows, series.charted, strict=True)
        ]
        first = np.diff(series.patient, prepend=-1) > 0
        self._anchors = np.flatnonzero(
            series.chosen | (first & ~np.isin(series.patient, series.patient[series.chosen]))
        )
        self.kept = np.arange(len(series.patient))  # the visits that `exams` gave
        self.dentition: dict[str, Floats] = {}  # the charts of NHANES's table, by patient
        self.is_nhanes = False

    def exams(self) -> Exams:
        """Without covariates. A visit at which nothing was examined is passed over."""
        record, before = self._record, (list(self._record.notes), dict(self._record.decisions))
        try:
            exams = self._read(self._parts, self.kept, record)
        except InputError:
            if len(self.kept) == len(self._ids):
                raise
            record.notes, record.decisions = before
            exams = self._read_around_faults()
        if len(exams) == len(self._ids):
            return exams
        if any(note.kind == "unread" for note in record.notes[len(before[0]) :]):
            exams = self._with_chosen_charting(exams)
        rows = np.flatnonzero(
            exams.holds("periodontal") | exams.holds("caries") | np.isin(self.kept, self._anchors)
        )
        exams, self.kept = exams.take(rows), self.kept[rows]
        follow_teeth(exams, self._ids, record)
        return exams

    def details(self, exams: Exams, first: pd.DataFrame) -> pd.DataFrame:
        """Each visit's covariates, given each patient's `first`. One that never changes holds later."""
        parts = [each.exam_rows(self.kept) for each in self._parts if each.layout.column("visit")]
        table = pd.DataFrame(index=range(len(exams)))
        with self._record.optional("What changes in patients' details between visits"):
            layouts, rows = zip(*(each for each in parts if len(each[1])), strict=True)
            table, *_ = read_covariates(layouts, rows, len(exams), self._record.apart())
        for name in table.columns.intersection(first.columns):
            if first[name].dtype == float:
                table[name] = pd.to_numeric(table[name], errors="coerce")
            elif table[name].dtype == float:
                table[name] = table[name].map("{:.15g}".format, na_action="ignore").astype("str")
        held = first.iloc[exams.patient].reset_index(drop=True)
        varying = changing(table, exams.patient, blanks=False).columns
        onward, is_first = table.groupby(exams.patient).ffill(), chosen_rows(exams, "first")
        for name in table:
            values = (table if name in varying else onward)[name]
            if name in held and values.hasnans:
                values = values.fillna(held[name].where(is_first | (name not in varying)))
            held[name] = values
        return held

    def beside(self, series: Series, visits: Ints) -> Exams:
        """These visits of a series that goes on with further readings. The answers so far hold for them."""
        other, record = copy(self), self._record.apart()
        other._series = series
        parts = [
            replace(part, visit=visit, charted=charted)
            for part, visit, charted in zip(self._parts, series.rows, series.charted, strict=True)
        ]
        exams = other._read(parts, visits, record)
        self._record.decisions = record.decisions | self._record.decisions
        self._record.notes += [n for n in record.notes if n.kind == "unread" and n not in self._record.notes]
        return exams

    def _read(self, parts: list[_Part], visits: Ints, record: Record) -> Exams:
        cells: list[Cells] = []
        charted: list[Cells] = []
        for part in parts:
            layout, rows = part.exam_rows(visits)
            if len(rows) and part.numbering:
                cells += table_cells(layout, rows, part.numbering, record)
            layout, rows = (
                (layout, rows) if part.charted is part.visit else part.exam_rows(visits, charted=True)
            )
            charted += chart_cells(layout, rows, part.numbering, record)
        patient = self._series.patient[visits]
        periodontal, charting, caries, dentition = read_exams(
            cells, charted, [self._ids[at] for at in patient], _ages(parts, visits, patient), record
        )
        self.dentition = {name: chart[np.isin(visits, self._anchors)] for name, chart in dentition.items()}
        self.is_nhanes = any(each.field.isupper() for each in cells)
        occasions = tuple(self._series.occasions[at] for at in visits)
        covariates, parts_of = pd.DataFrame(index=range(len(visits))), caries.parts() if caries else {}
        return Exams(patient, occasions, covariates, periodontal, charting=charting, **parts_of)

    def _read_around_faults(self) -> Exams:
        """The chosen visits must read, and their answers hold for the rest."""
        record, others = self._record, np.setdiff1d(self.kept, self._anchors)
        self._read(self._parts, self._anchors, Record(record.mapping, decisions=record.decisions))
        faults = self._halved(self._parts, others)
        for group, error in faults[:_MOST_NOTES]:
            patient = self._ids[self._series.patient[group[0]]]
            more = f", with {counted(len(group) - 1, 'more visit')}," if len(group) > 1 else ""
            name = f"The visit '{self._series.occasions[group[0]].label}' of patient '{patient}'{more}"
            with record.optional(name, patient):
                raise error
        if rest := sum(len(group) for group, _ in faults[_MOST_NOTES:]):
            record.note(
                f"Also left out: {counted(rest, 'visit')}. Mend the faults above to see why.", kind="unread"
            )
        self.kept = np.setdiff1d(self.kept, [visit for group, _ in faults for visit in group])
        record.mapping = record.apart().mapping
        with record.optional("Every visit but the chosen one"):
            return self._read(self._parts, self.kept, record)
        self.kept = self._anchors
        return self._read(self._parts, self.kept, record)

    def _halved(self, parts: list[_Part], visits: Ints) -> list[tuple[Ints, InputError]]:
        """The visits that cannot be read. Each is tried beside the chosen one, which shows a file's codes."""
        together = np.union1d(visits, self._anchors[self._series.patient[visits]])
        parts = [each.of(together) for each in parts]
        try:
            self._read(parts, together, self._record.apart())
        except InputError as error:
            self._faults += 1
            if len(visits) < 2 or self._faults > _MOST_FAULTS:
                return [(visits, error)] if len(visits) else []
            return [fault for half in np.array_split(visits, 2) for fault in self._halved(parts, half)]
        return []

    def _with_chosen_charting(self, exams: Exams) -> Exams:
        """A fault at another visit leaves a finding out at all of them, but the chosen one keeps its own."""
        if (own := self._read(self._parts, self._anchors, self._record.apart()).charting) is None:
            return exams
        charting = exams.charting or Charting.blank(len(exams))
        for name, values in vars(charting).items():
            if np.isnan(values).all():
                values[np.isin(self.kept, self._anchors)] = getattr(own, name)
        return replace(exams, charting=charting)
