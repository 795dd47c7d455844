import os
import re
from pathlib import Path
from unittest import mock

import pytest

from engine.comparison import fit_suitable
from engine.store import Run
from tests.browser.quick import finish_here

GAAD = Path(os.environ.get("MOUTHMAP_REAL_DATA", "absent")) / "gaad" / "PDdata.csv"
RAW_CODE = re.compile(r"\d (against|versus) \d|(Gender|Smoker|HbA1c|BMI): [01]\b")
CHARTS = "[...document.querySelectorAll('.js-plotly-plot')].map(chart => JSON.stringify(chart.data)).join()"


def read(app):
    text = app.page.inner_text("body")
    assert not RAW_CODE.search(text + app.page.evaluate(CHARTS))
    return text


@pytest.mark.long
@pytest.mark.skipif(not GAAD.exists(), reason="MOUTHMAP_REAL_DATA does not hold GAAD")
def test_gaad_goes_from_upload_to_labelled_effects_a_verdict_and_methods(app):
    app.open("data")
    app.upload(GAAD)
    app.see("only codes for Gender, BMI, Smoker and HbA1c")
    read(app)
    store = app.server.store
    study = store.dataset(app.query["dataset"]).load()
    # The fits are short, and made here. The page's button finds them in the store.
    request = {"covariates": ["Age", "Gender", "Smoker"], "chains": 1, "draws": 100, "store": store}
    with mock.patch.object(Run, "resume", finish_here):
        runs, _ = fit_suitable(study, "periodontal", 1, ["Age=60..63"], **request)
    stored = len(store.runs(refits=True))

    app.open_run(runs[0], "population")
    assert "Gender, group 1 versus group 0" in read(app)
    with app.redrawing():
        app.unfold("Name the columns, units and groups")
    app.page.get_by_label("Unit", exact=True).fill("years")
    app.page.get_by_label("Give its effect per", exact=True).fill("2")
    app.click("Save the labels")
    app.see("Age, per 2 years")
    app.choose("Column in the file", "Gender")
    app.page.get_by_label("Code 0 means").fill("men")
    app.page.get_by_label("Code 1 means").fill("women")
    app.page.get_by_role("combobox", name="Reference group").click()
    app.page.get_by_role("option", name="Code 1").click()
    app.click("Save the labels")
    app.see("Gender, men versus women")
    assert "Gender, men versus women" in app.hover_texts("effects_0")[1]
    app.unfold("The effects as a table")
    app.see("Probability of direction")
    with app.redrawing():
        app.unfold("Methods, for a paper")
    assert "The covariates were Age (years), Gender and Smoker" in read(app)

    app.go("Compare")
    app.click("Fit and compare all models")
    app.see("For maps of single sites")
    assert re.search(r"\d mm (better|worse) than its nearest rival", read(app))
    app.click("Effects")
    assert sum("men versus women" in text for text in app.hover_texts("effects")) == 4
    app.go("Patients")
    assert re.search(r"Age: 6\d years · Gender: (wo)?men · Smoker: group [01]", read(app))
    for page in ("Model", "Runs", "Data"):
        app.go(page)
        read(app)
    app.choose("Group by", "Gender")
    app.see("By gender")
    assert "Women" in read(app)
    assert len(store.runs(refits=True)) == stored
