import shutil
from dataclasses import replace

import numpy as np
import pytest

from components.families.potts.exploratory import lowess, size_table
from components.families.potts.survey import areas_sentence
from engine import Store, score, simulate
from engine.models.potts import FAMILY
from tests.comparing import in_process, quick  # noqa: F401
from tests.released.record import HERE


@pytest.mark.long
def test_the_sensitivity_set_shows_the_absentees_disease(visit, in_process):  # noqa: F811
    study = simulate("potts", patients=60)
    (variants,) = (each for name, each in FAMILY.sets.items() if "nonresponse" in name)
    runs = [quick("potts", study, **settings) for settings in variants.values()]
    app = visit("population", dataset=runs[0].request.dataset, run=runs[0].id)
    (table,) = (each.value for each in app.dataframe if "People" in each.value)
    result = runs[0].result()
    absent = result.columns["expected_filled"].values[~result.extras["examined"]].mean()
    assert len(table) == 2 * len(variants)
    assert table["Expected filled surfaces"][0] == round(absent, 2)


@pytest.mark.long
def test_a_patient_is_mapped_after_a_fit_that_inferred_a_category(in_process):  # noqa: F811
    study = simulate("potts", patients=60)
    poor = study.covariates["above_poverty"].map({0: "yes", 1: "no"}).astype("str")
    assert poor.isna().any()
    study = replace(study, covariates=study.covariates.assign(poor=poor))
    examined = np.flatnonzero(study.caries.measured_teeth.any(axis=1))[:2]
    assert np.isfinite(score(quick("potts", study, ["poor"]), study.take(examined)).map("decayed").mean).any()


def test_a_released_run_says_that_its_intervals_are_the_papers(visit, store_home):
    shutil.unpack_archive(HERE / "simulated-runs-format-1.zip", store_home)
    run = next(run for run in Store().runs() if run.request.model == "potts")
    app = visit("population", dataset=run.request.dataset, run=run.id)
    assert any("its intervals are the paper's" in each.value for each in app.warning)
    assert "The paper's tables of estimates" in [each.value for each in app.subheader]
    assert not app.error


def test_areas_are_counted_by_size():
    assert size_table(np.array([20, 29, 45])).loc["Areas"].to_dict() == {
        "20 to 29": 2,
        "30 to 39": 0,
        "40 to 49": 1,
    }
    assert size_table(np.array([1, 4000])).columns[[0, -1]].tolist() == ["1 to 499", "4000 to 4499"]


def test_lowess_follows_a_line_and_bears_ties():
    x = np.random.default_rng(1).random(40)
    grid, fitted = lowess(x, 3 * x - 1).T
    assert fitted == pytest.approx(3 * grid - 1, abs=1e-4)
    assert lowess(np.repeat([1.0, 2.0], [30, 10]), np.repeat([5.0, 7.0], [30, 10]))[0, 1] == pytest.approx(5)


def test_lowess_does_not_swing_in_a_gap():
    rng = np.random.default_rng(2)
    x = np.r_[rng.random(10), 20 + rng.random(30)]
    y = np.r_[np.zeros(10), x[10:] - 20]
    assert np.abs(lowess(x, y)[:, 1]).max() < 1


def test_only_areas_whose_interval_leaves_out_the_mean_are_named():
    rates = np.array([[3, 2.5, 1], [2.1, 1.9, 0.5], [4, 3, 1.5]])
    assert areas_sentence(["a*", "b", "c"], rates, 2.0).endswith(r"2.00 per person. Higher: a\*. Lower: c.")
