import numpy as np
import pytest

from engine.models.autologistic import FAMILY
from engine.reading.writing import write_study


@pytest.mark.long
def test_upload_caries_exams_fit_them_and_open_a_patients_map(app, tmp_path):
    write_study(FAMILY.designs["clinic"](30, np.random.default_rng(1)), tmp_path / "caries.csv")
    app.open("data")
    app.upload(tmp_path / "caries.csv")
    app.chart("odontogram")

    app.open("model", dataset=app.query["dataset"])
    app.click(FAMILY.title)
    app.unfold("Length of the fit")
    app.type("Chains", "1")
    app.type("Draws per chain", "40")
    app.click("Fit the model")
    (run,) = app.server.store.runs(app.query["dataset"])
    result = run.wait()
    assert run.request.model == FAMILY.name

    app.open_run(run, "patients")
    app.see("Sound surfaces most at risk")
    app.see("not a forecast")
    risk = result.map("risk", app.query["patient"]).mean[:, 0]
    texts = (text for text in app.hover_texts("odontogram") if ", occlusal" in text)
    shown = next(text for text in texts if "Sound" in text and "%" in text)
    assert f"<b>{risk[int(shown.split()[1].rstrip(',')) - 1]:.0%}</b>" in shown
    assert any("Sound" in text for text in app.hover_texts("odontogram"))

    app.open_run(run, "population")
    app.see("conditional on neighbouring surfaces")
    assert sum("Odds ratio" in text for text in app.hover_texts("links")) == 15
    assert any("Prevalence, observed" in text for text in app.hover_texts("prevalence"))
