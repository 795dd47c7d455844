"""The further readings of visits, and who examined."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...arrays import Ints
from ...exams.findings import ToothState
from ...exams.labels import code_of
from ...exams.table import Exams
from ..common.mapping import Record
from ..layout.readings import Readings
from ..layout.recognition import Layout
from ..layout.series import Series
from ..tables.table import constant, varies
from ..vocabulary.trials import examiner_rank
from ..vocabulary.words import YES_NO, plain
from .covariates import read_covariates
from .presence import UNSETTLED
from .visits import VisitReader


def without_further(layouts: Sequence[Layout], patients: Sequence[Ints], readings: Readings) -> list[Layout]:
    """With blanks where a further reading has details of its own. What is written once holds for all."""
    telling, found = {name.casefold() for name in readings.columns}, []
    for layout, patient, further in zip(layouts, patients, readings.rows, strict=True):
        columns, blank = layout.columns("covariate", "reading"), constant("", "", len(patient))
        own = [each for each in columns if each.name.casefold() in telling or varies(each, patient)]
        found.append(layout.with_columns({each: each.overlaid(blank, further >= 0) for each in own}))
    return found


def with_repeats(
    exams: Exams,
    reader: VisitReader,
    series: Series,
    readings: Readings,
    layouts: Sequence[Layout],
    record: Record,
) -> tuple[Exams, Exams | None]:
    """The exams and their further readings, each with its own value of what tells them apart."""
    count = len(series.patient)
    wanted = np.flatnonzero(np.isin(readings.visit, reader.kept))
    if not len(wanted):
        return exams, None
    visits, home = np.r_[reader.kept, count + wanted], reader.kept.searchsorted(readings.visit[wanted])

    def with_further(rows: list[Ints]) -> list[Ints]:
        return [np.where(own < 0, each, count + own) for each, own in zip(rows, readings.rows, strict=True)]

    every = np.r_[np.arange(count), readings.visit]
    whole = Series(
        series.patient[every],
        [series.occasions[at] for at in every],
        np.r_[series.chosen, np.zeros(len(readings.visit), bool)],
        with_further(series.rows),
        with_further(series.charted),
    )
    repeats = reader.beside(whole, visits).take(np.arange(len(exams), len(visits)))
    if repeats.periodontal and exams.periodontal:
        teeth, gone = repeats.periodontal.teeth, exams.periodontal.teeth[home] == ToothState.MISSING
        teeth[:] = np.where(teeth == UNSETTLED, np.where(gone, ToothState.MISSING, ToothState.UNKNOWN), teeth)
    parts = [
        (layout.with_table(layout.table.keep(kept)), visits.searchsorted(rows[kept]))
        for layout, rows, own in zip(layouts, whole.rows, readings.rows, strict=True)
        if (kept := np.isin(rows, visits)).any() and (layout.findings or (own >= 0).any())
    ]
    table, *_ = read_covariates(
        [each for each, _ in parts], [at for _, at in parts], len(visits), record.apart()
    )
    mine, theirs = table.iloc[: len(exams)], table.iloc[len(exams) :].reset_index(drop=True)
    first = exams.covariates.assign(**{name: mine[name] for name in readings.columns if name in table})
    later = first.iloc[home].reset_index(drop=True)
    for name in later.columns.intersection(table.columns):
        if name in readings.columns:
            later[name] = theirs[name]
        elif later[name].dtype == table[name].dtype:
            later[name] = theirs[name].fillna(later[name])
    return replace(exams, covariates=first), with_examiners(replace(repeats, covariates=later))


def examiners_in(table: pd.DataFrame) -> list[str] | None:
    """Each row's examiner, if a column is named so and holds neither answers nor measurements."""
    ranked = [(rank, name) for name in table if (rank := examiner_rank(name)) is not None]
    for rank, name in sorted(ranked, key=lambda each: each[0]):
        column = table[name]
        if column.dtype == float:
            if (column.dropna() % 1 != 0).any():
                continue
            column = column.map(code_of, na_action="ignore")
        if not (rank and {YES_NO.get(plain(text)) for text in column.dropna().unique()} == {"yes", "no"}):
            return list(column.astype(object).fillna(""))
    return None


def with_examiners(exams: Exams) -> Exams:
    if (names := examiners_in(exams.covariates)) is None:
        return exams
    pairs = zip(exams.occasions, names, strict=True)
    return replace(exams, occasions=tuple(each._replace(examiner=name) for each, name in pairs))
