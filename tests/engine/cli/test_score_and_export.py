import html
import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest

from engine import read_study, simulate, write_study
from engine.cli import main
from tests.browser.quick import quick_fit


@pytest.fixture
def exams(tmp_path):
    write_study(simulate(patients=8), tmp_path / "exams.csv")
    return tmp_path / "exams.csv"


@pytest.fixture
def run(exams):
    settings = {"responses": "cal,bop", "informative_missing": False, "u": 0.5}
    request = {"covariates": ["age"], "keep": ["teeth>=3"], "settings": settings, "seed": 7}
    return quick_fit(read_study(exams), "latent-factor", **request)


@pytest.fixture
def half_exam(exams, tmp_path):
    """A whole form, of which the upper left and lower right are empty."""
    rows = pd.read_csv(exams).query("patient_id == 'SIM-002'").drop(columns=["tooth_status", "age"])
    rows.loc[rows["tooth"].between(9, 16) | (rows["tooth"] > 24), ["cal", "ppd", "bop"]] = np.nan
    rows.to_csv(tmp_path / "half.csv", index=False)
    return tmp_path / "half.csv"


def command(*words):
    return main([str(word) for word in words])


def test_score_writes_every_site_and_prints_the_notes(run, exams, tmp_path, capsys):
    assert command("score", run.id, exams, "--out", tmp_path / "scores.csv") == 0
    table = pd.read_csv(tmp_path / "scores.csv")
    assert len(table) == 8 * 168 and table["cal_mean"].corr(table["cal"]) > 0.8
    printed = capsys.readouterr().out
    assert "8 patients mapped" in printed and "not converged" in printed


def test_a_partial_exam_can_be_declared(run, half_exam, tmp_path, capsys):
    assert command("score", run.id, half_exam, "--partial-mouth", "--json", "--out", tmp_path / "s.xlsx") == 0
    printed, sheets = (
        json.loads(capsys.readouterr().out),
        pd.read_excel(tmp_path / "s.xlsx", sheet_name=None, engine="openpyxl"),
    )
    assert set(sheets["sites"].query("tooth > 24")["tooth_status"]) == {"unknown"}
    assert sheets["patients"]["mouth_cal_upper"][0] == printed["averages"]["SIM-002"]["mouth_cal_upper"]
    assert list(sheets["notes"]["note"]) == printed["notes"]


@pytest.mark.long
def test_score_writes_a_patients_report_from_any_folder(run, half_exam, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert command("score", run.id, half_exam, "--numbering", "fdi", "--out", "new.html") == 0
    page = html.unescape((tmp_path / "new.html").read_text(encoding="utf-8"))
    assert "<h1>Patient SIM-002</h1>" in page and "There is no 'age'" in page and "numbers: FDI" in page


@pytest.mark.long
def test_the_command_in_a_report_repeats_its_run(run, exams, tmp_path, capsys):
    assert command("export", run.id, "--what", "report", "--out", tmp_path / "run.html") == 0
    assert "not converged" in capsys.readouterr().err
    written = re.search(r'<pre id="command">(.*)</pre>', (tmp_path / "run.html").read_text(encoding="utf-8"))
    words = [exams if word == "FILE" else word for word in shlex.split(html.unescape(written[1]))]
    assert command(*words[1:], "--json") == 0
    repeated = json.loads(capsys.readouterr().out)
    assert (repeated["run"], repeated["cached"]) == (run.id, True)


@pytest.mark.long
def test_bad_requests_exit_with_one_message(run, exams, tmp_path, capsys):
    (run.folder / "maps.h5").unlink()
    for words, message in (
        (["score", "abc", exams], "no run 'abc'"),
        (["score", run.id, exams, "--out", tmp_path / "a.txt"], "End the name with"),
        (["score", run.id, exams, "--out", tmp_path / "a.html"], "Add --patient"),
        (["score", run.id, exams, "--patient", "X"], "no patient 'X'"),
        (["export", run.id, "--what", "report", "--out", tmp_path / "a.html"], "missing or damaged"),
    ):
        assert command(*words) == 2
        printed = capsys.readouterr()
        assert message in printed.err and printed.err.count("\n") == 1 and not printed.out
    assert not list(tmp_path.glob("a.*"))
