"""The whole wait for a default fit, beside an older revision's: `python -m benchmarks.waits [CASE...]`.

first    `mouthmap fit` of GAAD with no compiled kernels
gaad     the same, with compiled kernels
stored   the same command again, in a new process
nhanes   a script that reads the NHANES adults and fits them

It needs git, and Linux or macOS.
"""

import argparse
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .measuring import real_data

ROOT = Path(__file__).resolve().parents[1]
_COMMAND = "from engine.cli import main\nassert main() == 0"
_NHANES = """
from benchmarks.multiscale_real import nhanes_adults
from engine import fit
result = fit(nhanes_adults(), "multiscale", covariates=["RIDAGEYR", "RIAGENDR"], draws={}).wait()
print("converged" if result.converged else "NOT converged", "with", result.draws_per_chain, "draws a chain")
"""
# A worker ends a moment after its run does, and its time is counted only if somebody waits for it.
_SCRIPT = "import contextlib, os, sys\n{}\nwith contextlib.suppress(ChildProcessError): os.wait()"


class Cost(NamedTuple):
    cpu_seconds: float  # of all processes
    seconds: float  # by the clock
    gigabytes: float  # the most that one process held
    said: str  # the first line of its output


class Revision:
    """A checkout with a kernel cache and a store of its own."""

    def __init__(self, source: Path, scratch: Path, draws: int | None) -> None:
        self._source, self._scratch, self._draws = source, scratch, draws
        self._cache, self._home, self._has_gaad = self._new_folder(), self._new_folder(), False
        self._run("import compileall; compileall.compile_dir('engine', quiet=1)")  # as an installer does

    def first(self) -> Cost:
        self._cache, self._home = self._new_folder(), self._new_folder()
        return self._fit_gaad(self._draws)

    def gaad(self) -> Cost:
        self._compile()
        self._home = self._new_folder()
        return self._fit_gaad(self._draws)

    def stored(self) -> Cost:
        if not self._has_gaad:
            self.gaad()
        return self._fit_gaad(self._draws)

    def nhanes(self) -> Cost:
        self._compile()
        self._home, self._has_gaad = self._new_folder(), False
        return self._run(_NHANES.format(self._draws))

    def _compile(self) -> None:
        if not any(self._cache.iterdir()):
            self._fit_gaad(20, "--chains=1")

    def _fit_gaad(self, draws: int | None, *flags: str) -> Cost:
        self._has_gaad = not flags
        command = ["fit", str(real_data().resolve() / "gaad" / "PDdata.csv"), "--model=multiscale", *flags]
        command += ["--covariates=Age,Gender,BMI,Smoker,HbA1c", *[f"--draws={draws}"] * bool(draws)]
        return self._run(_COMMAND, *command)

    def _new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self._scratch))

    def _run(self, code: str, *arguments: str) -> Cost:
        paths = {"PYTHONPATH": self._source, "MOUTHMAP_CACHE": self._cache, "MOUTHMAP_HOME": self._home}
        paths["MOUTHMAP_REAL_DATA"] = real_data().resolve()
        environment = os.environ | {name: str(path) for name, path in paths.items()}
        environment["MOUTHMAP_SCHEDULER"] = ""
        command, start = [sys.executable, "-c", _SCRIPT.format(code), *arguments], time.monotonic()
        with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
            process = subprocess.Popen(command, cwd=self._source, env=environment, stdout=out, stderr=errors)
            _, process.returncode, usage = os.wait4(process.pid, 0)
            seconds = time.monotonic() - start
            out.seek(0)
            errors.seek(0)
            if process.returncode:
                sys.exit(errors.read())
            memory = usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
            return Cost(usage.ru_utime + usage.ru_stime, seconds, memory, out.readline().strip())


CASES: dict[str, tuple[Callable[[Revision], Cost], int]] = {  # and how often each is repeated
    "first": (Revision.first, 1),
    "gaad": (Revision.gaad, 1),
    "stored": (Revision.stored, 5),
    "nhanes": (Revision.nhanes, 1),
}


def unpack(revision: str, folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", revision], cwd=ROOT, stdout=subprocess.PIPE, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", metavar="CASE", help="default: all")
    parser.add_argument("--against", default="ed8c4d1", metavar="REVISION", help="default: %(default)s")
    parser.add_argument("--draws", type=int, metavar="N", help="per chain (default: until converged)")
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"There is no case '{min(unknown)}'.")
    with tempfile.TemporaryDirectory() as scratch:
        sources = unpack(options.against, Path(scratch) / "source"), ROOT
        revisions = [Revision(source, Path(scratch), options.draws) for source in sources]
        print(" " * 19, *(f"{each:>8}" for each in ("CPU s", "Clock s", "Peak GB")))
        for name in options.cases or CASES:
            case, repeats = CASES[name]
            turns = [[case(each) for each in revisions] for _ in range(repeats)]  # a busy spell hits both
            old, new = np.median([[cost[:3] for cost in turn] for turn in turns], axis=0)
            notes = [*(cost.said for cost in turns[-1]), ""]
            rows = zip((options.against, "this", "ratio"), (old, new, new / old), notes, strict=True)
            for label, figures, note in rows:
                print(f"{name:8}{label:11}", *(f"{each:8.2f}" for each in figures), "", note, flush=True)


if __name__ == "__main__":
    main()
