"""A patient's unsaved charts. They lie in the register, so a backup has them and an erasure takes them."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .database import transaction

_WHOSE = "patient = ? AND visit = ? AND exam = ? AND window = ?"


@dataclass(frozen=True)
class PatientDraft:
    """It behaves as `store.Draft` does. Each window that types the same exam has one of its own."""

    path: Path
    patient: str
    visit: int
    exam: str
    window: int = 1

    @property
    def id(self) -> str:
        return hashlib.sha256(json.dumps([str(self.path), *self._key]).encode()).hexdigest()[:16]

    def read(self) -> dict[str, Any]:
        with transaction(self.path) as db:
            row = db.execute(f"SELECT stamp, chart FROM drafts WHERE {_WHOSE}", self._key).fetchone()
        stamp, chart = row or (0, None)
        return {"stamp": stamp, "chart": chart and json.loads(chart)}

    def write(self, stamp: int, chart: dict[str, Any] | None) -> None:
        """Nothing is kept of a patient who has been erased."""
        with transaction(self.path, write=True) as db:
            db.execute(
                "INSERT INTO drafts SELECT id, ?, ?, ?, ?, ? FROM patients WHERE id = ? "
                "ON CONFLICT (patient, visit, exam, window) "
                "DO UPDATE SET stamp = excluded.stamp, chart = excluded.chart "
                "WHERE (excluded.stamp, excluded.chart IS NULL) > (stamp, chart IS NULL)",
                [*self._key[1:], stamp, chart and json.dumps(chart), self.patient],
            )

    @property
    def _key(self) -> tuple[str, int, str, int]:
        return self.patient, self.visit, self.exam, self.window


def drafts_of(path: Path, patient: str) -> list[PatientDraft]:
    """Those that are unsaved, newest first."""
    query = (
        "SELECT visit, exam, window FROM drafts WHERE patient = ? AND chart IS NOT NULL ORDER BY stamp DESC"
    )
    with transaction(path) as db:
        return [PatientDraft(path, patient, *row) for row in db.execute(query, [patient])]
