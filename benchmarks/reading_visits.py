"""Reading six visits, beside release 0.2.0: `python -m benchmarks.reading_visits`. It needs git."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from engine import simulate, write_study

from .change_speed import RELEASE, ROOT, unpack_release

_VISITS = ("baseline", "3 months", "6 months", "12 months", "18 months", "24 months")
_TURNS = 5
_TIMED = """
import sys, time, engine
engine.read_study(sys.argv[1])
start = time.process_time()
engine.read_study(sys.argv[1])
print(time.process_time() - start)
"""


def write_trial(path: Path, patients: int) -> None:
    """A row per site and visit, with an age that changes."""
    write_study(simulate("multiscale", patients=patients), path)
    rows = pd.read_csv(path)
    visits = [rows.assign(visit=name, age=rows["age"] + at // 3) for at, name in enumerate(_VISITS)]
    pd.concat(visits).to_csv(path, index=False)


def seconds(source: Path, trial: Path) -> float:
    return float(subprocess.check_output([sys.executable, "-c", _TIMED, str(trial)], cwd=source))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        unpack_release(folder := Path(name))
        for count in (20, 200, 2000):
            write_trial(trial := folder / "trial.csv", count)
            turns = [(seconds(folder, trial), seconds(ROOT, trial)) for _ in range(_TURNS)]
            old, new = np.median(turns, axis=0)
            print(f"{count} patients: {new:.2f} CPU s against {old:.2f} at {RELEASE}. Ratio: {new / old:.2f}")
