"""The grade of periodontitis, and the answers about a patient that it rests on."""

from dataclasses import asdict, dataclass

import pandas as pd

from ..exams.limits import PATIENT_LIMITS
from ..exams.study import Study
from ..reading.vocabulary.words import YES_NO, number, plain

GRADES = ("A", "B", "C")


@dataclass(frozen=True)
class Answers:
    """What a chart does not show. None is not known."""

    cigarettes: float | None = None  # a day
    diabetes: bool | None = None
    hba1c: float | None = None  # in %
    teeth_lost: float | None = None  # to periodontitis
    progression: float | None = None  # mm of loss over five years
    progression_basis: str | None = None  # what the visits say of that, and how surely


def answers_of(study: Study, row: int) -> Answers:
    """One patient's answers, from the columns that `study.history` names."""
    return cohort_answers(study, slice(row, row + 1))[0]


def cohort_answers(study: Study, rows: slice = slice(None)) -> list[Answers]:
    named = {
        name: [_answer(name, value) for value in study.covariates[column].iloc[rows]]
        for name, column in asdict(study.history).items()
        if column in study.covariates
    }
    if not named:
        return [Answers()] * len(study.ids[rows])
    return [Answers(**dict(zip(named, each, strict=True))) for each in zip(*named.values(), strict=True)]


def grade_of(answers: Answers) -> tuple[str, list[str]]:
    """The grade of a patient who is a case, and what it rests on. A modifier never lowers it."""
    loss, basis = answers.progression, answers.progression_basis
    if loss is None:
        found = [("B", basis or "the rate of loss is not known")]
    else:
        by_rate = "A" if loss <= 0 else "B" if loss < 2 else "C"
        found = [(by_rate, basis or f"{max(loss, 0):g} mm lost in five years")]
    if answers.cigarettes:
        found.append(("C" if answers.cigarettes >= 10 else "B", f"cigarettes, {answers.cigarettes:g} a day"))
    if answers.hba1c is not None and answers.hba1c >= 7 and answers.diabetes in (True, None):
        found.append(("C", f"an HbA1c of {answers.hba1c:g}%"))
    elif answers.diabetes:
        found.append(("B", "diabetes" + (f" with an HbA1c of {answers.hba1c:g}%" if answers.hba1c else "")))
    grade = max(each for each, _ in found)
    return grade, [reason for each, reason in found if each == grade]


def _answer(name: str, cell: str | float) -> float | bool | None:
    if pd.isna(cell):
        return None
    if name == "diabetes":
        return {"yes": True, "no": False}.get(YES_NO.get(plain(str(cell)), ""))
    value = number(cell.strip(" %")) if isinstance(cell, str) else float(cell)
    low, high = PATIENT_LIMITS[name]
    return value if value is not None and low <= value <= high else None
