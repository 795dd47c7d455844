import re

import pytest

from engine import read_study
from engine.mouth.sites import SITES


@pytest.mark.long
def test_gaad_goes_from_upload_to_charts_that_show_its_lesions(fresh_app, real_data):
    app, path = fresh_app, real_data / "gaad" / "PDdata.csv"
    app.open("data")
    app.upload(path)
    app.go("Model")
    app.click("Fit the model")
    app.chart("arch")
    run = app.server.store.run(app.query["run"])
    assert (run.request.model, len(run.request.covariates), run.result().converged) == ("multiscale", 5, True)

    study = read_study(path)
    for patient in ("130", "53", "310"):
        app.open_run(run, patient=patient)
        fitted = [
            float(re.search(r"<b>(-?[\d.]+) mm", text)[1]) for text in app.hover_texts("arch")[: len(SITES)]
        ]
        readings = study.periodontal.cal[study.ids.index(patient)]
        deep = [(fit, reading) for fit, reading in zip(fitted, readings, strict=True) if reading >= 4]
        assert deep
        assert all(abs(fit - reading) <= 1.5 for fit, reading in deep)
    app.open_run(run, "population")
    assert "whole mouth" in app.hover_texts("scales")[0]
