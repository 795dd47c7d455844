import re
import time

import psutil
import pytest
from playwright.sync_api import expect

from tests.browser.server import ROOT


def pause_beyond(run, iterations):
    """Hold the chains once they pass this count, so that the test does not race the fit."""
    while (status := run.status()).done <= iterations:
        assert status.active, status
        time.sleep(0.05)
    chains = psutil.Process(status.pid).children()
    for chain in chains:
        chain.suspend()
    return chains


def carry_on(chains):
    for chain in chains:
        chain.resume()


def shown_percent(app, above):
    """The progress bar's figure, once it has passed `above`."""
    later = "|".join(map(str, range(above + 1, 101)))
    bar = app.page.get_by_test_id("stProgress").first
    expect(bar).to_contain_text(re.compile(rf"· ({later})%"))
    return int(re.search(r"(\d+)%", bar.inner_text())[1])


def fit_briefly(app):
    app.unfold("Length of the fit")
    app.type("Chains", "1")
    app.type("Draws per chain", "1000")
    app.click("Fit the model")


@pytest.mark.long
def test_from_an_upload_through_a_reload_and_a_stop_to_a_chart_and_then_from_the_cache(fresh_app):
    app = fresh_app
    app.open("data")
    assert "dataset" not in app.query
    app.upload(ROOT / "sample_data" / "simulated_periodontal.csv")
    app.go("Model")
    fit_briefly(app)
    app.page.wait_for_url(re.compile(r"/runs\?.*run="))
    run = app.server.store.run(app.query["run"])

    chains = pause_beyond(run, 10)
    first = shown_percent(app, 0)
    carry_on(chains)
    chains = pause_beyond(run, run.status().planned * (first + 5) / 100)
    second = shown_percent(app, first)
    app.page.reload()
    shown_percent(app, second - 1)
    expect(app.page.locator(".st-key-traces img")).to_have_count(3)
    expect(app.page.locator(".st-key-preview img")).to_have_count(2)  # the mouth and the effects
    assert app.query["run"] == run.id
    assert run.status().state == "running"
    carry_on(chains)
    chains = pause_beyond(run, 150)
    app.page.get_by_role("button", name="Stop now and keep the draws").click()
    while not (run.folder / "cancel").exists():
        time.sleep(0.05)
    carry_on(chains)
    app.see("It was stopped at")
    app.page.get_by_role("button", name="Continue the fit").click()
    app.see("1 × 1,000")

    result = run.wait()
    with app.page.expect_download() as download:
        app.page.get_by_text("Parameters", exact=True).filter(visible=True).click()
    assert "effect[age]" in download.value.path().read_text()
    app.click("See the patients")
    fitted = result.map("cal", "SIM-001")
    assert f"Fitted CAL: <b>{fitted.mean[0]:.1f} mm</b>" in app.hover_texts("arch")[0]

    written = (run.folder / "status.json").stat().st_mtime_ns
    app.go("Model")
    fit_briefly(app)
    app.see("This was fitted before")
    app.chart("strip")
    assert app.query["run"] == run.id
    assert (run.folder / "status.json").stat().st_mtime_ns == written
