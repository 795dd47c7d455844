import os
from pathlib import Path

import pytest

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
os.environ["MOUTHMAP_WARM"] = "0"  # or each test's server would set about compiling every model


@pytest.fixture(autouse=True)
def store_home(tmp_path, monkeypatch):
    """Keeps every test out of the user's own store."""
    home = tmp_path / "store"
    monkeypatch.setenv("MOUTHMAP_HOME", str(home))
    return home


@pytest.fixture(scope="session")
def real_data():
    folder = os.environ.get("MOUTHMAP_REAL_DATA")
    if not folder:
        pytest.skip("MOUTHMAP_REAL_DATA does not name the folder with the GAAD and NHANES files")
    return Path(folder)
