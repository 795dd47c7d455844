"""A small cohort, and ways to read it, for the tests of layouts that need reshaping."""

import numpy as np
import pytest

from engine.reading.common.mapping import Mapping, QuestionError
from engine.reading.understanding import read_study
from tests.engine.reading import layouts
from tests.engine.reading.clinic import at
from tests.engine.reading.layouts import as_text, as_workbook

ARRAYS = layouts.cohort(np.random.default_rng(5))
LATER = layouts.cohort(np.random.default_rng(5)) + np.array([1, 1, 0])[:, None, None]
WITHOUT_CAL = ARRAYS * np.array([np.nan, 1, 1])[:, None, None]
SURFACES = layouts.decay(np.random.default_rng(6))
TABLES = [layouts.per_tooth(ARRAYS, patient) for patient in range(3)]
ON_PAPER = {"triplet_order": "right_to_left"}
TITLES = {
    "a label": lambda name: [[f"Patient: {name}"]],
    "no colon": lambda name: [["Periodontal chart"], [f"Patient {name}"], []],
    "two cells": lambda name: [["Patient ID", name, "Date", "2024-03-01"]],
    "a form": lambda name: [["Name: Ann Example"], [f"Patient no.: {name}, Date of birth: 1970-01-02"]],
    "the id alone": lambda name: [[name]],
}


def read(source, answers=None, columns=None):
    upload = (
        as_text(source)
        if isinstance(source, list)
        else as_workbook(source)
        if isinstance(source, dict)
        else source
    )
    return read_study(upload, Mapping(answers=answers or {}, columns=columns or {}))


def asked(source, answers=None):
    with pytest.raises(QuestionError) as raised:
        read(source, answers)
    return raised.value.question


def charts(**options):
    return layouts.titled([layouts.paper(ARRAYS, patient, **options) for patient in range(3)])


def one_tooth(*cells, name="PD buccal"):
    """The cells on teeth 3, 4 and so on, below enough plain ones to show what the column is."""
    rows = [["1", str(tooth), text] for tooth, text in enumerate([*cells, *["323"] * 6], 3)]
    return [["id", "tooth", name], *rows]


def buccal(study, tooth=3, measure="ppd"):
    return [at(study, measure, tooth, code) for code in ("DB", "B", "MB")]
