"""Compiling the models ahead of need.

The dashboard starts this when it opens, so that a first fit need not wait. It ends with the dashboard.
"""

import os
import subprocess
import sys
import threading
import time
from contextlib import nullcontext, suppress
from functools import cache
from typing import Any

import numpy as np
import psutil
from filelock import FileLock

from ..errors import SamplingError
from ..models.contract import Posterior
from ..models.designs import simulate
from ..models.registry import all_families
from ..mouth.sites import SITES
from ..numerics.compiling import engine_cache_folder
from ..numerics.streams import generator
from ..progression.posterior import posteriors
from ..store.launch import engine_environment

_PATIENTS = 40


def precompile(model: str, posterior: Posterior[Any]) -> None:
    """Compile or load a model's kernels by taking a few steps. If another process is at it, wait for that."""
    folder = engine_cache_folder()
    with FileLock(folder / f"{model}.lock") if folder else nullcontext(), suppress(SamplingError):
        rng = generator(0)
        state = posterior.advance(posterior.initial_state(rng), rng, 1, True)
        posterior.track(posterior.advance(state, rng, 1, False), rng)


@cache
def precompile_in_background() -> subprocess.Popen[bytes] | None:
    """Once in a process, and not at all if this version's kernels are compiled or `MOUTHMAP_WARM` is 0."""
    folder = engine_cache_folder()
    if folder is None or (folder / "warm").exists() or os.environ.get("MOUTHMAP_WARM") == "0":
        return None
    command = [sys.executable, "-P", "-m", "engine.worker", "precompile", str(os.getpid())]
    quiet = subprocess.DEVNULL
    return subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, env=engine_environment())


def serve_quietly(owner: int) -> None:
    """From now on this process gives way to others, and ends with its owner."""
    threading.Thread(target=_end_with, args=(owner,), daemon=True).start()
    if sys.platform != "win32":
        os.nice(10)


def precompile_all() -> None:
    for index, family in enumerate(all_families()):
        if index == 1:  # after the default model, what else a clinician waits for
            next(posteriors(np.ones((2, 2, len(SITES))), [(0, 1)], np.ones(2)))
        study = simulate(family.name, patients=_PATIENTS)
        precompile(family.name, family.prepare(study, [], family.settings()))
    if folder := engine_cache_folder():
        (folder / "warm").touch()


def _end_with(pid: int) -> None:
    """It polls, because on Windows a thread that waits on a pipe can hang the loading of a library."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        while process.is_running():
            time.sleep(0.5)
    os._exit(1)
