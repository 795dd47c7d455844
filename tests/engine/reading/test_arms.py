"""An arm that varies within a mouth."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from engine.exams.timeline import every_exam
from engine.reading import Mapping, read_study, write_study
from engine.reading.common.mapping import Record
from engine.register import arrivals_of
from tests.engine.reading.clinic import FDI, UNIVERSAL, asks, noted
from tests.engine.reading.trials import SITES, assert_same, probed, text

RIGHT = np.isin(np.arange(32) // 8, (0, 3))
PROBED = np.isin(np.arange(1, 33), UNIVERSAL)
TESTED = np.array([RIGHT, ~RIGHT, RIGHT])  # by patient


def is_tested(rows):
    return (rows["tooth"] // 10).isin((1, 4)) == (rows["patient"] != "P2")


@pytest.mark.parametrize(
    ("name", "values", "blank"),
    [
        ("Treatment group", ("laser", "SRP"), ""),
        ("trt", (1, 0), np.nan),
        ("zuteilung", ("A", "B"), ""),
        ("half", (1, 0), np.nan),
        ("code", ("A", "B"), ""),
        ("gel", ("test", "control"), ""),
        ("arm", ("laser", ""), ""),
    ],
)
def test_an_arm_beside_the_probings(name, values, blank, read, tmp_path):
    rows = probed(visit=["baseline", "6mo"])
    study = read(text(rows.assign(**{name: np.where(is_tested(rows), *values)})))
    expected = np.where(PROBED, np.where(TESTED, *values), blank)
    np.testing.assert_equal(dict(every_exam(study).places), {name: expected.repeat(2, axis=0)})
    assert noted(study, "kept for each tooth") and not noted(study, "not used")
    write_study(study, tmp_path / "copy.csv")
    assert_same(read_study(tmp_path / "copy.csv"), study)


def test_spellings_of_an_arm_are_one_and_a_plus_makes_another(read):
    rows = probed()
    rows["arm"] = np.where(is_tested(rows), "SRP+", "SRP")
    rows.loc[0, "arm"] = "srp+."
    np.testing.assert_equal(
        read(text(rows)).places["arm"], np.where(PROBED, np.where(TESTED, "SRP+", "SRP"), "")
    )


def test_an_arm_of_single_teeth_at_one_visit(read):
    rows = probed(visit=["baseline", "6mo"])
    rows["material"] = rows["tooth"].map({16: "membrane", 26: "graft"}).where(rows["visit"] == "baseline")
    found = every_exam(read(text(rows))).places["material"]
    assert found[::2, [2, 13]].tolist() == [["membrane", "graft"]] * 3 and (found != "").sum() == 6


def test_an_arm_of_sites_and_any_numbers_by_site_are_written_back(read, tmp_path):
    rows = probed()
    study = read(text(rows.assign(arm=np.where(rows["site"] == "MB", "chip", "none"))))
    assert np.flatnonzero(study.places["arm"][1] == "chip").tolist() == sorted(
        SITES.query("site == 'MB'")["at"]
    )
    study = replace(study, places={**study.places, "pd": np.arange(504.0).reshape(3, 168)})
    write_study(study, tmp_path / "copy.csv")
    assert_same(read_study(tmp_path / "copy.csv"), study)


@pytest.mark.parametrize(
    "parts",
    [
        {"quadrant": [1, 2, 3, 4]},
        {"Quad": ["Q1", "Q2", "Q3", "Q4"]},
        {"location": ["UR", "UL", "LL", "LR"]},
        {"region": ["upper right", "upper left", "lower left", "lower right"]},
        {"side": ["R", "L"]},
        {"Side": ["right", "left"]},
        {"quadrants": ["1+4", "2+3"]},
        {"jaw": ["upper", "upper", "lower", "lower"], "side": ["right", "left", "left", "right"]},
    ],
)
def test_a_table_of_allocations_holds_at_every_visit(parts, read):
    table = pd.DataFrame({"patient": ["P1", "P2", "P3"]}).merge(
        pd.DataFrame(parts).reset_index(), how="cross"
    )
    table["got"] = np.where(table.pop("index").isin((0, 3)) == (table["patient"] != "P2"), "A", "B")
    study = read(text(probed(visit=[0, 6])), text(table.assign(age=50)))
    np.testing.assert_equal(every_exam(study).places["got"], np.where(TESTED, "A", "B").repeat(2, axis=0))
    assert study.covariates["age"].tolist() == [50] * 3


def test_a_table_of_teeth_has_the_numbering_of_the_exams(read):
    study = read(text(probed()), "patient,tooth,arm\nP1,15,test\nP1,25,control\nP2,15,control\nP2,25,test\n")
    columns = [UNIVERSAL[FDI.index(tooth)] - 1 for tooth in (15, 25)]
    assert study.places["arm"][:, columns].tolist() == [["test", "control"], ["control", "test"], ["", ""]]


def test_an_unknown_flag_of_single_teeth_is_asked_about(read):
    rows = probed()
    table = text(rows.assign(kit=(rows["tooth"] + (rows["patient"] == "P2")) % 2))
    asks("column:kit", read, table)
    assert read(table, answers={"column:kit": "place"}).places["kit"][:, 1].tolist() == [1, 0, 1]


def test_an_unknown_quadrant_is_named(read):
    study = read(text(probed()), "patient,quadrant,arm\nP1,1,A\nP1,5,B\n")
    assert not study.places and noted(study, "row 3, column 'quadrant': '5' is not a quadrant")


def test_two_arms_of_one_side_are_named_and_left_out(read):
    study = read(text(probed()), "patient,side,arm\nP1,left,A\nP1,right,B\nP1,right,A\n")
    assert not study.places and noted(study, "row 4, column 'arm': 'A' contradicts")


@pytest.mark.parametrize(
    "table",
    [
        "patient,arm_right,arm_left\nP1,test,control\nP2,control,test\nP3,test,control\n",
        "patient,arm_q1,arm_q2,arm_q3,arm_q4\nP1,test,control,control,test\nP2,control,test,test,control\n"
        "P3,test,control,control,test\n",
        "patient,Test side\nP1,R\nP2,L\nP3,R\n",
    ],
)
def test_a_patients_own_columns(table, read):
    np.testing.assert_equal(read(text(probed()), table).places["arm"], np.where(TESTED, "test", "control"))


def test_an_arm_that_changes_between_visits_is_a_covariate(read):
    rows = probed(visit=["baseline", "6mo"])
    exams = every_exam(read(text(rows.assign(arm=np.where(rows["visit"] == "6mo", "B", "A")))))
    assert not exams.places and exams.covariates["arm"].tolist() == ["A", "B"] * 3


def test_the_register_says_that_it_keeps_no_arm(read):
    rows = probed()
    arrivals = arrivals_of(read(text(rows.assign(arm=is_tested(rows)))), Record(Mapping()))
    assert len(arrivals.records) == 3 and any("Left out: 'arm'" in note for note in arrivals.notes)
