"""NCHS's rules for the weights of stacked cycles."""

import pytest

from engine.clinical.filters import keep_patients
from engine.clinical.summary import summarise
from engine.errors import InputError
from engine.reading.understanding import read_study

WEIGHTS = {"WTMEC2YR": 600, "WTMEC4YR": 300, "WTMECPRP": 1300}


def cycle(code, *weights, status="S", coded=True):
    """A table of one person, whose number is the cycle's."""
    columns = {"SEQN": code, "OHX02TC": 2, "OHX02CTC": status, **({"SDDSRVYR": code} if coded else {})}
    columns |= {name: WEIGHTS.get(name, 50) for name in weights}
    return "\n".join(",".join(map(str, row)) for row in (columns, columns.values()))


FIRST, SECOND = (cycle(code, "WTMEC2YR", "WTMEC4YR") for code in (1, 2))
PRE_PANDEMIC = cycle(66, "WTMECPRP", status="E")


@pytest.mark.parametrize(
    ("tables", "name", "weights", "note"),
    [
        ([FIRST], "WTMEC2YR", [600], "WTMEC2YR, as it stands, for 1999-2000"),
        ([PRE_PANDEMIC], "WTMECPRP", [1300], "WTMECPRP, as it stands, for 2017-2020"),
        ([cycle(9, "WTINT2YR")], "WTINT2YR", [50], "WTINT2YR, as it stands"),
        ([FIRST, SECOND], "WTMEC4YR", [300, 300], "WTMEC4YR, as it stands, for 1999-2002"),
        ([SECOND, cycle(3, "WTMEC2YR")], "survey_weight", [300, 300], "2/4 of WTMEC2YR for 2001-2002"),
        (
            [FIRST, SECOND, cycle(5, "WTMEC2YR"), cycle(6, "WTMEC2YR", "WTINT2YR")],
            "survey_weight",
            [150] * 4,
            "4/8 of WTMEC4YR for 1999-2002; 2/8 of WTMEC2YR for 2007-2008; 2/8 of WTMEC2YR for 2009-2010",
        ),
        (
            [cycle(9, "WTMEC2YR"), PRE_PANDEMIC],
            "survey_weight",
            [600 * 2 / 5.2, 800],
            "2/5.2 of WTMEC2YR for 2015-2016; 3.2/5.2 of WTMECPRP for 2017-2020",
        ),
        (
            [cycle(9, "WTMEC2YR", coded=False), cycle(66, "WTMECPRP", coded=False)],
            "survey_weight",
            [600 * 2 / 5.2, 800],
            "3.2/5.2 of WTMECPRP for those without SDDSRVYR",
        ),
    ],
)
def test_each_kind_of_stack(read, tables, name, weights, note):
    study = read(*tables)
    assert study.survey.weight == name
    assert study.covariates[name].tolist() == pytest.approx(weights)
    assert ("survey_weight" in study.covariates) == (name == "survey_weight")
    assert any(note in each for each in study.notes)


def test_both_cycles_reach_the_weighted_figures_and_keep_their_own_weights(read):
    study = read(cycle(9, "WTMEC2YR"), PRE_PANDEMIC)
    assert summarise(study)["weighted"]["dmft"] == pytest.approx(800 / (800 + 600 * 2 / 5.2))
    assert study.covariates[["WTMEC2YR", "WTMECPRP"]].sum().tolist() == [600, 1300]


def test_cycles_that_overlap_are_refused(read):
    with pytest.raises(InputError, match="includes the people of 2017-2018"):
        read(cycle(10, "WTMEC2YR"), PRE_PANDEMIC)


@pytest.mark.parametrize(
    ("tables", "need"),
    [
        ([cycle(1, "WTMEC2YR"), cycle(2, "WTMEC2YR")], "WTMEC4YR for 1999-2002"),
        ([cycle(8, "WTMEC2YR"), cycle(9)], "WTMEC2YR for 2015-2016"),
    ],
)
def test_a_cycle_without_its_weight_leaves_nothing_weighted(read, tables, need):
    study = read(*tables)
    assert study.survey.weight is None
    assert any(need in note for note in study.notes)


def test_people_without_demographics_are_counted_in_a_note(read):
    study = read(cycle(8, "WTMEC2YR"), cycle(9, coded=False))
    assert "Weighted figures leave out 1 patient without a weight." in study.notes


@pytest.mark.long
def test_the_range_of_weights_in_the_potts_paper(real_data):
    tables = ("OHXDENT", "OHXDEN_B", "OHXDEN_C", "DEMO", "DEMO_B", "DEMO_C")
    study = read_study([real_data / "nhanes" / f"{name}.csv.xz" for name in tables])
    weights = keep_patients(study, ["RIDAGEEX=240..419"]).covariates[study.survey.weight]
    assert (weights.min(), weights.max()) == pytest.approx((465.59, 69_220.78), abs=0.005)
