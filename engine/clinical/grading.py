"""The grade of periodontitis, and the answers about a patient that it rests on."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..exams.limits import PATIENT_LIMITS
from ..exams.study import Study, age_column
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
    bone_loss: float | None = None  # in % of the root's length, at the worst tooth
    age: float | None = None  # in years
    some_loss: bool = False  # whether the visits show attachment or a tooth lost, at whatever rate

    @property
    def bone_loss_over_age(self) -> float | None:
        return self.bone_loss / self.age if self.bone_loss is not None and self.age else None


def answers_of(study: Study, row: int) -> Answers:
    """One patient's answers, from the columns that `study.history` names, and their age."""
    return _read(study, slice(row, row + 1), age_column(study))[0]


def cohort_answers(study: Study) -> list[Answers]:
    """Ages are read only with bone loss, since no class turns on them without it."""
    return _read(study, slice(None), study.history.bone_loss and age_column(study))


def _read(study: Study, rows: slice, age: str | None) -> list[Answers]:
    named = {
        name: [_answer(name, value) for value in study.covariates[column].iloc[rows]]
        for name, column in (asdict(study.history) | {"age": age}).items()
        if column in study.covariates
    }
    if not named:
        return [Answers()] * len(study.ids[rows])
    return [Answers(**dict(zip(named, each, strict=True))) for each in zip(*named.values(), strict=True)]


def losses(answers: Sequence[Answers]) -> Floats:
    """(2, patients): the teeth and the bone lost, which are the answers that bear on the stage."""
    return np.array([[each.teeth_lost for each in answers], [each.bone_loss for each in answers]], float)


def grade_of(answers: Answers) -> tuple[str, list[str]]:
    """The grade of a patient who is a case, and what it rests on. A modifier never lowers it."""
    loss, basis = answers.progression, answers.progression_basis
    if loss is None:
        found = [grade_by_bone(answers) or ("B", basis or "the rate of loss is not known")]
        if answers.some_loss and found[0][0] == "A":
            found = [("B", "the visits show attachment or a tooth lost, though bone loss is low for the age")]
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


def grade_by_bone(answers: Answers) -> tuple[str, str] | None:
    """The grade by bone loss over age alone, and its reason; None unless both are known."""
    if (ratio := answers.bone_loss_over_age) is None:
        return None
    grade = "A" if ratio < 0.25 else "B" if ratio <= 1 else "C"
    band = {"A": "under 0.25", "B": "from 0.25 to 1", "C": "above 1"}[grade]
    return grade, f"bone loss of {answers.bone_loss:g}% at age {answers.age:g}, a ratio {band}"


def _answer(name: str, cell: str | float) -> float | bool | None:
    if pd.isna(cell):
        return None
    if name == "diabetes":
        return {"yes": True, "no": False}.get(YES_NO.get(plain(str(cell)), ""))
    value = number(cell.strip(" %")) if isinstance(cell, str) else float(cell)
    low, high = PATIENT_LIMITS[name]
    return value if value is not None and low <= value <= high else None
