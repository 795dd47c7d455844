"""Starting a worker that outlives whatever asked for it."""

import os
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import Any

from ..files import writing
from .status import worker_of

_SINGLE_THREADED = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def engine_environment() -> dict[str, str]:
    """The variables for a process that runs kernels.

    It imports the engine as `engine` even where it is installed as `mouthmap.engine`, so
    that the dashboard, the command line and scripts share one set of compiled kernels.
    """
    search_path = [str(Path(__file__).resolve().parents[2]), os.environ.get("PYTHONPATH", "")]
    return {
        **os.environ,
        **dict.fromkeys(_SINGLE_THREADED, "1"),
        "PYTHONPATH": os.pathsep.join(filter(None, search_path)),
    }


def launch_worker(noun: str, home: Path, folder: Path, scheduler: str | None) -> int:
    """Start the worker of the job in `folder`, and return its process id."""
    environment = engine_environment()
    if scheduler is not None:
        environment["MOUTHMAP_SCHEDULER"] = scheduler
    detached: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        detached = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
    with writing(folder), (folder / "worker.log").open("ab") as log:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "engine.worker", noun, str(home), folder.name],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            env=environment,
            **detached,
        )
    while process.poll() is None and worker_of(folder, process.pid) is None:
        time.sleep(0.002)  # the command line shows a moment after the process does
    threading.Thread(target=process.wait, daemon=True).start()  # leaves no zombie behind
    return process.pid
