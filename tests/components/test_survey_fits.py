"""A survey's design on its way through the store, and what is said of a fit that ignores it."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from components.views.layers import cohort_map
from components.views.methods import methods_paragraph
from engine import Store, export, simulate
from engine.cli.fit import show_result
from engine.clinical import keep_patients
from engine.exams import Survey
from engine.execution.payload import payload_of
from tests.browser.quick import finish_here, quick_fit
from tests.components.test_one_value import opened

PLAIN = simulate("multiscale", patients=48)
ROWS = np.arange(48.0)
STUDY = replace(
    PLAIN,
    covariates=PLAIN.covariates[["age"]].assign(
        w=1 + ROWS % 5, psu=ROWS // 4, region=ROWS // 24, inner=ROWS % 24
    ),
    survey=Survey("w", "psu", "region"),
)
FOLLOW = {"covariates": ["age"], "settings": {"survey": True}}
IGNORES = "This fit ignores the survey"


def width(run):
    row = run.result().parameters.loc["effect[age]"]
    return row["robust_upper"] - row["robust_lower"]


def test_a_request_without_the_design_is_what_it_was_before_the_setting():
    Store().add_dataset(STUDY)
    run = quick_fit(replace(STUDY, survey=Survey("w")), "multiscale", settings={"survey": False})
    assert "survey" not in run.request.settings and run.request.survey is None
    assert quick_fit(STUDY, "multiscale").id == run.id


def test_a_fit_keeps_the_design_that_it_followed():
    run = quick_fit(STUDY, "multiscale", **FOLLOW)
    other = quick_fit(replace(STUDY, survey=Survey("w")), "multiscale", **FOLLOW)
    run.dataset.choose_survey(Survey())
    assert [each.result().extras["survey_df"][0] for each in (run, other)] == [10, 47]
    assert run.result().study.survey == STUDY.survey
    effect = run.result().effects.loc["effect[age]"]
    factor = run.result().parameters.at["effect[age]", "contrast_factor"]
    assert effect["upper"] - effect["lower"] == pytest.approx(width(run) * factor)


def test_a_filter_is_a_subpopulation_here_and_on_a_cluster(tmp_path):
    """It keeps 2 of each stratum's 6 PSUs. A file of those alone gives the same draws and other errors."""
    run = quick_fit(STUDY, "multiscale", keep=["inner<=7"], **FOLLOW)
    cut = quick_fit(replace(keep_patients(STUDY, ["inner<=7"]), unfiltered=None), "multiscale", **FOLLOW)
    np.testing.assert_equal(dict(run.result().draws), dict(cut.result().draws))
    ours, theirs = (each.result().effects.eval("upper - lower").to_numpy() for each in (run, cut))
    assert ours != pytest.approx(theirs, rel=0.02)

    for name, content in payload_of(run).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content)
    finish_here(there := Store(tmp_path).runs()[0])
    assert width(there) == pytest.approx(width(run))
    assert there.result().notes == run.result().notes
    sent = there.dataset.load()
    assert len(sent) == 16 + 8 and "inner" not in sent.covariates
    assert np.isnan(sent.periodontal.cal[16:]).all() and sent.covariates["age"][16:].isna().all()


def test_a_followed_design_is_told_and_weights_the_average_mouth(visit):
    run = quick_fit(STUDY, "multiscale", **FOLLOW)
    result, app = run.result(), visit("population", run=run.id)
    assert not any(IGNORES in each.value for each in app.warning)
    assert any("10 degrees of freedom" in each.value for each in app.caption)
    assert "design-based sandwich" in methods_paragraph(run, result)
    mean = np.average(result.map("missing").mean, axis=0, weights=STUDY.covariates["w"])
    assert cohort_map(result, result.layers["missing"], "periodontal").values == pytest.approx(mean)


def test_an_ignored_design_is_told_wherever_effects_are(visit, tmp_path, capsys):
    run, other = (quick_fit(STUDY, model, covariates=["age"]) for model in ("multiscale", "mean-regression"))
    warning = run.result().design_warning
    assert "Fit it again" in warning and "(multiscale, survey=true)" in other.result().design_warning
    for page in ("population", "runs"):
        assert sum(IGNORES in each.value for each in visit(page, run=run.id).warning) == 1
    compare = opened(visit("compare", compared=[run.id, other.id]), "comparison", "Effects")
    assert sum(IGNORES in each.value for each in compare.warning) == 2
    export(run, "report", tmp_path / "run.html")
    assert IGNORES in (tmp_path / "run.html").read_text(encoding="utf-8")
    export(run, "parameters", tmp_path / "table.csv")
    assert set(pd.read_csv(tmp_path / "table.csv")["design_warning"]) == {warning}
    capsys.readouterr()
    show_result(run, run.result(), as_json=True)
    assert warning in json.loads(capsys.readouterr().out)["notes"]
    show_result(run, run.result(), as_json=False)
    assert capsys.readouterr().out.count(IGNORES) == 1
    assert "were not used" in methods_paragraph(run, run.result())


def test_only_a_fit_that_ignores_a_design_is_warned_of():
    assert quick_fit(PLAIN, "mean-regression").result().design_warning is None
    study = simulate("potts", patients=80)
    on, off = (quick_fit(study, "potts", settings={"survey": each}).result() for each in (True, False))
    assert on.design_warning is None and "Fit it again" in off.design_warning


def test_the_model_page_follows_a_design_where_there_is_one(visit):
    for study, expected in ((STUDY, [True]), (PLAIN, [])):
        app = visit("model", dataset=Store().add_dataset(study).id)
        assert [box.value for box in app.checkbox if "survey" in box.label] == expected
        assert not app.error
