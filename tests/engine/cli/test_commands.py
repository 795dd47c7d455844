import json

import pytest

from engine.cli import main


@pytest.fixture
def command(capsys):
    def command(*arguments):
        status = main(list(map(str, arguments)))
        return status, *capsys.readouterr()

    return command


@pytest.fixture
def exams(command, tmp_path):
    assert command("simulate", "--patients", 12, "--out", tmp_path / "exams.csv")[0] == 0
    return tmp_path / "exams.csv"


def test_inspect_counts_the_kept_patients(command, exams):
    everyone = json.loads(command("inspect", exams, "--json")[1])
    men, women = (
        json.loads(command("inspect", exams, "--keep", f"sex={sex}", "--json")[1])
        for sex in ("male", "female")
    )
    assert everyone["patients"] == men["patients"] + women["patients"] == 12
    assert everyone["periodontal"]["sites"] == men["periodontal"]["sites"] + women["periodontal"]["sites"]
    assert everyone["caries"] is None
    assert "patients: 12" in command("inspect", exams)[1]


def test_fit_list_export_and_delete(command, exams, tmp_path):
    request = (
        "fit",
        exams,
        "--model",
        "mean-regression",
        "--covariates",
        "age, sex",
        "--set",
        "response=ppd",
    )
    status, out, err = command(*request, "--json")
    first = json.loads(out)
    assert (status, first["cached"], first["converged"], first["patients"]) == (0, False, True, 12)
    assert list(first["parameters"])[:3] == ["effect[age]", "effect[sex]", "intercept[ppd]"]
    assert set(first["parameters"]["effect[age]"]) >= {"mean", "sd", "lower", "upper", "ess_bulk", "r_hat"}
    assert "%" in err

    assert json.loads(command(*request, "--json")[1]) == {**first, "cached": True}
    assert "from the store" in command(*request)[1]
    (listed,) = json.loads(command("runs", "--json")[1])["runs"]
    assert (listed["run"], listed["state"], listed["settings"]["response"]) == (
        first["run"],
        "finished",
        "ppd",
    )
    assert command("export", first["run"], "--what", "parameters", "--out", tmp_path / "out.csv")[0] == 0
    assert "effect[sex]" in (tmp_path / "out.csv").read_text()
    assert command("runs", "delete", first["run"])[0] == 0
    assert "no runs" in command("runs")[1]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("inspect nowhere.csv", "nowhere.csv"),
        ("inspect FILE --keep __import__('os')", "filter"),
        ("fit FILE --model lasso", "no model 'lasso'"),
        ("fit FILE --model latent-factor --set grid", "KEY=VALUE"),
        ("fit FILE --model latent-factor --set grid=9", "'grid' cannot be '9'"),
        ("fit FILE --model latent-factor --covariates age,height", "height"),
        ("runs cancel", "Name the run"),
        ("export 123abc --what draws --out x.nc", "no run '123abc'"),
        ("simulate --design other --out x.csv", "no design 'other'"),
        ("simulate --out no/such/folder.csv", "folder.csv"),
        ("--port 0", "port"),
    ],
)
def test_bad_input_is_one_message_and_status_2(command, exams, arguments, cause):
    status, out, err = command(*(exams if word == "FILE" else word for word in arguments.split()))
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
