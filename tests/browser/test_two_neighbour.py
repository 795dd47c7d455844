import numpy as np
import pytest
from playwright.sync_api import expect

from engine.models.two_neighbour import FAMILY
from engine.store.fitting import fit
from tests.browser.quick import quick_fit


def traces(app, key):
    return app.chart(f"two_neighbour_{key}").evaluate("chart => chart.data.map(trace => trace.name ?? '')")


@pytest.mark.long
def test_fit_it_and_open_its_figures(app):
    study, store = FAMILY.designs["clinic"](3, np.random.default_rng(0)), app.server.store
    other = fit(study, FAMILY.name, settings={"grid": "1NR"}, chains=1, draws=40, store=store)
    other.wait()

    app.open("model", dataset=other.request.dataset)
    app.click(FAMILY.title)
    app.see("cannot estimate patient covariates")
    assert "From cheek to tongue side" in traces(app, "grid")
    app.unfold("Length of the fit")
    app.type("Chains", "1")
    app.type("Draws per chain", "40")
    app.click("Fit the model")
    (run,) = (each for each in store.runs(other.request.dataset) if each.id != other.id)
    run.wait()

    app.open_run(run, "population")
    assert len(app.hover_texts("two_neighbour_pairs")) == 4
    assert len(app.hover_texts("two_neighbour_smoothing")) == 3
    assert "Clearly" in traces(app, "preferences")
    assert "Prior" in traces(app, "smoothing")

    app.open_run(run, "patients")
    app.see("This patient prefers")
    app.unfold("How well this exam settles the smoothing")
    assert traces(app, "posterior") == ["Exact answer", "Non-identified curves", "Draws"]
    assert traces(app, "terms") == ["Free for z1", "Free for z2", "Mixed"]
    app.page.get_by_role("combobox", name="Overlay another fit").click()
    app.page.get_by_role("option").filter(has_text="1NR").click()  # Escape would clear this list
    expect(app.chart("strip")).to_contain_text("Neighbour grid: 1NR")


@pytest.mark.long
def test_the_sets_show_the_papers_figures_8_and_10(app):
    study = FAMILY.designs["clinic"](4, np.random.default_rng(1))
    variants = [{"grid": "1NR"}, {"grid": "D"}, {"prior": "besag-higdon"}, {"prior": "uniform-sd"}, {}]
    *_, run = (quick_fit(study, FAMILY.name, settings=each, store=app.server.store) for each in variants)
    app.open_run(run, "population")
    for prior in ("uniform", "besag-higdon", "uniform-sd"):
        expect(app.chart(f"two_neighbour_prior_{prior}").locator(".contourlevel path").first).to_be_attached()
        assert len(app.hover_texts(f"two_neighbour_prior_{prior}")) == 4
    assert traces(app, "two_grids")[1:] == ["Prefers Grid A", "Prefers Grid D"]
    assert len(app.hover_texts("two_neighbour_two_grids")) == 4
    app.see("is better overall")
    app.click("Grid 1NR")
    expect(app.chart("two_neighbour_two_grids")).to_contain_text("DIC, Grid 1NR")
