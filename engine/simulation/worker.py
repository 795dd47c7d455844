"""The work of a simulation study. Each data set is a task."""

import time
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..execution import cluster
from ..execution.cores import claim_cores
from ..execution.processes import process_pool, reporting, stop_if_cancelled
from ..execution.progress import GETTING_READY, Reporter
from ..files import write_json
from .job import Simulation
from .replicates import fit_replicate


def work(home: Path, job_id: str) -> None:
    simulation = Simulation(home / "studies" / job_id)
    with reporting(simulation) as reporter:
        request = asdict(simulation.plan)
        left = [
            index
            for index in range(simulation.plan.datasets)
            if not simulation._replicate_file(index).exists()
        ]
        if address := cluster.scheduler_address():
            with cluster.connect(address) as client:
                task = (client, "simulation.replicates", "fit_replicate", request)
                futures = {index: cluster.submit(*task, index) for index in left}
                _collect(simulation, futures, reporter, cluster.worker_check(client))
        elif left:
            with claim_cores(simulation, len(left), reporter) as cores, process_pool(cores) as pool:
                futures = {index: pool.submit(fit_replicate, request, index) for index in left}
                _collect(simulation, futures, reporter)


def _collect(
    simulation: Simulation,
    pending: dict[int, Any],
    reporter: Reporter,
    check: Callable[[], None] = lambda: None,
) -> None:
    """Store each data set's fits as they arrive. Local futures and Dask's look alike."""
    total = simulation.plan.datasets
    while pending:
        stop_if_cancelled(simulation.folder)
        check()
        time.sleep(0.25)
        for index in [index for index, future in pending.items() if future.done()]:
            write_json(simulation._replicate_file(index), {"fits": pending.pop(index).result()})
        done = total - len(pending)
        reporter.sampling(f"{done} of {total} data sets fitted" if done else GETTING_READY, done, total)
