"""A study comes back from the disk whole, under an id that depends only on what it holds."""

from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from engine.errors import StoreError
from engine.exams.findings import Charting, Periodontal
from engine.exams.labels import Label
from engine.exams.study import History, Study
from engine.store.datasets import save_dataset

DEPTHS = np.arange(2 * 168.0).reshape(2, 168) % 7
STUDY = Study(
    ("a", "b"),
    pd.DataFrame({"smoked": [0.0, 12.0]}),
    Periodontal(DEPTHS, DEPTHS + 1, DEPTHS % 2, np.ones((2, 28), np.int8)),
)


def test_a_study_without_charting_or_history_keeps_its_released_id(tmp_path: Path) -> None:
    dataset = save_dataset(STUDY, tmp_path)
    assert dataset.id == "6ea4b6f375eadeed"
    assert (dataset.load().charting, dataset.load().history) == (None, History())


def test_charting_and_history_are_stored_and_each_changes_the_id(tmp_path: Path) -> None:
    charting, history = replace(Charting.blank(2), plaque=DEPTHS % 2), History(cigarettes="smoked")
    charting.mobility[1, 3] = 2
    studies = [STUDY, replace(STUDY, charting=charting), replace(STUDY, charting=charting, history=history)]
    datasets = [save_dataset(study, tmp_path) for study in studies]
    assert len({dataset.id for dataset in datasets}) == 3
    loaded = datasets[-1].load()
    assert loaded.history == history
    for part in fields(Charting):
        np.testing.assert_array_equal(getattr(loaded.charting, part.name), getattr(charting, part.name))


def test_bone_loss_enters_the_id_only_when_it_is_named(tmp_path: Path) -> None:
    assert save_dataset(replace(STUDY, history=History("smoked")), tmp_path).id == "502cef2a5377f3d0"
    named = save_dataset(replace(STUDY, history=History("smoked", bone_loss="smoked")), tmp_path)
    assert named.load().history.bone_loss == "smoked"


def test_the_same_data_under_another_name_keep_their_name_date_and_labels(tmp_path):
    first = save_dataset(replace(STUDY, name="First"), tmp_path)
    first.relabel({"smoked": Label("Cigarettes")})
    again = save_dataset(replace(STUDY, name="Second"), tmp_path)
    assert (again.name, again.created, again.label("smoked").name) == ("First", first.created, "Cigarettes")
    version = again.version
    again.rename(" Mine ")
    assert save_dataset(STUDY, tmp_path).load().name == "Mine" and again.version != version


@pytest.mark.parametrize("name", ["arrays.npz", "patients.json", "dataset.json", "labels.json"])
def test_storing_the_same_data_again_mends_them(tmp_path, name):
    dataset = save_dataset(STUDY, tmp_path)
    dataset.relabel({"smoked": Label("Cigarettes")})
    (path := dataset.folder / name).write_bytes(path.read_bytes()[:-20])
    with pytest.raises(StoreError, match="upload its files again"):
        replace(dataset).load()
    mended = save_dataset(STUDY, tmp_path).load()
    np.testing.assert_equal(mended.periodontal.cal, DEPTHS)
    assert mended.label("smoked").name == ("smoked" if name == "labels.json" else "Cigarettes")


def test_a_data_set_of_a_newer_version_is_not_taken_for_damaged(tmp_path):
    path = save_dataset(STUDY, tmp_path).folder / "patients.json"
    path.write_text('{"format": 99}')
    with pytest.raises(StoreError, match="newer Mouthmap"):
        save_dataset(STUDY, tmp_path)
    assert path.read_text() == '{"format": 99}'
