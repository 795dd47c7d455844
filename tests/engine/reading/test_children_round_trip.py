"""Random mixed mouths, written in each numbering, layout and coding, come back as the same arrays."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

from engine.exams import visits_of
from engine.exams.dentition import Dentition, dentition_of
from engine.exams.study import Study, Visit
from engine.exams.timeline import with_visits
from engine.reading.understanding import read_study
from engine.reading.writing import write_study

# In the engine's order, but without its help.
FDI = [
    *(*range(18, 10, -1), *range(21, 29), *range(38, 30, -1), *range(41, 49)),
    *(*range(55, 50, -1), *range(61, 66), *range(75, 70, -1), *range(81, 86)),
]
NUMBERINGS = {
    "universal": [*range(1, 33), *"ABCDEFGHIJKLMNOPQRST"],
    "fdi": FDI,
    "palmer": [
        ("UR", "UL", "LL", "LR")[(tooth // 10 - 1) % 4] + ("12345678", "ABCDE")[tooth > 50][tooth % 10 - 1]
        for tooth in FDI
    ],
}
HAS = np.array([[tooth % 10 > 3, True, True, True, True] for tooth in FDI])
# Sound, decayed and filled, and then missing, lost to caries and unerupted.
CODES = {
    "status": ["sound", "decayed", "filled", "missing_other", "missing_caries", "unerupted"],
    "who": ["0", "1", "3", "5", "4", "8"],
    "icdas": ["02", "35", "40", "98", "97", "99"],
}


def mouths(rng, by_tooth, patients=3):
    """Any tooth may be there, so many places hold two."""
    teeth = rng.choice([1, 2, 3, 4], (patients, 52), p=[0.6, 0.05, 0.05, 0.3]).astype(np.int8)
    found = (rng.integers(1, 4, (patients, 52, 5)) * (teeth == 1)[..., None]).astype(np.int8)
    return Dentition(found * (HAS & ~by_tooth), teeth, found[..., 1] * by_tooth)


def assert_same(study, expected):
    np.testing.assert_equal(vars(dentition_of(study)), vars(expected))


@pytest.mark.parametrize(
    ("seed", "case"),
    [
        pytest.param(seed, case, marks=[pytest.mark.long] * bool(seed % 4))
        for seed, case in enumerate(product(("long", "tooth", "wide", "teeth", "form"), NUMBERINGS, CODES))
    ],
)
def test_mixed_mouths_in_each_layout_numbering_and_coding(seed, case, read):
    layout, numbering, coding = case
    by_tooth = np.bool(layout in ("teeth", "form"))
    exam = mouths(np.random.default_rng(seed), by_tooth)
    found = exam.by_tooth[..., None] if by_tooth else exam.surfaces
    cells = np.array(CODES[coding])[np.where(found > 0, found - 1, exam.teeth[..., None] + 1)]
    rows = pd.DataFrame(
        [
            (patient, NUMBERINGS[numbering][tooth], "OMDBL"[at], cell)
            for (patient, tooth, at), cell in np.ndenumerate(cells)
            if by_tooth or HAS[tooth, at]
        ],
        columns=["id", "tooth", "surface", coding],
    )
    keys = {"long": ["id", "tooth", "surface"], "tooth": ["id", "tooth"], "teeth": ["id", "tooth"]}
    keys = keys.get(layout, ["id"])
    parts = [name for name in ("tooth", "surface")[: 2 - int(by_tooth)] if name not in keys]
    rows["name"] = ["_".join([coding, *map(str, own)]) for own in rows[parts].to_numpy()]
    table = rows.pivot(index=keys, columns="name", values=coding).reset_index()
    study = read(table.to_csv(index=False), icdas_cut_off="3")
    if coding == "icdas":
        codes = np.where(found > 0, cells.astype(float), np.nan)
        exam = replace(exam, **{"icdas_by_tooth": codes[..., 0]} if by_tooth else {"icdas": codes})
    assert_same(study, exam)


def of_every_kind(rng, cut_off):
    """Teeth by surface beside teeth with one finding, with and without ICDAS codes, and unexamined ones."""
    exam = mouths(rng, np.False_, 1)
    whole, unseen = rng.random((2, 1, 52)) < np.array([0.3, 0.1])[:, None, None]
    by_tooth = exam.surfaces[..., 1] * (whole & ~unseen)
    surfaces = exam.surfaces * ~(whole | unseen)[..., None] * (rng.random((52, 5)) < 0.9)
    codes = [
        np.where((each > 0) & (rng.random(each.shape) < 0.8), rng.integers(0, 9, each.shape) * 10, np.nan)
        + rng.integers(0, 7, each.shape)
        for each in (surfaces, by_tooth)
    ]
    return Dentition(surfaces, exam.teeth * ~(whole & unseen), by_tooth, *codes).at_cut_off(cut_off)


@pytest.mark.parametrize(
    ("cut_off", "suffix"), [(1, ".csv"), (5, ".csv"), pytest.param(3, ".xlsx", marks=pytest.mark.long)]
)
def test_every_kind_of_finding_is_written_with_its_visits(cut_off, suffix, tmp_path):
    rng = np.random.default_rng(cut_off)
    study = Study(("a", "b"), pd.DataFrame(index=range(2)))
    for row, labels in enumerate((["V1", "V2"], ["V1"])):
        exams = [
            Study(("",), pd.DataFrame({"age": [7.0]}), **of_every_kind(rng, cut_off).parts()) for _ in labels
        ]
        study = with_visits(
            study, row, [Visit(label, None, None, each) for label, each in zip(labels, exams, strict=True)]
        )
    write_study(study, tmp_path / f"children{suffix}")
    again = read_study(tmp_path / f"children{suffix}")
    for row in range(2):
        for one, other in zip(visits_of(study, row), visits_of(again, row), strict=True):
            assert_same(other.study, dentition_of(one.study))


@pytest.mark.parametrize("by_tooth", [np.False_, np.True_])
@pytest.mark.parametrize("kind", ["mixed", "permanent", "sound", "decayed", "infant", "icdas"])
def test_a_study_of_one_kind_is_written(kind, by_tooth, tmp_path):
    exam = mouths(np.random.default_rng(0), by_tooth)
    for values in (exam.surfaces, exam.by_tooth, exam.teeth):
        if kind in ("permanent", "infant"):
            values[:, 32 * (kind == "permanent") :] = 4 * (values is exam.teeth and kind == "infant")
        elif kind in ("sound", "decayed") and values is not exam.teeth:
            values[values > 0] = 1 + (kind == "decayed")
    if kind == "icdas":
        codes = (np.array([np.nan, 1, 2, 30])[each] for each in (exam.surfaces, exam.by_tooth))
        exam = Dentition(exam.surfaces, exam.teeth, exam.by_tooth, *codes)
    study = Study(("a", "b", "c"), pd.DataFrame(index=range(3)), **exam.parts())
    write_study(study, tmp_path / "copy.csv")
    assert_same(read_study(tmp_path / "copy.csv"), dentition_of(study))
