from dataclasses import replace

import pytest
from playwright.sync_api import expect

from engine import simulate
from tests.browser.quick import quick_fit


def traces(app, key):
    return set(app.chart(key).evaluate("chart => chart.data.map(trace => trace.name)"))


@pytest.mark.long
def test_the_papers_figures_2_to_4(app):
    study = simulate(patients=9)
    study = replace(study, ids=("<i>7</i>", *study.ids[1:]))
    run = quick_fit(study, "latent-factor", store=app.server.store)
    app.open_run(run, "population")
    assert {"Your typical patient", "ρ 0.1, δ 0.2", "ρ 0.99, δ 5"} <= traces(app, "weights_of_sites")
    assert {"95% interval", "50% interval"} <= traces(app, "unevenness")
    for key in ("weights_of_patients", "spreads", "unevenness"):
        texts = app.hover_texts(key)
        assert len(texts) == 9 and any("Patient &lt;i&gt;7" in text for text in texts)

    app.open_run(run, "patients")
    app.unfold("What missing teeth add")
    app.see("“Learn from missing teeth” switched off")
    quick_fit(study, "latent-factor", settings={"informative_missing": False}, store=app.server.store)
    app.click("Bleeding")
    expect(app.chart("with_and_without")).to_contain_text("Recorded")
    assert {"Learning from missing teeth", "Ignoring missing teeth"} <= traces(app, "with_and_without")
    app.open_run(run, "patients")
    app.unfold("What missing teeth add")
    expect(app.chart("with_and_without")).to_contain_text("Disease score")
    assert app.hover_texts("with_and_without")[0].count(" to ") == 2  # each fit's interval
