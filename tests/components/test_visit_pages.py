"""Every page that shows one visit of several names it, and offers the others."""

from unittest import mock

import pytest

from engine import Run, Store, at_visit, compare, read_study, simulate, summarise
from engine.errors import InputError
from engine.exams import Survey
from engine.reading import SAMPLE_FOLDER
from tests.browser.quick import finish_here, quick_fit
from tests.components.test_pages import labelled, words


@pytest.fixture
def followed():
    return read_study(SAMPLE_FOLDER / "simulated_visits.csv")


def test_the_data_and_model_pages_follow_the_chosen_visit(visit, followed):
    dataset = Store().add_dataset(followed)
    app = visit("data", dataset=dataset.id)
    assert "their first visit" in words(app.caption)
    labelled(app.selectbox, "Visit of the cohort").set_value("last").run()
    mean = summarise(at_visit(followed, "last"))["patient_means"]["mean_cal"]
    assert "their last visit" in words(app.caption) and f"{mean:.2f}" in [each.value for each in app.metric]
    assert "their last visit" in words(visit("model", dataset=dataset.id, at="last").caption)
    app = visit("data", dataset=dataset.id, at="never")
    assert "There is no visit" in words(app.warning) and "their first visit" in words(app.caption)


def test_a_fit_names_its_visit_and_is_one_click_from_the_other(visit, followed):
    first = quick_fit(followed, "mean-regression", covariates=["age"])
    last = quick_fit(followed, "mean-regression", covariates=["age"], visit="last")
    assert [(run.request.dataset, run.request.visit) for run in (first, last)] == [
        (Store().datasets()[0].id, name) for name in ("first", "last")
    ]
    assert (last.result().study.covariates["age"] > first.result().study.covariates["age"]).all()
    app = visit("population", run=first.id)
    assert "Fitted to patients at their first visit" in words(app.caption)
    with mock.patch.object(Run, "resume", finish_here):
        labelled(app.button, "Fit at the last visit").click().run()
    assert "Fitted to patients at their last visit" in words(app.caption) and len(Store().runs()) == 2
    with pytest.raises(InputError, match="different visits"):
        compare([first, last])


def test_a_design_that_is_named_on_the_page_is_the_stored_one(visit):
    study = simulate("multiscale", patients=12)
    dataset = Store().add_dataset(study)
    app = visit("data", dataset=dataset.id, by="smoker", design="unit=sex")
    labelled(app.selectbox, "Sampling weight").set_value("bmi").run()
    assert Store().dataset(dataset.id).load().survey == Survey("bmi", "sex")
    assert "weighted by" in words(visit("data", dataset=dataset.id).caption)
    assert Store().add_dataset(Store().dataset(dataset.id).load()).id == dataset.id
    assert Store().dataset(Store().add_dataset(study).id).load().survey.weight == "bmi"


@pytest.mark.long
def test_a_fit_keeps_the_design_that_it_followed():
    study = simulate("potts", patients=40)
    first = quick_fit(study, "potts")
    first.dataset.choose_survey(Survey(area=study.survey.area))
    second = quick_fit(first.dataset.load(), "potts")
    assert (second.id != first.id, second.request.dataset) == (True, first.request.dataset)
    assert [run.result().study.survey.weight for run in (first, second)] == [study.survey.weight, None]
    assert quick_fit(study, "potts").id == first.id
