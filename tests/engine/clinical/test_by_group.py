"""A cohort by group: its errors against answers worked out another way, and its awkward cases."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from engine import InputError, keep_patients, read_study, simulate, summarise
from engine.clinical.design import design_of
from engine.clinical.indices import patient_indices

DESIGN = {"weight": "w", "strata": "block", "unit": "town"}


@pytest.fixture(scope="module")
def survey():
    """Three strata of three towns, whose numbers repeat. Nobody in the first town is in arm b."""
    rng, row = np.random.default_rng(1), np.arange(72)
    columns = {"block": row // 24, "town": row // 8 % 3, "w": rng.uniform(1, 9, 72)}
    columns["age"] = rng.integers(30, 80, 72) + 5 * columns["town"]
    table = pd.DataFrame(columns, dtype=float).assign(arm=np.where((row % 2 == 0) | (row < 8), "a", "b"))
    return replace(simulate(patients=72), covariates=table)


def linearised(table, values, members):
    """A ratio of totals, and its standard error, one stratum at a time."""
    weights = table["w"] * members
    mean = np.average(values, weights=weights)
    totals = (weights * (values - mean) / weights.sum()).groupby([table["block"], table["town"]]).sum()
    return mean, np.sqrt(sum(len(towns) * towns.var() for _, towns in totals.groupby("block")))


def test_without_a_design_the_intervals_are_the_textbook_ones(survey):
    estimates, indices = summarise(survey, "arm")["estimates"]["b"], patient_indices(survey)
    members = (survey.covariates["arm"] == "b").to_numpy()
    cal, ill = indices["mean_cal"][members], indices["cdc_aap"][members] == "severe"
    expected = stats.ttest_1samp(cal, 0).confidence_interval()
    assert [estimates["mean_cal"][end] for end in ("lower", "upper")] == pytest.approx(expected)
    expected = stats.binomtest(int(ill.sum()), len(ill)).proportion_ci()
    assert [estimates["severe"][end] for end in ("lower", "upper")] == pytest.approx(expected)


def test_a_group_and_a_filter_are_both_subpopulations_of_the_whole_design(survey):
    table, cal = survey.covariates, patient_indices(survey)["mean_cal"].to_numpy()
    expected = linearised(table, cal, table["arm"] == "b")
    grouped = summarise(survey, "arm", **DESIGN)["estimates"]["b"]["mean_cal"]
    kept = keep_patients(survey, ["arm=b"])
    filtered = summarise(kept, **DESIGN)["estimates"]["all"]["mean_cal"]
    assert (grouped["mean"], grouped["se"]) == pytest.approx(expected)
    assert filtered == pytest.approx(grouped)
    cut_down = summarise(replace(kept, unfiltered=None), **DESIGN)["estimates"]["all"]["mean_cal"]
    assert cut_down["se"] != pytest.approx(grouped["se"])


def test_intervals_cover_when_patients_of_a_psu_are_alike(survey):
    rng, design = np.random.default_rng(2), design_of(survey, **DESIGN)
    values = rng.normal(size=(72, 4000)) + rng.normal(size=(9, 4000))[design.psus]

    def coverage(design):
        figures = design.estimate(values, np.ones(72, bool))
        return ((figures["lower"] < 0) & (figures["upper"] > 0)).mean()

    assert coverage(design) == pytest.approx(0.95, abs=0.015)
    assert coverage(design_of(survey)) < 0.75


@pytest.mark.parametrize(
    ("column", "rows", "value", "words"),
    [
        ("w", slice(0, 2), 0, "2 patients with a weight of zero"),
        ("w", slice(0, 2), -1, "2 patients with a negative weight"),
        ("w", slice(0, 2), np.nan, "2 patients with no weight"),
        ("town", slice(0, 24), 0, "A stratum with only one primary sampling unit ('0')"),
        ("town", slice(0, 2), np.nan, "No primary sampling unit is given for 2 patients"),
        ("arm", slice(0, 20), None, "blank for 20 patients"),
        ("arm", slice(0, 1), "c", "A group of one patient has no standard error"),
    ],
)
def test_an_odd_design_is_named_and_still_estimated(survey, column, rows, value, words):
    table = survey.covariates.copy()
    table.loc[table.index[rows], column] = value
    summary = summarise(replace(survey, covariates=table), "arm", **DESIGN)
    assert words in " ".join(summary["notes"])
    assert summary["estimates"]["all"]["mean_cal"]["se"] > 0
    sizes = [group["patients"] for group in summary["groups"].values()]
    assert sizes[0] == sum(sizes[1:]) == (table["w"] > 0).sum()


def test_numbers_are_cut_into_bands(survey):
    age, groups = survey.covariates["age"], summarise(survey, "age", cuts=[65, 45])["groups"]
    assert [(each["label"], each["patients"]) for each in groups.values()][1:] == [
        ("Under 45", (age < 45).sum()),
        ("45 to 64", age.between(45, 64).sum()),
        ("65 or more", (age >= 65).sum()),
    ]
    assert len(summarise(survey, "age")["groups"]) == 1 + 4


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"by": "arm", "cuts": [1]}, "does not hold numbers"),
        ({"cuts": [1]}, "need a column"),
        ({"weight": "arm"}, "holds text"),
        ({"by": "colour"}, "colour"),
    ],
)
def test_an_impossible_table_is_refused(survey, options, words):
    with pytest.raises(InputError, match=words):
        summarise(survey, **options)


@pytest.mark.long
def test_nhanes_prevalences_and_their_errors(real_data):
    files = [
        real_data / "nhanes" / f"{table}_{cycle}.csv.xz" for table in ("OHXPER", "DEMO") for cycle in "FGH"
    ]
    estimates = summarise(keep_patients(read_study(files), ["OHDPDSTS=1"]), "RIAGENDR")["estimates"]
    found = {
        key: [
            (round(100 * each[key]["mean"], 2), round(100 * each[key]["se"], 2))
            for each in estimates.values()
        ]
        for key in ("periodontitis", "severe")
    }
    assert found == {
        "periodontitis": [(42.22, 1.38), (50.25, 1.44), (34.56, 1.51)],
        "severe": [(7.82, 0.52), (11.47, 0.77), (4.33, 0.43)],
    }
