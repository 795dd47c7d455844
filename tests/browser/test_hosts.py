"""Which names the server answers to. Every request goes to the test's own server, on loopback."""

import sys
from contextlib import closing
from http.client import HTTPConnection

import pytest

from tests.browser.server import STREAMLIT, serving

COMMAND = (sys.executable, "-P", "-m", "engine", "--port={port}")  # what `run.py` and `mouthmap` start
LOOPBACK = ["localhost", "127.0.0.1", "[::1]"]
NAMES = [*LOOPBACK, "clinic.example", "other.example", "localhost.other.example"]
both_ways = pytest.mark.parametrize("command", [STREAMLIT, COMMAND], ids=["streamlit", "mouthmap"])


@pytest.fixture(autouse=True)
def checkout_on_path(monkeypatch, request):
    monkeypatch.setenv("PYTHONPATH", str(request.config.rootpath))


def get(server, path, headers):
    with closing(HTTPConnection("127.0.0.1", server.port, timeout=60)) as connection:
        connection.request("GET", path, headers=headers)
        return connection.getresponse()


def accepted_names(server):
    """Asks for a session as a page at each name would."""
    upgrade = {
        "Connection": "Upgrade",
        "Upgrade": "websocket",
        "Sec-WebSocket-Version": "13",
        "Sec-WebSocket-Key": "A" * 22 + "==",
    }
    statuses = {}
    for name in NAMES:
        host = f"{name}:{server.port}"
        page = {"Host": host, "Origin": f"http://{host}"}
        statuses[name] = get(server, "/_stcore/stream", upgrade | page).status
    assert set(statuses.values()) <= {101, 403}
    return [name for name, status in statuses.items() if status == 101]


def assert_cross_site_guards_are_on(server):
    headers = get(server, "/_stcore/health", {}).headers
    assert headers["Access-Control-Allow-Origin"] is None
    assert "_streamlit_xsrf" in headers.get("Set-Cookie", "")


@both_ways
def test_only_loopback_names_get_a_session_whatever_the_users_configuration(command, tmp_path):
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit" / "config.toml").write_text(
        '[server]\nallowedHosts = ["*"]\nenableCORS = false\nenableXsrfProtection = false\n'
    )
    with serving(tmp_path, command) as server:
        assert accepted_names(server) == LOOPBACK
        assert_cross_site_guards_are_on(server)


@both_ways
def test_the_manuals_variable_allows_another_name(command, tmp_path, monkeypatch):
    monkeypatch.setenv("STREAMLIT_SERVER_ALLOWED_HOSTS", "localhost 127.0.0.1 clinic.example")
    with serving(tmp_path, command) as server:
        assert accepted_names(server) == ["localhost", "127.0.0.1", "clinic.example"]


def test_no_variable_turns_off_the_commands_cross_site_guards(tmp_path, monkeypatch):
    monkeypatch.setenv("STREAMLIT_SERVER_ENABLE_CORS", "false")
    monkeypatch.setenv("STREAMLIT_SERVER_ENABLE_XSRF_PROTECTION", "false")
    with serving(tmp_path, COMMAND) as server:
        assert_cross_site_guards_are_on(server)
