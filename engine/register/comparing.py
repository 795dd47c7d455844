"""Each patient's change since the probing before, worked out once and kept for the list."""

import json
import os
import subprocess
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from ..clinical import answers_of, patient_indices
from ..progression import ChangeSettings, steps_between, with_progression
from ..progression.steps import teeth_lost_between
from ..store.launch import engine_environment
from ..store.probing import measured_settings
from .database import Connection, transaction
from .records import Record
from .tables import load

_helpers: dict[Path, subprocess.Popen[bytes]] = {}


def follow_errors(path: Path) -> None:
    """Leave everybody to be compared again, if the store's probing errors are not those that were used."""
    with transaction(path) as db:
        if not path.exists() or _settings(db) == measured_settings(path.parent):
            return
    with transaction(path, write=True) as db:
        if _settings(db) != (settings := measured_settings(path.parent)):
            db.execute("UPDATE compared_with SET settings = ?", [json.dumps(settings)])
            db.execute(
                "UPDATE patients SET sites_worse = NULL, teeth_lost = NULL, uncompared = ? WHERE visits > 1",
                [time.time_ns()],
            )


def waiting(path: Path) -> int:
    follow_errors(path)
    with transaction(path) as db:
        return int(db.execute("SELECT count(*) FROM patients WHERE uncompared").fetchone()[0])


def compare_waiting(
    path: Path, on_progress: Callable[[int], None] | None = None, newest: bool = True
) -> None:
    """Until nobody waits. Two processes share the work if one starts from the `newest` save and one not."""
    query = (
        f"SELECT id, uncompared FROM patients WHERE uncompared ORDER BY uncompared {'DESC' * newest} LIMIT 1"
    )
    while True:
        follow_errors(path)
        with transaction(path) as db:
            if (row := db.execute(query).fetchone()) is None:
                return
            record, settings = load(db, row[0]), _settings(db)
        try:
            found = _compared(record, ChangeSettings(**settings))
        except Exception:  # the patient's own page tells why, and the others must not wait
            traceback.print_exc()
            found = None, None, None
        with transaction(path, write=True) as db:  # a save since then has changed `uncompared`
            db.execute(
                "UPDATE patients SET sites_worse = ?, teeth_lost = ?, grade = coalesce(?, grade), "
                "uncompared = NULL WHERE id = ? AND uncompared = ?",
                [*found, *row],
            )
        if on_progress:
            on_progress(waiting(path))


def compare_in_background(path: Path) -> None:
    """In a process that ends when nobody waits, or with this one."""
    if path not in _helpers or _helpers[path].poll() is not None:
        command = [sys.executable, "-P", "-m", "engine.worker", "compare", str(path), str(os.getpid())]
        quiet = subprocess.DEVNULL
        _helpers[path] = subprocess.Popen(command, stdin=quiet, stdout=quiet, env=engine_environment())


def work(path: Path) -> None:
    with suppress(Timeout), FileLock(path.with_suffix(".lock"), timeout=0):
        compare_waiting(path)


def _settings(db: Connection) -> dict[str, float]:
    return dict(json.loads(db.execute("SELECT settings FROM compared_with").fetchone()[0]))


def _compared(record: Record, settings: ChangeSettings) -> tuple[int | None, int | None, str | None]:
    """The sites that are worse, the teeth that are lost, and the grade, as the patient's page has them."""
    probed = [visit for visit in record.visits if visit.study.periodontal]
    if len(probed) < 2:
        return None, None, None
    last, lost = probed[-1], len(teeth_lost_between(*probed[-2:]))
    if not (steps := [step for step in steps_between(probed, settings) if step.after is last]):
        return None, lost, None
    answers = with_progression(answers_of(last.study, 0), steps)
    grade = patient_indices(last.study, [answers]).iloc[0].dropna().get("grade")
    return int(steps[0].called.sum()), lost, grade
