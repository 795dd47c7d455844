"""The map of missing teeth, from the shipped reference and from a fit."""

import numpy as np
import pandas as pd
import pytest

from engine import Study, score, simulate
from engine.exams.findings import ToothState
from engine.models.common.periodontal import exam_with
from engine.models.multiscale.local_disease import local_disease
from tests.browser.quick import quick_fit

TOOTH, NEIGHBOURS, MIRROR = 3, [2, 4], 10  # an upper first premolar


def mouth(missing=(), unknown=(), unprobed=(), deep=()):
    teeth, cal = np.full(28, ToothState.PRESENT), np.full((28, 6), 2.0)
    teeth[list(missing)], teeth[list(unknown)] = ToothState.MISSING, ToothState.UNKNOWN
    cal[list(deep)], cal[list(unprobed)] = 8, np.nan
    return teeth, cal.ravel()


MOUTHS = {
    "whole": mouth(),
    "unprobed": mouth(unprobed=[TOOTH]),
    "unknown": mouth(unknown=[TOOTH]),
    "missing": mouth(missing=[TOOTH]),
    "neighbours lost": mouth(missing=NEIGHBOURS),
    "mirror lost": mouth(missing=[MIRROR]),
    "diseased": mouth(deep=[TOOTH]),
    "neighbours diseased": mouth(deep=NEIGHBOURS),
    "last tooth": mouth(missing=set(range(28)) - {TOOTH}),
}


@pytest.fixture(scope="module")
def risks():
    teeth, cal = map(np.array, zip(*MOUTHS.values(), strict=True))
    exam = exam_with(teeth.astype(np.int8), cal=cal, ppd=cal)
    study = Study(tuple(MOUTHS), pd.DataFrame({"age": np.full(len(MOUTHS), 55.0)}), exam)
    return dict(zip(MOUTHS, score("reference", study).map("missing").mean, strict=True))


def test_a_tooths_own_state_does_not_enter_its_risk(risks):
    for state in ("unprobed", "missing"):
        assert risks[state][TOOTH] == pytest.approx(risks["unknown"][TOOTH], rel=0.1)


@pytest.mark.parametrize("case", ["neighbours lost", "diseased", "neighbours diseased"])
def test_trouble_on_one_side_raises_the_risk_there_above_the_mirror_tooths(risks, case):
    assert risks["whole"][TOOTH] == pytest.approx(risks["whole"][MIRROR], rel=0.02)
    assert risks[case][TOOTH] > 1.5 * max(risks["whole"][TOOTH], risks[case][MIRROR])


def test_a_lost_mirror_tooth_raises_it_and_the_last_tooth_is_the_likeliest_to_be_absent(risks):
    assert risks["mirror lost"][TOOTH] > 3 * risks["whole"][TOOTH]
    assert risks["last tooth"][TOOTH] > 0.8


def test_the_disease_around_a_tooth_is_judged_without_its_own_readings_or_the_mouths_level():
    values = np.random.default_rng(0).normal(size=168)
    own = np.arange(168) // 6 == TOOTH
    found = local_disease(np.array([values, values + 3 * own, np.where(own, np.nan, values), values + 2]))
    assert found.by_others[1:3, TOOTH] == pytest.approx(found.by_others[0, TOOTH], abs=1e-6)
    assert found.by_others[3] == pytest.approx(found.by_others[0], abs=0.005)
    assert 1.5 < found.own[1, TOOTH] - found.own[0, TOOTH] < 3
    assert found.own[2, TOOTH] == pytest.approx(0, abs=1e-6)


@pytest.mark.long
def test_a_fits_map_expects_about_as_many_missing_teeth_as_there_are():
    study = simulate("multiscale", patients=150)
    risk = quick_fit(study, "multiscale", settings={"responses": "cal"}, draws=100).result().map("missing")
    absent = study.periodontal.teeth >= ToothState.MISSING
    assert risk.mean.mean() == pytest.approx(absent.mean(), abs=0.015)
    assert risk.mean[absent].mean() > 1.5 * risk.mean[~absent].mean()
