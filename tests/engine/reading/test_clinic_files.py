"""How clinics name and lay out their columns, teeth and sites."""

import numpy as np
import pytest

from engine.exams.study import Survey
from engine.reading.common.mapping import Mapping
from engine.reading.understanding import read_study, understand
from tests.engine.reading import clinic
from tests.engine.reading.clinic import ARRAYS, asks, at, noted, table


@pytest.mark.long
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


def test_a_jaw_and_a_side_beside_the_position(read):
    rows = table("site")
    quadrant = rows["tooth"] // 10
    rows = rows.assign(
        arch=np.where(quadrant < 3, "Maxilla", "Mandible"),
        side=np.where(quadrant % 3 == 1, "R", "L"),
        tooth=rows["tooth"] % 10,
    )
    clinic.assert_probings(read(rows.to_csv(index=False)), ARRAYS)


@pytest.mark.parametrize(
    "text",
    [
        "id,tooth,site,Depth (margin to pocket base),Recession (CEJ to margin)\n1,3,B,4,1\n",
        "id,tooth,site,Gingival margin to base of pocket,cal\n1,3,B,4,5\n",
        "id,tooth,site,ppd,rec,CAL gain\n1,Upper right first molar,Straight buccal,4,1,2\n"
        "1,Upper right first molar,L,4,1,3\n",
        "id,tooth,site,parameter,result\n1,3,B,PD,4\n1,3,B,CAL,5\n",
        "id,Tooth number 3: PD B,Tooth number 3: CAL B\n1,4,5\n",
    ],
)
def test_wordy_names(text, read):
    assert [at(read(text), measure, 3, "B") for measure in ("ppd", "cal")] == [4, 5]
