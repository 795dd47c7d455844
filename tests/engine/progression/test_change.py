import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.change import RECIPES, judge, mouths_of, read, read_twice
from engine import InputError, Study, change, read_study, simulate, write_study
from engine.cli import main
from engine.clinical import Answers, diagnose
from engine.clinical.grading import grade_of
from engine.exams import Periodontal, ToothState, Visit
from engine.exams.timeline import with_visits
from engine.mouth.sites import SITE_INDEX
from engine.progression import fitting, steps_between, with_progression

SITE = np.arange(168)
GAP = [SITE_INDEX[place] for place in ((3, "MB"), (3, "ML"), (4, "DB"), (4, "DL"))]
COLUMNS = [
    f"{name}_{part}"
    for name in ("cal", "ppd")
    for part in ("change", "change_mean", "change_lower", "change_upper", "loss_chance")
] + ["cal_gain_chance", "ppd_gain_chance"]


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
    readings = read_twice(
        np.full((2, 168), 3.0), RECIPES["none"]._replace(examiner=0), np.random.default_rng(3)
    )
    return np.clip(readings[:2], 2, 4)  # with no wild reading, which could pass for a lone loss


def worsened(readings, mm=3):
    return readings + mm * np.isin(np.arange(168), GAP)


def steps(*readings, years=1):
    return steps_between([visit(each, at * years) for at, each in enumerate(readings)])


def grade(found):
    return grade_of(with_progression(Answers(), found))[0]


def test_a_lesion_is_found_and_the_examiner_is_told_apart():
    before, after, _ = read_twice(
        np.tile(1.0 + SITE % 5, (2, 1)), RECIPES["none"]._replace(examiner=0.4), np.random.default_rng(3)
    )
    found = change(patient(visit(before, 0), visit(worsened(after), 1, missing=[20])))
    assert list(found.sites) == ["patient_id", "tooth", "site", "from_visit", "to_visit", *COLUMNS]
    called = found.sites.query("cal_loss_chance > 0.9")
    assert sorted(SITE_INDEX[place] for place in zip(called["tooth"], called["site"], strict=True)) == GAP
    assert (called["cal_change_lower"] <= 3).all() and (called["cal_change_upper"] >= 3).all()
    (pair,) = found.pairs.to_dict("records")
    assert 0 < pair["cal_shift_lower"] < 0.4 < pair["cal_shift_upper"] < 0.8
    assert (pair["sites"], pair["teeth_lost"], pair["settled"]) == (162, 1, True)
    assert pair["worse"] < pair["worse_by_2mm_rule"]
    assert "examiner" in found.notes[-2] and "simulated change only" in found.notes[-1]


