"""A trial of 200 patients and four visits, beside reading it: `python -m benchmarks.trial_speed`.

Each is timed once in a new process, so that both pay for their imports as a command does, and then again.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from engine import write_study
from engine.numerics.streams import generator
from engine.simulation.treatment import as_trial, treated

from .trials import EFFECT, real_mouths, taken

_VISITS = {"baseline": 0, "3 months": 3, "6 months": 6, "12 months": 12}
_PATIENTS, _TURNS = 200, 5
_CASES = {
    "the tables": "engine.trial(study, 'arm', 'control', covariates=['age'])",
    "with imputation": "engine.trial(study, 'arm', 'control', covariates=['age'], missing='impute')",
    "with a map": "engine.trial(study, 'arm', 'control', covariates=['age']).map()",
}
_TIMED = """
import sys, time, engine
for _ in range(2):
    start = time.process_time()
    study = engine.read_study(sys.argv[1])
    read = time.process_time()
    {}
    print(read - start, time.process_time() - read)
"""


def write_trial(path: Path) -> None:
    """A fifth have left by the last visit."""
    rng, mouths, test = generator(1), real_mouths(), np.arange(_PATIENTS) % 2
    mouths = taken(mouths, rng.integers(len(mouths.teeth), size=_PATIENTS))
    people = pd.DataFrame({"arm": np.where(test, "test", "control"), "age": rng.integers(30, 80, _PATIENTS)})
    exams = treated(mouths, EFFECT * test[:, None], rng, list(_VISITS.values()))
    write_study(as_trial(exams, people, rng.random((_PATIENTS, 1)) > (0, 0.05, 0.1, 0.2), _VISITS), path)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        write_trial(file := Path(folder) / "trial.csv")
        for name, call in _CASES.items():
            command = [sys.executable, "-c", _TIMED.format(call), str(file)]
            turns = [list(map(float, subprocess.check_output(command).split())) for _ in range(_TURNS)]
            for when, (reading, own) in zip(
                ("first", "again"), np.median(turns, axis=0).reshape(2, 2), strict=True
            ):
                print(
                    f"{name}, {when}: {own:.2f} CPU s against {reading:.2f}, a ratio of {own / reading:.2f}"
                )
