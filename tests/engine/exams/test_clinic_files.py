"""The habits of clinics, REDCap, statistical packages and practice software, one by one."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from engine.exams.mapping import Mapping
from engine.exams.reading import read_study, understand
from engine.exams.study import Survey, ToothState
from tests.engine.exams import clinic
from tests.engine.exams.clinic import asks, at, noted, tooth_state

ARRAYS, _, ROWS = clinic.probings(np.random.default_rng(3))


def table(shape, sites=clinic.CODES, measures=("cal", "ppd", "bop"), teeth=clinic.FDI, **options):
    return clinic.shaped(ROWS, shape, teeth, sites, measures, **options)


@pytest.mark.parametrize(
    ("pattern", "measures"),
    [
        ("{measure}{tooth}{site}", ("cal", "pd", "bop")),
        ("{site}{tooth}{measure}", ("CAL", "PD", "BOP")),
        ("{measure}{site}{tooth}", ("cal", "pd", "bop")),
        ("t{tooth}.{site}.{measure}", ("loa", "ppd", "bleed")),
        (
            "Tooth #{tooth} {site}: {measure}",
            ("Clinical attachment level (mm)", "Probing pocket depth", "Bleeding on probing (0/1)"),
        ),
        ("v1_{measure}_{tooth}_{site}", ("cal", "pd", "bop")),
        ("{measure}_{tooth}_{site}_baseline", ("cal", "pd", "bop")),
        ("perio_{measure}_{tooth}{site}_t0", ("cal", "pd", "bop")),
        ("{measure} {tooth} {site}", ("NIC", "Profundidad de sondaje", "Sangrado")),
    ],
)
@pytest.mark.parametrize("sites", clinic.SITE_WORDS[1:3])
def test_names_of_wide_columns(pattern, measures, sites, read):
    clinic.assert_probings(
        read(table("patient", sites, measures, pattern=pattern).to_csv(index=False)), ARRAYS
    )


@pytest.mark.parametrize(
    ("shape", "pattern"),
    [
        ("site", ""),
        ("tooth", ""),
        *(
            ("patient", each)
            for each in ("{measure}_{tooth}_{site}", "{measure}{tooth}{site}", "{measure}_s{site}_t{tooth}")
        ),
    ],
)
def test_numbered_sites_are_asked_about(shape, pattern, read):
    text = table(shape, list("321654"), pattern=pattern).to_csv(index=False)
    asks("site_order", read, text)
    asks("site_order", read, text, site_order="MB,B,DB")
    clinic.assert_probings(read(text, site_order="MB,B,DB,ML,L,DL"), ARRAYS)


def test_sites_numbered_along_the_chart_flip_at_the_midline(read):
    study = read(
        "id,tooth,pd1,pd2,pd3,pd4,pd5,pd6\n1,8,1,2,3,4,5,6\n1,9,1,2,3,4,5,6\n", site_order="right_to_left"
    )
    assert [at(study, "ppd", tooth, code) for tooth in (8, 9) for code in ("MB", "ML")] == [3, 6, 1, 4]


def test_teeth_that_fit_two_numberings_are_asked_about(read):
    text = "id,tooth,site,ppd\n1,11,MB,5\n1,12,DB,3\n1,24,B,2\n"
    asks("numbering", read, text)
    assert at(read(text, numbering="fdi"), "ppd", 8, "MB") == 5
    assert at(read(text, numbering="universal"), "ppd", 11, "MB") == 5
    assert at(read(text.replace("tooth", "Tooth (FDI)")), "ppd", 8, "MB") == 5


def test_one_mistyped_tooth_does_not_settle_the_numbering(read):
    upper = table("site").query("tooth < 30").to_csv(index=False)
    asks("numbering", read, upper + "000,19,B,1,1,0\n")


def test_teeth_counted_from_1_to_28_are_asked_about(read):
    teeth = [tooth - 1 if tooth < 16 else tooth - 3 for tooth in clinic.UNIVERSAL]
    text = table("site", teeth=teeth).to_csv(index=False)
    asks("numbering", read, text)
    clinic.assert_probings(read(text, numbering="sequential"), ARRAYS)


def test_a_quadrant_beside_the_position(read):
    rows = table("site")
    rows = rows.assign(quadrant=rows["tooth"] // 10, tooth=rows["tooth"] % 10)
    clinic.assert_probings(read(rows.to_csv(index=False)), ARRAYS)


def test_third_molars_and_primary_teeth_are_counted(read):
    study = read("id,tooth,site,ppd\n1,18,B,5\n1,55,B,3\n1,47,B,2\n")
    assert np.nansum(study.periodontal.ppd) == 2
    assert noted(study, "third molars") and noted(study, "primary teeth")


def test_columns_that_only_look_like_findings(read):
    rows = table("site").rename(columns={"site": "Location"})
    person = rows["id"].astype(int)
    rows = rows.assign(
        site=person % 2 + 1, mean_ppd=person + 2.5, PD_stage=person, implant=person % 2, ALB=person + 40,
        status=np.where(person > 0, "case", "control"), plaque=rows.index % 2, teeth=person + 20,
    )  # fmt: skip
    study = read(rows.to_csv(index=False))
    clinic.assert_probings(study, ARRAYS)
    assert list(study.covariates) == [
        "site",
        "mean_ppd",
        "PD_stage",
        "implant",
        "ALB",
        "status",
        "teeth_in_file",
    ]


def test_summaries_beside_the_sites_of_a_tooth_are_not_sites(read):
    rows = table("tooth")
    rows = rows.assign(ppd=rows["ppd_B"] + 1, max_cal=rows["cal_B"], mobility=rows.index % 3)
    clinic.assert_probings(read(rows.to_csv(index=False)), ARRAYS)


def test_a_sheet_per_measure_and_a_row_per_measure(read):
    rows = table("measure")
    files = [
        clinic.Upload(f"{name}.csv", part.drop(columns="measure").to_csv(index=False))
        for name, part in rows.groupby("measure")
    ]
    clinic.assert_probings(read_study(files), ARRAYS)
    asks("measure:a.csv", read, files[0].content)
    melted = table("site").melt(["id", "tooth", "site"])
    clinic.assert_probings(read(melted.to_csv(index=False)), ARRAYS)


def test_recession_is_added_and_a_margin_is_asked_about(read):
    text = "id,tooth,site,pd,recession\n1,3,B,3,2\n1,3,MB,4,0\n1,3,DB,2,-3\n"
    assert [at(read(text), "cal", 3, code) for code in ("B", "MB", "DB")] == [5, 4, -1]
    text = text.replace("recession", "Gingival margin")
    asks("margin_sign", read, text)
    assert at(read(text, margin_sign="negative"), "cal", 3, "B") == 1
    settled = read("id,tooth,site,pd,gm,cal\n1,3,B,3,-2,5\n1,3,L,3,1,2\n2,3,B,3,-1,\n")
    assert at(settled, "cal", 3, "B", patient=1) == 4


@pytest.mark.parametrize(
    "codes", [("x", ""), ("Ja", "nein"), ("Sí", "No"), ("+", "-"), ("TRUE", "FALSE"), ("1", "")]
)
def test_bleeding_in_words_and_marks(codes, read):
    rows = table("site")
    clinic.assert_probings(
        read(rows.assign(bop=rows["bop"].map({1: codes[0], 0: codes[1]})).to_csv(index=False)), ARRAYS
    )


def test_bleeding_as_1_and_2_is_asked_about(read):
    rows = table("site")
    text = rows.assign(bop=rows["bop"] + 1).to_csv(index=False)
    asks("bop_yes", read, text)
    clinic.assert_probings(read(text, bop_yes="2"), ARRAYS)


def test_missing_teeth_written_as_zeros_are_asked_about(read):
    text = table("tooth").fillna(0).to_csv(index=False)
    asks("zero_teeth", read, text)
    clinic.assert_probings(read(text, zero_teeth="absent"), ARRAYS)


def test_a_status_column_and_implants(read):
    text = "id,tooth,site,ppd,status\n1,3,B,4,implant\n1,4,B,,present\n"
    text += "1,5,B,,missing\n1,6,B,2,present\n1,7,B,,unknown\n"
    study = read(text)
    assert [tooth_state(study, tooth) for tooth in range(3, 8)] == [2, 1, 2, 1, 0]
    assert np.nansum(study.periodontal.ppd) == 2
    asks("missing_but_measured", read, text + "1,8,B,3,missing\n")


def test_partial_mouth_designs_have_no_missing_teeth(read):
    rows = clinic.shaped(
        clinic.probings(np.random.default_rng(1), 8)[2],
        "site",
        clinic.FDI,
        clinic.CODES,
        ["cal", "ppd", "bop"],
    )
    index_teeth = rows[rows["tooth"].isin([16, 21, 24, 36, 41, 44])]
    halves = rows[(rows["tooth"] // 10 + rows["id"].astype(int)) % 2 == 0]
    for part in (index_teeth, halves):
        study = read(part.to_csv(index=False))
        assert noted(study, "Partial-mouth")
        assert not (study.periodontal.teeth == ToothState.MISSING).any()
    assert (read(halves.to_csv(index=False), unmeasured_tooth="missing").periodontal.teeth != 0).all()


@pytest.mark.parametrize(
    ("column", "later", "earlier"),
    [
        ("visit", "10", "2"),
        ("Visit", "3 months", "6 weeks"),
        ("visit", "Follow-up", "Baseline"),
        ("exam_date", "2024-01-02", "2023-11-30"),
        ("Date", "02.01.2024", "30.11.2023"),
        ("date", "1/20/2024", "2/13/2023"),
    ],
)
def test_the_first_visit_is_read_unless_another_is_chosen(column, later, earlier, read):
    rows = [f"1,{later},3,B,2,51", f"1,{later},4,B,2,51", f"1,{earlier},3,B,6,50", f"2,{later},3,B,3,70"]
    header = f"id,{column},tooth,site,ppd,age\n"
    for files in ([header + "\n".join(rows)], [header + "\n".join(rows[:2]), header + "\n".join(rows[2:])]):
        study = read(*files)
        assert np.nansum(study.periodontal.ppd, axis=1).tolist() == [6, 3]
        assert study.covariates["age"].tolist() == [50, 70]
        assert noted(study, "first exam")
        assert np.nansum(read(*files, visit="last").periodontal.ppd, axis=1).tolist() == [4, 3]


def test_dates_are_asked_about_only_where_it_matters(read):
    text = "id,date,tooth,site,ppd\n1,01/02/2024,3,B,2\n1,02/01/2024,3,B,6\n"
    asks("dates", read, text)
    assert at(read(text, dates="day_first"), "ppd", 3, "B") == 6


def test_an_exam_over_two_days_is_one_exam(read):
    rows = table("site")
    rows["date"] = np.where(rows["tooth"] < 30, "2024-03-01", "2024-03-08")
    clinic.assert_probings(read(rows.to_csv(index=False)), ARRAYS)


def test_visits_side_by_side_are_asked_about(read):
    text = "id,tooth,site,pd_baseline,pd_6mo\n1,3,B,6,3\n1,3,L,5,2\n"
    asks("set:ppd", read, text)
    assert at(read(text, answers={"set:ppd": "6 mo"}), "ppd", 3, "B") == 3


def test_a_redcap_export_with_events_and_tick_boxes(read):
    wide = table("patient", [code.lower() for code in clinic.CODES]).rename(columns={"id": "record_id"})
    boxes = [name for name in wide if name.startswith("bop")]
    wide[boxes] = wide[boxes].fillna(0)
    wide = wide.rename(columns={name: "___".join(name.rsplit("_", 1)) for name in boxes})
    enrolment = pd.DataFrame(
        {"record_id": wide["record_id"], "redcap_event_name": "enrollment_arm_1", "age": [30, 40, 50]}
    )
    later = wide.assign(redcap_event_name="month_6_arm_1", ppd_16_b=19)
    export = pd.concat([enrolment, later, wide.assign(redcap_event_name="month_1_arm_1")]).assign(
        perio_complete=2
    )
    study = read(export.to_csv(index=False))
    clinic.assert_probings(study, ARRAYS)
    assert study.covariates["age"].tolist() == [30, 40, 50]


def test_a_redcap_export_with_a_repeating_form_per_tooth(read):
    teeth = table("tooth").assign(redcap_repeat_instrument="perio")
    teeth["redcap_repeat_instance"] = teeth.groupby("id").cumcount() + 1
    export = pd.concat([pd.DataFrame({"id": ["000", "001", "002"], "smoker": [0, 1, 0]}), teeth])
    study = read(export.rename(columns={"id": "record_id"}).to_csv(index=False))
    clinic.assert_probings(study, ARRAYS)
    assert study.covariates["smoker"].tolist() == [0, 1, 0]


def test_spss_labels_say_what_names_and_codes_mean(tmp_path):
    rows = table("site", [1, 2, 3, 4, 5, 6], ("v1", "v2", "v3")).astype({"tooth": int})
    rows = rows.assign(v3=2 - rows["v3"], v2=rows["v2"].fillna(88), sex=rows["id"].astype(int) % 2 + 1)
    pyreadstat.write_sav(
        rows,
        tmp_path / "exams.sav",
        column_labels={
            "v1": "Attachment loss (mm)",
            "v2": "Pocket depth",
            "v3": "Bleeding on probing",
            "sex": "Sex",
        },
        variable_value_labels={
            "site": dict(enumerate(clinic.SITE_WORDS[3], 1)),
            "v2": {88: "Not measured"},
            "v3": {1: "Yes", 2: "No"},
            "sex": {1: "male", 2: "female"},
        },
    )
    study = read_study(tmp_path / "exams.sav")
    clinic.assert_probings(study, ARRAYS)
    assert (study.covariates["sex"].tolist(), study.labels["sex"]) == (["male", "female", "male"], "Sex")


def test_open_dental(read):
    measures = """\
