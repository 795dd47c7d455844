import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.change import RECIPES, judge, mouths_of, read_twice
from engine import InputError, Study, change, read_study, simulate, write_study
from engine.cli import main
from engine.clinical import Answers, diagnose
from engine.exams import Periodontal, ToothState, Visit, with_visits
from engine.mouth.sites import SITE_INDEX
from engine.progression import steps_between, with_progression

GAP = [SITE_INDEX[place] for place in ((3, "MB"), (3, "ML"), (4, "DB"), (4, "DL"))]
COLUMNS = [
    f"{name}_{part}"
    for name in ("cal", "ppd")
    for part in ("change", "change_mean", "change_lower", "change_upper", "loss_chance")
]


def visit(readings, years, missing=()):
    teeth = np.where(np.isin(np.arange(28), missing), ToothState.MISSING, ToothState.PRESENT)[None]
    cal, ppd = np.where((teeth == ToothState.PRESENT).repeat(6, axis=1), readings, np.nan)[:, None]
    study = Study(("A",), pd.DataFrame(index=[0]), Periodontal(cal, ppd, np.nan * cal, teeth))
    return Visit(f"year {years}", None, years, study)


def patient(*visits):
    return with_visits(visits[0].study, 0, visits)


@pytest.fixture
def twice():
    """A stable mouth, read twice."""
    return read_twice(
        np.full((2, 168), 3.0), RECIPES["no change"]._replace(examiner=0), np.random.default_rng(3)
    )[:2]


def worsened(readings, mm=3):
    return readings + mm * np.isin(np.arange(168), GAP)


def test_a_lesion_is_found_and_the_shift_is_told_apart(twice):
    found = change(patient(visit(twice[0], 0), visit(worsened(twice[1]) + 1, 1, missing=[20])))
    assert list(found.sites) == ["patient_id", "tooth", "site", "from_visit", "to_visit", *COLUMNS]
    called = found.sites.query("cal_loss_chance > 0.5")
    assert sorted(SITE_INDEX[place] for place in zip(called["tooth"], called["site"], strict=True)) == GAP
    assert (called["cal_change_lower"] <= 3).all() and (called["cal_change_upper"] >= 3).all()
    (pair,) = found.pairs.to_dict("records")
    assert pair["cal_shift_lower"] < 1 < pair["cal_shift_upper"] < 1.4
    assert (pair["sites"], pair["worse"], pair["teeth_lost"]) == (162, 4, 1)
    assert pair["worse_by_2mm_rule"] > 20
    assert "examiner" in found.notes[-2] and "simulated change only" in found.notes[-1]


def test_three_visits_give_each_step_and_first_against_last(twice):
    found = change(patient(visit(twice[0], 0), visit(twice[1], 1), visit(worsened(twice[0]), 2)))
    pairs = found.sites.groupby(["from_visit", "to_visit"], sort=False)["cal_loss_chance"]
    assert {pair: (chances.iloc[GAP] > 0.5).sum() for pair, chances in pairs} == {
        ("year 0", "year 1"): 0,
        ("year 1", "year 2"): 4,
        ("year 0", "year 2"): 4,
    }


@pytest.mark.parametrize(("kept", "other"), [("cal", "ppd"), ("ppd", "cal")])
def test_one_measure_is_enough(twice, kept, other):
    blank = np.array([[1 if name == kept else np.nan] for name in ("cal", "ppd")])
    found = change(patient(visit(twice[0] * blank, 0), visit(worsened(twice[1]), 1)))
    assert (found.sites[f"{kept}_loss_chance"].iloc[GAP] > 0.9).all()
    assert found.sites.filter(like=other).isna().all(axis=None)
    assert found.pairs["measure"].tolist() == [kept]


def test_a_chart_that_was_copied_or_has_one_site_calls_nothing(twice):
    assert change(patient(visit(twice[0], 0), visit(twice[0], 1))).sites["cal_loss_chance"].max() < 0.01
    lone = np.where(np.arange(168) == 7, twice[0] + 1, np.nan)
    assert change(patient(visit(twice[0], 0), visit(lone, 1))).sites["cal_loss_chance"].tolist() < [0.2]


def test_what_cannot_be_compared_is_explained(twice):
    with pytest.raises(InputError, match="one visit only: 3 patients"):
        change(simulate(patients=3))
    left = np.where(np.arange(168) < 84, 1, np.nan)
    with pytest.raises(InputError, match="no two visits have CAL or depth at the same site"):
        change(patient(visit(twice[0] * left, 0), visit(twice[1] * left[::-1], 1)))


@pytest.mark.parametrize(
    ("mm", "years", "grade", "words"),
    [
        (4, 2, "C", "in 2.0 years, which is 2 mm or more in five years (chance over 99%)"),
        (3, 20, "B", "20.0 years of visits do not settle"),
        (0, 1, "B", "1.0 years of visits do not settle"),
        (0, 5, "A", "no site is likely to have lost 1 mm in 5.0 years"),
        (4, None, "B", "have no dates"),
    ],
)
def test_the_grade_uses_measured_loss_and_says_how_sure(twice, mm, years, grade, words):
    after = visit(worsened(twice[1], mm), years)
    (step,) = steps_between([visit(twice[0], 0), after])
    diagnosis = diagnose(after.study, 0, with_progression(Answers(), step))
    assert diagnosis.grade == grade
    assert words in diagnosis.basis[-1]


def test_the_command_writes_every_site_and_keeps_text_as_text(twice, tmp_path, capsys):
    study = replace(patient(visit(twice[0], 0), visit(worsened(twice[1]), 1)), ids=("=1+1",))
    write_study(study, tmp_path / "visits.csv")
    assert main(["change", str(tmp_path / "visits.csv"), "--out", str(tmp_path / "out.csv"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["pairs"][0]["worse"] == 4
    table = pd.read_csv(tmp_path / "out.csv")
    assert (len(table), table["patient_id"][0]) == (168, "'=1+1")
    assert main(["change", str(tmp_path / "visits.csv"), "--out", str(tmp_path / "out.pdf")]) == 2


@pytest.mark.long
def test_on_real_mouths_it_finds_most_losses_and_calls_little_in_pure_noise(real_data):
    mouths = mouths_of(read_study(real_data / "gaad" / "PDdata.csv"), 60)
    found = judge(mouths, RECIPES["gaps at deep sites"])
    assert found["model: found"] >= 50 and found["model: false"] <= 35 < found["2 mm: false"]
    assert judge(mouths, RECIPES["no change, deeper examiner"])["model: called"] < 0.5
