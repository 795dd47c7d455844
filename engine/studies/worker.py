"""A study's worker: `python -m engine.studies.worker HOME STUDY`. Each data set is a task."""

import sys
import time
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..files import write_json
from ..runs import cluster
from ..runs.progress import GETTING_READY, Reporter
from ..runs.working import cores_for, process_pool, reporting, stop_if_cancelled
from .replicates import fit_replicate
from .simulation import Simulation


def work(home: Path, study_id: str) -> None:
    study = Simulation(home / "studies" / study_id)
    with reporting(study) as reporter:
        request = asdict(study.plan)
        left = [index for index in range(study.plan.datasets) if not study._replicate_file(index).exists()]
        if address := cluster.scheduler_address():
            with cluster.connect(address) as client:
                task = (client, "studies.replicates", "fit_replicate", request)
                _collect(study, {index: cluster.submit(*task, index) for index in left}, reporter)
        elif left:
            with cores_for(study, len(left), reporter) as cores, process_pool(cores) as pool:
                _collect(
                    study, {index: pool.submit(fit_replicate, request, index) for index in left}, reporter
                )


def _collect(study: Simulation, futures: Mapping[int, Any], reporter: Reporter) -> None:
    """Store each data set's fits as they arrive. Local futures and Dask's look alike."""
    pending, total = dict(futures), study.plan.datasets
    while pending:
        stop_if_cancelled(study.folder)
        time.sleep(0.25)
        for index in [index for index, future in pending.items() if future.done()]:
            write_json(study._replicate_file(index), {"fits": pending.pop(index).result()})
        done = total - len(pending)
        stage = f"{done} of {total} data sets fitted" if done else GETTING_READY
        reporter.announce(
            "running", stage, done=done, planned=total, seconds_left=reporter.seconds_left(done, total)
        )


if __name__ == "__main__":
    work(Path(sys.argv[1]), sys.argv[2])
