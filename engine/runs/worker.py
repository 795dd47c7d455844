"""A run's worker: `python -m engine.runs.worker HOME RUN`.

It waits for cores, hands the chains to a process for each core, and judges convergence whenever
all chains have reached the same number of draws.
"""

import multiprocessing
import shutil
import sys
import traceback
from concurrent.futures import FIRST_EXCEPTION, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..analysis import diagnostics
from ..errors import MouthmapError
from ..files import read_json, write_json, writing
from ..sampling.stopping import judged_parameters, next_target, settled
from . import chain_task
from .chain_task import Cancelled, chain_files, posterior_of, stop_if_cancelled
from .cores import claim_cores
from .finishing import write_result
from .progress import GETTING_READY, Reporter
from .run import Run, run_lock


def work(home: Path, run_id: str) -> None:
    run = Run(home / "runs" / run_id)
    with run_lock(home, run_id):  # the launcher holds it until it has recorded this process
        reporter = Reporter(run.folder, run.status())

    def while_queued() -> None:
        stop_if_cancelled(run.folder)
        reporter.announce("queued", "Waiting for another fit to finish")

    try:
        with claim_cores(home, run.request.chains, while_queued) as cores:
            reporter.announce("running", GETTING_READY)
            _sample(run, cores, reporter)
            reporter.announce("running", "Drawing the maps")
            write_result(run, lambda: reporter.seconds)
    except Cancelled:
        reporter.announce("cancelled", "Cancelled")
    except BrokenProcessPool:
        reporter.announce(
            "interrupted", "A chain's process stopped unexpectedly, perhaps for lack of memory."
        )
    except MouthmapError as error:
        print(error, file=sys.stderr)  # the status may be just what cannot be written
        reporter.announce("failed", str(error))
    except Exception as error:
        traceback.print_exc()
        log = run.folder / "worker.log"
        reporter.announce("failed", f"The fit failed unexpectedly ({error!r}). The details are in {log}.")
    else:
        reporter.announce("finished", "Finished", traces={})
        shutil.rmtree(run.folder / "chains", ignore_errors=True)


def _sample(run: Run, cores: int, reporter: Reporter) -> None:
    """Run rounds until the draws converge, reach the cap, or number what was asked for."""
    request, posterior = run.request, posterior_of(run.folder)
    schedule = posterior.schedule
    cap = request.draws or schedule.cap
    judged = judged_parameters(posterior.parameters)
    plan = run.folder / "chains" / "round.json"
    with writing(plan):
        plan.parent.mkdir(exist_ok=True)
    target = read_json(plan)["draws"] if plan.exists() else min(schedule.first_check, cap)
    for draft in run.folder.rglob(".*"):  # what a killed worker was writing
        draft.unlink(missing_ok=True)
    pool = chain_task.chain_pool(posterior, request.seed, cores)
    try:
        while True:
            write_json(plan, {"draws": target})
            _run_round(pool, run, target, reporter)
            if target >= cap:
                return
            draws = np.stack([chain_files(run.folder, index).draws() for index in range(request.chains)])
            ess, r_hat = diagnostics.ess_bulk(draws[:, :, judged]), diagnostics.r_hat(draws[:, :, judged])
            reporter.checked(ess, r_hat)
            if request.draws is None and settled(ess, r_hat).all():
                return
            target = next_target(target, ess, cap) if request.draws is None else min(2 * target, cap)
    except Cancelled:
        pool.shutdown(cancel_futures=True)  # the other chains are saving their checkpoints
        raise
    finally:
        for process in multiprocessing.active_children():
            with suppress(OSError):
                process.kill()
        pool.shutdown(cancel_futures=True)


def _run_round(pool: ProcessPoolExecutor, run: Run, draws: int, reporter: Reporter) -> None:
    chains = run.request.chains
    pending = {pool.submit(chain_task.advance_chain, run.folder, index, draws) for index in range(chains)}
    while pending:
        ended, pending = wait(pending, chain_task.PROGRESS_SECONDS, FIRST_EXCEPTION)
        for task in ended:
            task.result()
        reporter.sampling(posterior_of(run.folder), chains, run.request.draws or draws)


if __name__ == "__main__":
    work(Path(sys.argv[1]), sys.argv[2])
