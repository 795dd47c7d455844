"""Browser tests ask for `app`: a tab on a server that they all share.

    def test_a_map(app):
        run = quick_fit(study, "latent-factor", store=app.server.store)  # or `fit`, and `run.wait()`
        app.open_run(run, "patients")
        app.click("Bleeding probability")
        assert "Bleeding probability" in app.hover_texts("arch")[0]

Every such test also fails if a page raised an error or the tab asked anything of another host.
"""

from contextlib import contextmanager

import pytest

from tests.browser.dashboard import CHROMIUM, Dashboard, chromium
from tests.browser.server import serving


@pytest.fixture(scope="session")
def browser():
    if CHROMIUM is None:
        pytest.skip("Chromium is not on the PATH")
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def window(browser):
    """Shared so that the page's scripts are fetched and compiled once. Each tab is a new session."""
    return browser.new_context(viewport={"width": 1366, "height": 1000}, reduced_motion="reduce")


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as started:
        yield started


@pytest.fixture
def app(window, server):
    """The store may hold other tests' data sets and runs."""
    with _tab(window, server) as dashboard:
        yield dashboard


@pytest.fixture
def fresh_app(window, tmp_path):
    """A tab on a server that has an empty store and has served nothing yet. It costs a few seconds more."""
    with serving(tmp_path) as started, _tab(window, started) as dashboard:
        yield dashboard


@contextmanager
def _tab(window, server):
    logged = len(server.log.read_text())
    with window.new_page() as page:
        dashboard = Dashboard(page, server)
        yield dashboard
    log = server.log.read_text()[logged:]
    assert "Traceback" not in log, log
    assert dashboard.foreign_requests() == []
