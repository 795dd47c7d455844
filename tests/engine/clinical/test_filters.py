"""Filters on the classes that Mouthmap works out."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from engine import InputError
from engine.clinical import filters, keep_patients
from engine.exams import Periodontal, Study
from engine.exams.study import History
from tests.engine.clinical.mouths import mouth


@pytest.fixture
def study():
    exams = [
        mouth().periodontal,
        mouth(cal=dict.fromkeys(range(2, 16), 1)).periodontal,
        mouth(cal={3: 3, 5: 1}).periodontal,
        mouth(cal={3: 6, 5: 6}, ppd={3: 5}).periodontal,
        mouth(without=["cal"]).periodontal,
    ]
    exam = Periodontal(**{name: np.vstack([vars(each)[name] for each in exams]) for name in vars(exams[0])})
    people = pd.DataFrame({"daily": [20.0, 0, 20, 0, 20]})
    return Study(tuple("abcde"), people, exam, history=History(cigarettes="daily"))


@pytest.mark.parametrize(
    ("texts", "kept"),
    [
        ("stage=III", "d"),
        ("Stage>=ii", "cd"),
        ("stage<=I", "ab"),
        ("stage=I..II", "bc"),
        ("stage=none", "a"),
        ("grade=C", "c"),
        ("extent=generalized", "b"),
        ("cdc_aap=severe", "d"),
        ("daily=0 stage>=I extent=localised", "d"),
    ],
)
def test_classes(study, texts, kept):
    assert "".join(keep_patients(study, texts.split()).ids) == kept


def test_a_files_own_column_wins(study):
    own = replace(study, covariates=study.covariates.assign(Stage=["III", "x", "x", "x", "III"]))
    assert keep_patients(own, ["stage=III"]).ids == ("a", "e")
    assert keep_patients(own, ["cdc_aap=none", "stage=III"]).ids == ("a",)


def test_classes_are_worked_out_only_on_request(study, monkeypatch):
    monkeypatch.delattr(filters, "patient_classes")
    assert keep_patients(study, ["daily=0"]).ids == ("b", "d")


def test_refusals(study):
    with pytest.raises(InputError, match="one of none, I, II, III, IV"):
        keep_patients(study, ["stage=3"])
    with pytest.raises(InputError, match="needs CAL"):
        keep_patients(mouth(without=["cal"]), ["stage=I"])
