"""A study comes back from the disk whole, under an id that depends only on what it holds."""

from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pandas as pd

from engine.exams.study import Charting, History, Periodontal, Study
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
