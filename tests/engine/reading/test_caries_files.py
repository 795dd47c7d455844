"""Caries codes as clinics and NHANES write them."""

import pytest

from engine.exams.findings import ToothState
from engine.reading.vocabulary.states import surface_state
from tests.engine.reading.clinic import asks, at, noted


def test_decayed_missing_and_filled_columns(read):
    study = read("id,tooth,surface,D,M,F\n1,3,O,1,0,1\n1,3,M,0,0,1\n1,3,D,0,0,0\n1,4,O,0,1,0\n")
    assert study.caries.surfaces[0, 2].tolist() == [2, 3, 1, 0, 0]
    assert study.caries.teeth[0, 3] == ToothState.LOST_TO_CARIES
    assert noted(study, "no stated cause")


def test_a_list_of_findings_asks_about_the_other_surfaces(read):
    text = "id,tooth,surfaces,condition\n1,3,MOD,amalgam\n1,3,O,caries\n1,4,,missing\n"
    asks("unlisted_surfaces", read, text)
    exam = read(text, unlisted_surfaces="sound").caries
    assert exam.surfaces[0, 2].tolist() == [2, 3, 3, 1, 1]
    assert exam.teeth[0, :5].tolist() == [0, 1, 1, 2, 1]


def test_numbered_caries_codes_and_the_icdas_cut_off_are_asked_about(read):
    text = "id,tooth,O,M,D,B,L\n1,3,0,1,2,3,6\n"
    asks("caries_codes", read, text)
    assert read(text, caries_codes="who").caries.surfaces[0, 2].tolist() == [1, 2, 2, 3, 1]
    asks("icdas_cut_off", read, text, caries_codes="icdas")
    assert read(text, caries_codes="icdas", icdas_cut_off="3").caries.surfaces[0, 2].tolist() == [
        1,
        1,
        1,
        2,
        2,
    ]


def test_nhanes_as_pandas_exports_it(read):
    study = read(
        "SEQN,OHX03CTC,OHX03CSC,OHX03DI,OHX04DI,OHX03SE,OHX03LAS,OHX03LAM\n1.0,b'Z',b'06',5.0,2.0,b'13',5.397605346934028e-79,4.0\n",
        "SEQN,SMQ020,DMDHHSIZ\n1,9,7\n2,1,2\n",
    )
    assert study.caries.surfaces[0, 2].tolist() == [3, 1, 1, 1, 2]
    assert (at(study, "cal", 3, "MB"), at(study, "cal", 3, "B")) == (0, 4)
    assert study.covariates.iloc[0].dropna().to_dict() == {"DMDHHSIZ": 7, "sealant": 1, "fluorosis": 1.25}


def test_nhanes_surface_codes_saved_as_numbers_are_asked_about(read):
    asks("surface_codes_as_numbers", read, "SEQN,OHX03CTC,OHX03CSC\n1,Z,6.0\n2,S,\n")


@pytest.mark.parametrize(
    ("phrase", "state"),
    [
        ("Missing, not due to caries", "missing_other"),
        ("Extracted (ortho)", "missing_other"),
        ("Lost due to decay", "missing_caries"),
        ("Filled without decay", "filled"),
        ("Restoration with secondary caries", "decayed"),
        ("Not carious", "sound"),
        ("Filled due to caries", None),
        ("Restored cavity", None),
        ("Missing filling", None),
        ("Arrested caries", None),
    ],
)
def test_a_phrase_is_understood_whole_or_not_at_all(phrase, state):
    assert surface_state(phrase) == state


@pytest.mark.parametrize(
    "text",
    [
        "id,tooth,surface,status\n1,3,O,0 - Sound\n1,3,L,1 - Filled\n1,4,O,2 - Lost to caries\n",
        "id,tooth,surface,code (0=sound; 1=filled; 2=lost to caries)\n1,3,O,0\n1,3,L,1\n1,4,O,2\n",
        "id,tooth,surface,Dx\n1,3,O,Healthy\n1,3,L,Filling\n1,4,O,Lost due to decay\n",
        "id,tooth,surface,status\n1,3,O,S\n1,3,L,F\n1,4,O,M\n1,5,O,D\n",
        "id,tooth,surface,DS,MS,FS\n1,3,O,0,0,0\n1,3,L,0,0,1\n1,4,O,0,1,0\n",
        "id,tooth,surface,ICDAS restoration,ICDAS caries\n1,3,O,2,0\n1,3,L,4,0\n1,3,M,,\n1,4,O,9,7\n",
        "id,tooth,Occ,Mes,Dis,Buc,Pal\n1,3,sound,,,,filled\n1,4,missing_caries,,,,\n",
    ],
)
def test_other_ways_to_write_the_same_findings(text, read):
    exam = read(text).caries
    assert exam.surfaces[0, 2].tolist() == [1, 0, 0, 0, 3]
    assert exam.teeth[0, 3] == ToothState.LOST_TO_CARIES
