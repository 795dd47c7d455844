"""Children's surveys as they are typed."""

import numpy as np
import pandas as pd
import pytest

from engine.errors import InputError
from engine.exams.dentition import dentition_of
from engine.reading.samples import SAMPLE_FOLDER, template
from tests.engine.reading.clinic import asks, noted
from tests.engine.reading.test_children_round_trip import FDI, NUMBERINGS

PRIMARY = FDI[32:]
FORM = [*range(17, 10, -1), *range(21, 28), *range(47, 40, -1), *range(31, 38)]


def teeth(study, *wanted, row=0):
    """A letter for each FDI tooth: Sound, Decayed, Filled, Missing, Lost to caries, Unerupted or unknown."""
    mouths = dentition_of(study)
    places = [(row, FDI.index(tooth)) for tooth in wanted]
    return "".join(
        "pSDF"[mouths.findings[at]] if mouths.teeth[at] == 1 else "? MLU"[mouths.teeth[at]] for at in places
    )


def wide(names, *rows, start="id,age", age=7, sep=","):
    """Each row's last cell is repeated to its end."""
    cells = [[at + 1, age, *row, *[row[-1]] * (len(names) - len(row))] for at, row in enumerate(rows)]
    return "\n".join(sep.join(map(str, row)) for row in [[*start.split(","), *names], *cells])


@pytest.mark.parametrize(
    "name", ["{}", "t{}", "Tooth {}", "crown_{}", "dente{}", "who_{}", "d{}", "Zahn {} Befund"]
)
@pytest.mark.parametrize("number", ["{0}", "{1}", "{1}/{0}", "{0}_{1}"])
def test_on_whos_form_a_letter_is_of_the_primary_tooth(name, number, read):
    names = [name.format(number.format(each, each + 40) if each % 10 < 6 else each) for each in FORM]
    study = read(wide(names, "81BDE0AA9", "88abca9"))
    assert teeth(study, 17, 16, 55, 15, 54, 53, 12, 52, 11, 61) == "UDDUFLS?US"
    assert teeth(study, 55, 54, 53, 12, row=1) == "SDDU"
    assert not dentition_of(study).surfaces.any() and list(study.covariates) == ["age"]


@pytest.mark.parametrize(
    "text",
    [
        "child,tooth,code\n1,15,B\n1,14,A\n1,13,D\n1,16,0\n",
        "id;dente;condição\n1;55;cariado\n1;54;hígido\n1;53;obturado\n1;16;hígido\n",
        "id;diente;c;e;o\n1;55;1;0;0\n1;54;0;0;0\n1;53;0;0;1\n1;16;0;0;0\n",
        "id,tooth,D,M,F\n1,A,1,0,1\n1,B,0,0,0\n1,C,0,0,1\n1,3,0,0,0\n",
        "id,tooth,decayed,filled\n1,UR E,yes,no\n1,urd,no,no\n1,URC,no,yes\n1,UR6,no,no\n",
        "id,tooth,Dx\n1,5.5,caries\n1,5.4,sound\n1,5.3,filled\n1,1.6,sound\n",
        "id,tooth,who\n1,55,1\n1,54,0\n1,53,3\n1,16,0\n",
        "id,tooth,crown,root\n1,55/15,B,9\n1,54/14,A,9\n1,53/13,D,9\n1,16,0,1\n",
        "id,quadrant,tooth,status\n1,5,5,decayed\n1,5,4,sound\n1,5,3,filled\n1,1,6,sound\n",
        "id,quadrant,tooth,status\n1,UR,E,decayed\n1,UR,D,sound\n1,UR,C,filled\n1,UR,6,sound\n",
        "id,tooth,dentition,status\n1,UR5,primary,D\n1,UR4,primary,S\n1,UR3,primary,F\n1,UR6,permanent,S\n",
        "id,tooth,tooth_status,who\n1,UR5,primary,1\n1,UR4,primary,0\n1,UR3,primary,3\n1,UR6,permanent,0\n",
        "id,55.0,54.0,53.0,16.0\n1,B,A,D,0.0\n",
        "id,t55,t54,t53,t16\n1,decayed,sound,filled,sound\n",
        "id,D55,D54,D53,D16,F55,F54,F53,F16\n1,1,0,0,0,0,0,1,0\n",
        "id,caries 5.5,caries 5.4,caries 5.3,caries 1.6\n1,D,S,F,S\n",
    ],
)
def test_other_ways_to_write_findings_by_tooth(text, read):
    study = read(text, numbering="fdi")
    assert teeth(study, 55, 54, 53, 16, 26, 65) == "DSFS??"
    assert not dentition_of(study).surfaces.any()


