"""One patient's diagnosis in words: what it is, what it rests on, and what it cannot say."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Bools
from ..exams.mapping import counted
from ..exams.study import Study, ToothState
from ..mouth.teeth import PERIODONTAL_TEETH, Numbering, tooth_label
from .grading import Answers, answers_of, grade_of
from .indices import patient_indices
from .patient_words import patient_sentences
from .pockets import deepest_at_implant
from .staging import Evidence, gather_evidence, non_adjacent

_MOST_TEETH_NAMED = 6
_ANSWER_NAMES = {
    "cigarettes": "cigarettes a day",
    "diabetes": "diabetes",
    "hba1c": "HbA1c in %",
    "teeth_lost": "teeth lost to periodontitis",
}


@dataclass(frozen=True)
class Diagnosis:
    """None is a result that the exam cannot give. One who is not a case has stage "none" and no grade."""

    stage: str | None
    extent: str | None
    grade: str | None
    cdc_aap: str | None
    headline: str
    basis: tuple[str, ...]
    limits: tuple[str, ...]
    for_patient: tuple[str, ...]


def diagnose(
    study: Study, row: int, answers: Answers | None = None, numbering: Numbering = "universal"
) -> Diagnosis:
    """Stage, extent and grade by the 2018 rules. `answers` stand in for those of `study.history`."""
    one = study.take(np.array([row]))
    answers = answers or answers_of(one, 0)
    found = patient_indices(one, [answers]).iloc[0].dropna()
    stage, extent, grade = found.get("stage"), found.get("extent"), found.get("grade")
    basis: tuple[str, ...] = ()
    if one.periodontal is not None and stage is not None:
        evidence = gather_evidence(one.periodontal, one.charting, np.array([answers.teeth_lost], float))
        basis = tuple(_basis(found, evidence, answers, numbering))
    return Diagnosis(
        stage,
        extent,
        grade,
        found.get("cdc_aap"),
        _headline(found),
        basis,
        tuple(_limits(one, found, answers)),
        tuple(patient_sentences(found, answers, deepest_at_implant(one, 0))),
    )


def _headline(found: pd.Series) -> str:
    if "stage" not in found:
        return "No natural teeth" if found.get("teeth_present") == 0 else "Not staged"
    if found["stage"] != "none":
        return f"Periodontitis, stage {found['stage']}, {found['extent']}, grade {found['grade']}"
    if "bop_share" not in found:
        return "No periodontitis"
    if found["bop_share"] < 0.1:
        return "Healthy gums"
    return "Localised gingivitis" if found["bop_share"] <= 0.3 else "Generalised gingivitis"


def _basis(found: pd.Series, evidence: Evidence, answers: Answers, numbering: Numbering) -> Iterator[str]:
    def teeth(marked: Bools) -> str:
        names = [tooth_label(PERIODONTAL_TEETH[each], numbering) for each in np.flatnonzero(marked[0])]
        if len(names) > _MOST_TEETH_NAMED:
            return f"{len(names)} teeth"
        return f"{'tooth' if len(names) == 1 else 'teeth'} {', '.join(names)}"

    stage, worst = found["stage"], evidence.worst[0]
    if stage == "none":
        yield "Not a case: no interdental attachment loss on two teeth that are not neighbours."
        if worst >= 3:
            yield f"There is local loss all the same: CAL of {worst:g} mm ({teeth(evidence.cal == worst)})."
        if "bop_share" in found:
            yield f"{found['bop_share']:.1%} of sites bleed: gingivitis from 10%, generalised above 30%."
        return
    reasons = [f"the worst interdental CAL is {worst:g} mm ({teeth(evidence.cal == worst)})"]
    if not non_adjacent(evidence.cal >= 1)[0]:
        reasons.append(f"a case by mid-tooth CAL of 3 mm or more in pockets ({teeth(evidence.mid_tooth)})")
    further = {}
    if stage == "III":
        further = {
            f"pockets of 6 mm or more ({teeth(evidence.deep)})": non_adjacent(evidence.deep)[0],
            f"furcation II or III ({teeth(evidence.furcation)})": evidence.furcation.any(),
        }
    elif stage == "IV":
        further = {
            f"{counted(int(evidence.pairs[0]), 'opposing pair')} of teeth": evidence.pairs[0] < 10,
            f"mobility 2 or 3 ({teeth(evidence.mobile)})": evidence.mobile.any(),
            "five or more teeth lost to periodontitis": evidence.many_lost[0],
        }
    yield f"Stage {stage}: {'; '.join(reasons + [text for text, holds in further.items() if holds])}."
    affected, measured = evidence.affected.sum(), (~np.isnan(evidence.cal)).sum()
    yield (
        f"{found['extent'].capitalize()}: interdental CAL of {evidence.stage_cal[0]} mm or more on "
        f"{affected} of {measured} teeth ({affected / measured:.0%})."
    )
    yield f"Grade {found['grade']}: {'; '.join(grade_of(answers)[1])}."


def _limits(one: Study, found: pd.Series, answers: Answers) -> Iterator[str]:
    exam = one.periodontal
    if exam is None or not exam.measures:
        yield "No natural tooth was probed, so there is no stage, extent, grade or CDC/AAP class."
        return
    if "cal" not in exam.measures:
        yield (
            "Without CAL there is no stage, extent, grade or CDC/AAP class. "
            "Record CAL, or the gingival margin beside each depth."
        )
        return
    if "stage" not in found:
        yield "Without CAL at interdental sites there is no stage, extent or grade."
        return
    yield "Provisional: no radiographs were seen, and all attachment loss is taken to be from periodontitis."
    if found["partial_mouth"]:
        yield "Only part of the mouth was probed, so the stage and the CDC/AAP class can understate disease."
    elif unprobed := int(
        ((exam.teeth != ToothState.MISSING) & np.isnan(exam.cal).reshape(28, -1).all(1)).sum()
    ):
        yield f"No CAL was recorded on {unprobed} of the teeth, so the stage can understate disease."
    if "ppd" not in exam.measures:
        yield "Without depths there is no CDC/AAP class, and deep pockets cannot raise the stage."
    if found["stage"] == "none":
        if "bop" not in exam.measures:
            yield "Without bleeding, health cannot be told from gingivitis."
        return
    if found["stage"] == "IV" and found["teeth_present"] < len(PERIODONTAL_TEETH):
        yield "Every missing tooth counts against the opposing pairs, whatever the cause, even if replaced."
    if found.get("cdc_aap") == "none":
        yield "By the 2018 rules nearly every adult is a case. By the CDC/AAP definition this patient is not."
    wanted = {
        "cigarettes": True,
        "diabetes": True,
        "hba1c": bool(answers.diabetes),
        "teeth_lost": found["stage"] == "III" and bool((exam.teeth == ToothState.MISSING).any()),
    }
    if unknown := [_ANSWER_NAMES[name] for name in wanted if wanted[name] and getattr(answers, name) is None]:
        yield f"Not known, and able to raise the result: {', '.join(unknown)}."
    if answers.diabetes is False and (answers.hba1c or 0) >= 7:
        yield "The HbA1c is 7% or more, but diabetes is answered no, so it does not raise the grade."
