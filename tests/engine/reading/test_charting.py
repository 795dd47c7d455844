"""The rest of the chart, and the columns that stage and grade use."""

from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest

from engine.errors import InputError
from engine.exams.findings import Charting, ToothState
from engine.exams.study import History
from engine.exams.timeline import every_exam
from engine.export.tables import _observed_sites
from engine.reading.common.mapping import Mapping
from engine.reading.samples import SAMPLE_FOLDER
from engine.reading.understanding import read_study, understand
from engine.reading.writing import write_study
from tests.engine.reading import clinic
from tests.engine.reading.clinic import CODES, UNIVERSAL, noted, site_index

NAN = np.nan
SAMPLE = SAMPLE_FOLDER / "simulated_clinic.csv"


def charted(study, finding, tooth):
    """A tooth's value, or its six in the order of `CODES`."""
    values, slot = getattr(study.charting, finding)[0], UNIVERSAL.index(tooth)
    return values[slot] if len(values) == 28 else [values[site_index(slot, code)] for code in CODES]


def assert_charted(study, finding, tooth, expected):
    np.testing.assert_array_equal(charted(study, finding, tooth), expected)


def assert_same_charting(found, expected):
    for part in fields(Charting):
        np.testing.assert_array_equal(getattr(found, part.name), getattr(expected, part.name), part.name)


def two_teeth(columns, first, second):
    header = f"id,tooth,pd_db,pd_b,pd_mb,pd_dl,pd_l,pd_ml,{columns}"
    return f"{header}\n1,3,{'3,' * 6}{first}\n1,4,{'2,' * 6}{second}\n"


@pytest.mark.parametrize(("seed", "shape"), list(enumerate(["site", "tooth", "patient", "measure"] * 2)))
def test_a_whole_chart_in_each_shape_is_read_and_written_back(seed, shape, read, tmp_path):
    rng = np.random.default_rng(seed)
    arrays, present, rows = clinic.probings(rng)
    expected = Charting.blank(3)
    drawn = {"plaque": 2, "suppuration": 2, "furcation": 4}
    for name, levels in drawn.items():
        getattr(expected, name)[:] = arrays[0] * 0 + rng.integers(levels, size=(3, 168))
    expected.recession[:] = arrays[0] - arrays[1]
    expected.mobility[present] = rng.integers(4, size=present.sum())
    patient = rows["id"].astype(int)
    site = [site_index(slot, CODES[code]) for slot, code in zip(rows["slot"], rows["site"], strict=True)]
    for name in drawn:
        rows[name] = getattr(expected, name)[patient, site]
    rows = rows.assign(margin=-expected.recession[patient, site], m=expected.mobility[patient, rows["slot"]])
    names = ["cal", "ppd", "bop", "Plaque", "Pus", "Furcation", "Gingival_margin", "Mobility"]
    table = clinic.shaped(rows, shape, clinic.FDI, clinic.SITE_WORDS[seed % 5], names)
    study = read(table.to_csv(index=False))
    clinic.assert_probings(study, arrays)
    assert_same_charting(study.charting, expected)

    expected.implants[:] = ~present & (rng.random(present.shape) < 0.6)
    around = expected.implants.repeat(6, axis=1) == 1
    for values, low, high in (
        (expected.implant_ppd, 1, 9),
        (expected.implant_bop, 0, 2),
        (expected.plaque, 0, 2),
    ):
        values[around] = rng.integers(low, high, around.sum())
    path = tmp_path / ("copy.csv" if seed else "copy.xlsx")
    write_study(replace(study, charting=expected), path)
    again = read_study(path)
    clinic.assert_probings(again, arrays)
    np.testing.assert_array_equal(again.periodontal.teeth, study.periodontal.teeth)
    assert_same_charting(again.charting, expected)
    assert again.covariates.empty


