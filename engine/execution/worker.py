"""The work of a run.

It waits for cores, hands the chains to a process for each core, and judges convergence whenever
all chains have reached the same number of draws.
"""

import shutil
from concurrent.futures import FIRST_EXCEPTION, ProcessPoolExecutor, wait
from pathlib import Path

import numpy as np

from ..arrays import Bools, Floats
from ..files import read_json, write_json, writing
from ..sampling import diagnostics
from ..sampling.stopping import MIN_DRAWS, judged_parameters, main_parameters, next_target, settled
from ..store.run import KEEP, Run
from . import chain_task, cluster
from .chain_task import chain_files, posterior_of
from .cores import claim_cores
from .finishing import longest_chains, write_result
from .precompile import precompile
from .processes import Cancelled, process_pool, reporting
from .progress import GETTING_READY, Reporter
from .viewer import Viewer

_FIRST_LOOK = 100  # draws per chain at which R-hat and ESS are first shown; nothing is decided by them


def work(home: Path, job_id: str) -> None:
    run = Run(home / "runs" / job_id)
    with reporting(run) as reporter:
        if run.request.outdated:
            run = run._renewed()
        if cluster.scheduler_address():
            cluster.fit_on_cluster(run, reporter)
        else:
            _fit(run, reporter)
    if reporter.status.complete:
        shutil.rmtree(run.folder / "chains", ignore_errors=True)


def _fit(run: Run, reporter: Reporter) -> None:
    with claim_cores(run, run.request.chains, reporter) as cores:
        reporter.announce("running", GETTING_READY)
        precompile(run.request.model, posterior_of(run.folder))  # compiles once, for all the chains
        stopped = False
        with process_pool(cores) as pool:
            try:
                _sample(run, pool, reporter)
            except Cancelled:
                pool.shutdown(cancel_futures=True)  # the other chains are saving their checkpoints
                if (run.folder / "cancel").read_text() != KEEP or longest_chains(run)[1] < MIN_DRAWS:
                    raise
                stopped = True
        reporter.announce("running", "Drawing the maps")
        write_result(run, lambda: reporter.seconds, stopped)
        reporter.stopped = stopped


def _sample(run: Run, pool: ProcessPoolExecutor, reporter: Reporter) -> None:
    """Run rounds until the draws converge, reach the cap, or number what was asked for."""
    request, posterior = run.request, posterior_of(run.folder)
    schedule = posterior.schedule
    cap = request.draws or schedule.cap
    viewer, chains = Viewer(run, posterior), range(request.chains)

    def run_round(draws: int, target: int) -> None:
        """Bring every chain to `draws`, on the way to a check at `target`."""
        pending = {pool.submit(chain_task.advance_chain, run.folder, index, draws) for index in chains}
        while pending:
            ended, pending = wait(pending, chain_task.PROGRESS_SECONDS, FIRST_EXCEPTION)
            for task in ended:
                task.result()
            reporter.sampling(**viewer.status(request.draws or target))

    plan = run.folder / "chains" / "round.json"
    with writing(plan):
        plan.parent.mkdir(exist_ok=True)
    target = read_json(plan)["draws"] if plan.exists() else min(schedule.first_check, cap)
    if not plan.exists() and target >= 2 * _FIRST_LOOK:
        run_round(_FIRST_LOOK, target)
        _check(run, reporter)
    while True:
        write_json(plan, {"draws": target})
        run_round(target, target)
        if target >= cap:
            return
        ess, r_hat, main = _check(run, reporter)
        if request.draws is None and settled(ess, r_hat, main).all():
            return
        target = next_target(target, ess, cap, main) if request.draws is None else min(2 * target, cap)


def _check(run: Run, reporter: Reporter) -> tuple[Floats, Floats, Bools]:
    """The ESS and R-hat of the parameters that are judged, and which of them are the main ones."""
    posterior = posterior_of(run.folder)
    judged = judged_parameters(posterior)
    draws = np.stack([chain_files(run.folder, index).draws() for index in range(run.request.chains)])
    ess, r_hat = diagnostics.ess_bulk(draws[:, :, judged]), diagnostics.r_hat(draws[:, :, judged])
    main = main_parameters(posterior.parameters)[judged]
    reporter.checked(ess[main], r_hat[main])
    return ess, r_hat, main
