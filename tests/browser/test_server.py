import psutil
import pytest

from tests.browser.quick import quick_fit
from tests.components.toy import toy_study


@pytest.mark.long
def test_a_deep_link_works_on_a_fresh_server_that_listens_on_loopback_only(fresh_app):
    run = quick_fit(toy_study(), "latent-factor", store=fresh_app.server.store)
    fresh_app.open("patients", run=run.id, patient="P3")
    assert any("Measured CAL: <b>3 mm" in text for text in fresh_app.hover_texts("strip"))
    assert fresh_app.query == {"dataset": run.request.dataset, "run": run.id, "patient": "P3"}
    fresh_app.go("Runs")
    fresh_app.see("Worst R-hat")
    assert fresh_app.query["patient"] == "P3"

    sockets = psutil.Process(fresh_app.server.pid).net_connections()
    assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
    assert {each.raddr.ip for each in sockets if each.raddr} == {"127.0.0.1"}
    assert len(fresh_app.requests) > 10
    assert fresh_app.foreign_requests() == []
