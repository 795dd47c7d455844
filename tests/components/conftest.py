from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from tests.components import toy

ROOT = Path(__file__).parents[2]


@pytest.fixture
def toys(monkeypatch):
    toy.install(monkeypatch)


@pytest.fixture
def visit(caplog):
    """Runs a page without a browser. The test fails if any page meets an error it did not expect."""

    def visit(page, **query):
        app = AppTest.from_file(ROOT / "app.py", default_timeout=120)
        app.query_params.update(query)
        app.switch_page(f"pages/{page}.py").run()
        assert not app.exception
        return app

    yield visit
    assert not [record.exc_text for record in caplog.get_records("call") if record.name == "mouthmap"]
