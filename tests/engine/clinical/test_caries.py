import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from engine import read_study, regress, summarise
from engine.clinical import analysis_columns, keep_patients, patient_indices
from engine.errors import InputError
from engine.exams import Dentition, SurfaceState, Survey, ToothState, dentition_of
from engine.export import indices_bytes
from engine.mouth import SURFACES_OF
from tests.engine.clinical.surveys import PRIMARY, icdas_survey, study_of, who_survey

A, B, C = 32, 33, 34  # rows of the upper right primary molars and canine


def sound(*present):
    """A mouth for each list of rows. The other teeth are unerupted or shed."""
    mouths = Dentition.blank(len(present))
    mouths.teeth[:] = ToothState.UNERUPTED
    for row, teeth in enumerate(present):
        mouths.teeth[row, teeth] = ToothState.PRESENT
        mouths.surfaces[row, teeth] = SURFACES_OF[teeth]
    return mouths


def labels(summary):
    return [row[0].strip() for row in summary["table"]["data"]]


def test_each_dentition_is_counted_by_its_parts():
    mouths = sound([0, 2, 3, A, B], [2], [], [])
    mouths.surfaces[0, A, :3] = SurfaceState.FILLED, SurfaceState.DECAYED, SurfaceState.FILLED
    mouths.surfaces[0, [0, 3, B], 0] = SurfaceState.FILLED  # A and its successor are both there
    mouths.teeth[0, C], mouths.teeth[3] = ToothState.LOST_TO_CARIES, ToothState.UNKNOWN
    found = patient_indices(study_of(mouths))
    expected = {"primary_dmft": 3, "dft": 2, "primary_dmfs": 8, "dfs": 4, "dmft": 1, "dmft_32": 2}
    expected |= {"primary_dmft_decayed": 1, "primary_dmft_filled": 1, "primary_dmfs_missing": 4}
    expected |= {"any_caries": 1, "any_untreated": 1, "teeth_present": 2, "primary_teeth_present": 2}
    assert found.iloc[0][list(expected)].to_dict() == expected
    assert found.iloc[1].drop("teeth_present").eq(0).all() and found.iloc[2].eq(0).all()
    assert found.iloc[3].isna().all()


def test_a_dentition_that_nobody_has_gets_no_columns():
    assert not {"dmft", "teeth_present", "dmft_32"} & set(patient_indices(study_of(sound([A]))))
    assert not {"dft", "dmft_32"} & set(patient_indices(study_of(sound([2]))))
    infants = study_of(sound([], []), age=[0.3, 0.5])
    assert patient_indices(infants).to_dict("list") == {"any_caries": [0, 0], "any_untreated": [0, 0]}
    for survey_table in (False, True):
        summary = summarise(infants, survey_table=survey_table)
        assert summary["caries"]["patients"] == 2 and summary["estimates"]["all"]["any_caries"]["mean"] == 0


def test_findings_by_tooth_count_no_surfaces_even_where_no_tooth_is_left():
    mouths = dentition_of(who_survey(10))
    mouths.teeth[-1, :32], mouths.by_tooth[-1] = ToothState.LOST_TO_CARIES, 0
    study = study_of(mouths, sweets=np.arange(50) % 2)
    found = patient_indices(study)
    assert found.filter(regex="dm?fs").isna().all(axis=None) and found.iloc[-1]["dmft_32"] == 32
    assert found["dft"].sum() == (mouths.by_tooth[:, PRIMARY] > SurfaceState.SOUND).sum() > 0
    assert summarise(study)["caries"]["decayed_surfaces"] is None
    with pytest.raises(InputError, match="'dfs' counts surfaces"):
        regress(study, "dfs", ["sweets"])


def test_only_an_adults_unerupted_teeth_are_missing_and_only_a_childs_primary_teeth_get_rows():
    mouths = sound([*range(1, 31), A], [*range(1, 31), A])
    adults, young = (summarise(study_of(mouths, age=ages)) for ages in ([30, 40], [12, 40]))
    assert [each["caries"]["teeth_missing_other"] for each in (adults, young)] == [4, 2]
    assert list(adults["patient_means"]) == ["teeth_present", "dmft", "dmfs", "dmft_32"]
    assert ["dft (primary teeth)" in labels(each) for each in (adults, young)] == [False, True]


def test_a_who_survey_is_a_table_by_its_index_ages():
    study = who_survey()
    summary, indices = summarise(study, caries_teeth=32), patient_indices(study)
    ages = ["All", "5 years", "12 years", "15 years", "35 to 44 years", "65 to 74 years"]
    assert summary["table"]["columns"][1:] == ages == summarise(study, "age")["table"]["columns"][1:]
    assert (
        summary["notes"] == [] and "32 permanent teeth" in labels(summary) and "DMFS" not in labels(summary)
    )
    rows = dict(zip(labels(summary), summary["table"]["data"], strict=True))
    assert rows["dft"][3:] == ["–"] * 4 and rows["DMFT"][2] == "–"
    twelve, found = indices[60:120], summary["estimates"]["12..<15"]
    assert found["sic"]["mean"] == pytest.approx(twelve["dmft"].nlargest(20).mean())
    assert found["care_index"]["mean"] == pytest.approx(twelve["dmft_filled"].sum() / twelve["dmft"].sum())
    assert found["primary_care_index"]["mean"] is None and found["sic"]["sd"] is None
    assert summarise(keep_patients(study, ["age=5..15"]), survey_table=True)["notes"] == []
    one_age = summarise(keep_patients(study, ["age=12"]), survey_table=True)
    assert one_age["estimates"]["all"]["sic"] == pytest.approx(found["sic"])
    with pytest.raises(InputError, match="No third molar"):
        summarise(keep_patients(study, ["age=12"]), caries_teeth=32)