@pytest.mark.parametrize(
    ("start", "cells"), [("id,sex", "AABCDF"), ("serial no,sex", ["sound", "decay", "filled"])]
)
def test_a_row_of_teeth_heads_a_survey_whose_cells_look_like_sites_and_measures(start, cells, read):
    rows = np.random.default_rng(0).choice(list(cells), (25, 20))
    study = read(wide(PRIMARY, *rows, start=start, age="F"))
    assert (dentition_of(study).by_tooth > 0).sum() == 500 and list(study.covariates) == ["sex"]


def test_columns_beside_the_codes_are_not_taken_for_them(read):
    study = read("id,tooth,code,decayed\n1,15,B,1\n1,14,A,0\n", numbering="fdi")
    assert teeth(study, 55, 54, 15, 14) == "DSUU"
    names = [f"{name} {tooth}" for name in ("t", "treatment", "bleeding") for tooth in PRIMARY]
    study = read(wide(names, "B" + "A" * 19 + "20" * 10 + "10"))
    assert teeth(study, 55, 54) == "DS" and list(study.covariates) == ["age"]
    study = read("id,school code,tooth,status\n1,A,55,decayed\n1,A,54,sound\n2,B,55,sound\n2,B,54,sound\n")
    assert teeth(study, 55, 54) == "DS" and list(study.covariates) == ["school code"]
    asks("by_tooth:kode", read, "id,tooth,kode\n1,55,0\n1,54,1\n2,55,3\n2,54,0\n")


def test_the_root_on_the_adults_form_is_no_caries_of_the_crown(read):
    names = [f"{part}{tooth}" for tooth in FDI[:32] for part in ("crown_", "root_")]
    text = wide(names, "8801T0470", age=40)
    asks("caries_codes", read, text)
    assert teeth(read(text, caries_codes="who"), 18, 17, 16, 15) == "USSL"


@pytest.mark.parametrize("name", ["tooth_{}", "{}", "status{}"])
def test_universal_letters_in_the_names_of_columns(name, read):
    study = read(wide([name.format(each) for each in NUMBERINGS["universal"][32:]], "BDA", "A", age=3))
    assert teeth(study, 55, 54, 85, 15, 16) == "DFS??"


@pytest.mark.parametrize("numbering", NUMBERINGS)
def test_yes_and_no_for_each_surface_and_lists_of_surfaces(numbering, read):
    labels = NUMBERINGS[numbering][32:]
    names = [f"{finding}_{tooth}_{surface}" for tooth in labels for surface in "omdbl" for finding in "df"]
    for text in (wide(names, "100010"), wide([f"decayed_{each}" for each in labels], ["OD", ""])):
        assert dentition_of(read(text)).surfaces[0, 32].tolist() == [2, 1, 2, 1, 1]


def test_sound_teeth_alone_stay_by_tooth_and_an_infant_is_examined(read):
    mouths = dentition_of(read("id,tooth,status\n1,55,sound\n1,54,sound\n"))
    assert (mouths.by_tooth.sum(), mouths.surfaces.sum()) == (2, 0)
    for cell in ("not erupted", "8"):
        study = read(wide([f"t{each}" for each in PRIMARY], [cell], age=0.4), caries_codes="who")
        assert teeth(study, *PRIMARY) == "U" * 20 and len(study.examined_rows()) == 1


def test_a_missing_primary_tooth_was_shed_unless_the_file_says_otherwise(read):
    text = "id,age,tooth,status\n1,7,51,missing\n1,7,55,decayed\n1,7,54,sound\n1,7,17,missing\n1,7,61,shed\n"
    assert teeth(read(text), 51, 17, 61) == "UUU"
    assert teeth(read(text, missing_primary="caries"), 51, 61) == "LU"
    asks("missing_primary", read, text.replace("51,missing", "51,extracted"))
    assert teeth(read("id,tooth,d,m,f\n1,55,0,1,0\n1,54,1,0,0\n"), 55) == "L"


