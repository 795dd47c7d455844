"""A whole store of a release: visits, labels, typed charts, drafts and runs."""

import json
import shutil
import subprocess
import sys

import pytest

from engine import Store, fit
from engine.exams import Survey
from engine.scoring import alone
from tests.browser.quick import quick_fit
from tests.released.record import HERE
from tests.released.stores import described, drafts


@pytest.fixture
def expected(store_home):
    shutil.unpack_archive(HERE / "simulated-store-0.2.0.zip", store_home)
    found = json.loads((store_home / "expected.json").read_text())
    # The store's folder is part of a draft's id, so the drafts move with it.
    for (_, name), (_, was) in zip(drafts(Store(), found["subjects"]), found["drafts"], strict=True):
        for path in store_home.glob(f"datasets/*/{was}"):
            path.rename(path.with_name(name))
    return found


def assert_whole(expected):
    assert described(Store()) == {key: expected[key] for key in ("datasets", "runs")}
    assert [kept for kept, _ in drafts(Store(), expected["subjects"])] == [
        kept for kept, _ in expected["drafts"]
    ]


def test_it_opens_whole(expected):
    assert_whole(expected)
    assert (len(expected["datasets"]), len(expected["runs"]), len(expected["drafts"])) == (9, 4, 5)


def files_in(home):
    return {path: path.read_bytes() for path in home.rglob("*") if path.is_file()}


def test_opening_it_changes_no_file(expected, store_home):
    before = files_in(store_home)
    assert_whole(expected)
    assert files_in(store_home) == before


def test_its_notes_get_their_kinds_and_patients(expected):
    notes = {dataset.id: dataset.notes for dataset in Store().datasets()}
    assert {key for key in notes if any(note.kind == "typed" for note in notes[key])} == set(
        expected["typed"]
    )
    trial = next(dataset.load() for dataset in Store().datasets() if dataset.name == "simulated_trial")
    assert "SIM-treated" in " ".join(alone(trial, "SIM-treated").notes)
    assert "SIM-" not in " ".join(alone(trial, "SIM-stable").notes)
    run = next(run for run in Store().runs() if run.name == "One left out")
    assert [note.kind for note in run.result().notes if "missing covariate" in note] == ["left_out"]


def test_its_exams_keep_their_ids_at_any_visit_and_its_fits_are_found_again(expected):
    for dataset in Store().datasets():
        assert Store().add_dataset(dataset.load()).id == dataset.id
    for run in Store().runs():
        if run.request.outdated:
            continue
        asked = {key: getattr(run.request, key) for key in ("covariates", "settings", "chains", "draws")}
        again = fit(run.dataset.load(), run.request.model, **asked)
        assert (again.id, again.cached) == (run.id, True)
    six_months = next(run for run in Store().runs() if run.name == "Six months")
    last = quick_fit(six_months.dataset.load(), "mean-regression", visit="last")
    assert (last.request.dataset, last.request.visit) == (six_months.request.dataset, "last")
    assert last.id != six_months.id and len(last.result().study) == 6
    last.delete()
    assert_whole(expected)


def test_a_surveys_strata_become_part_of_its_design(expected):
    study = next(dataset.load() for dataset in Store().datasets() if dataset.name == "Simulated survey")
    assert study.survey == Survey("survey_weight", "survey_area", "stratum")


REWRITE = """
import os, sys
from pathlib import Path
from engine import Store

left, move = int(sys.argv[1]), Path.replace

def dying(draft, path):
    global left
    if (left := left - 1) < 0:
        draft.write_bytes(draft.read_bytes()[:20])
        os._exit(9)
    return move(draft, path)

Path.replace = dying
for dataset in Store().datasets():
    Store().add_dataset(dataset.load())
for run in Store().runs():
    run.rename(run.name)
"""


@pytest.mark.long
def test_a_kill_while_files_are_rewritten_in_the_new_formats_loses_nothing(expected, store_home):
    """Each try gets further than the one before, and dies with a file half written."""
    ends = []
    while not ends or ends[-1]:
        command = [sys.executable, "-c", REWRITE, str(2 * len(ends) + 1)]
        ends.append(subprocess.run(command, cwd=HERE.parents[1]).returncode)
        assert_whole(expected)
    assert set(ends[:-1]) == {9} and len(ends) > 5
    described_by = [*store_home.glob("*/*/dataset.json"), *store_home.glob("*/*/run.json")]
    assert {json.loads(path.read_text())["format"] for path in described_by} == {2}
