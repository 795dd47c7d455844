"""One number has one value, wherever it is shown."""

import io
import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from components.charts import scales
from components.charts.forest import effect_plots
from components.reports.patient import patient_report
from components.reports.run import run_report
from components.text import rounded
from components.views.effects import effect_finding, effects_table, natural_groups
from components.views.patient import Patient
from components.widgets.tables import _without_negative_zeros
from engine import Store, fit, read_study, simulate, summarise
from engine.cli.fit import show_result
from engine.exams import Label
from engine.exams.study import History
from engine.export import tables_bytes
from engine.models import MODEL_NAMES, family_named
from engine.reading import SAMPLE_FOLDER
from tests.browser.quick import quick_fit
from tests.components.test_pages import labelled, words
from tests.components.toy import toy_study


def tables_on(app):
    found = (each.proto.body for each in app.get("html"))
    return [
        pd.read_html(io.StringIO(body), converters={"Estimate": str})[0] for body in found if "<table" in body
    ]


def opened(app, key, value=True):
    app.session_state[key] = value
    return app.run()


@pytest.mark.parametrize(
    "model",
    [
        pytest.param(name, marks=[] if name == "latent-factor" else pytest.mark.long)
        for name in MODEL_NAMES
        if not family_named(name).no_covariates
    ],
)
def test_an_effect_is_the_same_on_every_page_in_the_report_and_in_the_download(model, visit, capsys):
    study = simulate(model, patients=30)
    columns = {
        "age": np.random.default_rng(1).normal(50, 10, 30),
        "school": pd.array(list("abc") * 10, "str"),
    }
    study = replace(study, covariates=study.covariates.assign(**columns))
    run, other = (quick_fit(study, model, covariates=list(columns), seed=seed) for seed in (1, 2))
    run.dataset.relabel({"school": Label("School", reference="c"), "age": Label("Age", "years", step=5)})
    groups = natural_groups(result := run.result())
    effects = pd.concat(groups.values())
    told = effects_table(effects)
    assert set(effects["label"]) == {"Age, per 5 years", "School, a versus c", "School, b versus c"}

    population = visit("population", run=run.id)
    report = re.sub(r"\s+", " ", run_report(run, result)).replace("&#39;", "'")
    for _, effect in effects.iterrows():
        assert effect_finding(effect) in words(population.markdown) and effect_finding(effect) in report
    runs = opened(visit("runs", run=run.id), "diagnostics")
    for page in (population, runs):
        assert any(table.equals(told) for table in tables_on(page))
    compared = tables_on(opened(visit("compare", compared=[run.id, other.id]), "comparison", "Effects"))[0]
    first = compared[compared.pop("Fit") == "Fit 1"]
    assert first.equals(effects_table(next(iter(groups.values()))))

    download = pd.read_csv(io.BytesIO(tables_bytes(result, ["parameters"], ".csv")), index_col="name")
    rows = download.loc[effects["parameter"]]
    leading = rows.select_dtypes("number").iloc[:, :3]
    np.testing.assert_allclose(leading, effects[["mean", "lower", "upper"]], rtol=1e-6)
    assert list(rows["contrast"]) == list(effects["label"]) and set(rows["fit_warning"]) == {"not converged"}

    # Per standard deviation, the interval is the widened one too.
    robust = result.parameters.query("not nuisance")[["robust_lower", "robust_upper"]]
    np.testing.assert_allclose(runs.dataframe[0].value.iloc[:, 2:4], robust, atol=5e-4)
    for lower, upper in robust.to_numpy():
        assert f"{rounded(lower, upper - lower)} to {rounded(upper, upper - lower)}" in report
    assert model != "latent-factor" or not robust["robust_lower"].equals(
        result.parameters["lower"][robust.index]
    )

    show_result(run, result, as_json=True)
    printed = pd.DataFrame(json.loads(capsys.readouterr().out)["effects"]).T.loc[effects.index]
    np.testing.assert_allclose(printed[["mean", "lower", "upper"]].astype(float), leading, rtol=1e-6)
    show_result(run, result, as_json=False)
    assert family_named(model).effect_scale in capsys.readouterr().out


def test_odds_ratios_are_drawn_apart_from_differences_and_against_one():
    row = {"label": "x", "contrast": "x", "outcome": "caries", "mean": 0.88, "lower": 0.8, "upper": 0.95}
    tables = {
        unit: pd.DataFrame([row | {"unit": unit}], ["effect[x]"]) for unit in ("surfaces", "odds ratio")
    }
    lines = [(plot.layout.xaxis.type, np.nanmax(plot.data[-1].x)) for plot in effect_plots(tables)]
    assert lines == [("linear", 0), ("log", 1)]