@pytest.mark.parametrize(
    ("where", "mm"),
    [
        (SITE >= 0, 4),
        (SITE >= 0, 27),
        (SITE < 126, 3),
        (np.abs(SITE % 84 - 41.5) > 18, 2),
        (SITE % 2 == 0, 2),
        (SITE // 6 % 3 > 0, 2),
        (SITE * 37 % 5 < 3, 4),
        (SITE == 20, 10),
        (SITE == 20, 27),
    ],
    ids=[
        "mouth",
        "mouth at 30 mm",
        "three quadrants",
        "back teeth",
        "buccal",
        "scattered teeth",
        "scattered sites",
        "site",
        "site at 30 mm",
    ],
)
@pytest.mark.parametrize("measures", [1, 2])
def test_loss_and_gain_are_seen_at_every_scale(twice, where, mm, measures):
    before, after = np.where(np.arange(2)[:, None] < measures, [twice[0], twice[1] + mm * where], np.nan)
    (worse,), (better,) = steps(before, after), steps(after, before)
    for found, step, sign in ((worse.called, worse, 1), (better.improved, better, -1)):
        assert found[where].mean() >= 0.95 and found[~where].sum() <= 3
        assert sign * step.mean[0, where].mean() == pytest.approx(mm, rel=0.15)
    assert (grade([worse]), grade([better])) == ("C", "B")


def test_healing_follows_depth_and_a_pocket_that_does_not_heal_is_not_said_to():
    rng, depth = np.random.default_rng(4), np.tile(2 + SITE * 37 % 8, (2, 1))
    healed = np.outer([0.6, 1], 0.5 * (depth[1] - 2) * (SITE != 3))
    before, after = (read(each, RECIPES["none"], 1, rng) for each in (depth, depth - healed))
    (step,) = steps(before, after)
    for band, within in ((depth[1] >= 7, 0.4), (depth[1] <= 3, 0.2)):
        assert step.mean[1, band].mean() == pytest.approx(-healed[1, band].mean(), abs=within)
    assert depth[1, 3] == 9 and step.gain_chance[1, 3] < 0.5 and step.pockets[1][3]
    closed, remaining, _ = step.pockets
    assert (
        closed.sum() == ((before[1] >= 5) & (after[1] <= 4)).sum() == (before[1] >= 5).sum() - remaining.sum()
    )


def test_a_loss_that_persists_is_surer_and_a_reading_that_reverts_is_error(twice):
    rng, lesion, chances = np.random.default_rng(0), 2 * np.isin(SITE, GAP[:2]), []
    for _ in range(30):  # with CAL alone, two visits leave so small a lesion in doubt
        a, b, c = (read(np.full((2, 168), 3.0), RECIPES["none"], 1, rng) * [[1], [np.nan]] for _ in range(3))
        courses = (a, b + lesion, c), (a, b + lesion), (a, b + lesion, c + lesion)
        chances.append([steps(*each)[0].loss_chance[0, GAP[:2]].mean() for each in courses])
    reverts, alone, persists = np.mean(chances, axis=0)
    assert reverts < alone / 3 and persists > alone + 0.05
    before = twice[0]
    slip = twice[1] + 10 * (SITE == 20)
    assert [step.called[20] for step in steps(before, slip, slip)] == [True, False, True]
    first, *_ = reverted = steps(before, slip, before)
    assert not any(step.called[20] or step.improved[20] for step in reverted) and grade([first]) == "B"


def test_widespread_loss_that_therapy_undoes_was_still_loss(twice):
    lost, healed, overall = steps(twice[0], twice[1] + 3 * (SITE < 84), twice[0])
    assert lost.called[:84].all() and healed.improved[:84].all() and not overall.called.any()


def test_three_visits_give_each_step_and_first_against_last(twice):
    found = change(patient(visit(twice[0], 0), visit(twice[1], 1), visit(worsened(twice[0]), 2)))
    pairs = found.sites.groupby(["from_visit", "to_visit"], sort=False)["cal_loss_chance"]
    assert {pair: (chances.iloc[GAP] > 0.5).sum() for pair, chances in pairs} == {
        ("year 0", "year 1"): 0,
        ("year 1", "year 2"): 4,
        ("year 0", "year 2"): 4,
    }


def test_a_site_without_cal_is_judged_by_depth(twice):
    pockets = np.isin(SITE, [7, 50, 100])
    after = np.where([pockets, 0 * pockets], np.nan, twice[0] + 3 * pockets)
    (pair,) = change(patient(visit(twice[0], 0), visit(after, 1))).pairs.to_dict("records")
    assert [pair[name] for name in ("worse", "sites", "cal_sites", "ppd_sites")] == [3, 168, 165, 168]
    deep = steps(twice[0], after + 3 * pockets)
    assert grade(deep) == "C" and "deepened by about" in with_progression(Answers(), deep).progression_basis


def test_bone_loss_grades_only_where_the_visits_leave_the_rate_open(twice):
    def grades(found):
        return [grade_of(with_progression(Answers(bone_loss=bone, age=50), found))[0] for bone in (5, 60)]

    assert grades(steps(twice[0], twice[0], years=5)) == ["A", "A"]
    assert grades(steps(twice[0], twice[0])) == ["A", "C"]
    assert grades(steps(twice[0], worsened(twice[0], 2), years=5)) == ["B", "C"]
    assert grades(steps_between([visit(twice[0], 0), visit(twice[0], 1, missing=[3])])) == ["B", "C"]
    assert grades(steps(twice[0], worsened(twice[0], 5))) == ["C", "C"]


def test_the_probing_error_is_a_setting_and_the_seed_changes_nothing(twice):
    study = patient(visit(twice[0], 0), visit(worsened(twice[1], 2), 1))
    usual, coarse = change(study), change(study, settings={"cal_error": 1.5, "ppd_error": 1.5})
    assert (usual.pairs["worse"][0], coarse.pairs["worse"][0]) == (4, 0)
    assert change(study, seed=7).sites.equals(usual.sites)
    with pytest.raises(InputError, match="'cal_error' cannot be 0"):
        change(study, settings={"cal_error": 0})


def test_a_result_that_did_not_settle_says_so(twice, monkeypatch):
    monkeypatch.setattr(fitting, "_ROUNDS", 1)
    found = change(patient(visit(twice[0], 0), visit(twice[1], 1)))
    assert not found.pairs["settled"][0] and "did not settle" in found.notes[0]


@pytest.mark.parametrize("mouths", [8, pytest.param(150, marks=pytest.mark.long)])
def test_added_loss_never_makes_the_grade_milder(mouths):
    rng, seen = np.random.default_rng(mouths), set()
    for _ in range(mouths):
        before, after, _ = read_twice(np.tile(rng.gamma(3, 1, 168).round(), (2, 1)), RECIPES["none"], rng)
        before[1] += rng.choice([0, np.nan])
        years, grades = rng.choice([0.5, 2, 5, 10]), []
        for _ in range(5):
            grades.append(grade(steps(before, after, years=years)))
            shape = rng.choice([each.shape for each in RECIPES.values()])(rng.integers(168), rng)
            after = after + np.outer([1, rng.integers(2)], np.round(shape * rng.choice([1, 1, 2, 3])))
        assert grades == sorted(grades)
        seen |= set(grades)
    assert seen == {"A", "B", "C"}


@pytest.mark.parametrize(("kept", "other"), [("cal", "ppd"), ("ppd", "cal")])
def test_one_measure_is_enough(twice, kept, other):
    blank = np.array([[1 if name == kept else np.nan] for name in ("cal", "ppd")])
    found = change(patient(visit(twice[0] * blank, 0), visit(worsened(twice[1]), 1)))
    assert (found.sites[f"{kept}_loss_chance"].iloc[GAP] > 0.9).all()
    assert found.sites.filter(like=other).isna().all(axis=None)
    assert found.pairs["measure"].tolist() == [kept]


def test_a_chart_that_was_copied_or_has_one_site_calls_nothing(twice):
    assert change(patient(visit(twice[0], 0), visit(twice[0], 1))).sites["cal_loss_chance"].max() < 0.01
    assert steps(twice[0], worsened(twice[0], 2))[0].settled
    lone = np.where(np.arange(168) == 7, twice[0] + 1, np.nan)
    assert change(patient(visit(twice[0], 0), visit(lone, 1))).sites["cal_loss_chance"].tolist() < [0.2]
    assert grade(steps(twice[0], lone - 1, years=5)) == "B"
    (step,) = steps(twice[0], lone + 26)
    assert step.called[7] and step.mean[0, 7] == pytest.approx(27, abs=1) and abs(step.offset[0, 0]) < 0.5


def test_what_cannot_be_compared_is_explained(twice):
    with pytest.raises(InputError, match="one visit only: 3 patients"):
        change(simulate(patients=3))
    left = np.where(np.arange(168) < 84, 1, np.nan)
    with pytest.raises(InputError, match="no two visits have CAL or depth at the same site"):
        change(patient(visit(twice[0] * left, 0), visit(twice[1] * left[::-1], 1)))


@pytest.mark.parametrize(
    ("mm", "years", "grade", "words"),
    [
        (4, 2, "C", "in 2.0 years, a rate of 2 mm or more in five years"),
        (3, 20, "B", "some loss is likely in 20.0 years"),
        (0, 1, "B", "1.0 years of visits do not settle"),
        (0, 5, "A", "no loss stands out from probing error in 5.0 years"),
        (4, None, "B", "have no dates"),
    ],
)
def test_the_grade_uses_measured_loss_and_says_how_sure(twice, mm, years, grade, words):
    after = visit(worsened(twice[1], mm), years)
    (step,) = steps_between([visit(twice[0], 0), after])
    diagnosis = diagnose(after.study, 0, with_progression(Answers(), [step]))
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
    capsys.readouterr()
    assert main(["change", str(tmp_path / "visits.csv"), "--set", "cal_error=9"]) == 2
    assert "less than or equal to 2" in capsys.readouterr().err


@pytest.mark.long
@pytest.mark.parametrize("measures", [1, 2])
def test_on_real_mouths_it_finds_change_at_every_scale_and_little_in_pure_noise(real_data, measures):
    mouths = mouths_of(read_study(real_data / "gaad" / "PDdata.csv"), 100)

    def on(recipe):
        return judge(mouths, RECIPES[recipe], measures)

    found = on("local: craters")
    assert found["model: found"] >= 50 and found["model: false"] <= 30 < found["2 mm: false"]
    found = on("widespread: 1.6 to 3 mm")
    assert found["model: found"] >= 88 and found["model: false"] <= 6
    assert on("lone: 6 to 10 mm")["model: found"] >= 95
    assert on("none: examiner 0.5 mm deeper")["model: called"] <= 1
    assert max(on(recipe)["model: called"] for recipe in ("none", "none: copied margins")) <= 0.5
    if measures == 2:
        found = on("therapy: beyond 2 mm")
        for name in ("CAL", "depth"):
            assert abs(found[f"{name} from 7 mm"]) <= 0.4 and abs(found[f"{name} to 3 mm"]) <= 0.2