@pytest.mark.parametrize("surface", [("", ""), (",surface", ",O")])
def test_unlisted_teeth_are_sound_only_if_a_child_of_that_age_has_them(surface, read):
    rows = "".join(f"{age},{age},55{surface[1]},caries\n" for age in (3, 8, 40))
    text = f"id,age,tooth{surface[0]},status\n{rows}"
    asks("unlisted_surfaces", read, text)
    study = read(text, unlisted_surfaces="sound")
    found = [teeth(study, 55, 54, 51, 11, 14, 16, 17, row=row) for row in range(3)]
    assert found == ["DSS????", "DS?S?S?", "D??SSSS"]
    ageless = read(f"id,tooth{surface[0]},status\n1,55{surface[1]},caries\n", unlisted_surfaces="sound")
    assert teeth(ageless, 54, 11, 16) == "S??"


def test_no_in_every_column_gives_a_toddler_no_permanent_teeth(read):
    study = read(wide([f"decayed_{each}" for each in FDI[::-1]], "10", age=3))
    assert teeth(study, 85, 84, 11, 16) == "DSUU"


@pytest.mark.parametrize(
    ("labels", "age"), [(range(1, 21), ""), ([each - 40 for each in PRIMARY], ""), ([15, 14, 13, 41], 3)]
)
def test_numbers_that_may_be_of_primary_teeth_are_asked_about(labels, age, read):
    text = wide([f"t{each}" for each in labels], ["decayed", "filled", "sound"], age=age)
    asks("dentition", read, text)
    assert teeth(read(text, dentition="primary"), 55, 54, 53, 15) == "DFS?"
    assert read(text, dentition="permanent").primary is None


@pytest.mark.parametrize("name", ["{1}/{0}", "t{0}"])
@pytest.mark.parametrize("ages", [(5, 12), (5, 12, 40), (5, *[40] * 20)])
def test_a_survey_of_several_ages_in_digits_is_read_by_age(name, ages, read):
    names = [name.format(each, each + 40) if each % 10 < 6 else f"t{each}" for each in FORM]
    rows = [
        [row, age, *(8 if age < 6 and each % 10 > 5 else int(each == 15) for each in FORM)]
        for row, age in enumerate(ages)
    ]
    text = pd.DataFrame(rows, columns=["id", "age", *names]).to_csv(index=False)
    text = text if "t15" in names else text.replace("t", "")
    asks("dentition", read, text, caries_codes="who")
    study = read(text, caries_codes="who", dentition="by_age")
    assert [teeth(study, 55, 51, 15, 16, row=row) for row in (0, 1)] == ["DS?U", "??DS"]
    assert noted(study, "6 to 11")
    study = read(text, caries_codes="who", dentition="primary")
    assert teeth(study, 55, row=1) == "D" and noted(study, "primary teeth: ")


def test_d_and_f_alone_are_whos_if_the_user_says_so(read):
    text, sound = "id,age,tooth,status\n1,5,55,D\n1,5,54,F\n", {"unlisted_surfaces": "sound"}
    assert teeth(read(text, **sound), 55, 54) == "DF"
    assert teeth(read(text, caries_codes="who", **sound), 55, 54) == "FS"
    asks("caries_codes", read, text.replace("status", "who_code"))
    assert teeth(read(text.replace("status", "who_code"), caries_codes="own", **sound), 55, 54) == "DF"
    adult = read("id,tooth,status\n1,46,D\n1,45,F\n", caries_codes="who", **sound)
    assert teeth(adult, 46, 45) == "DF" and noted(adult, "not WHO's letters")


def test_small_letters_beside_capitals_may_be_primary_teeth(read):
    names = [f"t{each}" for each in FORM if each % 10 < 7]
    row = ["D", "d", "f", "s", "S"]
    for age in (7, ""):
        asks("small_letters", read, wide(names, row, age=age))
    assert teeth(read(wide(names, row), small_letters="primary"), 16, 55, 54, 53, 15, 12) == "DDFSUS"
    for study in (read(wide(names, row), small_letters="same"), read(wide(names, row, age=40))):
        assert teeth(study, 16, 15, 14, 55) == "DDF?"
    with pytest.raises(InputError, match=r"row 2, column 't16'.* first molar"):
        read(wide(names, "ddS"), small_letters="primary")


