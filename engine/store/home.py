"""The folder that holds a user's data sets and runs."""

import os
import re
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from platformdirs import user_data_path

from ..errors import StoreError
from ..exams.study import Study
from ..files import read_json, remove_folder, with_retries, writing
from .datasets import Dataset, save_dataset
from .request import Request
from .run import Run


class Store:
    """The store at `home`; by default `MOUTHMAP_HOME`, or else the platform's user data folder."""

    def __init__(self, home: str | Path | None = None) -> None:
        chosen = home or os.environ.get("MOUTHMAP_HOME") or user_data_path("mouthmap", appauthor=False)
        self.home = Path(chosen).expanduser().resolve()

    def add_dataset(self, study: Study) -> Dataset:
        return save_dataset(study, self._private("datasets"))

    def dataset(self, dataset_id: str) -> Dataset:
        return Dataset(self._find("datasets", dataset_id, "dataset.json", "data set"))

    def datasets(self) -> list[Dataset]:
        """Newest first. One whose description cannot be read is left out."""
        found = []
        for path in self.home.glob("datasets/*/dataset.json"):
            with suppress(StoreError):
                dataset = Dataset(path.parent)
                found.append((dataset.created, dataset))
        return [dataset for _, dataset in sorted(found, key=lambda pair: -pair[0])]

    def delete_dataset(self, dataset_id: str) -> None:
        """Delete a data set and all its runs."""
        folder = self.dataset(dataset_id).folder
        for run in self.runs(dataset_id, refits=True):
            run.delete()
        with writing(folder):
            with_retries((folder / "dataset.json").unlink)
        remove_folder(folder)

    def run(self, run_id: str) -> Run:
        return Run(self._find("runs", run_id, "run.json", "run"))

    def runs(self, dataset_id: str | None = None, *, refits: bool = False) -> list[Run]:
        """All runs, or one data set's, newest first. One whose description cannot be read is left out.

        So are the held-out refits behind comparisons, unless `refits` is set.
        """
        found = []
        for path in self.home.glob("runs/*/run.json"):
            with suppress(StoreError):
                run = Run(path.parent)
                if dataset_id in (None, run.request.dataset) and (refits or not run.request.hide):
                    found.append((run.created, run))
        return [run for _, run in sorted(found, key=lambda pair: -pair[0])]

    def _unreadable_runs(self) -> dict[str, str]:
        """The runs that `runs` leaves out, each with the reason."""
        reasons = {}
        for path in sorted(self.home.glob("runs/*/run.json")):
            try:
                read_json(path)
            except StoreError as error:
                reasons[path.parent.name] = str(error)
        return reasons

    def _add_run(self, run_id: str, request: Request, name: str) -> Run:
        """The run with this id, recorded now unless it was before."""
        self._private("locks")
        run = Run(self._private("runs") / run_id)
        run._record(name, asdict(request))
        return run

    def _private(self, name: str) -> Path:
        folder = self.home / name
        with writing(folder):
            self.home.mkdir(mode=0o700, parents=True, exist_ok=True)
            folder.mkdir(mode=0o700, exist_ok=True)
        return folder

    def _find(self, kind: str, key: str, marker: str, noun: str) -> Path:
        folder = self.home / kind / key
        if not re.fullmatch(r"[0-9a-f]{1,64}", key) or not (folder / marker).exists():
            raise StoreError(f"There is no {noun} '{key}' in the store. It may have been deleted.")
        return folder


def store_of(run: Run) -> Store:
    return Store(run._home)
