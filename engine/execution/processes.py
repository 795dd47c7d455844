"""What every worker does around its task: take cores, run processes on them, and record how it ended."""

import multiprocessing
import os
import sys
import threading
import traceback
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from ..errors import OUT_OF_MEMORY, MouthmapError
from ..store.job import Job
from ..store.status import FINISHED
from .progress import Reporter

# A forked process inherits the imports and the compiled kernels, which saves seconds. Forking is safe
# because a worker has started no threads, and no kernel starts any.
_FORKS = sys.platform == "linux"


class Cancelled(Exception):
    """The user asked the work to stop."""


def stop_if_cancelled(folder: Path) -> None:
    if (folder / "cancel").exists():
        raise Cancelled


@contextmanager
def reporting(job: Job) -> Iterator[Reporter]:
    """However the block ends, the job's status says so."""
    with job._lock():  # the launcher holds it until it has recorded this process
        reporter = Reporter(job.folder, replace(job.status(), pid=os.getpid()))
    try:
        for draft in job.folder.rglob(".*"):  # what a killed worker was writing
            draft.unlink(missing_ok=True)
        yield reporter
    except Cancelled:
        reporter.announce("cancelled", "Cancelled")
    except BrokenProcessPool:
        reporter.announce("interrupted", "A process stopped unexpectedly, perhaps for lack of memory.")
    except MouthmapError as error:
        print(error, file=sys.stderr)  # the status may be just what cannot be written
        reporter.announce("failed", str(error))
    except MemoryError:
        reporter.announce("failed", OUT_OF_MEMORY)
    except Exception as error:
        traceback.print_exc()
        log = job.folder / "worker.log"
        reporter.announce("failed", f"The fit failed unexpectedly ({error!r}). The details are in {log}.")
    else:
        reporter.announce("finished", FINISHED, traces={}, effects=(), mouth=None, stopped=reporter.stopped)


@contextmanager
def process_pool(cores: int) -> Iterator[ProcessPoolExecutor]:
    """Processes that end with the block, or with this process if it is killed."""
    pool = ProcessPoolExecutor(
        cores, multiprocessing.get_context("fork" if _FORKS else "spawn"), _end_with_parent
    )
    try:
        yield pool
    finally:
        for process in multiprocessing.active_children():
            with suppress(OSError):
                process.kill()
        pool.shutdown(cancel_futures=True)


def _end_with_parent() -> None:
    def watch() -> None:
        parent = multiprocessing.parent_process()
        if parent is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
