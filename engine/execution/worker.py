"""The work of a run.

It waits for cores, hands the chains to a process for each core, and judges convergence whenever
all chains have reached the same number of draws.
"""

import shutil
from concurrent.futures import FIRST_EXCEPTION, ProcessPoolExecutor, wait
from pathlib import Path

import numpy as np

from ..files import read_json, write_json, writing
from ..sampling import diagnostics
from ..sampling.stopping import judged_parameters, next_target, settled
from ..store.run import Run
from . import chain_task, cluster
from .chain_task import chain_files, posterior_of
from .finishing import write_result
from .precompile import precompile
from .processes import Cancelled, cores_for, process_pool, reporting
from .progress import GETTING_READY, Reporter


def work(home: Path, job_id: str) -> None:
    run = Run(home / "runs" / job_id)
    with reporting(run) as reporter:
        if cluster.scheduler_address():
            cluster.fit_on_cluster(run, reporter)
        else:
            _fit(run, reporter)
    if reporter.status.state == "finished":
        shutil.rmtree(run.folder / "chains", ignore_errors=True)


def _fit(run: Run, reporter: Reporter) -> None:
    with cores_for(run, run.request.chains, reporter) as cores:
        reporter.announce("running", GETTING_READY)
        precompile(run.request.model, posterior_of(run.folder))  # compiles once, for all the chains
        with process_pool(cores) as pool:
            _sample(run, pool, reporter)
        reporter.announce("running", "Drawing the maps")
        write_result(run, lambda: reporter.seconds)


def _sample(run: Run, pool: ProcessPoolExecutor, reporter: Reporter) -> None:
    """Run rounds until the draws converge, reach the cap, or number what was asked for."""
    request, posterior = run.request, posterior_of(run.folder)
    schedule = posterior.schedule
    cap = request.draws or schedule.cap
    judged = judged_parameters(posterior.parameters)
    plan = run.folder / "chains" / "round.json"
    with writing(plan):
        plan.parent.mkdir(exist_ok=True)
    target = read_json(plan)["draws"] if plan.exists() else min(schedule.first_check, cap)
    while True:
        write_json(plan, {"draws": target})
        try:
            _run_round(pool, run, target, reporter)
        except Cancelled:
            pool.shutdown(cancel_futures=True)  # the other chains are saving their checkpoints
            raise
        if target >= cap:
            return
        draws = np.stack([chain_files(run.folder, index).draws() for index in range(request.chains)])
        ess, r_hat = diagnostics.ess_bulk(draws[:, :, judged]), diagnostics.r_hat(draws[:, :, judged])
        reporter.checked(ess, r_hat)
        if request.draws is None and settled(ess, r_hat).all():
            return
        target = next_target(target, ess, cap) if request.draws is None else min(2 * target, cap)


def _run_round(pool: ProcessPoolExecutor, run: Run, draws: int, reporter: Reporter) -> None:
    chains = run.request.chains
    pending = {pool.submit(chain_task.advance_chain, run.folder, index, draws) for index in range(chains)}
    while pending:
        ended, pending = wait(pending, chain_task.PROGRESS_SECONDS, FIRST_EXCEPTION)
        for task in ended:
            task.result()
        reporter.sampling(posterior_of(run.folder), chains, run.request.draws or draws)
