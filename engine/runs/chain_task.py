"""What a chain process does: bring one chain up to a number of draws."""

import multiprocessing
import os
import threading
import time
from collections import deque
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from ..files import write_json
from ..models.contract import Posterior
from ..sampling.chain import Chain, ChainFiles
from .run import Run

PROGRESS_SECONDS = 0.25
CHECKPOINT_SECONDS = 10.0
TRACED_PARAMETERS = 3
_TRACE_POINTS = 120


class Cancelled(Exception):
    """The user asked the run to stop."""


def stop_if_cancelled(folder: Path) -> None:
    if (folder / "cancel").exists():
        raise Cancelled


def exit_with_parent() -> None:
    """End this chain process as soon as the run's worker ends, however it ends."""

    def watch() -> None:
        parent = multiprocessing.parent_process()
        if parent is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@cache
def posterior_of(folder: Path) -> Posterior[Any]:
    run = Run(folder)
    return run.request.prepare(run.dataset.load())


def chain_files(folder: Path, index: int) -> ChainFiles:
    return ChainFiles(posterior_of(folder), folder / "chains", index, Run(folder).request.chains)


def advance_chain(folder: Path, index: int, draws: int) -> None:
    """Sample until the chain has `draws` draws, leaving progress and checkpoints on disk."""
    stop_if_cancelled(folder)
    chain = Chain(posterior_of(folder), chain_files(folder, index), Run(folder).request.seed)
    warming: deque[Floats] = deque(maxlen=_TRACE_POINTS)
    reported = saved = time.monotonic()
    try:
        while len(chain.draws) < draws:
            warming.append(chain.step())
            if time.monotonic() - reported > PROGRESS_SECONDS:
                _report(chain, warming)
                stop_if_cancelled(folder)
                reported = time.monotonic()
            if time.monotonic() - saved > CHECKPOINT_SECONDS:
                chain.save()
                saved = time.monotonic()
    except Cancelled:
        chain.save()
        raise
    chain.save()
    _report(chain, warming)


def _report(chain: Chain, warming: deque[Floats]) -> None:
    shown = chain.draws[:: len(chain.draws) // _TRACE_POINTS + 1] or list(warming)
    progress = {
        "iterations": chain.iterations,
        "traces": np.array(shown)[:, :TRACED_PARAMETERS].T.tolist(),
    }
    write_json(chain.files.folder / "progress.json", progress, durable=False)
