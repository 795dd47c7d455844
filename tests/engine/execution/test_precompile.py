import subprocess
import sys

import pytest

from engine.execution.precompile import precompile_in_background
from engine.numerics.compiling import engine_cache_folder


@pytest.fixture
def marker(monkeypatch):
    monkeypatch.delenv("MOUTHMAP_WARM")
    marker = engine_cache_folder() / "warm"
    marker.unlink(missing_ok=True)
    return marker


@pytest.mark.long
def test_every_model_is_compiled_once(marker):
    assert precompile_in_background.__wrapped__().wait() == 0
    assert marker.exists()
    assert precompile_in_background.__wrapped__() is None


@pytest.mark.long
def test_it_ends_with_whatever_started_it(marker, monkeypatch):
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as dashboard:
        with monkeypatch.context() as patch:
            patch.setattr("os.getpid", lambda: dashboard.pid)
            process = precompile_in_background.__wrapped__()
        assert process.stdin is None  # no pipe, on which a thread could hang Windows
        dashboard.kill()
    assert process.wait() == 1
    assert not marker.exists()
