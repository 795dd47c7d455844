"""What a chain process does: bring one chain up to a number of draws."""

import multiprocessing
import os
import sys
import threading
import time
from collections import deque
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import StoreError
from ..files import write_json, writing
from ..models.contract import Posterior
from ..sampling.chain import Chain, ChainFiles
from ..sampling.in_memory import sample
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


def chain_pool(posterior: Posterior[Any], seed: int, cores: int) -> ProcessPoolExecutor:
    """Processes for the chains. On Linux they are forked, to inherit the imports and the compiled kernels.

    That is safe here because a worker has started no threads, and no kernel starts any.
    """
    if sys.platform != "linux":
        return ProcessPoolExecutor(cores, multiprocessing.get_context("spawn"), exit_with_parent)
    sample(posterior, 0, seed=seed, warmup=1)
    return ProcessPoolExecutor(cores, multiprocessing.get_context("fork"), exit_with_parent)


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
    chain = _open_chain(folder, index)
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


def _open_chain(folder: Path, index: int) -> Chain:
    files, seed = chain_files(folder, index), Run(folder).request.seed
    try:
        return Chain(posterior_of(folder), files, seed)
    except StoreError:  # a damaged checkpoint costs only time: the seed gives the same draws again
        with writing(files.checkpoint):
            files.checkpoint.unlink(missing_ok=True)
        return Chain(posterior_of(folder), files, seed)


def _report(chain: Chain, warming: deque[Floats]) -> None:
    shown = chain.draws[:: len(chain.draws) // _TRACE_POINTS + 1] or list(warming)
    progress = {
        "iterations": chain.iterations,
        "traces": np.array(shown)[:, :TRACED_PARAMETERS].T.tolist(),
    }
    write_json(chain.files.folder / "progress.json", progress, durable=False)
