import re

import pytest

from components.reports.patient import patient_report
from components.reports.run import run_report
from engine import fit
from tests.components.toy import toy_study

pytestmark = pytest.mark.usefixtures("toys")


def words(page):
    body = re.sub(r"<script.*?</script>", "", page[page.index("<main") : page.index("</main>")], flags=re.S)
    return " ".join(re.sub(r"<[^>]+>", " ", body).split())


def test_a_run_report_is_a_record_and_names_no_patient():
    run = fit(
        toy_study(), "toy-periodontal", covariates=["age"], keep=["smoker=1"], settings={"grid": "B"}, seed=5
    )
    page = run_report(run, run.result())
    for text in (
        "Patients fitted 6 of 12",
        "not converged",
        "age, per 10: attachment loss is",
        "Grid grid=B",
        "DIC 1,501",
        "--keep smoker=1 --set grid=B --chains 2 --seed 5",
        "numba",
        "Cite No paper",
    ):
        assert text in words(page)
    assert "P11" not in words(page) and page.count('class="chart"') == 6


def test_a_patient_report_lists_present_teeth_and_names_no_one_else():
    run = fit(toy_study(), "toy-periodontal")
    text = words(patient_report(run, run.result(), "P1", "fdi"))
    assert "Mean CAL (mm) 1.0" in text and "not converged" in text and not re.search(r"P(?!1\b)\d", text)
    # The missing tooth, 17, has the highest fitted value.
    assert "16, upper right first molar" in text and "17, upper" not in text


def test_a_caries_report_lists_the_likeliest_sound_surfaces():
    run = fit(toy_study(caries=True), "toy-caries", covariates=["smoker"])
    text = words(patient_report(run, run.result(), "P0"))
    assert "DMFS" in text and re.search(r"95% interval 32, lower right third molar \w+ sound 90%", text)
    assert "times the odds of decay" in words(run_report(run, run.result()))
