"""The tables of small trials and calibrations, and what a study must hold after reading them."""

import numpy as np
import pandas as pd

from engine.exams.table import arrays_of
from engine.exams.timeline import every_exam
from tests.engine.reading.clinic import CODES, FDI, site_index

SITES = pd.DataFrame(
    [(tooth, code, site_index(slot, code)) for slot, tooth in enumerate(FDI) for code in CODES],
    columns=["tooth", "site", "at"],
)


def probed(seed=1, patients=3, **keys):
    """A row for each site of each patient under every combination of the keys' values."""
    rng = np.random.default_rng(seed)
    levels = {"patient": [f"P{n}" for n in range(1, patients + 1)], **keys}
    rows = pd.MultiIndex.from_product(levels.values(), names=levels).to_frame(index=False)
    rows = rows.merge(SITES[["tooth", "site"]], how="cross")
    depth = rng.integers(1, 9, len(rows))
    return rows.assign(pd=depth, cal=depth + rng.integers(0, 3, len(rows)), bop=rng.integers(0, 2, len(rows)))


def text(rows):
    return rows.to_csv(index=False)


def depths(rows):
    """One mouth's, by site."""
    found, own = np.full(168, np.nan), rows.merge(SITES)
    found[own["at"]] = own["pd"]
    return found


def assert_same_exams(ours, theirs):
    assert ours.patient.tolist() == theirs.patient.tolist()
    assert ours.occasions == theirs.occasions
    pd.testing.assert_frame_equal(ours.covariates, theirs.covariates, check_like=True)
    np.testing.assert_equal(arrays_of(ours), arrays_of(theirs))


def assert_same(study, other):
    assert study.ids == other.ids and bool(study.repeats) == bool(other.repeats)
    assert_same_exams(every_exam(study), every_exam(other))
    if study.repeats:
        assert_same_exams(study.repeats, other.repeats)
