"""What the cells of a periodontal exam mean, and which teeth are there."""

import numpy as np
import pytest

from engine.errors import InputError
from engine.exams.findings import ToothState
from tests.engine.reading import clinic
from tests.engine.reading.clinic import ARRAYS, asks, at, noted, table, tooth_state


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
    ("name", "yes", "no"),
    [("BOP (0=yes; 1=no)", 0, 1), ("BOP [no = 2 / yes = 1]", 1, 2), ("BOP", "2 - Yes", "1 - No")],
)
def test_a_legend_says_what_the_codes_mean(name, yes, no, read):
    study = read(f"id,tooth,site,{name}\n1,3,B,{yes}\n1,3,L,{no}\n")
    assert [at(study, "bop", 3, code) for code in "BL"] == [1, 0]


def test_doubtful_bleeding_marks_are_asked_about(read):
    asks("bop:1", read, "id,tooth,site,bop (0 = yes)\n1,3,B,0\n1,3,L,1\n")
    asks("bop:x", read, "id,tooth,site,bop\n1,3,B,0\n1,3,L,x\n")


def test_a_list_of_the_sites_that_bled_asks_about_the_others(read):
    rows = table("site")
    files = [
        part.to_csv(index=False)
        for part in (rows.drop(columns="bop"), rows.query("bop == 1").drop(columns=["cal", "ppd"]))
    ]
    asks("unlisted_bleeding", read, *files)
    bop = read(*files, unlisted_bleeding="no").periodontal.bop
    probed = ~np.isnan(ARRAYS[1])
    np.testing.assert_array_equal(bop[probed], np.nan_to_num(ARRAYS[2])[probed])


def test_millimetres_may_be_spelled_out_and_other_units_are_refused(read):
    assert at(read("id,tooth,site,ppd\n1,3,B,4 mm\n"), "ppd", 3, "B") == 4
    with pytest.raises(InputError, match=r"a.csv, column 'PD \(cm\)' is in 'cm'"):
        read("id,tooth,site,PD (cm)\n1,3,B,0.4\n1,3,L,0.2\n")


def test_minus_zero_is_stored_as_zero(read):
    assert not np.signbit(at(read("id,tooth,site,cal\n1,3,B,-0.0\n1,3,L,1\n"), "cal", 3, "B"))


def test_implants_are_found_in_a_column_of_any_name(read):
    text = "id,tooth,site,ppd,Kind\n1,3,B,4,Implant\n1,4,B,2,Tooth\n"
    assert [tooth_state(read(text), tooth) for tooth in (3, 4)] == [2, 1]
    planned = text.replace("Tooth", "watch")
    asks("implants:Kind", read, planned)
    assert [tooth_state(read(planned, answers={"implants:Kind": each}), 3) for each in ("yes", "no")] == [
        2,
        1,
    ]


def test_a_patient_of_one_site_is_pointed_out(read):
    assert noted(read(table("site").to_csv(index=False) + "0O1,16,B,1,1,0\n"), "'0O1'. Check")
