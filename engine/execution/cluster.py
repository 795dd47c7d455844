"""Handing work to a Dask cluster, whose workers have Mouthmap installed and need share no disk with us."""

import os
import tempfile
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..errors import InputError, SamplingError
from ..files import replacing
from ..store.run import Run
from ..version import __version__
from .processes import stop_if_cancelled
from .progress import Reporter

_POLL_SECONDS = 0.25
_PATIENCE_SECONDS = 30  # after this long without a word from the asker, a remote fit stops
_RELAYED = ("done", "planned", "seconds_left", "ess_bulk", "r_hat", "traces")
_LOCAL_FILES = ("run.json", "status.json", "worker.log")


def scheduler_address() -> str:
    """Empty if the work stays on this machine."""
    return os.environ.get("MOUTHMAP_SCHEDULER", "").strip()


@contextmanager
def connect(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A cluster needs Dask. Install it with: pip install 'dask[distributed]'") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"The Dask scheduler at '{address}' cannot be reached: {error}") from None
    with client:
        yield client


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
    """Send the run's data and request away as one task, relay its progress, and store what comes back."""
    paths = [*run.dataset.folder.glob("[!.]*"), run.folder / "run.json"]
    files = {path.relative_to(run._home).as_posix(): path.read_bytes() for path in paths}
    channel = f"mouthmap-{uuid.uuid4().hex}"
    with connect(scheduler_address()) as client:
        future = submit(client, "execution.cluster", "fit_here", files, run.id, channel)
        try:
            while not future.done():
                stop_if_cancelled(run.folder)
                client.set_metadata([channel, "pulse"], time.time())
                if status := client.get_metadata([channel, "status"], None):
                    reporter.announce("running", status["stage"], **{key: status[key] for key in _RELAYED})
                else:
                    reporter.announce("queued", "Waiting for the cluster")
                time.sleep(_POLL_SECONDS)
        finally:
            client.set_metadata([channel], {"pulse": "stop"})
        answer = future.result()
    if isinstance(answer, str):
        raise SamplingError(answer)
    for name, content in answer.items():
        with replacing(run.folder / Path(name).name) as draft:
            draft.write_bytes(content)


def fit_here(files: Mapping[str, bytes], run_id: str, channel: str) -> dict[str, bytes] | str:
    """On the cluster: an ordinary run in a passing store. Returns its files, or why it failed."""
    from distributed import get_client

    client = get_client()
    with tempfile.TemporaryDirectory(prefix="mouthmap-") as home:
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
