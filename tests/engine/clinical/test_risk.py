"""Each axis of the risk hexagon on both sides of its limits, and the verdict when some are not known."""

from dataclasses import replace

import pytest

from engine.clinical import Answers, assess_risk
from tests.engine.clinical.mouths import first_sites, mouth

WELL = Answers(cigarettes=0, diabetes=False, bone_loss=0, age=50)
LOW, MODERATE, HIGH, UNKNOWN = "low", "moderate", "high", "not known"


def risk_of(study=None, **answers):
    return assess_risk(study or mouth(), 0, replace(WELL, **answers))


def pockets(count, depth=5):
    return dict.fromkeys(first_sites(count), depth)


@pytest.mark.parametrize(("sites", "verdict"), [(11, LOW), (12, MODERATE), (30, MODERATE), (31, HIGH)])
def test_bleeding_among_120_sites(sites, verdict):
    assert risk_of(mouth(bop=first_sites(sites), missing=range(18, 26))).axes[0].verdict == verdict


def test_rounding_does_not_carry_bleeding_across_a_limit():
    assert [risk_of(mouth(bop=first_sites(sites))).axes[0].value for sites in (16, 20)] == ["9.5%", "12%"]


@pytest.mark.parametrize(("count", "verdict"), [(4, LOW), (5, MODERATE), (8, MODERATE), (9, HIGH)])
def test_pockets_and_missing_teeth(count, verdict):
    study = mouth(ppd=pockets(20, 4) | pockets(count), missing=range(19, 18 + count), implants=[18])
    assert [axis.verdict for axis in risk_of(study).axes[1:3]] == [verdict, verdict]


@pytest.mark.parametrize(
    ("axis", "answers", "verdict"),
    [
        (3, {"bone_loss": 24.9}, LOW),
        (3, {"bone_loss": 25}, MODERATE),
        (3, {"bone_loss": 50}, MODERATE),
        (3, {"bone_loss": 50.1}, HIGH),
        (3, {"bone_loss": None}, UNKNOWN),
        (3, {"age": None}, UNKNOWN),
        (4, {"cigarettes": 0}, LOW),
        (4, {"cigarettes": 1}, MODERATE),
        (4, {"cigarettes": 19}, MODERATE),
        (4, {"cigarettes": 20}, HIGH),
        (4, {"cigarettes": None}, UNKNOWN),
        (5, {"hba1c": 7}, LOW),
        (5, {"diabetes": True}, HIGH),
        (5, {"diabetes": None, "hba1c": 6.9}, UNKNOWN),
        (5, {"diabetes": None, "hba1c": 7}, HIGH),
    ],
)
def test_answers(axis, answers, verdict):
    assert risk_of(**answers).axes[axis].verdict == verdict


@pytest.mark.parametrize(
    ("answers", "verdict"),
    [
        ({}, LOW),
        ({"cigarettes": 5}, LOW),
        ({"cigarettes": 5, "bone_loss": 30}, MODERATE),
        ({"cigarettes": 20}, MODERATE),
        ({"cigarettes": 20, "bone_loss": 30}, MODERATE),
        ({"cigarettes": 20, "diabetes": True}, HIGH),
        ({"cigarettes": None}, "at least low"),
        ({"cigarettes": None, "diabetes": True}, "at least moderate"),
        ({"cigarettes": 5, "bone_loss": 30, "diabetes": None}, MODERATE),
        ({"cigarettes": 20, "diabetes": True, "bone_loss": None}, HIGH),
    ],
)
def test_the_verdict(answers, verdict):
    risk = risk_of(**answers)
    assert risk.verdict == verdict
    assert ("known of smoking." in risk.doubt) == verdict.startswith("at least")


@pytest.mark.parametrize(
    ("findings", "verdicts"),
    [
        ({"unexamined": range(9, 25)}, [UNKNOWN, UNKNOWN, UNKNOWN]),
        ({"unexamined": [9]}, [LOW, UNKNOWN, LOW]),
        ({"unexamined": [9], "ppd": pockets(5)}, [LOW, "at least moderate", LOW]),
        ({"unexamined": [9], "ppd": pockets(9), "missing": range(18, 22)}, [LOW, HIGH, UNKNOWN]),
        ({"without": ["bop", "ppd"]}, [UNKNOWN, UNKNOWN, LOW]),
    ],
)
def test_what_was_not_examined_is_never_low(findings, verdicts):
    assert [axis.verdict for axis in risk_of(mouth(**findings)).axes[:3]] == verdicts


def test_teeth_said_to_be_lost_count_where_the_chart_is_silent():
    assert risk_of(mouth(unexamined=range(18, 27)), teeth_lost=9).axes[2].verdict == HIGH
    assert risk_of(teeth_lost=9).axes[2].verdict == LOW


def test_a_mouth_without_teeth_has_no_risk():
    assert risk_of(mouth(missing=range(33))) is None
