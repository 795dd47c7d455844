"""Which teeth were lost between visits, and which were only passed over."""

import numpy as np

from ...arrays import Bools, Ints
from ...exams.findings import ToothState
from ...exams.table import Exams
from ...mouth.teeth import PERIODONTAL_TEETH
from ...words import counted
from ..common.mapping import Record
from .chart import QUADRANTS, Ids, by_tooth
from .presence import UNSETTLED


def follow_teeth(exams: Exams, ids: Ids, record: Record) -> None:
    """Settle, in place, the teeth of each periodontal exam that have neither a measurement nor a status."""
    if (exam := exams.periodontal) is None:
        return
    teeth, measured = exam.teeth, exam.measured_teeth
    sites = by_tooth(~np.isnan(np.fmax(exam.cal, exam.ppd))).sum(axis=2)
    if record.mapping.answers.get("unmeasured_tooth", "").casefold() == "unexamined":
        teeth[teeth == UNSETTLED] = ToothState.UNKNOWN
    charting = exams.charting
    natural = charting.implants == 0 if charting else np.ones_like(measured)
    partial, back = [], []
    for patient in np.unique(exams.patient[(teeth != ToothState.PRESENT).any(axis=1)]).tolist():
        rows = exams.rows_of(patient)
        before = np.zeros(teeth.shape[1], int)  # the sites probed on each tooth that still stands
        gone = np.zeros(teeth.shape[1], bool)
        for row in rows:
            absent = teeth[row] == UNSETTLED
            lost = absent & (before > 0)
            if lost.any() and _is_partial(before, sites[row], lost):
                partial.append(row)
                lost[:] = False
            teeth[row, absent] = np.where(gone | lost, ToothState.MISSING, ToothState.UNKNOWN)[absent]
            gone = (gone | (teeth[row] == ToothState.MISSING)) & (teeth[row] != ToothState.PRESENT)
            before = np.where(gone, 0, np.maximum(before, sites[row]))
        later = np.zeros(teeth.shape[1], bool)
        for row in reversed(rows):
            if (returned := later & (teeth[row] == ToothState.MISSING) & natural[row]).any():
                teeth[row, returned] = ToothState.UNKNOWN
                back += [(row, PERIODONTAL_TEETH[at]) for at in np.flatnonzero(returned)]
            later |= measured[row]

    def cite(row: int) -> str:
        return f"the visit '{exams.occasions[row].label}' of patient '{ids[exams.patient[row]]}'"

    if partial:
        record.note(
            f"Only part of the mouth was probed again at {counted(len(partial), 'visit')} (first "
            f"{cite(partial[0])}), so the other teeth are not examined, and not lost. "
            "Give a tooth that was lost the status 'missing'.",
            ids[exams.patient[partial[0]]],
        )
    if back:
        record.note(
            f"Tooth {back[0][1]} (Universal) is missing at {cite(back[0][0])}, but was probed later. There "
            f"it counts as not examined, and not as missing ({counted(len(back), 'tooth')} in all). "
            "Check its number, or mark it as an implant.",
            ids[exams.patient[back[0][0]]],
        )


def _is_partial(before: Ints, now: Ints, absent: Bools) -> bool:
    """Whether an exam leaves out too many teeth, a whole quadrant or many sites of the teeth that it has."""
    had, kept = before > 0, (before > 0) & (now > 0)
    quadrants = np.bincount(QUADRANTS[absent], minlength=5), np.bincount(QUADRANTS[kept], minlength=5)
    return bool(
        absent.sum() > min(kept.sum(), max(2, had.sum() / 4))
        or ((quadrants[0] >= 4) & (quadrants[1] == 0)).any()
        or now[kept].sum() <= 0.6 * before[kept].sum()
    )
