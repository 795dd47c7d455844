"""Finished runs for pages to show, at the least cost. Their numbers mean nothing."""

from dataclasses import replace
from typing import Any
from unittest import mock

from engine.exams.study import Study
from engine.execution.chain_task import advance_chain, posterior_of
from engine.execution.finishing import write_result
from engine.store.fitting import MIN_DRAWS, fit
from engine.store.run import Run
from engine.store.status import Status, write_status


def quick_fit(study: Study, model: str, **request: Any) -> Run:
    """`fit`, in this process and with hardly any warm-up. The run is finished, and not converged."""
    with mock.patch.object(Run, "resume", finish_here):
        return fit(study, model, **{"chains": 1, "draws": MIN_DRAWS, **request})


def finish_here(run: Run) -> None:
    """Stands in for `Run.resume`."""
    posterior = posterior_of(run.folder)
    posterior.schedule = replace(posterior.schedule, warmup=MIN_DRAWS)
    (run.folder / "chains").mkdir(exist_ok=True)
    for chain in range(run.request.chains):
        advance_chain(run.folder, chain, run.request.draws or MIN_DRAWS)
    write_result(run, lambda: 1.0)
    write_status(run.folder, Status("finished"))
