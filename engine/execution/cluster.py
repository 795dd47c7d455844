"""Handing work to a Dask cluster, whose workers have Mouthmap installed and need share no disk with us."""

import os
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..errors import InputError, SamplingError
from ..files import replacing
from ..store.run import Run
from ..version import __version__
from .payload import payload_of
from .processes import stop_if_cancelled
from .progress import Reporter

_POLL_SECONDS = 0.25
_PATIENCE_SECONDS = 30  # without a worker, or a word from the scheduler or the asker, the work stops
_RELAYED = ("done", "planned", "seconds_left", "ess_bulk", "r_hat", "traces", "effects", "mouth")
_RESUME = "Resume the work once the cluster is back, or without MOUTHMAP_SCHEDULER to do it here."
_LOCAL_FILES = ("run.json", "status.json", "worker.log")


def scheduler_address() -> str:
    """Empty if the work stays on this machine."""
    return os.environ.get("MOUTHMAP_SCHEDULER", "").strip()


def where_data_go() -> str:
    if address := scheduler_address():
        return (
            f"Fits run on the Dask cluster at {address}. It is sent the exams and the columns that a model "
            "uses, without patients' ids."
        )
    return "Your data stay on this computer."


@contextmanager
def connect(address: str) -> Iterator[Any]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("A cluster needs Dask. Install it with: pip install 'dask[distributed]'") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"The Dask scheduler at '{address}' cannot be reached: {error}") from None
    try:
        yield client
    except (OSError, CancelledError, KilledWorker) as error:
        lost = "its workers, one after another" if isinstance(error, KilledWorker) else "its scheduler"
        raise SamplingError(f"The cluster at '{address}' lost {lost}. {_RESUME}") from None
    finally:
        with suppress(OSError, CancelledError):
            client.close(timeout=5)


def _ask(client: Any, question: str, **details: Any) -> Any:
    """The client's own methods would wait for ever on a scheduler that has gone silent."""
    if (scheduler := client.scheduler) is None:
        raise ConnectionError
    return client.sync(getattr(scheduler, question), callback_timeout=_PATIENCE_SECONDS, **details)


def worker_check(client: Any) -> Callable[[], None]:
    """Call it while waiting. Dask hands a lost worker's task on, but waits for ever if none is left."""
    seen = time.monotonic()

    def check() -> None:
        nonlocal seen
        if _ask(client, "ncores"):
            seen = time.monotonic()
        elif time.monotonic() - seen > _PATIENCE_SECONDS:
            raise SamplingError(f"The cluster has had no worker for {_PATIENCE_SECONDS} seconds. {_RESUME}")

    return check


def submit(client: Any, module: str, function: str, *arguments: Any) -> Any:
    """A future of one of the engine's functions, which takes and returns only plain values."""
    version = __version__

    # Nested, so that it is sent whole: over there the engine may go by its other name.
    def call(*arguments: Any) -> Any:
        from importlib import import_module, util

        package = "mouthmap.engine" if util.find_spec("mouthmap") else "engine"
        if (theirs := import_module(package).__version__) != version:
            raise RuntimeError(f"The cluster has Mouthmap {theirs}, and this machine {version}")
        return getattr(import_module(f"{package}.{module}"), function)(*arguments)

    return client.submit(call, *arguments, pure=False)


def fit_on_cluster(run: Run, reporter: Reporter) -> None:
    """Send what the model needs away as one task, relay its progress, and store what comes back."""
    channel = f"mouthmap-{uuid.uuid4().hex}"
    with connect(scheduler_address()) as client:
        future = submit(client, "execution.cluster", "fit_here", payload_of(run), run.id, channel)
        check = worker_check(client)
        try:
            while not future.done():
                stop_if_cancelled(run.folder)
                check()
                _ask(client, "set_metadata", keys=[channel, "pulse"], value=time.time())
                if status := _ask(client, "get_metadata", keys=[channel, "status"], default=None):
                    reporter.announce("running", status["stage"], **{key: status[key] for key in _RELAYED})
                else:
                    reporter.announce("queued", "Waiting for the cluster")
                time.sleep(_POLL_SECONDS)
        finally:
            _ask(client, "set_metadata", keys=[channel], value={"pulse": "stop"})
        answer = future.result()
    if isinstance(answer, str):
        raise SamplingError(answer)
    for name, content in answer.items():
        with replacing(run.folder / Path(name).name) as draft:
            draft.write_bytes(content)


def fit_here(files: Mapping[str, bytes], run_id: str, channel: str) -> dict[str, bytes] | str:
    """On the cluster: an ordinary run in a passing store. Returns its files, or why it failed."""
    from distributed import get_client, get_worker

    client = get_client()
    # Dask clears away the folder of a worker that has died.
    with tempfile.TemporaryDirectory(prefix="mouthmap-", dir=get_worker().local_directory) as home:
        for name, content in files.items():
            Path(home, name).parent.mkdir(parents=True, exist_ok=True)
            Path(home, name).write_bytes(content)
        run = Run(Path(home, "runs", run_id))
        run.resume(scheduler="")
        try:
            pulse, heard = None, time.monotonic()
            while (status := run.status()).active:
                if (latest := client.get_metadata([channel, "pulse"], None)) != pulse:
                    pulse, heard = latest, time.monotonic()
                if pulse == "stop" or time.monotonic() - heard > _PATIENCE_SECONDS:
                    return "The fit lost touch with the machine that asked for it."
                client.set_metadata([channel, "status"], asdict(status))
                time.sleep(_POLL_SECONDS)
            if status.state != "finished":
                return status.stage
            results = (path for path in run.folder.glob("*.*") if path.name not in _LOCAL_FILES)
            return {path.name: path.read_bytes() for path in results}
        finally:
            run.delete()