def test_an_end_of_a_scale_that_clips_says_so():
    assert scales.diverging(3, "mm").tick_labels[::4] == ["≤-3", "3+"]
    assert scales.PROBABILITY.tick_labels[::4] == ["0%", "100%"]


def test_no_zero_has_a_sign():
    assert (rounded(-0.001, 0.5), scales.MILLIMETRES.pattern.format(-0.01)) == ("0.00", "0.0 mm")
    config = {"x": {"type_config": {"format": "%.2f"}}}
    assert list(_without_negative_zeros(pd.DataFrame({"x": [-0.004, -0.006]}), config)["x"]) == [0, -0.006]


@pytest.mark.usefixtures("toys")
def test_a_page_has_one_grade_and_a_namesake_has_answers_of_their_own(visit, monkeypatch):
    monkeypatch.setattr(Patient, "suits_reference", False)
    first, second = (Store().add_dataset(toy_study(patients)) for patients in (7, 8))
    app = visit("patients", dataset=first.id, patient="P3")
    labelled(app.number_input, "Cigarettes a day").set_value(10).run()
    labelled(app.number_input, "Teeth lost to periodontitis").set_value(1).run()
    assert "stage III, localised, grade C" in words(app.markdown)
    assert [labelled(app.metric, name).value for name in ("Stage", "Grade")] == ["III", "C"]
    app.query_params["dataset"] = second.id
    assert "stage II, generalised, grade B" in words(app.run().markdown)


@pytest.mark.usefixtures("toys")
def test_bone_loss_typed_on_the_page_reaches_stage_grade_and_risk(visit, monkeypatch):
    monkeypatch.setattr(Patient, "suits_reference", False)
    study = replace(toy_study(), covariates=pd.DataFrame(index=range(12)))
    app = visit("patients", dataset=Store().add_dataset(study).id, patient="P3")
    assert "probing alone" in words(app.markdown) and "Bone loss / age: not known" in words(app.markdown)
    labelled(app.number_input, "Bone loss %").set_value(40).run()
    assert "Without an age" in words(app.markdown) and "probing alone" not in words(app.markdown)
    labelled(app.number_input, "Age").set_value(30).run()
    assert [labelled(app.metric, name).value for name in ("Stage", "Grade")] == ["III", "C"]
    assert "Bone loss / age: high" in words(app.markdown)


@pytest.mark.usefixtures("toys")
def test_filters_go_by_the_names_of_their_groups_and_one_chain_is_one(visit):
    run = fit(toy_study(), "toy-periodontal", keep=["smoker=1"], chains=1, draws=800)
    run.dataset.relabel({"smoker": Label("Smoking", levels={"1": "current"})})
    pages = [visit(page, run=run.id, keep="smoker=1") for page in ("runs", "model")]
    for text in (
        *(words(app.markdown, app.caption, app.subheader) for app in pages),
        run_report(run, run.result()),
    ):
        assert "Smoking: current" in text and "smoker=1" not in text.replace("--keep smoker=1", "")
    assert (
        labelled(visit("data", keep="smoker=1").multiselect, "Keep only patients with").options[0]
        == "Smoking: current"
    )
    assert "its one chain" in words(pages[0].success)


@pytest.mark.usefixtures("toys")
def test_what_shows_one_visit_of_several_names_it(visit):
    study = read_study(SAMPLE_FOLDER / "simulated_visits.csv")
    run = fit(study, "toy-periodontal")
    sheet = pd.read_csv(io.BytesIO(tables_bytes(run.result(), ["patients"], ".csv")))
    assert list(sheet["visit"]) == [study.visits.labels[3 * row] for row in range(6)]
    texts = [words(visit(page).caption) for page in ("data", "model")]
    for text in (*texts, " ".join(summarise(study)["footnotes"]), run_report(run, run.result())):
        assert "described at their first visit" in text


def test_a_patients_report_has_no_internal_names():
    columns = pd.DataFrame({"visit_date": ["2024-01-02"] * 12, "teeth_lost": 2.0})
    study = replace(toy_study(), covariates=columns, history=History(teeth_lost="teeth_lost"))
    report = patient_report(Patient(study, 3))
    assert "visit date: 2024-01-02 · teeth lost to periodontitis: 2" in report
