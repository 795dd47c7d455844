"""Stored runs of the real families, made in the test's own process to save starting workers."""

from dataclasses import replace

import pytest

from engine import fit, simulate
from engine.execution import chain_task
from engine.execution.finishing import write_result
from engine.store.run import Run
from engine.store.status import Status, write_status


@pytest.fixture
def in_process(monkeypatch):
    """Every run finishes as it is started, after a short warm-up. The list holds those that were made."""
    made = []

    def fit_here(run):
        if run.status().state == "finished":
            return
        posterior, draws = chain_task.posterior_of(run.folder), 40 if run.request.hide else run.request.draws
        posterior.schedule = replace(posterior.schedule, warmup=30)
        (run.folder / "chains").mkdir(exist_ok=True)
        for chain in range(run.request.chains):
            chain_task.advance_chain(run.folder, chain, draws)
        write_result(run, lambda: 1.0)
        write_status(run.folder, Status("finished"))
        made.append(run)

    monkeypatch.setattr(Run, "resume", fit_here)
    return made


def quick(model="latent-factor", study=None, covariates=(), keep=(), draws=20, seed=1, **settings):
    study = study or simulate(patients=12)
    choices = {"covariates": covariates, "keep": keep, "settings": settings, "seed": seed}
    return fit(study, model, chains=1, draws=draws, **choices)
