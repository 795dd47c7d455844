"""A dashboard server for tests and benchmarks: a free loopback port and a store of its own."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from engine.store.home import Store

ROOT = Path(__file__).parents[2]
STREAMLIT = (sys.executable, "-m", "streamlit", "run", str(ROOT / "app.py"), "--server.port={port}")


@dataclass(frozen=True)
class Server:
    port: int
    pid: int
    store: Store  # pass it to `fit(..., store=)` to prepare a run without clicking
    log: Path

    @property
    def url(self) -> str:
        return f"http://127.0.0.1:{self.port}"


@contextmanager
def serving(folder: Path, command: Sequence[str] = STREAMLIT, port: int = 0) -> Iterator[Server]:
    """Run a server with its store and log in `folder`. Its runs stop when it does.

    `port` is for starting again where an earlier server was.
    """
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = port or probe.getsockname()[1]
    store, log = Store(folder / "store"), folder / "server.log"
    with log.open("w") as output:
        process = subprocess.Popen(
            [word.replace("{port}", str(port)) for word in command],
            cwd=folder,
            env={**os.environ, "MOUTHMAP_HOME": str(store.home), "STREAMLIT_SERVER_HEADLESS": "true"},
            stdout=output,
            stderr=output,
        )
    try:
        deadline = time.monotonic() + 120
        while not _answers(port):
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"The server did not start:\n{log.read_text()}")
            time.sleep(0.1)
        yield Server(port, process.pid, store, log)
    finally:
        process.kill()
        process.wait()
        for run in store.runs(refits=True):
            run.cancel()


def _answers(port: int) -> bool:
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0
