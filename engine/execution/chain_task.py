"""What a chain process does: bring one chain up to a number of draws."""

import time
from functools import cache
from pathlib import Path
from typing import Any

from ..comparison.checks import summarise_exam
from ..comparison.refits import prepare_request
from ..errors import StoreError
from ..files import writing
from ..models.contract import Posterior
from ..sampling.chain import Chain, ChainFiles
from ..store.run import Run
from .preview import Preview, WatchedMouth
from .processes import Cancelled, stop_if_cancelled

PROGRESS_SECONDS = 0.25
CHECKPOINT_SECONDS = 10.0


@cache
def posterior_of(folder: Path) -> Posterior[Any]:
    run = Run(folder)
    return prepare_request(run.request, run._kept_patients())


@cache
def _watched_mouth(folder: Path) -> WatchedMouth | None:
    posterior = posterior_of(folder)
    return WatchedMouth(posterior, Run(folder)._kept_patients()) if posterior.layers else None


def chain_files(folder: Path, index: int) -> ChainFiles:
    return ChainFiles(posterior_of(folder), folder / "chains", index, Run(folder).request.chains)


def advance_chain(folder: Path, index: int, draws: int) -> None:
    """Sample until the chain has `draws` draws, leaving progress and checkpoints on disk."""
    stop_if_cancelled(folder)
    chain = _open_chain(folder, index)
    preview = Preview(chain, _watched_mouth(folder) if index == 0 else None)
    reported = saved = time.monotonic()
    try:
        while len(chain.draws) < draws:
            preview.recent.append(chain.step())
            if time.monotonic() - reported > PROGRESS_SECONDS:
                preview.write()
                stop_if_cancelled(folder)
                reported = time.monotonic()
            if time.monotonic() - saved > CHECKPOINT_SECONDS:
                chain.save()
                saved = time.monotonic()
    except Cancelled:
        chain.save()
        raise
    chain.save()
    preview.write()


def _open_chain(folder: Path, index: int) -> Chain:
    files, seed = chain_files(folder, index), Run(folder).request.seed
    try:
        return Chain(posterior_of(folder), files, seed, summarise_exam)
    except StoreError:  # a damaged checkpoint costs only time: the seed gives the same draws again
        with writing(files.checkpoint):
            files.checkpoint.unlink(missing_ok=True)
        return Chain(posterior_of(folder), files, seed, summarise_exam)
