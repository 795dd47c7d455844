import json
import sys
from dataclasses import replace
from importlib.machinery import ModuleSpec
from types import SimpleNamespace

import numpy as np
import pytest
import streamlit as st

from engine.store.fitting import fit
from engine.store.home import Store
from engine.store.run import Run
from engine.store.status import Status, write_status
from tests.components.toy import toy_study

pytestmark = pytest.mark.usefixtures("toys")


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label == label)


def words(*groups):
    return " ".join(str(element.value) for group in groups for element in group).replace("\\", "")


def traces(app, chart):
    return json.loads(app.get("plotly_chart")[chart].proto.spec)["data"]


def hovers(app, chart=0):
    return [text for trace in traces(app, chart) for text in trace.get("hovertext", [])]


@pytest.mark.parametrize("page", ["model", "runs", "patients", "population"])
def test_an_empty_page_links_to_what_to_do_next(visit, page):
    assert [link.proto.page for link in visit(page).get("page_link")] == ["data"]
    if page != "model":
        Store().add_dataset(toy_study())
        app = visit(page, run="0123abc")
        assert "not on this computer" in words(app.warning)
        assert [link.proto.page for link in app.get("page_link")] == (
            ["chart", "chart"] if page == "patients" else ["model"]
        )


def test_the_form_starts_from_a_preset_and_the_fit_gets_its_values(visit):
    Store().add_dataset(toy_study())
    app = visit("model", keep="smoker=1")
    assert "It needs a caries exam" in words(app.caption)
    assert labelled(app.multiselect, "Risk factors").value == ["age"]  # smoker is now constant
    labelled(app.selectbox, "Preset").select("Coarse").run()
    labelled(app.number_input, "Prior").set_value(-1).run()
    assert "“Prior” cannot be" in words(app.error)
    assert labelled(app.button, "Fit the model").disabled
    labelled(app.number_input, "Prior").set_value(2.5).run()
    labelled(app.checkbox, "Spatial").uncheck()
    labelled(app.button, "Fit the model").click().run()
    (run,) = Store().runs()
    changed = {"grid": "B", "knots": 1, "prior": 2.5, "spatial": False}
    assert run.request.settings == {"responses": ["cal", "ppd"], "pooled": None, **changed}
    assert (run.request.keep, run.request.covariates) == (["smoker=1"], ["age"])
    assert app.title[0].value == "Patients"


def test_one_button_fits_a_set_and_every_hook_of_the_family_is_called(visit, monkeypatch):
    hooks = SimpleNamespace(
        __spec__=ModuleSpec("hooks", None),
        show_settings=lambda study, settings: st.text(f"{len(study)} on {settings.grid}"),
        show_population=lambda fit: st.text(f"population of {fit.settings.grid}"),
        show_patient=lambda fit, row: st.text(f"row {row}"),
        show_set=lambda name, fits: st.text(f"{name}: {[each.settings.grid for each in fits.values()]}"),
    )
    monkeypatch.setitem(sys.modules, "components.families.toy_periodontal", hooks)
    fit(toy_study(), "toy-periodontal", covariates=["age", "smoker"], settings={"grid": "B", "knots": 9})
    app = visit("model")
    assert words(app.text) == "12 on A"
    labelled(app.button, "Fit the set: All grids").click().run()
    assert words(app.text) == "All grids: ['A', 'B'] population of A"
    assert list(app.dataframe[0].value["DIC"]) == [1500, 1501]
    assert words(visit("patients", patient="P4").text) == "row 4"
    assert "All grids" not in words(visit("population", run=Store().runs()[-1].id).text)


def test_each_layer_is_drawn_in_both_views(visit):
    result = fit(toy_study(), "toy-periodontal").result()
    app = visit("patients", patient="P6")
    assert "has not converged" in words(app.warning)
    expected = {
        "as observed": "Attachment loss (CAL): <b>6.0 mm",
        "ppd": f"Fitted PPD: <b>{result.map('ppd', 'P6').mean[-1]:.1f} mm</b><br>95% interval",
        "bleeding": f"Bleeding: <b>{result.map('bleeding', 'P6').mean[-1]:.0%}",
        "mu": f"Disease level: <b>{result.map('mu', 'P6').mean[-1]:+.2f}",
        "its uncertainty": f"(SD): <b>{result.map('cal', 'P6').sd[-1]:.2f} mm",
        "its threshold": "CAL is 4 mm or more: <b>100%",
        "missing": "Missing-tooth risk: <b>90%",
    }
    for layer, text in expected.items():
        labelled(app.button_group, "Layer").set_value(layer).run()
        assert text in hovers(app, 0)[-1]
        assert any(text in each for each in hovers(app, 1))
    assert "not a forecast" in words(app.caption)


def test_patients_are_ranked_and_stepped_through(visit):
    fit(toy_study(), "toy-periodontal")
    app = visit("patients", patient="nobody")
    assert "nobody is not in this fit" in words(app.info)
    labelled(app.selectbox, "Rank by").select("Mean CAL (mm)").run()
    assert labelled(app.selectbox, "Patient").options[:3] == ["P6", "P5", "P4"]
    labelled(app.button, "Next").click().run()
    assert labelled(app.metric, "Mean CAL \\(mm\\)").value == "5.0"
    assert app.query_params["patient"] in ("P5", ["P5"])


