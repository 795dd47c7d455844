"""Designs for planning a study: two groups of realistic mouths, probed in full or in part."""

from collections.abc import Mapping
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from ..clinical.protocols import PROTOCOLS, mouth_means
from ..errors import InputError
from ..exams.study import Study
from ..models.common.simulate import simulated_study
from ..models.contract import Population
from ..models.experiment import Experiment
from ..mouth.sites import SITES_PER_TOOTH
from ..scoring.reference import shipped_reference
from ..scoring.saved_run import SavedRun
from ..store.run import Run

PILOT, EFFECT = "twins", "effect[exposed]"
PILOT_SHIFT = 0.5  # on the latent scale


def planning_model() -> str:
    """The family whose population the reference holds."""
    return shipped_reference().family.name


def population_like(run: Run | None) -> dict[str, Any]:
    """The fields of the `Population` of a finished run, or of the reference."""
    if run is None:
        return shipped_reference().population
    if not suits_planning(run):
        raise InputError(
            f"Mouths can be drawn only from a {planning_model()} fit of attachment loss or depth."
        )
    return asdict(SavedRun(run).population())


def real_means(run: Run | None = None) -> Mapping[str, list[float]]:
    """`mouth_means` of a run's own patients or the reference's, who differ more than simulated ones."""
    if run is None:
        return shipped_reference().mouth_means
    exam = run.result().study.periodontal
    assert exam is not None
    return mouth_means(exam.measure(_measures_in_mm(run)[0]))  # the first, as in its `Population`


def suits_planning(run: Run) -> bool:
    return run.request.model == planning_model() and not run.damage and bool(_measures_in_mm(run))


def _measures_in_mm(run: Run) -> list[str]:
    return [key for key, layer in run.result().layers.items() if layer.scale == "mm"]


def typical_mouths(population: Population) -> tuple[float, dict[str, float]]:
    """The average patient's whole-mouth mean in mm, and how many sites each protocol finds to probe."""
    latents, lost = population.draw(4000, np.random.default_rng(0))
    present = ~lost.repeat(SITES_PER_TOOTH, axis=1)
    sites = {name: float((present & probed).sum(axis=1).mean()) for name, probed in PROTOCOLS.items()}
    return float(population.to_mm(latents).mean(axis=1, where=present).mean()), sites


def _two_groups(
    population: Population, twins: bool, patients: int, rng: Generator, effects: Mapping[str, float]
) -> Study:
    """With `twins` each mouth is in both groups, so the estimate is nearly free of chance."""
    latents, lost = population.draw(patients, rng)
    exposed = np.arange(patients) % 2
    rows = np.arange(patients) // (1 + twins)
    shift = PILOT_SHIFT if twins else population.shift(effects["exposed"], typical_mouths(population)[0])
    exam = population.exam(latents[rows] + shift * exposed[:, None], lost[rows])
    return simulated_study("Simulated study", pd.DataFrame({"exposed": exposed * 1.0}), periodontal=exam)


def protocol_experiments(model: str, population: Population) -> dict[str, Experiment]:
    settings = {"responses": population.measure, "informative_missing": False}
    models = dict.fromkeys(PROTOCOLS, (model, settings))

    def design(title: str, twins: bool, patients: int) -> Experiment:
        simulate = partial(_two_groups, population, twins)
        return Experiment(title, simulate, patients, {"exposed": 0.5}, models, 60, 300, probed=PROTOCOLS)

    return {
        "protocols": design("Two groups, by probing protocol", False, 60),
        PILOT: design("Pilot for the size of a study", True, 400),
    }
