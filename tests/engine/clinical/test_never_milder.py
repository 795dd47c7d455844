"""A sicker mouth never gets a milder answer, and no headline hides a finding."""

from dataclasses import replace

import numpy as np
import pytest

from engine.clinical import Answers, assess_risk, diagnose
from engine.clinical.indices import CDC_AAP_CLASSES
from engine.clinical.staging import STAGES
from engine.exams import Periodontal
from engine.mouth import PERIODONTAL_TEETH
from tests.engine.clinical.mouths import mouth


def random_mouth(rng):
    """Mostly near the border of health, where the answers are at risk. Any part may be unrecorded."""
    teeth = rng.permutation(PERIODONTAL_TEETH)
    missing, unexamined = rng.choice([0, 0, 5, 20, 26]), rng.choice([0, 0, 1, 14])
    study = mouth(missing=teeth[:missing], unexamined=teeth[missing : min(missing + unexamined, 27)])
    exam = study.periodontal
    ppd = exam.ppd + rng.integers(-1, 2, 168)
    cal = [exam.cal, exam.cal + (rng.random(168) < 0.01), exam.cal + rng.integers(0, 4, 168), ppd.copy()]
    cal = cal[rng.choice(4, p=[0.5, 0.2, 0.2, 0.1])]
    cal[0, np.repeat(rng.random(28) < rng.choice([0, 0, 0.1, 0.95]), 6)] = np.nan
    cal[0, rng.random(168) < rng.choice([0, 0, 0.5])] = np.nan
    bop = exam.bop + (rng.random(168) < rng.choice([0, 0.15, 0.5])) + rng.choice([0, 0, 0, np.nan])
    return replace(study, periodontal=Periodontal(cal, ppd, bop, exam.teeth))


def deepened(study, rng):
    exam, more = study.periodontal, np.zeros(168)
    sites = rng.choice(np.flatnonzero(~np.isnan(exam.ppd[0])), rng.choice([1, 1, 3, 20]))
    more[sites] = rng.integers(1, rng.choice([3, 8]), len(sites))
    lost = more * (rng.random() < 0.7)  # or else the gum swells
    return replace(study, periodontal=replace(exam, cal=exam.cal + lost, ppd=exam.ppd + more))


def severity(diagnosis):
    """By the words that are shown, which a clinician reads."""
    words = diagnosis.headline.lower()
    if words.startswith("periodontitis"):
        return 4, STAGES.index(diagnosis.stage), diagnosis.extent == "generalised", diagnosis.grade
    return (3 if " mm" in words else 2 if "gingivitis" in words else 0 if "healthy" in words else 1,)


def test_deepening_sites_never_makes_diagnosis_stage_or_class_milder():
    rng, seen = np.random.default_rng(24), set()
    for _ in range(120):
        study, answers, before = random_mouth(rng), Answers(teeth_lost=rng.choice([0] * 8 + [1, 5])), None
        for _ in range(5):
            now = diagnose(study, 0, answers)
            seen.add((now.stage, severity(now)[0]))
            if (deepest := np.nanmax(study.periodontal.ppd)) >= 4:
                assert "healthy" not in " ".join([now.headline, *now.for_patient]).lower()
                assert now.stage not in (None, "none") or f"{deepest:g} mm" in now.headline
            if before:
                assert severity(now) >= severity(before), (before.headline, now.headline)
                for name, order in (("stage", STAGES), ("cdc_aap", CDC_AAP_CLASSES)):
                    places = [(None, *order).index(getattr(each, name)) for each in (before, now)]
                    assert places == sorted(places), (name, before.headline, now.headline)
            study, before = deepened(study, rng), now
    assert {stage for stage, _ in seen} == {None, *STAGES} and {rank for _, rank in seen} == set(range(5))


def test_more_bone_loss_never_makes_stage_grade_or_risk_milder():
    rng = np.random.default_rng(7)
    for _ in range(40):
        study, places = deepened(random_mouth(rng), rng), []
        answers = Answers(teeth_lost=rng.choice([0, 0, 0, 1]), age=rng.choice([None, 25, 70]))
        by_chart = (None, *STAGES).index(diagnose(study, 0, answers).stage)
        for bone in (0, 14, 15, 33, 34, 100):
            now = diagnose(study, 0, given := replace(answers, bone_loss=bone))
            stage, grade = (None, *STAGES).index(now.stage), (None, *"ABC").index(now.grade)
            places.append((stage, grade, severity(now)[0], assess_risk(study, 0, given).level))
            assert "nan" not in " ".join(now.basis) and (bone < 15 or ": 0 of" not in " ".join(now.basis))
        assert places[0][0] == by_chart and (np.diff(places, axis=0) >= 0).all(), places


def test_deep_pockets_on_two_neighbours_are_the_headline():
    deep = {"3MB": 10, "3DB": 9, "2MB": 7}
    study = mouth(ppd=deep, cal=deep, bop=dict.fromkeys(deep, 1))
    diagnosis = diagnose(study, 0)
    assert (diagnosis.headline, diagnosis.cdc_aap) == (
        "Pockets up to 10 mm on teeth 2, 3; no stage",
        "severe",
    )
    assert "two teeth that are not neighbours" in diagnosis.caution


def test_margins_on_one_tooth_cannot_rule_periodontitis_out():
    study = mouth(without=["cal"])
    study.periodontal.ppd[:], study.periodontal.cal[0, :6] = 6, 6
    diagnosis = diagnose(study, 0)
    assert (diagnosis.stage, diagnosis.headline) == (None, "Pockets up to 6 mm on 28 teeth; not staged")
    assert "none on 27 teeth" in diagnosis.caution


@pytest.mark.parametrize(
    ("findings", "words"),
    [
        ({"ppd": {3: 4}}, "Pockets up to 4 mm on tooth 3"),
        ({"cal": {3: 4, 4: 4}}, "Attachment loss up to 4 mm on teeth 3, 4"),
        ({"implants": [8], "implant_ppd": {8: 5}}, "5 mm at an implant"),
        ({"mobility": {8: 3}}, "Attention needed at tooth 8"),
        ({"cal": {3: 1, 5: 1}, "ppd": {8: 9}}, "stage I, localised, grade B; pockets up to 9 mm on tooth 8"),
        ({"cal": {3: 1, 5: 1, "8B": 7}}, "stage I, localised, grade B; attachment loss up to 7 mm"),
        ({"without": ["ppd"]}, "No periodontitis"),
        ({"unexamined": range(9, 25)}, "Healthy gums where probed"),
    ],
)
def test_what_the_stage_leaves_out_is_in_the_headline(findings, words):
    assert words in diagnose(mouth(**findings), 0).headline


@pytest.mark.parametrize(("deepest", "opening"), [(3, "No pockets. Only if"), (4, "Periodontitis, stage II")])
def test_a_margin_of_zero_throughout_is_told(deepest, opening):
    study = mouth(ppd={3: 3, 14: deepest})
    study.periodontal.cal[:] = study.periodontal.ppd
    study.periodontal.ppd[0, 0] = np.nan  # one blank depth makes no margin
    diagnosis = diagnose(study, 0)
    assert diagnosis.headline.startswith(opening) and "Every margin is 0" in diagnosis.caution
    assert ("cannot tell" in " ".join(diagnosis.for_patient)) == (deepest == 3)
