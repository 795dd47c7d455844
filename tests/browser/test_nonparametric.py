import pytest

from engine.models.designs import simulate
from engine.store.fitting import fit


@pytest.mark.long
def test_a_fit_shows_its_maps_and_figures(app):
    study = simulate("nonparametric", patients=30)
    request = {"covariates": ["age", "smoker"], "settings": {"interactions": True}, "chains": 1, "draws": 20}
    run = fit(study, "nonparametric", store=app.server.store, **request)
    run.wait()

    app.open_run(run, "population")
    for key in ("patient_shapes", "site_shapes", "reach", "observed_covariance", "model_covariance"):
        app.chart(key)
    assert "age" in app.hover_texts("on_loss")[0]
    assert "Molars" in app.hover_texts("links")[-1]
    by_age = app.hover_texts("regions")
    assert len(by_age) == 168
    assert "95% interval" in by_age[0]
    app.click("smoker, yes versus no")
    assert app.hover_texts("regions") != by_age
    app.click("Correlation")
    app.see("correlation of true CAL")
    app.see("Predictive loss (D1)")

    app.open_run(run, "patients")
    app.click("Missing-tooth risk")
    assert "Missing-tooth risk" in app.hover_texts("arch")[0]