def test_whos_letters_on_teeth_1_to_20(read):
    text = wide([f"t{each}" for each in range(1, 21)], "BDA", age=5)
    asks("dentition", read, text)
    assert teeth(read(text, dentition="primary"), 55, 54, 85, 16) == "DFS?"


def by_rows(*mouths):
    rows = [
        f"{row},{tooth},{code}\n"
        for row, codes in enumerate(mouths)
        for tooth, code in zip(PRIMARY, codes.ljust(20, codes[-1]), strict=True)
    ]
    return "id,tooth,code\n" + "".join(rows)


@pytest.mark.parametrize("infants", ["-", "8 -"])
def test_infants_do_not_hide_whos_letters(infants, read):
    assert teeth(read(by_rows("BA", *infants)), 55, 54) == "DS"


@pytest.mark.parametrize("stray", ["Q", "H"])
@pytest.mark.parametrize("codes", ["BA", "BCDEA"])
def test_a_stray_among_whos_letters_is_asked_about(stray, codes, read):
    text = by_rows(stray + codes)
    asks(f"caries:{stray}", read, text)
    assert teeth(read(text, answers={f"caries:{stray}": "filled"}), 55, 54, 85) == "FDS"


def test_one_code_on_every_tooth(read):
    asks("caries_codes", read, by_rows("B", "B"))
    assert teeth(read(by_rows("B", "B"), caries_codes="who"), *PRIMARY) == "D" * 20


def test_age_groups_do_not_make_children_of_adults(read):
    study = read("id,age,tooth,surface,status\n1,2,2,O,caries\n1,2,30,O,filled\n", unlisted_surfaces="sound")
    assert study.caries.measured_teeth.sum() == 28


def test_a_primary_dentition_in_an_adult_is_read_with_a_note(read):
    study = read(wide([f"t{each}" for each in PRIMARY], "BA", age=40))
    assert teeth(study, 55) == "D" and noted(study, "An adult has many primary teeth")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,tooth,code\n1,55,A\n1,46,B\n", "row 3, column 'code': 'B' .* lower right first molar"),
        (
            "id,tooth,dentition,status\n1,45,primary,sound\n1,46,primary,decayed\n",
            "row 3, column 'dentition'",
        ),
        ("id,tooth,who\n1,55,A\n1,54,Z\n", "row 3, column 'who': 'Z' is not a known caries status"),
        ("id,tooth,status\n1,55,sound\n1,54,sound\n1,56,decayed\n", "row 4, column 'tooth': '56'"),
        (wide([f"t{each}" for each in [*PRIMARY, 56]], "BA"), "column 't56': '56' is not a tooth"),
        ("id,tooth,status\n1,55,sound\n1,55,decayed\n", "row 3, .* duplicate"),
    ],
)
def test_the_message_gives_the_row(text, message, read):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_second_examiner_keeps_their_own_findings_by_tooth(read):
    study = read("id,examiner,tooth,who\n1,x,55,B\n1,x,54,A\n1,y,55,D\n1,y,54,A\n")
    assert (teeth(study, 55), teeth(study.repeats, 55)) == ("D", "F")


def test_icdas_codes_are_kept(read):
    text = (
        "id,tooth,surface,icdas,filled\n1,55,O,2,no\n1,55,M,03,no\n1,55,D,0,yes\n1,55,B,45,yes\n1,54,O,99,\n"
    )
    asks("icdas_cut_off", read, text)
    study = read(text, icdas_cut_off="3")
    np.testing.assert_equal(dentition_of(study).icdas[0, 32], [2, 3, 30, 45, np.nan])
    assert dentition_of(study).surfaces[0, 32].tolist() == [1, 2, 3, 2, 0]
    assert teeth(study, 54) == "U" and noted(study, "restoration code 3")


def test_the_childrens_template_is_read_once_filled_in(read):
    blank = pd.read_csv(SAMPLE_FOLDER / "template_children.csv")
    assert blank.to_csv() == template("children").to_csv()
    status = np.where(blank["tooth"].str.isalpha(), "sound", "")
    study = read(blank.assign(patient_id="A1", age=4, status=status).to_csv(index=False))
    assert teeth(study, *PRIMARY, 11, 16) == "S" * 20 + "??"