def test_open_dental(read):
    study = read("""\
PerioExamNum,SequenceType,IntTooth,ToothValue,MBvalue,Bvalue,DBvalue,MLvalue,Lvalue,DLvalue
8,4,3,-1,6,2,3,4,2,5
8,2,3,-1,105,1,0,-1,-1,2
8,6,3,-1,7,4,8,0,0,2
8,0,3,2,-1,-1,-1,-1,-1,-1
8,1,3,-1,-1,2,-1,1,-1,-1
8,4,4,-1,2,2,2,2,2,2
8,5,4,1,-1,-1,-1,-1,-1,-1
""")
    assert_charted(study, "plaque", 3, [0, 1, 1, 0, 0, 0])
    assert_charted(study, "suppuration", 3, [0, 0, 1, 1, 0, 0])
    assert_charted(study, "furcation", 3, [NAN, 2, NAN, NAN, NAN, 1])
    assert_charted(study, "recession", 3, [0, 1, -5, 2, NAN, NAN])
    np.testing.assert_array_equal([charted(study, "mobility", tooth) for tooth in (3, 4)], [2, NAN])


@pytest.mark.parametrize(("text", "grade"), [("II", 2), ("F1", 1), ("Class III", 3), ("2.0", 2), ("none", 0)])
def test_grades_of_a_whole_tooth(text, grade, read):
    study = read(two_teeth("Mobility grade,Furcation class", "I,I", f"{text},{text}"))
    assert charted(study, "mobility", 4) == grade
    assert_charted(study, "furcation", 4, [NAN, grade, NAN, NAN, NAN, NAN])
    assert noted(study, "mid-buccal")


def test_findings_on_four_surfaces(read):
    columns = "plaque_m,plaque_d,plaque_b,plaque_l,furc_b,furc_m,furc_d"
    study = read(two_teeth(columns, "x,,,x,1,2,", ",,,,,,"))
    assert_charted(study, "plaque", 3, [0, 0, 1, 0, 1, 1])
    assert_charted(study, "furcation", 3, [NAN, 1, NAN, NAN, NAN, 2])


def test_one_mobile_tooth_is_no_covariate_and_a_summary_is_no_finding(read):
    study = read(two_teeth("mobility,plaque", "2,1.4", ",1.4"))
    assert charted(study, "mobility", 3) == 2
    assert study.covariates.to_dict("list") == {"plaque": [1.4]}


@pytest.mark.parametrize("value", ["4", "1+", "yes"])
def test_an_unclear_value_costs_only_its_finding_and_can_be_explained(value, read):
    text = two_teeth("mobility,furcation", f"{value},1", "0,0")
    reading = understand(clinic.Upload("a.csv", text))
    assert np.isnan(reading.study.charting.mobility).all()
    assert charted(reading.study, "furcation", 3)[1] == 1
    assert noted(reading.study, f"Mobility is left out. a.csv, row 2, column 'mobility': '{value}'")
    assert f"mobility:{value}" in [question.key for question, _ in reading.decisions]
    assert charted(read(text, answers={f"mobility:{value}": "3"}), "mobility", 3) == 3


def test_plaque_in_a_table_of_its_own_or_under_a_role(read):
    depths = "id,tooth,site,pd,Q7\n1,3,B,3,1\n1,3,L,2,0\n"
    for study in (
        read(depths, "id,tooth,site,plaque\n1,3,B,yes\n1,3,L,no\n"),
        read(depths, columns={"Q7": "plaque"}),
    ):
        assert_charted(study, "plaque", 3, [NAN, 1, NAN, NAN, 0, NAN])


def test_plaque_of_another_visit_is_not_taken(read):
    text = "id,tooth,site,PD baseline,Plaque 6 months{}\n1,3,B,3,1{}\n1,3,L,2,0{}\n"
    assert read(text.format("", "", "")).charting is None
    assert charted(read(text.format(",Plaque baseline", ",0", ",1")), "plaque", 3)[1] == 0


