"""Studies with repeated readings, made by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.exams import Periodontal, Study, ToothState
from engine.exams.table import Exams, Occasion, stacked
from engine.exams.timeline import with_exams


def reading(ppd=None, examiner="", patients=None, visit=None, bop=np.nan, caries=None, **columns):
    """`ppd` has a row for each patient, with the first few sites."""
    count, exam = len(caries.teeth if ppd is None else ppd), None
    if ppd is not None:
        depth = np.full((count, 168), np.nan)
        depth[:, : np.shape(ppd)[1]] = ppd
        exam = Periodontal(depth * np.nan, depth, depth * 0 + bop, np.full((count, 28), ToothState.PRESENT))
    occasion = (visit or Occasion())._replace(examiner=examiner)
    rows = np.arange(count) if patients is None else np.array(patients)
    return Exams(rows, (occasion,) * count, pd.DataFrame(columns, index=range(count)), exam, caries)


def study_of(*readings):
    """The first reading of a patient's visit is its exam, and the others are repeats."""
    rows = stacked(readings)
    rows = rows.take(rows.patient.argsort(kind="stable"))
    again = pd.Series(zip(rows.patient, (each.label for each in rows.occasions), strict=True)).duplicated()
    ids = tuple(map(str, range(rows.patient[-1] + 1)))
    study = with_exams(Study(ids, pd.DataFrame(index=range(len(ids)))), rows.take(np.flatnonzero(~again)))
    return replace(study, repeats=rows.take(np.flatnonzero(again)) or None)


def depths(patients=6, seed=0):
    return np.random.default_rng(seed).integers(1, 8, (patients, 168)).astype(float)
