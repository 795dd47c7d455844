"""Charts that are being typed, kept so that a crash loses nothing."""

import hashlib
import json
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import StoreError
from ..files import read_json, write_json
from .datasets import Dataset
from .home import Store


@dataclass(frozen=True)
class Draft:
    """The unsaved chart of a new patient, or of one visit of a patient in a data set.

    Each version has a `stamp`, and the highest wins. A draft that was saved or discarded leaves its stamp
    and nothing else, so that an older copy in some browser cannot bring it back.
    """

    store: Store
    dataset: str | None = None
    patient: str | None = None
    visit: str | None = None  # None corrects the latest visit; of a new patient, it numbers a further window
    exam: str = "periodontal"

    @property
    def id(self) -> str:
        """Differs between stores too, since one browser may serve several."""
        whose = json.dumps([str(self.store.home), self.dataset, self.patient, *filter(None, [self.visit])])
        return hashlib.sha256((whose + self._suffix).encode()).hexdigest()[:16]

    def read(self) -> dict[str, Any]:
        """The `stamp`, and the `chart` or None. A damaged draft is as good as none."""
        return _read(self._path)

    def write(self, stamp: int, chart: dict[str, Any] | None) -> None:
        """Keep this version unless there is a later one. None ends the draft, and wins a tie."""
        kept = self.read()
        if (stamp, chart is None) > (kept["stamp"], kept["chart"] is None):
            if self.dataset is None:
                self.store._private("drafts")
            write_json(self._path, {"stamp": stamp, "chart": chart})

    @property
    def _suffix(self) -> str:
        return "" if self.exam == "periodontal" else f"-{self.exam}"

    @property
    def _path(self) -> Path:
        """A stored patient's draft lies with the data set, and is deleted with it."""
        if self.dataset is None:
            return self.store.home / "drafts" / f"new{self.visit or ''}{self._suffix}.json"
        return self.store.dataset(self.dataset).folder / f"draft-{self.id}.json"


def new_patients_drafts(store: Store) -> list[Draft]:
    """Those that are unsaved."""
    names = (re.fullmatch(r"new(\d+)?(?:-(caries))?", path.stem) for path in store.home.glob("drafts/*.json"))
    found = (Draft(store, visit=name[1], exam=name[2] or "periodontal") for name in names if name)
    return sorted((draft for draft in found if draft.read()["chart"]), key=lambda draft: draft._path)


def count_drafts(dataset: Dataset) -> int:
    """The unsaved charts that lie with a data set."""
    return sum(_read(path)["chart"] is not None for path in dataset.folder.glob("draft-*.json"))


def _read(path: Path) -> dict[str, Any]:
    with suppress(StoreError, KeyError):
        kept = read_json(path)
        return {"stamp": kept["stamp"], "chart": kept["chart"]}
    return {"stamp": 0, "chart": None}
