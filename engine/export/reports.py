"""Asking for a report. Its charts are the dashboard's, so a process of the dashboard's code draws it."""

import json
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from ..errors import InputError, MouthmapError
from ..exams.study import Study
from ..files import replacing
from ..mouth.teeth import Numbering
from ..store.datasets import save_dataset
from ..store.run import Run

SUFFIXES = (".html", ".htm")


def write_report(
    run: Run,
    path: Path,
    patient: str | None = None,
    numbering: Numbering = "universal",
    new: Study | None = None,
    seed: int = 1,
) -> None:
    """The run's report, or that of a `patient`: one of the cohort, or one of `new`, who is scored."""
    if path.suffix.lower() not in (*SUFFIXES, ""):
        raise InputError("A report is a web page. End the name with .html; for a PDF, print that page.")
    with TemporaryDirectory() as folder:
        order = {"run": str(run.folder), "patient": patient, "numbering": numbering, "seed": seed}
        page = _draw(order | {"new": str(save_dataset(new, Path(folder)).folder) if new else None})
    with replacing(path) as draft:
        draft.write_bytes(page)


def _draw(order: dict[str, object]) -> bytes:
    """`components` lies beside the engine, in a checkout and where both are installed under `mouthmap`."""
    search_path = [str(Path(__file__).resolve().parents[2]), os.environ.get("PYTHONPATH", "")]
    done = subprocess.run(
        [sys.executable, "-P", "-m", "components.reports"],
        input=json.dumps(order).encode(),
        capture_output=True,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, search_path))},
    )
    if done.returncode == 2:
        raise InputError(done.stdout.decode())
    if done.returncode:
        last = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise MouthmapError(f"The report could not be drawn ({last or f'exit status {done.returncode}'}).")
    return done.stdout
