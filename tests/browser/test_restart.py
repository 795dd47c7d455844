"""The server is killed and started again by the `mouthmap` command, with settings that would expose it."""

import sys

import psutil
import pytest

from engine import fit, simulate
from tests.browser.dashboard import Dashboard
from tests.browser.server import ROOT, serving
from tests.processes import wait_until

MOUTHMAP = (sys.executable, "-m", "engine", "--port={port}")


@pytest.mark.long
def test_a_fit_outlives_its_server_and_the_next_one_stays_private(fresh_app, window, tmp_path, monkeypatch):
    store = fresh_app.server.store
    run = fit(simulate(patients=8), "mean-regression", draws=1_000_000, chains=1, store=store)
    run.cancel()
    fresh_app.open_run(run, "runs")
    fresh_app.page.get_by_role("button", name="Resume").first.click()
    worker = wait_until(lambda: run.status().active and run.status().pid)
    assert psutil.Process(worker).ppid() == fresh_app.server.pid
    psutil.Process(fresh_app.server.pid).kill()

    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("STREAMLIT_SERVER_ADDRESS", "127.0.0.2")
    monkeypatch.setenv("STREAMLIT_BROWSER_GATHER_USAGE_STATS", "true")
    with serving(tmp_path, MOUTHMAP) as server, window.new_page() as page:
        app = Dashboard(page, server)
        app.open_run(run, "runs")
        app.see("Time left")
        assert (run.status().active, run.status().pid) == (True, worker)
        sockets = psutil.Process(server.pid).net_connections()
        assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
        assert app.foreign_requests() == []
