import pytest

from engine import Register, Store


@pytest.fixture
def register():
    return Register()


@pytest.fixture
def other(tmp_path):
    """An empty register in a second store."""
    return Register(Store(tmp_path / "other"))
