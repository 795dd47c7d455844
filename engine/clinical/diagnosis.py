"""One patient's diagnosis in words: what it is, what it rests on, and what it cannot say."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Bools
from ..exams.findings import Periodontal, ToothState
from ..exams.study import Study
from ..mouth.teeth import PERIODONTAL_TEETH, Numbering
from ..words import counted
from .grading import Answers, answers_of, grade_by_bone, grade_of, losses
from .headline import headline, named_teeth, worst_signs
from .indices import patient_indices
from .patient_words import patient_sentences
from .pockets import deepest_at_implant
from .staging import CLEAR_BONE_LOSS, SEVERE_BONE_LOSS, Evidence, gather_evidence, non_adjacent

ANSWER_NAMES = {
    "cigarettes": "cigarettes a day",
    "diabetes": "diabetes",
    "hba1c": "HbA1c in %",
    "teeth_lost": "teeth lost to periodontitis",
    "bone_loss": "bone loss in %",
}


@dataclass(frozen=True)
class Diagnosis:
    """None is a result that the exam cannot give. One who is not a case has stage "none" and no grade."""

    stage: str | None
    extent: str | None
    grade: str | None
    cdc_aap: str | None
    headline: str
    caution: str  # what must be read with the headline: what a stage lacks, or why it may be wrong
    basis: tuple[str, ...]
    limits: tuple[str, ...]  # the caution is the first
    for_patient: tuple[str, ...]


def diagnose(
    study: Study, row: int, answers: Answers | None = None, numbering: Numbering = "universal"
) -> Diagnosis:
    """Stage, extent and grade by the 2018 rules. `answers` stand in for those of `study.history`."""
    one = study.take(np.array([row]))
    answers = answers or answers_of(one, 0)
    found = patient_indices(one, [answers]).iloc[0].dropna()
    stage, exam = found.get("stage"), one.periodontal or Periodontal.blank(1)
    evidence = gather_evidence(exam, one.charting, *losses([answers]))
    signs = worst_signs(one, numbering)
    # With every margin at 0, the healthy depth of 1 to 3 mm counts as lost attachment.
    doubtful = stage in ("I", "II") and _margins_all_zero(exam) and not found["pockets_4mm"]
    doubtful = doubtful and evidence.bone[0] < CLEAR_BONE_LOSS
    caution = _caution(exam, found, evidence, bool(signs), numbering)
    return Diagnosis(
        stage,
        found.get("extent"),
        found.get("grade"),
        found.get("cdc_aap"),
        headline(found, signs, doubtful),
        caution,
        () if stage is None else tuple(_basis(found, evidence, answers, numbering)),
        tuple(filter(None, [caution, *(() if stage is None else _limits(exam, found, answers))])),
        tuple(patient_sentences(found, answers, deepest_at_implant(one, 0), bool(signs), doubtful)),
    )


def _margins_all_zero(exam: Periodontal) -> bool:
    """Whether one patient's CAL only repeats their depths."""
    margins = (exam.cal - exam.ppd)[~np.isnan(exam.cal + exam.ppd)]
    return bool(len(margins) and (margins == 0).all())


def _caution(
    exam: Periodontal, found: pd.Series, evidence: Evidence, signs: bool, numbering: Numbering
) -> str:
    remedy = "Record CAL, or the gingival margin beside each depth."
    if evidence.lost[0]:
        remedy += " Teeth lost to periodontitis make it stage III or IV."
    if not exam.measures:
        return "No natural tooth was probed, so there is no stage, extent, grade or CDC/AAP class."
    bone, by_chart = evidence.bone[0], evidence.stage_without_bone[0]
    if bone >= CLEAR_BONE_LOSS and np.isnan(by_chart):
        return f"Bone loss stands in for CAL, which would give the extent and could raise the stage. {remedy}"
    if bone >= CLEAR_BONE_LOSS and by_chart == 0:
        return (
            "Only the bone loss makes this a case: the chart shows no attachment loss on two teeth that are "
            "not neighbours. Rule out another cause, such as a root fracture or an endodontic lesion."
        )
    if 0 < bone < CLEAR_BONE_LOSS and np.isnan(by_chart):
        remedy += f" Bone loss under {CLEAR_BONE_LOSS}% is too slight to make a case by itself."
    if "cal" not in exam.measures:
        return f"Without CAL there is no stage, extent, grade or CDC/AAP class. {remedy}"
    if "stage" not in found:
        teeth = named_teeth(evidence.without_cal[0], numbering)
        return f"A stage needs CAL between the teeth, and there is none on {teeth}. {remedy}"
    if found["stage"] in ("none", "I", "II") and (blank := (exam.ppd >= 5) & np.isnan(exam.cal)).any():
        pockets = counted(int(blank.sum()), "pocket")
        return f"There is no CAL at {pockets} of 5 mm or more, which could raise the stage. {remedy}"
    if found["stage"] != "none" and _margins_all_zero(exam):
        borne_out = bone > SEVERE_BONE_LOSS or (bone >= CLEAR_BONE_LOSS and found["stage"] == "II")
        doubt = "the extent may be too wide" if borne_out else "the stage may be too high"
        return (
            "Every margin is 0, so CAL only repeats the depth. Where the gum still covers the enamel, the "
            f"true loss is less and {doubt}: record the margin there as negative."
        )
    if found["stage"] == "none" and signs:
        return (
            "A stage needs attachment loss between the teeth on two teeth that are not neighbours, which "
            "this chart does not show. The findings need attention all the same."
        )
    return ""


