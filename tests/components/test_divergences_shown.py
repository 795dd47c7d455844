import numpy as np

from engine import simulate
from engine.numerics import hamiltonian
from tests.browser.quick import quick_fit


def test_the_runs_page_shows_divergences_where_a_sampler_can_have_them(visit, monkeypatch):
    monkeypatch.setattr(hamiltonian, "_DIVERGENCE", -np.inf)
    run = quick_fit(simulate("autologistic", patients=8), "autologistic")
    app = visit("runs", run=run.id)
    assert {each.label: each.value for each in app.metric}["Divergences"] == str(run.result().draws_per_chain)
    assert any("diverged after warm" in each.value for each in app.caption)
    other = visit("runs", run=quick_fit(simulate(patients=8), "mean-regression").id)
    labels = [each.label for each in other.metric]
    assert "Worst R-hat" in labels and "Divergences" not in labels
