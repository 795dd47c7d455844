import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.reference import DIAGONAL, partial_exam
from engine import InputError, Study, read_study, score, simulate, write_study
from engine.cli import main
from engine.exams.findings import Caries, Periodontal, SurfaceState, ToothState
from engine.exams.study import ages_of
from engine.mouth import HAS_SURFACE
from engine.scoring.classes import likely_teeth
from engine.scoring.reference import FOLDER, shipped_reference

HIDDEN_TEETH = ~DIAGONAL[::6]


def mouth(cal, ppd, age=55.0, probed=True, teeth=ToothState.PRESENT):
    cal, ppd = (np.where(probed, values, np.nan) * np.ones((1, 168)) for values in (cal, ppd))
    exam = Periodontal(cal, ppd, np.nan * cal, np.ones((1, 28), int) * teeth)
    return Study(("A",), pd.DataFrame({"Age (years)": [age]}), exam)


@pytest.mark.parametrize(("exam", "parameters"), [("periodontal", 234), ("caries", 77)])
def test_the_file_is_small_credited_and_holds_no_patient(exam, parameters):
    content = json.loads((FOLDER / f"{exam}.json").read_text())
    assert (FOLDER / f"{exam}.json").stat().st_size < 60_000
    assert (content["warning"], content["columns"]) == (None, {})
    assert "NHANES" in content["credit"]
    assert np.shape(content["shared"]) == (20, parameters)


def test_one_caries_exam_is_mapped_by_place_and_mirror():
    surfaces = np.array([HAS_SURFACE * SurfaceState.SOUND] * 2)
    surfaces[1, 2, 0] = SurfaceState.FILLED  # tooth 3, occlusal
    exam = Caries(surfaces, np.full((2, 32), ToothState.PRESENT))
    scores = score("reference", Study(("A", "B"), pd.DataFrame({"age": [30.0, 70.0]}), caries=exam))
    sound, one = scores.map("risk").mean
    assert sound[13, 0] > 10 * sound[23, 4]  # a molar's occlusal against a lower incisor's lingual
    assert one[13, 0] > 3 * sound[13, 0]  # tooth 14 mirrors 3
    assert "adults of 20 to 59, so it may not suit patient 'B'" in scores.notes[0]


def test_a_whole_exam_keeps_its_class_and_its_lesion():
    cal = np.where(np.arange(168) == 5, 8.0, 1.0)
    scores = score("reference", mouth(cal, cal))
    assert scores.chances.loc["A", ["cdc_aap_none_chance", "stage_III_chance"]].tolist() == [1, 1]
    assert scores.classes["stages"]["III"] == {"mean": 1, "lower": 1, "upper": 1}
    assert scores.map("cal", "A").mean[5] > 7
    assert scores.notes == ()


def test_unprobed_sites_can_only_raise_a_class_and_do_so_more_in_a_worse_mouth():
    def severe(mm):
        chances = score("reference", mouth(mm, mm, probed=DIAGONAL)).chances.loc["A"]
        assert chances.filter(like="cdc_aap").sum() == chances.filter(like="stage").sum() == pytest.approx(1)
        assert chances["cdc_aap_none_chance"] == 0 or mm.max() < 4
        return chances["cdc_aap_severe_chance"]

    pattern = np.arange(168) % 4
    assert severe(1.0 + pattern % 2) < 0.02 < 0.3 < severe(2.0 + pattern) < 1


def test_depths_alone_give_no_class():
    scores = score("reference", mouth(np.nan, 3.0, probed=DIAGONAL))
    assert scores.classes == {"cdc_aap": None, "stages": None}
    assert scores.chances.isna().all(axis=None)
    assert list(scores.among_peers("A")) == ["ppd"]


def test_a_tooth_of_a_quadrant_passed_over_follows_its_mirror_unless_missing_teeth_were_recorded():
    teeth = np.where(HIDDEN_TEETH, ToothState.UNKNOWN, ToothState.PRESENT)
    teeth[1] = ToothState.MISSING
    probed = (teeth == ToothState.PRESENT).repeat(6)
    exam = mouth(1, 1, probed=probed, teeth=teeth).periodontal
    assert np.flatnonzero(likely_teeth(exam) == ToothState.MISSING).tolist() == [1, 12]
    exam.teeth[0, 9] = ToothState.MISSING
    assert np.flatnonzero(likely_teeth(exam) == ToothState.MISSING).tolist() == [1, 9]


def test_a_patient_is_placed_among_people_of_their_age_or_warned_of():
    young, old, child, unknown = (score("reference", mouth(2.0, 2.0, age)) for age in (32, 90, 17, np.nan))
    shares = [int(each.among_peers("A")["cal"].split("%")[0].split()[-1]) for each in (young, old)]
    assert shares[0] > shares[1] + 15
    assert young.among_peers("A")["cal"].endswith("aged 30 to 34")
    assert old.among_peers("A")["cal"].endswith("aged 75 and over")
    assert child.among_peers("A") == unknown.among_peers("A") == {}
    assert "adults of 30 and over" in child.notes[0]
    assert "There is no age" in unknown.notes[0]


@pytest.mark.parametrize(
    ("name", "value"), [("stage", 3.0), ("age_at_onset", 40.0), ("age", 480.0), ("age", "old")]
)
def test_what_is_not_plainly_an_age_is_none(name, value):
    assert np.isnan(ages_of(Study(("A",), pd.DataFrame({name: [value]})))).all()


def test_what_the_reference_cannot_score_is_explained():
    bleeding = mouth(np.nan, np.nan)
    with pytest.raises(InputError, match="no CAL or PPD measurement"):
        score(
            "reference", replace(bleeding, periodontal=replace(bleeding.periodontal, bop=np.ones((1, 168))))
        )
    with pytest.raises(InputError, match="not with 'abc'"):
        score("abc", bleeding)


@pytest.mark.long
def test_the_command_needs_no_store_and_gives_classes_and_a_report(tmp_path, capsys, store_home):
    write_study(simulate("multiscale", patients=3), file := tmp_path / "new.csv")
    assert main(["score", "reference", str(file), "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["run"], answer["patients"]) == ("reference", 3)
    assert answer["classes"] == answer["probed_classes"]  # every present tooth was probed
    assert list(answer["classes"]["stages"]) == ["none", "I", "II", "III", "IV"]
    assert (
        main(["score", "reference", str(file), "--patient", "SIM-002", "--out", str(tmp_path / "a.html")])
        == 0
    )
    assert "had every tooth been probed" in capsys.readouterr().out
    assert "National Center for Health Statistics" in (tmp_path / "a.html").read_text(encoding="utf-8")
    assert not store_home.exists()


@pytest.mark.long
def test_half_of_gaad_tells_the_classes_of_the_whole(real_data):
    found = partial_exam(shipped_reference(), read_study(real_data / "gaad" / "PDdata.csv"), DIAGONAL)
    assert abs(found["moderate or severe, fitted"] - found["moderate or severe, full"]) < 4
    assert abs(found["severe, fitted"] - found["severe, full"]) < 3
    assert found["error"] < 0.9 * found["own mean"]
