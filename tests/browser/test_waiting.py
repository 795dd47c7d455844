"""The other browser tests rely on `Dashboard` to return when, and only when, a page has been redrawn."""

import pytest

_STALL_AFTER_SENDING = """() => {
    const send = WebSocket.prototype.send;
    WebSocket.prototype.send = function (message) {
        send.call(this, message);
        for (const start = performance.now(); performance.now() - start < 700; );
    };
}"""


@pytest.mark.long
def test_a_run_that_ends_while_the_browser_is_busy_is_seen(app):
    app.open("data")
    app.click("Open the survey sample")
    app.go("Model")
    app.page.evaluate(_STALL_AFTER_SENDING)
    assert "Missing covariates" not in app.page.inner_text("body")
    app.click("Decay, fillings and lost teeth, area by area")
    app.choose("Risk factors", "above_poverty")
    assert "Missing covariates are inferred" in app.page.inner_text("body")


@pytest.mark.long
def test_a_run_that_is_cut_short_for_another_is_not_counted(app):
    app.open("data")
    before = app.page.evaluate("window.scriptRuns")
    app.click("Open the caries sample")
    assert app.page.evaluate("window.scriptRuns") == before + 1
    assert app.server.store.dataset(app.query["dataset"]).load().caries is not None
