"""Designs for planning a study: two groups of realistic mouths, probed in full or in part."""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd
from numpy.random import Generator

from ..clinical.protocols import PROTOCOLS, mouth_means
from ..errors import InputError
from ..exams.study import Study
from ..models.common.simulate import simulated_study
from ..models.experiment import Experiment
from ..models.multiscale.population import Population
from ..models.multiscale.readings import RANGES, to_mm
from ..mouth.sites import SITES_PER_TOOTH
from ..scoring.reference import shipped_reference
from ..scoring.saved_run import SavedRun
from ..store.run import Run

MODEL, PILOT, EFFECT = "multiscale", "twins", "effect[exposed]"
PILOT_SHIFT = 0.5  # on the latent scale


def population_like(run: Run | None) -> Population:
    """That of a finished run of the default model, or of the reference."""
    if run is None:
        return Population(**shipped_reference().population)
    if not suits_planning(run):
        raise InputError(f"Mouths can be drawn only from a {MODEL} fit of attachment loss or depth.")
    return SavedRun(run).population()


def real_means(run: Run | None = None) -> Mapping[str, list[float]]:
    """`mouth_means` of a run's own patients or the reference's, who differ more than simulated ones."""
    if run is None:
        return shipped_reference().mouth_means
    result = run.result()
    assert result.study.periodontal is not None
    measure = next(key for key in result.layers if key in RANGES)  # the first, as in its `Population`
    return mouth_means(result.study.periodontal.measure(measure))


def suits_planning(run: Run) -> bool:
    return run.request.model == MODEL and not run.damage and bool(RANGES.keys() & run.result().layers.keys())


def typical_mouths(population: Population) -> tuple[float, dict[str, float]]:
    """The average patient's whole-mouth mean in mm, and how many sites each protocol finds to probe."""
    latents, lost = population.draw(4000, np.random.default_rng(0))
    present = ~lost.repeat(SITES_PER_TOOTH, axis=1)
    sites = {name: float((present & probed).sum(axis=1).mean()) for name, probed in PROTOCOLS.items()}
    return float(to_mm(latents).mean(axis=1, where=present).mean()), sites


def latent_shift(effect: float, mean: float) -> float:
    """What moves a group's mean by `effect` mm. On the latent scale, a shift multiplies mm + 2."""
    if effect <= -max(mean, 0.0) and effect < 0:
        raise InputError(f"These mouths average {mean:.1f} mm, so no group can be {-effect:g} mm lower.")
    return 4 * math.log1p(effect / (mean + 2))


def _two_groups(
    population: Population, twins: bool, patients: int, rng: Generator, effects: Mapping[str, float]
) -> Study:
    """With `twins` each mouth is in both groups, so the estimate is nearly free of chance."""
    latents, lost = population.draw(patients, rng)
    exposed = np.arange(patients) % 2
    rows = np.arange(patients) // (1 + twins)
    shift = PILOT_SHIFT if twins else latent_shift(effects["exposed"], typical_mouths(population)[0])
    exam = population.exam(latents[rows] + shift * exposed[:, None], lost[rows])
    return simulated_study("Simulated study", pd.DataFrame({"exposed": exposed * 1.0}), periodontal=exam)


def protocol_experiments(population: Population) -> dict[str, Experiment]:
    settings = {"responses": population.measure, "informative_missing": False}
    models = dict.fromkeys(PROTOCOLS, (MODEL, settings))

    def design(title: str, twins: bool, patients: int) -> Experiment:
        simulate = partial(_two_groups, population, twins)
        return Experiment(title, simulate, patients, {"exposed": 0.5}, models, 60, 300, probed=PROTOCOLS)

    return {
        "protocols": design("Two groups, by probing protocol", False, 60),
        PILOT: design("Pilot for the size of a study", True, 400),
    }
