import json

import pytest

from engine import read_study
from engine.cli import main
from tests.engine.register.practice import ADA, BEN, depths, probing, written


@pytest.fixture(params=[False, True], ids=["text", "json"])
def command(request, capsys):
    """Runs a verb, and checks its text for some words or its JSON for some entries."""

    def command(*arguments, words, entries=None, status=0):
        assert main(["register", *map(str, arguments), *["--json"] * request.param]) == status
        out, err = capsys.readouterr()
        if status:
            assert (out, words in err) == ("", True)
        elif request.param:
            assert json.loads(out).items() >= entries.items()
        else:
            assert words in out

    return command


@pytest.fixture
def export(tmp_path):
    exams = (
        probing(ADA, "2023-01-16", 1),
        probing(BEN, "2023-01-16", 2),
        probing(BEN, "2024-02-19", depths(2) + 4),
    )
    return written(tmp_path / "export.csv", *exams)


def answer(capsys, *arguments):
    assert main(["register", *map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_every_verb(command, export, tmp_path):
    added = {"added_patients": 2, "added_visits": 3, "unchanged_visits": 0, "conflicts": []}
    command("import", export, "--preview", words="Would add 2 patients and 3 visits", entries=added)
    command("list", words="no patients yet", entries={"patients": []})
    command("export", "--out", tmp_path / "all.csv", words="no exams yet", status=2)
    command("import", export, words="Added 2 patients and 3 visits", entries=added)
    command("import", export, words="3 unchanged", entries={"added_visits": 0, "unchanged_visits": 3})
    command("list", words="Ben Simvale", entries={})
    command("export", "--out", tmp_path / "all.txt", words=".csv or .xlsx", status=2)
    command("export", "--out", tmp_path / "all.csv", "--exam", "caries", words="no caries exams", status=2)
    for flags in ([], ["--pseudonymise"]):
        command("export", "--out", tmp_path / "all.csv", *flags, words="Wrote 2", entries={"patients": 2})
        assert ("70411" in read_study(tmp_path / "all.csv").ids) != bool(flags)
    command("backup", backup := tmp_path / "backup", words="not encrypted", entries={"path": str(backup)})
    command("erase", "70411", words="Add --yes to erase Ada Simquill, no. 70411", status=2)
    command("erase", "Ada Simquill", "--yes", words="Earlier backups", entries={"erased": "70411"})
    command("erase", "70411", "--yes", words="Nobody in the register", status=2)
    command("restore", export, words="is not a backup", status=2)
    command("restore", backup, words="Restored 2 patients", entries={"patients": 2})
    changed = written(tmp_path / "changed.csv", probing(ADA, "2023-01-16", 3))
    command("import", changed, words="Conflict, kept as stored: 70411", entries={"unchanged_visits": 0})
    command("import", changed, "--on-conflict", "replace", words="Conflict, replaced", entries={})
    command("import", changed, words="1 unchanged", entries={"unchanged_visits": 1, "conflicts": []})


def test_the_list_waits_for_change_and_starts_with_who_got_worse(capsys, export):
    answer(capsys, "import", export)
    keys = ["patient_id", "name", "visits", "last_visit", "stage", "grade", "sites_worse", "due"]
    assert [[each[key] for key in keys] for each in answer(capsys, "list")["patients"]] == [
        ["70522", "Ben Simvale", 2, "2024-02-19", "III", "C", 168, "2024-08-19"],
        ["70411", "Ada Simquill", 1, "2023-01-16", "III", "B", None, "2023-07-16"],
    ]


def test_a_filter_and_a_mapping(capsys, tmp_path):
    exams = probing(ADA, "03/02/2023", 1, smoked=20), probing(BEN, "03/02/2023", 2, smoked=0)
    mapping = tmp_path / "mapping.json"
    mapping.write_text(json.dumps({"answers": {"dates": "month_first", "cigarettes_column": "smoked"}}))
    answer(capsys, "import", written(tmp_path / "a.csv", *exams), "--keep", "smoked>=1", "--mapping", mapping)
    (listed,) = answer(capsys, "list")["patients"]
    assert (listed["patient_id"], listed["last_visit"], listed["grade"]) == ("70411", "2023-03-02", "C")
