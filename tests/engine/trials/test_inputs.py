"""Awkward trials get a right answer with a note, or a message that names the cause."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from engine import InputError, Register, at_visit, keep_patients, read_study, simulate, trial, write_study
from engine.cli import main
from engine.exams.timeline import every_exam
from engine.reading.writing import standard_tables
from engine.trials.time_points import proposed_times
from tests.engine.trials.mouths import QUADRANTS, cell, dated, edited, only, parallel, split_mouth

STUDY = parallel(12)
EXAMS = every_exam(STUDY)
CLEAN = trial(STUDY, "arm", "control").differences


def with_arms(arms):
    return edited(STUDY, covariates=EXAMS.covariates.assign(arm=arms))


def same(found):
    pd.testing.assert_frame_equal(found.differences.drop(columns="arm"), CLEAN.drop(columns="arm"))
    return " ".join(found.remarks)


def test_an_arm_may_be_a_number_or_be_typed_carelessly():
    same(trial(with_arms(1.0 * (EXAMS.patient % 2)), "ARM", "0"))
    same(
        trial(
            with_arms(np.array(["control", "test", "Control", "test "])[EXAMS.patient % 4]), "arm", "CONTROL"
        )
    )
    assert "compared with 'Placebo'" in same(
        trial(with_arms(np.array(["Placebo", "Drug"])[EXAMS.patient % 2]), "arm")
    )


def test_a_patient_who_changes_arm_stays_in_the_first():
    arms = EXAMS.covariates["arm"].mask(np.arange(36) == 2, "test").mask(np.arange(36) == 3)
    assert "1 patient ('SIM-001'). They stay in the arm" in same(trial(with_arms(arms), "arm", "control"))


def test_an_arm_of_one_is_described_and_not_compared():
    found = trial(with_arms(EXAMS.covariates["arm"].mask(EXAMS.patient == 0, "lone")), "arm", "control")
    without = trial(STUDY.take(np.arange(1, 12)), "arm", "control")
    pd.testing.assert_frame_equal(found.differences.loc[:, :"se"], without.differences.loc[:, :"se"])
    assert cell(found.means, arm="lone")["patients"] == 1
    assert "The arm 'lone' has 1 patient, so it is not compared" in " ".join(found.notes)


@pytest.mark.parametrize("missing", ["drop", "impute"])
def test_a_visit_that_one_arm_lacks_is_not_made_up(missing):
    kept = np.ones((30, 3), bool)
    kept[1::3, 2] = kept[0, 2] = False
    found = trial(
        only(parallel(30, ("control", "low", "test")), kept), "arm", "control", bands=[], missing=missing
    )
    assert set(found.differences.query("visit == '6 months'")["arm"]) == {"test"}
    assert cell(found.differences)["df"] <= 17
    assert "The arm 'low' has no patient at '6 months'" in " ".join(found.notes)


def test_patients_with_no_deep_site_are_only_out_of_that_band():
    shallow = np.where(EXAMS.patient[:, None] < 3, EXAMS.periodontal.ppd.clip(max=6), EXAMS.periodontal.ppd)
    found = trial(edited(STUDY, periodontal=replace(EXAMS.periodontal, ppd=shallow)), "arm", bands=[4, 7, 16])
    assert [cell(found.differences, sites=each)["controls"] for each in ("all", "7-15")] == [6, 4]
    lacking = (shallow[::3].max(axis=1) < 7).sum()
    assert f"{lacking} of 12 patients had no sites of 7 to 15 mm" in (notes := " ".join(found.notes))
    assert "No patient had sites of 16 mm or more" in notes


def test_a_partial_follow_up_meets_no_endpoint():
    unread = np.array([[each.years > 0] for each in EXAMS.occasions]) & (EXAMS.periodontal.ppd > 3)
    exam = replace(EXAMS.periodontal, ppd=np.where(unread, np.nan, EXAMS.periodontal.ppd))
    found = trial(edited(STUDY, periodontal=exam))
    assert not {"endpoint", "few_pockets", "pockets_5mm"} & set(found.means["outcome"])
    assert "at a visit of 12 patients" in " ".join(found.notes)


def test_depth_alone_or_cal_alone_will_do():
    blank = np.full_like(EXAMS.periodontal.cal, np.nan)
    depths = trial(edited(STUDY, periodontal=replace(EXAMS.periodontal, cal=blank, bop=blank)), "arm")
    assert (
        cell(depths.means, "closure")["mean"]
        == cell(trial(STUDY, "arm", closure="depth").means, "closure")["mean"]
    )
    assert "endpoint" not in set(depths.means["outcome"])
    losses = trial(edited(STUDY, periodontal=replace(EXAMS.periodontal, ppd=blank, bop=blank)), "arm")
    assert cell(losses.differences, "cal")["se"] == pytest.approx(cell(CLEAN, "cal")["se"])
    assert set(losses.means["sites"]) == {"all"}


def test_readings_with_no_noise_give_a_difference_and_no_interval():
    drop = (EXAMS.patient % 2 * [each.years > 0 for each in EXAMS.occasions])[:, None]
    exam = replace(EXAMS.periodontal, ppd=EXAMS.periodontal.ppd[::3].repeat(3, axis=0) + 1 - drop)
    own = cell(trial(edited(STUDY, periodontal=exam), "arm").differences)
    assert own["difference"] == pytest.approx(-1) and np.isnan(own["lower"])


def test_a_blank_covariate_loses_no_patient():
    table = EXAMS.covariates.assign(age=EXAMS.covariates["age"].mask(EXAMS.patient == 0))
    found = trial(edited(STUDY, covariates=table), "arm", covariates=["age"], bands=[])
    assert cell(found.differences)[["controls", "df"]].tolist() == [6, 8]


def test_dates_are_grouped_as_the_visits_were_planned():
    assert "That is a guess" in same(found := trial(dated(STUDY), "arm", "control"))
    assert found.course.schedule.grouping["patients"].tolist() == [12, 12]
    assert "guess" not in same(trial(dated(STUDY), "arm", "control", times=[6, "3 months"]))
    later = trial(dated(STUDY), "arm", times=["26 weeks"])
    assert cell(later.differences, visit="26 weeks")["se"] == pytest.approx(cell(CLEAN)["se"])
    assert "Not used: 12 visits" in " ".join(later.notes)


def test_the_baseline_is_the_visit_called_so_or_the_one_named():
    found = trial(renamed({"baseline": "screening", "3 months": "Baseline"}), "arm")
    pd.testing.assert_frame_equal(found.differences, trial(STUDY, "arm", baseline="3 MONTHS").differences)
    assert found.summary()["visits"] == ["Baseline", "6 months"]


def test_one_primary_outcome_makes_the_rest_secondary():
    table = trial(STUDY, "arm", primary="CAL", primary_sites="≥ 7", primary_visit="3 months").differences
    assert table[table["role"] != "secondary"].iloc[:, :3].to_numpy().tolist() == [["cal", ">=7", "3 months"]]


def test_choosing_patients_after_treatment_is_warned_of():
    first, last = (
        trial(keep_patients(at_visit(STUDY, at), ["age>=31"]), bands=[]) for at in ("first", "last")
    )
    assert not first.warnings and "which is not the baseline" in last.warnings[0]


def test_the_register_gives_a_re_evaluation(tmp_path):
    write_study(dated(STUDY), tmp_path / "visits.csv")
    assert main(["register", "import", str(tmp_path / "visits.csv")]) == 0
    pd.testing.assert_frame_equal(trial(Register().cohort()).means, trial(STUDY).means)


def renamed(names, who=12):
    """The first so many patients' visits."""
    occasions = (
        each._replace(label=names.get(each.label, each.label)) if patient < who else each
        for patient, each in zip(EXAMS.patient, EXAMS.occasions, strict=True)
    )
    return edited(STUDY, occasions=tuple(occasions))


