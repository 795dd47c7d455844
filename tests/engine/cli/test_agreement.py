import json

import pandas as pd
import pytest

from engine import write_study
from engine.cli import main
from engine.reading import SAMPLE_FOLDER
from engine.simulation.calibration_sample import simulated_calibration

SAMPLE = SAMPLE_FOLDER / "simulated_calibration.csv"


@pytest.fixture
def two():
    table = pd.read_csv(SAMPLE)
    return table[table["examiner"] != "B"].query("reading == 1").drop(columns="reading")


@pytest.fixture
def run(tmp_path, capsys):
    def run(table, *flags):
        table.to_csv(tmp_path / "exams.csv", index=False)
        return main(["agreement", str(tmp_path / "exams.csv"), *flags]), *capsys.readouterr()

    return run


def test_the_sample_is_what_its_script_writes_and_shows_the_planted_bias(tmp_path, capsys):
    write_study(simulated_calibration(), tmp_path / "made.csv")
    assert pd.read_csv(tmp_path / "made.csv").equals(pd.read_csv(SAMPLE))
    assert main(["agreement", str(SAMPLE), "--by", "examiner", "--json"]) == 0
    pairs = {(p["first"], p["second"], p["measure"]): p for p in json.loads(capsys.readouterr().out)["pairs"]}
    for who, bias in (("A", 0), ("B", 0), ("C", 0.4)):
        assert pairs["A", who, "cal"]["bias_lower"] < bias < pairs["A", who, "cal"]["bias_upper"]
    assert pairs["A", "B", "bop"]["icc"] is None


@pytest.mark.parametrize(
    ("column", "values", "levels"),
    [
        ("who", ("Ann", "Bo"), ["Ann", "Bo"]),
        ("examiner", (2, 10), ["2", "10"]),
        ("session", (1, 2), ["1", "2"]),
        ("visit", ("2024-01-02", "2024-01-09"), ["1", "2"]),
    ],
)
def test_any_column_can_tell_the_readings_apart(run, two, column, values, levels):
    wide = two.pivot(index=["patient_id", "tooth", "site"], columns="examiner", values="ppd")
    two[column] = two.pop("examiner").map(dict(zip("AC", values, strict=True)))
    pair = json.loads(run(two, "--by", column, "--json")[1])["pairs"][0]
    assert [pair["first"], pair["second"]] == levels
    assert pair["bias"] == pytest.approx((wide["C"] - wide["A"]).mean())


def test_examiners_of_different_jaws_get_the_cause(run, two):
    status, _, error = run(two[(two["tooth"] < 17) == (two["examiner"] == "A")], "--by", "examiner")
    assert status == 2 and "share no site" in error


def test_it_prints_the_settings_and_a_name_stays_text_in_the_workbook(run, two, tmp_path):
    _, text, _ = run(
        two.replace({"examiner": {"A": "=1+1"}}), "--by", "examiner", "--out", str(tmp_path / "a.xlsx")
    )
    sheets = pd.read_excel(tmp_path / "a.xlsx", None, engine="openpyxl")
    assert list(sheets) == ["pairs", "sites", "notes"] and set(sheets["pairs"]["first"]) == {"=1+1"}
    assert f"--set ppd_error={round(sheets['pairs'].at[0, 'error_sd'], 2)}" in text
