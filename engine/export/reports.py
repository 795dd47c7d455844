"""Asking for a report. The engine draws nothing: a plug-in turns its order into a page."""

import tomllib
from collections.abc import Callable
from importlib.metadata import entry_points
from pathlib import Path
from pkgutil import resolve_name
from tempfile import TemporaryDirectory

from ..errors import InputError
from ..exams.study import Study
from ..mouth.teeth import Numbering
from ..store.datasets import save_dataset
from ..store.run import Run

GROUP = "mouthmap.reports"
SUFFIXES = (".html", ".htm")


def report_bytes(
    run: Run | None, patient: str | None, numbering: Numbering, new: Study | None = None, seed: int = 1
) -> bytes:
    """The run's report, or that of a `patient`: one of the cohort, or one of `new`, who is scored.

    With no `run`, the reference scores them.
    """
    with TemporaryDirectory() as folder:
        order = {"run": run and str(run.folder), "patient": patient, "numbering": numbering, "seed": seed}
        try:
            return _drawer()(order | {"new": str(save_dataset(new, Path(folder)).folder) if new else None})
        except ValueError as error:
            raise InputError(str(error)) from None


def _drawer() -> Callable[[dict[str, object]], bytes]:
    """The entry point, as a checkout's pyproject.toml declares it or else as it was installed."""
    project = Path(__file__).resolve().parents[2] / "pyproject.toml"
    if project.exists():
        groups = tomllib.loads(project.read_text(encoding="utf-8"))["project"]["entry-points"]
        declared = groups[GROUP]["html"]
    else:
        declared = entry_points(group=GROUP)["html"].value
    prefix = __name__.partition("engine.")[0]  # "mouthmap." where that is how this module was imported
    drawer: Callable[[dict[str, object]], bytes] = resolve_name(prefix + declared.removeprefix("mouthmap."))
    return drawer