def test_an_early_termination_is_no_time_point():
    found = trial(renamed({"6 months": "Early termination"}, who=4), "arm", primary="ppd", bands=[])
    assert (found.primary.visit, found.flow["dropped_out"].tolist()) == ("6 months", [0, 0, 0, 0, 2, 2])


def test_a_second_baseline_is_a_repeat_and_no_follow_up():
    found = trial(renamed({"3 months": "baseline 2"}))
    expected = cell(trial(STUDY).means, "ppd", ">=7", "3 months", "all")["change"]
    assert found.summary()["visits"] == ["baseline", "6 months"]
    assert len(trial(renamed({"3 months": "baseline + 3 months"}), bands=[]).summary()["visits"]) == 3
    assert found.regression_to_mean.set_index(["outcome", "sites"]).at[
        ("ppd", ">=7"), "change"
    ] == pytest.approx(expected)


def test_time_points_are_found_among_missed_and_unplanned_visits():
    rng, planned = np.random.default_rng(1), np.tile([3.0, 6, 9, 12], 40)
    kept, patient = rng.random(160) > 0.4, np.arange(40).repeat(4)
    months = np.r_[(planned + rng.uniform(-0.5, 0.5, 160))[kept], rng.uniform(0.5, 14, 8)]
    assert proposed_times(np.r_[patient[kept], np.arange(8)], months) == ["3", "6", "9", "12"]


