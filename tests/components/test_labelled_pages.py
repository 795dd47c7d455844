from dataclasses import replace

import numpy as np
import pytest

from components.reports.run import repeating_command, run_report
from components.views.figures import known_facts
from components.views.methods import methods_paragraph
from engine import Store, fit, read_study
from engine.exams import Label
from engine.models import all_families, family_named, simulate
from tests.components.test_compare_page import press, words
from tests.components.toy import toy_study


def test_an_nhanes_patient_is_described_in_words_with_age_first(tmp_path):
    (tmp_path / "a.csv").write_text(
        "SEQN,OHX03LAS,OHXRCAR,SDMVPSU,RIAGENDR,RIDAGEYR\n1,2,1,1,1,45\n2,3,2,2,2,61\n"
    )
    study = read_study(tmp_path / "a.csv")
    assert known_facts(study, 1, ()) == ["Age: 61 years", "Gender: female"]
    assert known_facts(study, 0, ["OHXRCAR"]) == ["Age: 45 years", "Root caries: yes"]


@pytest.mark.long
def test_a_number_called_groups_is_a_new_fit_and_the_page_says_so(toys, visit):
    study = toy_study()
    study = replace(study, covariates=study.covariates.assign(school=np.arange(12) // 4 + 1.0))
    run = fit(study, "toy-periodontal", covariates=["school", "smoker"])
    app = visit("population", run=run.id)
    assert "only codes for smoker" in words(app.caption)

    def save(**typed):
        app.session_state["labels"] = True
        app.run()
        for field, text in typed.items():
            app.text_input(f"label {run.dataset.id} school {field.replace('_', ' ')}").set_value(text)
        app.checkbox[0].check()
        app.session_state["labels"] = True
        press(app, "Save the labels")

    save(level_1="same", level_2="same")
    assert "both called 'same'" in words(app.error)
    save(name="<b>School</b>", level_2="other")
    assert "is labelled as groups, but this fit took it as an amount" in words(app.info)
    assert len(Store().runs()) == 1
    page = run_report(run, run.result())
    assert "&lt;b&gt;School&lt;/b&gt;, per 1" in page and "<b>School" not in page

    app = visit("model")
    next(each for each in app.multiselect if each.label == "Risk factors").select("school")
    press(app, "Fit the model")
    request = Store().runs()[0].request
    assert "--categories school" in repeating_command(request, family_named(request.model))


def test_the_methods_paragraph_states_what_was_run(toys):
    run = fit(toy_study(), "toy-periodontal", covariates=["age"], chains=3, draws=30, seed=7)
    run.dataset.relabel({"age": Label("Age", "years")})
    text = methods_paragraph(run, run.result())
    for phrase in (
        "12 patients",
        "was Age (years)",
        "3 chains of 30 draws after a warm-up of 20 (seed 7)",
        "NOT met",
    ):
        assert phrase in text


@pytest.mark.long
@pytest.mark.parametrize("family", all_families(), ids=lambda family: family.name)
def test_each_variant_of_a_family_has_methods_of_its_own(family):
    study = simulate(family.name, patients=100 if family.exam == "caries" else 25)
    covariates = (
        [] if family.no_covariates else [name for name in study.covariates if name in ("age", "female")]
    )
    told = {}
    for values in ({}, *family.presets.values()):
        settings = family.settings.parse(values)
        names = [each.name for each in family.prepare(study, covariates, settings).parameters]
        told[settings] = family.methods(settings, names)
    assert len(set(told.values())) == len(told)
    assert all("prior" in text and text.endswith(".") for text in told.values())