def test_a_groups_figures_are_weighted_and_standardised_as_if_patients_were_repeated():
    study = keep_patients(who_survey(30), ["age=12..15"])
    times = np.repeat([1, 3], 30)
    weighted = replace(study, covariates=study.covariates.assign(w=times * 1.0), survey=Survey("w"))
    rows = np.repeat(np.arange(60), times)
    repeated = patient_indices(study).iloc[rows]
    for summary in (summarise(weighted), summarise(study, standard=[1, 3], age_cuts=[15])):
        found = {key: each["mean"] for key, each in summary["estimates"]["all"].items()}
        assert found["sic"] == pytest.approx(repeated["dmft"].nlargest(40).mean())
        assert found["care_index"] == pytest.approx(repeated["dmft_filled"].sum() / repeated["dmft"].sum())


def test_the_errors_of_the_care_index_and_sic_are_a_bootstraps():
    study = keep_patients(who_survey(300), ["age=15"])
    found, indices = summarise(study)["estimates"]["all"], patient_indices(study)
    rows = np.random.default_rng(0).integers(300, size=(2000, 300))
    total, filled = (indices[name].to_numpy()[rows] for name in ("dmft", "dmft_filled"))
    assert found["sic"]["se"] == pytest.approx(np.sort(total)[:, 200:].mean(axis=1).std(), rel=0.07)
    assert found["care_index"]["se"] == pytest.approx((filled.sum(1) / total.sum(1)).std(), rel=0.07)


@pytest.mark.parametrize("cut_off", [1, 3, 4])
def test_icdas_gives_several_cut_offs_and_says_which_is_the_main_one(cut_off):
    study = icdas_survey(cut_off=cut_off)
    summary, scores = summarise(study, survey_table=True), dentition_of(study).icdas[:, PRIMARY]
    assert f"Rows that name no ICDAS scores count scores of {cut_off} to 6 as decay." in summary["footnotes"]
    for k in (1, 3, 5):
        assert f"dmft (primary teeth, ICDAS {k}-6)" in labels(summary)
        assert summary["estimates"]["all"][f"dfs_icdas_{k}"]["mean"] == pytest.approx(
            (scores >= k).sum() / 120
        )


def test_every_index_is_an_outcome_and_is_exported_with_its_teeth():
    study = icdas_survey()
    columns = analysis_columns(study).filter(regex="^(any_|primary_dm|dm?f)").columns
    book = pd.read_excel(
        io.BytesIO(indices_bytes(study, ".xlsx")), "columns", index_col="column", engine="openpyxl"
    )
    assert book.loc[columns, "label"].str.contains("(?:primary|28 permanent) teeth").all()
    assert set(columns) <= set(pd.read_stata(io.BytesIO(indices_bytes(study, ".dta"))))
    units = {name: regress(study, name, ["sweets"]).unit for name in ("dfs_icdas_5", "primary_dmft_filled")}
    assert set(units.values()) == {"ratio of counts"}
    assert regress(study, "any_untreated_icdas_5", ["sweets"]).unit == "odds ratio"


@pytest.mark.long
@pytest.mark.parametrize(
    ("ages", "counts", "means", "care"),
    [
        ("2..5", (856, 16_559, 277, 668), (1.0125, 0.2136, 0.0877), (0.723816, 0.040941)),
        ("6..11", (1_268, 12_637, 395, 2_082), (1.7585, 0.5053, 0.1527), (0.841875, 0.023340)),
    ],
)
def test_nhanes_children(real_data, ages, counts, means, care):
    """The care index and its error are those of `svyratio` in R's `survey`."""
    study = read_study([real_data / "nhanes" / f"{name}_I.csv.xz" for name in ("OHXDEN", "DEMO")])
    summary = summarise(keep_patients(study, [f"RIDAGEYR={ages}"]))
    found, names = summary["estimates"]["all"], ("teeth", "decayed_teeth", "filled_teeth")
    assert (
        summary["caries"]["patients"],
        *(summary["caries"][f"primary_{each}"] for each in names),
    ) == counts
    assert [found[key]["mean"] for key in ("dft", "any_caries", "any_untreated")] == pytest.approx(
        means, abs=5e-5
    )
    assert [found["primary_care_index"][part] for part in ("mean", "se")] == pytest.approx(care, abs=1e-6)
