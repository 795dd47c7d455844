import pytest

from engine import fit, simulate


@pytest.mark.long
def test_two_runs_are_ranked_charted_and_found_again(app):
    study, store = simulate(patients=10, seed=8), app.server.store
    quick = {"covariates": ["age"], "chains": 1, "draws": 40, "store": store}
    runs = [fit(study, "latent-factor", settings={"spatial": each}, **quick) for each in (True, False)]
    for run in runs:
        run.wait()
    app.open_run(runs[0], "population")
    app.go("Compare")
    app.see("Fit 2: Disease map from all signs (Smooth over neighbours: no)")
    app.click("Test the predictions")
    app.see("Fit 1 predicts the hidden attachment loss best")

    app.page.reload()
    app.see("Fit 1 predicts the hidden attachment loss best")
    app.click("Effects")
    assert len(app.hover_texts("effects")) == 2
    app.click("One patient")
    assert "Fit 2 less Fit 1" in app.hover_texts("map_2")[0]
    assert all(name in app.hover_texts("strip")[0] for name in ("Fit 1", "Fit 2"))
    app.click("Model checks")
    assert "Observed" in app.hover_texts("check_cal_neighbours")[0]