def _basis(found: pd.Series, evidence: Evidence, answers: Answers, numbering: Numbering) -> Iterator[str]:
    def teeth(marked: Bools) -> str:
        return named_teeth(marked[0], numbering)

    stage, worst, lost = found["stage"], evidence.worst[0], int(evidence.lost[0])
    if stage == "none":
        yield "Not a case: no interdental attachment loss on two teeth that are not neighbours."
        if worst >= 3:
            yield f"There is local loss all the same: CAL of {worst:g} mm ({teeth(evidence.cal == worst)})."
        if answers.bone_loss:
            yield f"Bone loss of {answers.bone_loss:g}% makes no case by itself; {CLEAR_BONE_LOSS}% would."
        if "bop_share" in found:
            yield f"{found['bop_share']:.1%} of sites bleed: gingivitis from 10%, generalised above 30%."
        return
    reasons = {
        f"the worst interdental CAL is {worst:g} mm ({teeth(evidence.cal == worst)})": not np.isnan(worst),
        f"bone loss of {evidence.bone[0]:g}% at the worst tooth": evidence.bone[0],
        f"a case by mid-tooth CAL of 3 mm or more in pockets ({teeth(evidence.mid_tooth)})": (
            evidence.mid_tooth.sum() >= 2 and not non_adjacent(evidence.cal >= 1)[0]
        ),
        f"{counted(lost, 'tooth')} lost to periodontitis": lost,
    }
    if stage == "III":
        reasons |= {
            f"pockets of 6 mm or more ({teeth(evidence.deep)})": non_adjacent(evidence.deep)[0],
            f"furcation II or III ({teeth(evidence.furcation)})": evidence.furcation.any(),
        }
    elif stage == "IV":
        reasons |= {
            f"{counted(int(evidence.pairs[0]), 'opposing pair')} of teeth": evidence.pairs[0] < 10,
            f"mobility 2 or 3 ({teeth(evidence.mobile)})": evidence.mobile.any(),
        }
    yield f"Stage {stage}: {'; '.join(text for text, holds in reasons.items() if holds)}."
    yield _extent_basis(found, evidence)
    yield f"Grade {found['grade']}: {'; '.join(grade_of(answers)[1])}."


def _extent_basis(found: pd.Series, evidence: Evidence) -> str:
    if "extent" not in found:
        return "Extent not known: the bone loss is of one tooth, and the chart cannot say how many match it."
    (affected,), (measured,) = evidence.reach
    others = {
        ", or of 3 mm with a deep pocket or furcation": (evidence.affected & (evidence.cal < 5)).any(),
        ", or loss to periodontitis": evidence.lost[0],
    }
    further = "".join(text for text, holds in others.items() if holds and found["stage"] in ("III", "IV"))
    return (
        f"{found['extent'].capitalize()}: {affected:g} of {measured:g} teeth ({affected / measured:.0%}) "
        f"reach the stage, by interdental CAL of {evidence.stage_cal[0]} mm or more{further}."
    )


def _limits(exam: Periodontal, found: pd.Series, answers: Answers) -> Iterator[str]:
    seen = "no radiographs were seen" if answers.bone_loss is None else "bone loss is known at one tooth only"
    yield f"Provisional: {seen}, and all loss of support is taken to be from periodontitis."
    if 0 < (bone := answers.bone_loss or 0) < 1:
        yield f"Bone loss is taken as {bone:g}% of the root. If that is a fraction, write {100 * bone:g}."
    if found["partial_mouth"]:
        yield "Only part of the mouth was probed, so the stage and the CDC/AAP class can understate disease."
    elif "cal" in exam.measures and (
        unprobed := int(
            ((exam.teeth != ToothState.MISSING) & np.isnan(exam.cal).reshape(28, -1).all(1)).sum()
        )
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
        "teeth_lost": found["stage"] != "IV" and bool((exam.teeth == ToothState.MISSING).any()),
        "bone_loss": True,
    }
    if unknown := [ANSWER_NAMES[name] for name in wanted if wanted[name] and getattr(answers, name) is None]:
        yield f"Not known, and able to raise the result: {', '.join(unknown)}."
    if answers.diabetes is False and (answers.hba1c or 0) >= 7:
        yield "The HbA1c is 7% or more, but diabetes is answered no, so it does not raise the grade."
    if answers.bone_loss is None:
        return
    by_bone = grade_by_bone(answers)
    if by_bone is None and answers.progression is None:
        yield "Without an age, bone loss cannot set the grade."
    elif by_bone and by_bone[0] > found["grade"]:
        yield f"The measured rate of loss comes first. Without it the grade is {by_bone[0]}: {by_bone[1]}."
    if answers.bone_loss < CLEAR_BONE_LOSS and found["stage"] in ("III", "IV"):
        yield f"Check the bone loss: {answers.bone_loss:g}% is slight for this stage, and does not lower it."