def test_a_margin_that_is_not_needed_never_asks(read):
    text = "id,tooth,site,cal,pd,margin\n1,3,B,4,3,2\n1,3,L,2,2,-1\n"
    assert read(text).charting is None
    assert noted(read(text), "margin_sign")
    study = read(text, margin_sign="negative")
    assert_charted(study, "recession", 3, [NAN, -2, NAN, NAN, 1, NAN])
    assert noted(study, "CAL is not depth plus recession at 2 sites")


@pytest.mark.parametrize("rest", ["recession\n1,3,B,4,3,1", "recession\n1,3,B,4,3,-1", "plaque\n1,3,B,4,3,"])
def test_there_is_no_charting_where_it_would_add_nothing(rest, read):
    assert read(f"id,tooth,site,cal,pd,{rest}\n").charting is None


def test_implants_in_the_sample_and_its_export():
    study = read_study(SAMPLE).take(np.array([5]))
    assert [tooth for tooth in sorted(UNIVERSAL) if charted(study, "implants", tooth)] == [3, 9, 19, 30]
    assert clinic.tooth_state(study, 3) == ToothState.MISSING
    file = pd.read_csv(SAMPLE).query("patient_id == 'SIM-implants'").set_index(["tooth", "site"])
    exported = _observed_sites(study).set_index(["tooth", "site"]).loc[file.index]
    implant = file["tooth_status"] == "implant"
    np.testing.assert_array_equal(exported["implant"], implant)
    np.testing.assert_array_equal(exported["implant_ppd"], file["ppd"].where(implant))
    np.testing.assert_array_equal(exported["ppd"], file["ppd"].mask(implant))
    for name in ("recession", "plaque", "suppuration", "furcation", "mobility"):
        np.testing.assert_array_equal(exported[name], file[name])


@pytest.mark.parametrize("sample", ["clinic", "visits", "periodontal"])
def test_the_samples_are_no_sicker_than_real_mouths(sample):
    """The limits are what 1 NHANES adult in 100 exceeds, and for depths 1 in 1,000."""
    exam = every_exam(read_study(SAMPLE_FOLDER / f"simulated_{sample}.csv")).periodontal
    assert np.nanmax(exam.cal) <= 12 and np.nanmax(exam.ppd) <= 11
    assert np.nanmean(exam.cal, axis=1).max() <= 6.3 and (exam.ppd >= 4).sum(axis=1).max() <= 99


def test_an_implant_in_nhanes(read):
    study = read("SEQN,OHX03TC,OHX04TC,OHX05TC,OHX04LAD,OHX04PCD\n1,3,2,4,2,3\n")
    assert [charted(study, "implants", tooth) for tooth in (3, 4, 5)] == [1, 0, 0]


def test_history_comes_from_answers_and_never_from_names():
    assert read_study(SAMPLE).history == History()
    answers = {
        "cigarettes_column": "cigarettes_a_day",
        "diabetes_column": "diabetes",
        "hba1c_column": "hba1c",
    }
    assert read_study(SAMPLE, Mapping(answers=answers)).history == History(*answers.values())


@pytest.mark.parametrize(
    ("role", "values", "fault"),
    [
        ("hba1c", (0, 1), "only 0 and 1"),
        ("hba1c", (6, 53), "patient 'b' has '53'"),
        ("cigarettes", (0, 1), "only 0 and 1"),
        ("cigarettes", ("no", "yes"), "not a number"),
        ("diabetes", (1, 2), "patient 'b' has '2'"),
        ("teeth_lost", (1, 2.5), "whole number"),
        ("bone_loss", (0, 1), "only 0 and 1"),
        ("bone_loss", (0.35, 1), "write 0.35 as 35"),
        ("bone_loss", (100, 101), "patient 'b' has '101'"),
    ],
)
def test_a_column_that_cannot_be_that_history_is_refused(role, values, fault, read):
    with pytest.raises(InputError, match=f"'q' cannot hold .*{fault}.*'{role}_column'"):
        read("id,tooth,site,pd,q\na,3,B,3,{}\nb,3,B,2,{}\n".format(*values), answers={f"{role}_column": "q"})
