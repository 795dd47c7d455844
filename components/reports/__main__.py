"""Draws a report for `components.reports.plugin`: its order on stdin, the page on stdout.

With exit status 2, stdout holds a message for the user instead.
"""

import json
import sys
from pathlib import Path
from typing import Any

from engine.errors import MouthmapError
from engine.scoring import score
from engine.store import Dataset, Run

from ..views.patient import Patient
from .patient import patient_report
from .run import run_report


def draw(order: dict[str, Any]) -> str:
    run = order["run"] and Run(Path(order["run"]))
    if order["patient"] is None:
        return run_report(run, run.result(), order["numbering"])
    new = order["new"] and Dataset(Path(order["new"])).load()
    result = score(run or "reference", new, seed=order["seed"]) if new else run.result()
    row = result.study.ids.index(order["patient"])
    return patient_report(Patient.of(result.study, row, order["numbering"], result, run))


if __name__ == "__main__":
    try:
        sys.stdout.buffer.write(draw(json.load(sys.stdin)).encode())
    except MouthmapError as error:
        sys.stdout.buffer.write(str(error).encode())
        sys.exit(2)
