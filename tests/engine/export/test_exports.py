from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

from engine import InputError, export, fit
from engine.mouth.sites import SITE_INDEX
from tests.components import toy

FORMULA = "=1+1"


@pytest.fixture
def run(monkeypatch):
    toy.install(monkeypatch)
    study = toy.toy_study()
    covariates = study.covariates.rename(columns={"age": "@age"}).assign(dmft=1.0, mean_cal=-1.0)
    covariates.loc[1, "@age"] = np.nan
    study = replace(study, ids=(FORMULA, *study.ids[1:]), covariates=covariates)
    return fit(study, "toy-periodontal", covariates=["@age"])


def exported(run, what, folder, **options):
    export(run, what, folder / "table.csv", **options)
    return pd.read_csv(folder / "table.csv")


def test_patients_have_one_row_each_with_their_own_values(run, tmp_path):
    table = exported(run, "patients", tmp_path).set_index("patient_id")
    assert list(table.index) == [f"'{FORMULA}", *(f"P{number}" for number in range(2, 12))]
    assert table.loc["P9", ["mean_cal", "row", "smoker", "mean_cal_in_file"]].tolist() == [2, 9, 1, -1]


def test_a_site_has_its_measurement_and_every_map(run, tmp_path):
    table = exported(run, "sites", tmp_path, patient="P3").set_index(["tooth", "site"])
    row, site = table.loc[19, "ML"], SITE_INDEX[19, "ML"]
    assert len(table) == 168 and row[["tooth_fdi", "cal", "ppd"]].tolist() == [36, 3, 4]
    assert row["cal_upper"] == pytest.approx(run.result().map("cal", "P3").upper[site], abs=1e-5)
    assert row["missing_mean"] == pytest.approx(run.result().map("missing", "P3").mean[site // 6], abs=1e-5)
    assert set(table.loc[2, "tooth_status"]) == {"missing"}


@pytest.mark.usefixtures("run")
def test_a_surface_has_its_finding_and_every_map(tmp_path):
    run = fit(toy.toy_study(caries=True), "toy-caries")
    table = exported(run, "sites", tmp_path).set_index(["patient_id", "tooth", "surface"]).sort_index()
    assert len(table) == 12 * 148 and "O" not in table.loc["P0", 8].index
    assert table.loc["P4", 19, "O"]["tooth_status"] == "lost_to_caries"
    assert table.loc["P4", 32, "M"][["decay_mean", "loss_mean"]].tolist() == pytest.approx([0.9, 0.9])
    assert (table["status"] == "decayed").sum() == (run.result().study.caries.surfaces == 2).sum()


def test_effects_come_in_both_scales(run, tmp_path):
    row = exported(run, "parameters", tmp_path).set_index("name").loc["effect[@age]"]
    spread = run.result().study.covariates["@age"].std()
    assert row["mean"] == pytest.approx(run.result().draws["effect[@age]"].mean())
    assert (row["contrast"], row["contrast_mean"]) == (
        "'@age, per 10",
        pytest.approx(row["mean"] * 10 / spread),
    )


def test_a_workbook_keeps_text_as_text_and_carries_the_warning(run, tmp_path):
    export(run, "patients", tmp_path / "table.xlsx")
    book = openpyxl.load_workbook(tmp_path / "table.xlsx")
    assert (book["patients"]["A2"].value, book["patients"]["A2"].data_type) == (FORMULA, "s")
    assert "not converged" in book["notes"]["A2"].value


@pytest.mark.parametrize(
    ("what", "name", "patient", "message"),
    [
        ("maps", "a.csv", None, "no export 'maps'"),
        ("sites", "a.txt", None, ".csv or .xlsx"),
        ("draws", "a.csv", None, "NetCDF"),
        ("report", "a.pdf", None, "print that page"),
        ("draws", "", None, "is a folder"),
        ("sites", "nowhere/a.csv", None, "no folder"),
        ("report", "a.html", "P1", "no patient 'P1'"),
        ("parameters", "a.csv", "P2", "whole cohort"),
    ],
)
def test_a_bad_request_is_explained_and_writes_nothing(run, tmp_path, what, name, patient, message):
    with pytest.raises(InputError, match=message):
        export(run, what, tmp_path / name, patient=patient)
    assert [path.name for path in tmp_path.iterdir()] == ["store"]


def test_draws_open_as_a_posterior(run, tmp_path):
    import xarray

    export(run, "draws", tmp_path / "draws.nc")
    posterior = xarray.load_dataset(tmp_path / "draws.nc", group="posterior", engine="h5netcdf")
    assert posterior["effect"].sizes == {"chain": 2, "draw": 20, "effect_of": 1}
    assert float(posterior["intercept"].mean()) == pytest.approx(
        run.result().parameters.at["intercept", "mean"]
    )
