"""A site that has only one of CAL and depth is fitted with that one."""

from dataclasses import replace

import numpy as np
import pytest

from engine import read_study, score
from tests.engine.clinical.mouths import mouth, site


@pytest.mark.parametrize(("read", "blank", "least"), [("ppd", "cal", 6), ("cal", "ppd", 5)])
def test_a_lone_deep_reading_in_a_healthy_mouth_moves_the_blank_measure(read, blank, least):
    fitted = score("reference", mouth(**{read: {3: 9}, blank: {3: np.nan}})).map(blank, "p").mean
    assert least < fitted[site(3)] < 11
    assert np.delete(fitted, site(3)).max() < 3


@pytest.mark.long
def test_gaads_hidden_cal_follows_its_deep_pockets(real_data):
    study = read_study(real_data / "gaad" / "PDdata.csv")
    exam = study.periodontal
    hidden = (np.random.default_rng(1).random(exam.cal.shape) < 0.2) & ~np.isnan(exam.cal)
    without = replace(study, periodontal=replace(exam, cal=np.where(hidden, np.nan, exam.cal)))
    deep = hidden & (exam.ppd >= 6)
    fitted = score("reference", without).map("cal").mean[deep]
    assert abs((fitted - exam.cal[deep]).mean()) < 0.6
    assert (fitted < 4).mean() < 0.12