def test_a_second_run_is_laid_over_the_strip_chart(visit):
    other = fit(toy_study(), "toy-periodontal", keep=["smoker=1"], settings={"grid": "B"}, name="Other")
    run = fit(toy_study(), "toy-periodontal", name="Own")
    app = visit("patients", run=run.id, patient="P1")
    labelled(app.selectbox, "Overlay another fit").set_value(other.id).run()
    assert {"Own", "Other"} < {trace.get("name") for trace in traces(app, 1)}
    assert f"Other: <b>{other.result().map('cal', 'P1').mean[0]:.1f} mm" in " ".join(hovers(app, 1))
    labelled(app.button, "Next").click().run()
    assert "not in that fit" in words(app.caption)


def test_a_caries_fit_is_drawn_on_the_odontogram_with_odds_ratios(visit):
    fit(toy_study(caries=True), "toy-caries", covariates=["smoker"])
    app = visit("patients")
    assert len(hovers(app)) == 148
    assert "Tooth 32, lingual" in hovers(app)[-1]
    labelled(app.button_group, "Layer").set_value("loss").run()
    assert len(hovers(app)) == 32 + 148  # the crowns, and the findings
    app = visit("population")
    assert "The odds ratio for decay is an estimated" in words(app.markdown)
    assert "has not converged" in words(app.warning)


def test_a_run_is_renamed_resumed_and_deleted(visit, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Run, "resume", lambda run: write_status(run.folder, Status("cancelled")))
        run = fit(toy_study(), "toy-periodontal")
    assert [link.proto.page for link in visit("patients", run=run.id).get("page_link")] == [
        "runs",
        "chart",
        "chart",
    ]
    assert [link.proto.page for link in visit("population").get("page_link")] == ["runs"]
    app = visit("runs")
    labelled(app.text_input, "New name").set_value(" ").run()
    assert "cannot be empty" in words(app.error)
    labelled(app.text_input, "New name").set_value("Mine").run()
    labelled(app.button, "Resume").click().run()
    assert (run.name, run.status().state) == ("Mine", "finished")
    labelled(app.button, "Delete").click().run()
    labelled(app.button, "Delete the run").click().run()
    assert Store().runs() == []
    assert "No model has been fitted" in words(app.info)


@pytest.mark.parametrize("damaged", ["status.json", "result.json"])
def test_a_damaged_run_spoils_no_other_and_can_be_deleted(visit, damaged):
    good = fit(toy_study(), "toy-periodontal")
    bad = fit(toy_study(), "toy-periodontal", seed=2)
    (bad.folder / damaged).write_text("{")
    assert not visit("patients", run=good.id).error
    app = visit("runs", run=bad.id)
    assert app.error
    labelled(app.button, "Delete").click().run()
    labelled(app.button, "Delete the run").click().run()
    assert Store().runs() == [good]


def test_a_fault_reaches_the_log_and_not_the_user(visit, monkeypatch, caplog):
    fit(toy_study(), "toy-periodontal")
    monkeypatch.setattr("components.patients_page.mouth.arch_chart", lambda *_, **__: 1 / 0)
    app = visit("patients")
    assert "Something went wrong" in words(app.error)
    assert "ZeroDivisionError" in caplog.text
    caplog.clear()


def test_whoever_pressed_the_button_is_taken_to_the_chart_when_the_fit_ends(visit):
    Store().add_dataset(toy_study())
    app = visit("model")
    labelled(app.button, "Fit the model").click().run()
    assert app.title[0].value == "Patients"
    assert visit("runs").title[0].value == "Runs"


def test_with_no_fit_a_patient_is_staged_and_then_fitted_by_the_reference(visit, monkeypatch):
    Store().add_dataset(toy_study())
    with monkeypatch.context() as patch:
        patch.setattr("components.widgets.completing.Scorer", lambda _: st.stop())
        app = visit("patients", patient="P5")
    assert "stage III, generalised, grade B" in words(app.markdown)
    assert labelled(app.button_group, "Layer").options == ["Observed"]
    app.run()
    assert "Fitted CAL: <b>5.0 mm" in " ".join(hovers(app))
    assert "highest 5% of US adults" in words(app.caption)
    assert "30 and over, with no bleeding" in words(app.caption)
    labelled(app.number_input, "Cigarettes a day").set_value(10).run()
    assert "grade C" in words(app.markdown)


def test_the_reference_can_be_chosen_beside_a_cohorts_fit(visit):
    fit(toy_study(), "toy-periodontal")
    app = visit("patients", patient="P2")
    assert "NHANES" not in words(app.caption)
    labelled(app.selectbox, "Fit of Exams").set_value("").run()
    labelled(app.button, "Next").click().run()
    assert "NHANES" in words(app.caption)
    assert "run" not in app.query_params


@pytest.mark.long
def test_a_patient_with_both_exams_opens_on_the_addressed_one(visit):
    Store().add_dataset(replace(toy_study(), caries=toy_study(caries=True).caries))
    app = visit("patients", exam="caries")
    assert "Sound surfaces most at risk" in words(app.markdown)
    labelled(app.button_group, "Exam").set_value("periodontal").run()
    assert "Fitted CAL" in labelled(app.button_group, "Layer").options and "exam" not in app.query_params


def test_an_exam_without_cal_says_what_it_cannot_have(visit):
    study = toy_study()
    Store().add_dataset(
        replace(study, periodontal=replace(study.periodontal, cal=study.periodontal.cal * np.nan))
    )
    app = visit("patients", patient="P4")
    assert "Without CAL there is no stage" in words(app.caption)
    assert labelled(app.button_group, "Layer").options == [
        "Observed",
        "Fitted PPD",
        r"Missing\-tooth risk",
        "Uncertainty",
        "Threshold",
    ]
    assert not app.warning
