"""What a chain process does: bring one chain up to a number of draws."""

import time
from collections import deque
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from ..comparison.checks import summarise_exam
from ..comparison.refits import prepare_request
from ..errors import StoreError
from ..files import write_json, writing
from ..models.contract import Posterior
from ..sampling.chain import Chain, ChainFiles
from ..store.run import Run
from .processes import Cancelled, stop_if_cancelled

PROGRESS_SECONDS = 0.25
CHECKPOINT_SECONDS = 10.0
TRACED_PARAMETERS = 3
_TRACE_POINTS = 120


@cache
def posterior_of(folder: Path) -> Posterior[Any]:
    run = Run(folder)
    return prepare_request(run.request, run._kept_patients())


def chain_files(folder: Path, index: int) -> ChainFiles:
    return ChainFiles(posterior_of(folder), folder / "chains", index, Run(folder).request.chains)


def advance_chain(folder: Path, index: int, draws: int) -> None:
    """Sample until the chain has `draws` draws, leaving progress and checkpoints on disk."""
    stop_if_cancelled(folder)
    chain = _open_chain(folder, index)
    recent: deque[Floats] = deque(maxlen=_TRACE_POINTS)
    reported = saved = time.monotonic()
    try:
        while len(chain.draws) < draws:
            recent.append(chain.step())
            if time.monotonic() - reported > PROGRESS_SECONDS:
                _report(chain, recent)
                stop_if_cancelled(folder)
                reported = time.monotonic()
            if time.monotonic() - saved > CHECKPOINT_SECONDS:
                chain.save()
                saved = time.monotonic()
    except Cancelled:
        chain.save()
        raise
    chain.save()
    _report(chain, recent)


def _open_chain(folder: Path, index: int) -> Chain:
    files, seed = chain_files(folder, index), Run(folder).request.seed
    try:
        return Chain(posterior_of(folder), files, seed, summarise_exam)
    except StoreError:  # a damaged checkpoint costs only time: the seed gives the same draws again
        with writing(files.checkpoint):
            files.checkpoint.unlink(missing_ok=True)
        return Chain(posterior_of(folder), files, seed, summarise_exam)


def _report(chain: Chain, recent: deque[Floats]) -> None:
    shown = chain.draws[:: len(chain.draws) // _TRACE_POINTS + 1] or list(recent)
    progress = {
        "iterations": chain.iterations,
        "traces": np.array(shown)[:, :TRACED_PARAMETERS].T.tolist(),
    }
    write_json(chain.files.folder / "progress.json", progress, durable=False)