PerioMeasureNum,PerioExamNum,SequenceType,IntTooth,ToothValue,MBvalue,Bvalue,DBvalue,MLvalue,Lvalue,DLvalue
1,8,4,3,-1,6,2,3,4,-1,5
2,8,2,3,-1,105,1,0,-1,-1,2
3,8,6,3,-1,5,4,0,0,0,1
4,8,5,4,1,-1,-1,-1,-1,-1,-1
5,8,0,3,2,-1,-1,-1,-1,-1,-1
6,8,4,14,-1,2,2,2,2,2,2
7,7,4,3,-1,9,9,9,9,9,9
"""
    study = read(measures, "PerioExamNum,PatNum,ExamDate\n7,42,2024-05-01\n8,42,2023-05-01\n")
    assert study.ids == ("42",)
    sites = ("MB", "B", "DB", "ML", "L", "DL")
    np.testing.assert_array_equal([at(study, "cal", 3, code) for code in sites], [1, 3, 3, np.nan, np.nan, 7])
    np.testing.assert_array_equal([at(study, "bop", 3, code) for code in sites], [1, 0, 0, 0, np.nan, 1])
    assert (at(study, "bop", 14, "B"), tooth_state(study, 4)) == (0, ToothState.MISSING)
    assert read(measures).ids == ("8", "7")


def test_ids_that_lost_their_zeros_are_asked_about(read):
    exams, people = (
        "id,tooth,site,ppd\n007,3,B,2\n100,3,B,2\n",
        "id,age,sampling_weight\n7,50,2.5\n100,60,1\n",
    )
    asks("leading_zeros", read, exams, people)
    study = read(exams, people, leading_zeros="same")
    assert (study.ids, study.covariates["age"].tolist()) == (("007", "100"), [50, 60])
    assert study.survey == Survey(weight="sampling_weight")


def test_one_patients_chart_needs_no_id(read):
    study = read(
        "tooth,site,ppd\n3,B,2\n3,L,4\n", "tooth,site,ppd\n3,B,5\n3,L,1\n", no_patient_column="one_patient"
    )
    assert (study.ids, at(study, "ppd", 3, "B", patient=1)) == (("a", "b"), 5)


def test_corrections_are_saved_and_reused(tmp_path):
    upload = clinic.Upload("a.csv", "Wer,Z,Wo,Tiefe,cal\nA,3,bukkal,4,1\nA,3,innen,5,2\n")
    assert understand(upload).study is None
    columns = {"Wer": "patient", "Z": "tooth", "Wo": "site", "Tiefe": "ppd", "cal": "ignore"}
    (tmp_path / "clinic.json").write_text(Mapping(columns=columns, answers={"site:innen": "L"}).to_json())
    reading = understand(upload, tmp_path / "clinic.json")
    assert {name: str(role) for name, role in reading.tables[0].roles.items()} == columns
    assert (reading.study.periodontal.measures, at(reading.study, "ppd", 3, "L")) == (("ppd",), 5)


def _per_side(rows):
    ends = rows["site"].str[0].map({"D": "distal", "M": "mesial"}).fillna("mid")
    rows = rows.assign(side=rows["site"].str[-1], end=ends)
    wide = rows.pivot(index=["id", "tooth", "side"], columns="end", values=["cal", "ppd", "bop"])
    return wide.set_axis(["_".join(name) for name in wide], axis=1).reset_index()


DISTRACTIONS = {
    "row numbers called id": lambda rows: rows.rename(columns={"id": "hospital_no"}).assign(ID=rows.index),
    "a sample id": lambda rows: rows.assign(sample_id=rows.index),
    "the study's own id": lambda rows: rows.assign(study_id="NCT1"),
    "patient as yes or no": lambda rows: rows.assign(patient=rows["id"].astype(int) % 2),
    "an index of teeth": lambda rows: rows.rename(columns={"tooth": "FDI"}).assign(
        tooth_id=rows.index // 6 % 28 + 1
    ),
    "an index of sites": lambda rows: rows.assign(site_id=rows.index % 168 + 1, position=rows.index % 6 + 1),
    "left and right": lambda rows: rows.assign(side=np.where(rows["tooth"] // 10 % 3 == 1, "R", "L")),
    "flags for deep sites": lambda rows: rows.assign(pd4=rows["ppd"] >= 4, **{"PD>=5": rows["ppd"] >= 5}),
    "a time stamp per row": lambda rows: rows.assign(time=rows.index),
    "french": lambda rows: rows.rename(columns={"cal": "Niveau d'attache", "ppd": "Profondeur de la poche"}),
    "run-on names": lambda rows: rows.rename(
        columns={"cal": "clinicalattachmentlevel", "bop": "bleedingonprobing"}
    ),
    "a row per side": _per_side,
}


@pytest.mark.parametrize("name", DISTRACTIONS)
def test_misleading_columns(name, read):
    clinic.assert_probings(read(DISTRACTIONS[name](table("site")).to_csv(index=False)), ARRAYS)


def test_findings_of_different_dates_in_different_tables_are_both_kept(read):
    depths = table("site").drop(columns="bop").assign(date="2024-01-01")
    bleeding = table("site").drop(columns=["cal", "ppd"]).assign(date="2024-02-01")
    clinic.assert_probings(read(depths.to_csv(index=False), bleeding.to_csv(index=False)), ARRAYS)