def test_an_arm_on_the_treated_tooth_alone_is_analysed_there(tmp_path):
    rows = standard_tables(STUDY)["periodontal"]
    rows.assign(arm=rows["arm"].where(rows["tooth"] == 19)).to_csv(
        file := tmp_path / "trial.csv", index=False
    )
    found = trial(read_study(file), "arm")
    own = rows.query("tooth == 19 and arm == 'test' and visit == '6 months'")
    assert cell(found.means)["mean"] == pytest.approx(own["ppd"].mean())
    assert "3.6% of those probed" in " ".join(found.notes) and "few_pockets" not in set(
        found.means["outcome"]
    )


def test_a_mistyped_cell_costs_one_visit_and_is_warned_of(tmp_path):
    rows = standard_tables(STUDY)["periodontal"].query("3 <= tooth <= 8").drop(columns="tooth_status")
    rows = rows.astype({"ppd": str}).reset_index(drop=True)
    rows.loc[40, "ppd"] = "about 4"
    rows.to_csv(file := tmp_path / "trial.csv", index=False)
    found = trial(read_study(file), "arm", bands=[])
    assert found.flow["seen"].tolist() == [6, 6, 5, 6, 6, 6]
    assert (
        "'3 months' of patient 'SIM-001' is left out" in found.warnings[0] and "about 4" in found.warnings[0]
    )


def one_odd_site():
    arms = np.where(EXAMS.patient % 2, "test", "control")[:, None].repeat(168, axis=1)
    arms[:3, 0] = "test"
    return edited(STUDY, places={"arm": arms})


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (lambda: simulate(patients=4), {}, "No patient was probed at two visits"),
        (lambda: STUDY, {"arm": "side"}, "no patient-level column 'side'"),
        (lambda: STUDY, {"arm": "age"}, "12 different values"),
        (lambda: STUDY, {"control": "sham"}, "no arm 'sham'. Its arms are 'control', 'test'"),
        (lambda: STUDY, {"arm": None, "control": "sham"}, "no column is named as the arm"),
        (lambda: STUDY, {"baseline": "day 0"}, "There is no visit 'day 0'"),
        (lambda: STUDY, {"baseline": "6 months"}, "No patient was probed again"),
        (lambda: STUDY, {"covariates": ["arm"]}, "is the arm"),
        (lambda: STUDY, {"primary": "plaque"}, "no outcome 'plaque'"),
        (lambda: STUDY, {"primary": "ppd", "primary_sites": "5"}, "no sites '5'"),
        (lambda: STUDY, {"bands": [np.nan]}, "must be from 1 to 20"),
        (lambda: STUDY, {"times": ["soon"]}, "'soon' is not understood"),
        (lambda: STUDY, {"times": [60]}, "No visit is near '60 months'"),
        (lambda: with_arms("test"), {}, "only the value 'test'"),
        (lambda: with_arms(np.where(EXAMS.patient, "control", "test")), {}, "11 in 'control', 1 in 'test'"),
        (lambda: with_arms(np.tile(["a", "b"], 18)), {}, "cross-over"),
        (one_odd_site, {}, "varies within the mouth of 'SIM-001'"),
    ],
)
def test_the_message_names_the_cause(make, options, message):
    with pytest.raises(InputError, match=message):
        trial(make(), **{"arm": "arm"} | options)


def test_an_arm_that_is_always_on_one_side_has_no_map():
    study = edited(STUDY, places={"side": np.tile(np.where(np.isin(QUADRANTS, (1, 4)), "a", "b"), (36, 1))})
    with pytest.raises(InputError, match="always on the same side"):
        trial(study, "side", bands=[]).map()


@pytest.mark.parametrize("make", [parallel, split_mouth])
def test_the_command_gives_what_the_function_does(make, tmp_path, capsys):
    write_study(study := make(12), file := tmp_path / "trial.csv")
    words = ["trial", str(file), "--arm", "arm", "--control", "control", "--bands", "5"]
    assert main([*words, "--json", "--out", str(out := tmp_path / "all.xlsx")]) == 0
    expected = trial(study, "arm", "control", bands=[5]).differences
    pd.testing.assert_frame_equal(pd.DataFrame(json.loads(capsys.readouterr().out)["differences"]), expected)
    assert pd.read_excel(out, engine="openpyxl")["sites"].unique().tolist() == ["all", "<5", ">=5"]
    assert main(words) == 0 and "regression to the mean" in capsys.readouterr().out
