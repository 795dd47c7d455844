import pytest

from engine import simulate


@pytest.fixture(scope="session")
def study():
    return simulate(patients=8)
