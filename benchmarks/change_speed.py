"""What a cohort's change costs, beside release 0.2.0: `python -m benchmarks.change_speed`. It needs git."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from engine.mouth.sites import SITES

from .change import RECIPES, mouths_of, read_twice
from .multiscale_real import nhanes_adults

RELEASE, ROOT = "ed8c4d1", Path(__file__).parents[1]
_TIMED = """
import sys, time, numpy, engine
study = engine.read_study(sys.argv[1])
engine.change(study.take(numpy.arange(2)))
start = time.process_time()
engine.change(study.take(numpy.arange(int(sys.argv[2]))))
print(time.process_time() - start)
"""


def write_cohort(path: Path, patients: int) -> None:
    """Six in ten are stable, two lose locally, one loses widely and one is treated."""
    names = [*["none"] * 6, *["local: mixed shapes"] * 2, "widespread: 1.6 to 3 mm", "therapy: beyond 2 mm"]
    rng, places, tables = np.random.default_rng(0), pd.DataFrame(SITES)[["tooth", "code"]], []
    for patient, mouth in enumerate(mouths_of(nhanes_adults(), patients)):
        *visits, _ = read_twice(mouth, RECIPES[names[patient % len(names)]], rng)
        for day, (cal, ppd) in zip(("2023-03-01", "2024-06-01"), visits, strict=True):
            tables.append(places.assign(patient_id=f"P{patient}", visit=day, cal=cal, ppd=ppd).dropna())
    pd.concat(tables).rename(columns={"code": "site"}).to_csv(path, index=False)


def unpack_release(folder: Path, *more: str) -> None:
    archive = str(folder / "old.tar")
    subprocess.run(["git", "archive", "-o", archive, RELEASE, "engine", *more], cwd=ROOT, check=True)
    subprocess.run(["tar", "xf", "old.tar"], cwd=folder, check=True)


def seconds_each(source: Path, cohort: Path, patients: int) -> float:
    command = [sys.executable, "-c", _TIMED, str(cohort), str(patients)]
    return float(subprocess.run(command, cwd=source, capture_output=True, check=True).stdout) / patients


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        unpack_release(folder := Path(name))
        write_cohort(folder / "visits.csv", 2000)
        old = seconds_each(folder, folder / "visits.csv", 50)
        print(f"{RELEASE}, 50 patients: {1000 * old:.0f} CPU ms for each")
        for count in (50, 200, 2000):
            new = seconds_each(ROOT, folder / "visits.csv", count)
            print(f"{count} patients: {1000 * new:.1f} CPU ms for each, {old / new:.1f} times as fast")
