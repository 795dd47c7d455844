import re

import pytest

from components.reports.patient import patient_report
from components.reports.run import run_report
from components.views.patient import Patient
from engine import fit
from tests.components.toy import toy_study

pytestmark = pytest.mark.usefixtures("toys")


def words(page):
    body = re.sub(
        r"<(script|style).*?</\1>", "", page[page.index("<main") : page.index("</main>")], flags=re.S
    )
    return " ".join(re.sub(r"<[^>]+>", " ", body).split())


def test_a_run_report_is_a_record_and_names_no_patient():
    run = fit(
        toy_study(), "toy-periodontal", covariates=["age"], keep=["smoker=1"], settings={"grid": "B"}, seed=5
    )
    page = run_report(run, run.result())
    for text in (
        "Patients fitted 6 of 12",
        "not converged",
        "age, per 10: a clear link. Attachment loss is",
        "The analysis included 6 of 12 patients, selected by smoker=1.",
        "Grid grid=B",
        "DIC 1,501",
        "--keep smoker=1 --set grid=B --chains 2 --seed 5",
        "numba",
        "Cite No paper",
    ):
        assert text in words(page)
    assert "P11" not in words(page) and page.count('class="chart"') == 6


def test_a_patient_report_needs_no_fit_and_names_no_one_else():
    text = words(patient_report(Patient(toy_study(), 5, "fdi")))
    assert (
        "stage III, generalised" in text
        and "Deepest pocket 6 mm" in text
        and "What this means for you" in text
    )
    assert re.search(r"Needs attention \d\d [DM]?[BL]: 6 mm", text) and not re.search(r"P(?!5\b)\d", text)
    run = fit(toy_study(), "toy-periodontal")
    text = words(patient_report(Patient(run.result().study, 1, "fdi", run.result(), run)))
    assert "not converged" in text and f"run {run.id}" in text


def test_a_caries_report_lists_the_likeliest_sound_surfaces():
    run = fit(toy_study(caries=True), "toy-caries", covariates=["smoker"])
    text = words(patient_report(Patient(run.result().study, 0, result=run.result(), run=run)))
    assert "DMFS" in text and re.search(r"95% interval 32, lower right third molar \w+ 90%", text)
    assert "The odds ratio for decay is an estimated" in words(run_report(run, run.result()))
