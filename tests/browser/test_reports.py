from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from components.reports.patient import patient_report
from components.views.patient import Patient
from engine import Register, Store, read_study, simulate, write_study
from engine.clinical import Answers
from engine.exams import Occasion
from engine.reading import SAMPLE_FOLDER
from tests.browser.dashboard import PATIENCE_MS, printed_pages
from tests.browser.quick import quick_fit

# If either became markup, it would ask for a file beside the report.
PATIENT = "=1+1 <b>x</b> ![](x) </script><img src=x>"
COLUMN = "<a href='x'>age</a> {{ 1 }} </script>"


@pytest.fixture(scope="module")
def study():
    study = simulate(patients=8)
    covariates = study.covariates.rename(columns={"age": COLUMN})
    return replace(study, ids=(PATIENT, *study.ids[1:]), covariates=covariates, name=PATIENT)


@pytest.fixture(scope="module")
def run(study, server):
    return quick_fit(study, "latent-factor", covariates=[COLUMN], name=COLUMN, store=server.store)


def download(page, button, folder):
    with page.expect_download() as started:
        button.click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def opened(context, path, charts):
    """The report in a tab of its own. It must draw its charts, and ask for nothing but its own file."""
    page, requests, errors = context.new_page(), [], []
    page.set_default_timeout(PATIENCE_MS)
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda message: errors.append(message.text))  # a request that the policy blocked
    page.goto(path.as_uri())
    page.wait_for_selector("body[data-drawn]")
    assert (requests, errors) == ([path.as_uri()], [])
    assert page.locator(".chart:has(.scatterlayer .trace)").count() == charts
    assert page.locator("main img, main [href='x'], h1 *").count() == 0
    return page


@pytest.mark.long
def test_both_reports_download_and_open_offline(app, run, browser, tmp_path):
    app.open_run(run, "patients")
    of_patient = download(app.page, app.page.get_by_role("button", name="Patient report").first, tmp_path)
    app.go("Runs")
    of_run = download(app.page, app.page.get_by_role("button", name="Run report").first, tmp_path)
    with browser.new_context(offline=True) as context:
        page = opened(context, of_patient, charts=0)
        assert page.locator("main svg").count() > 0
        assert page.locator("h1").inner_text() == f"Patient {PATIENT}"
        assert printed_pages(page) == [1, 1]
        page = opened(context, of_run, charts=13)
        assert page.locator("h1").inner_text() == COLUMN
        assert "Who counts most" in page.locator("#figures h2").all_inner_texts()
        assert "<a href='x'>age</a>" in page.locator(".ytick").first.text_content()
        for image, start in (("SVG", b"<svg"), ("PNG", b"\x89PNG")):
            page.locator(".chart").first.hover()
            saved = download(page, page.get_by_label(f"Save as {image}").first, tmp_path)
            assert saved.read_bytes().startswith(start)


@pytest.mark.long
def test_the_hexagon_shows_and_the_sickest_mouth_prints_on_one_page(app, browser, tmp_path):
    clinic = read_study(SAMPLE_FOLDER / "simulated_clinic.csv")
    app.open("patients", dataset=app.server.store.add_dataset(clinic).id, patient="SIM-severe")
    drawn = app.page.get_by_role("img", name="Risk hexagon")
    assert (drawn.locator("circle").count(), drawn.locator(".unknown").count()) == (3, 3)
    wordy = replace(clinic, covariates=clinic.covariates.assign(note="one more line of facts " * 7))
    (register := Register(Store(tmp_path))).merge(
        replace(wordy, occasions=(Occasion("", date(2024, 3, 1)),) * 6)
    )
    record, answers = (
        register.record(register.identify("SIM-severe")),
        Answers(20, True, 8.1, 5, bone_loss=70, age=58),
    )
    patient, recall = (
        Patient(record.visits[0].study, 0, answers=answers, record=record),
        "Recall due 2024-09-01",
    )
    (path := tmp_path / "report.html").write_text(patient_report(patient), encoding="utf-8")
    with browser.new_context(offline=True) as context:
        page = opened(context, path, charts=0)
        assert f"Risk in supportive care: high\n\n{recall}" in page.locator(".risk:has(svg)").inner_text()
        assert printed_pages(page) == [1, 1]


@pytest.mark.long
def test_a_new_exam_is_mapped_and_not_stored(app, run, study, tmp_path):
    new = study.take(np.array([0]))
    write_study(replace(new, covariates=new.covariates.drop(columns=COLUMN)), tmp_path / "new.csv")
    stored = app.server.store.datasets()
    app.open_run(run, "patients")
    app.click("Map a new exam")
    app.upload(tmp_path / "new.csv")
    app.see(f"There is no '{COLUMN}' for patient '{PATIENT}'")
    app.see("Fitted CAL, whole mouth")
    assert "95% interval" in app.hover_texts("arch")[0]
    report = download(app.page, app.page.get_by_role("button", name="Patient report").first, tmp_path)
    assert "Mapped with a saved fit" in report.read_text(encoding="utf-8")
    assert app.server.store.datasets() == stored
    app.click("PNG")
    app.chart("arch").hover()
    image = download(app.page, app.chart("arch").locator(".modebar-btn").first, tmp_path)
    assert image.read_bytes().startswith(b"\x89PNG")
