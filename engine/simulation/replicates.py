"""One simulated data set, fitted by each of a study's models."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..comparison.hiding import without
from ..errors import InputError, MouthmapError, StoreError
from ..exams.study import Study
from ..models.contract import Population
from ..models.experiment import Experiment
from ..models.registry import family_named
from ..numerics.streams import generator
from ..sampling import diagnostics
from ..sampling.in_memory import sample
from ..sampling.summaries import INTERVAL
from ..store.request import sampler_version
from .protocols import planning_model, protocol_experiments


@dataclass(frozen=True)
class SimulationPlan:
    """Everything that decides a study's results."""

    model: str  # the family that the design belongs to
    design: str
    patients: int
    effects: Mapping[str, float]
    truth: Mapping[str, float]  # by parameter, the effects included
    variants: Sequence[str]  # labels of the design's models
    datasets: int
    warmup: int
    draws: int
    seed: int
    samplers: Sequence[str]
    population: Mapping[str, Any] | None = None  # the fields of the model's `Population`, if it has one


def population_from(model: str, fields: Mapping[str, Any] | None) -> Population:
    build = family_named(model).population
    if build is None or not fields:
        raise InputError(
            f"Only the designs of the {planning_model()} model can take their mouths from a run."
        )
    return build(**fields)


def experiment_named(
    model: str, design: str | None, population: Mapping[str, Any] | None = None
) -> tuple[str, Experiment]:
    """The design's name and the design; by default the family's first."""
    experiments = family_named(model).experiments
    if population:
        experiments = protocol_experiments(model, population_from(model, population))
    if not experiments:
        raise InputError(f"The {model} model has no design for a study.")
    if design is not None and design not in experiments:
        raise InputError(f"The {model} model has no design '{design}'. It has: {', '.join(experiments)}.")
    design = design or next(iter(experiments))
    return design, experiments[design]


def sampler_versions(experiment: Experiment, variants: Sequence[str]) -> list[str]:
    return [sampler_version(experiment.models[label][0]) for label in variants]


def fit_replicate(request: Mapping[str, Any], index: int) -> dict[str, Any]:
    """For each variant, each parameter's [mean, lower, upper, ESS, sd]; or why the fit failed.

    It depends on the plan and the index alone, so it is the same wherever it is computed.
    """
    plan = SimulationPlan(**request)
    experiment = experiment_named(plan.model, plan.design, plan.population)[1]
    if sampler_versions(experiment, plan.variants) != list(plan.samplers):
        raise StoreError("This study was begun by another version of the sampler. Start it again.")
    rng = generator(plan.seed, index)
    study, seed = experiment.simulate(plan.patients, rng, plan.effects), int(rng.integers(2**62))
    fits: dict[str, Any] = {}
    for label in plan.variants:
        try:
            probed = experiment.probed.get(label)
            seen = study if probed is None else without(study, "periodontal", ~probed)
            fits[label] = _estimate(seen, *experiment.models[label], plan, seed)
        except MouthmapError as error:
            fits[label] = str(error)
    return fits


def _estimate(
    study: Study, model: str, settings: Mapping[str, Any], plan: SimulationPlan, seed: int
) -> dict[str, list[float]]:
    family = family_named(model)
    posterior = family.prepare(study, list(plan.effects), family.settings.parse(settings))
    draws = sample(posterior, plan.draws, seed=seed, warmup=plan.warmup)
    scales = {f"effect[{name}]": study.covariates[name].iloc[posterior.rows].std() for name in plan.effects}
    estimates = {}
    for column, parameter in enumerate(posterior.parameters):
        if parameter.name in plan.truth:
            values = draws[..., column, None] / scales.get(parameter.name, 1.0)
            summary = values.mean(), *np.quantile(values, INTERVAL), diagnostics.ess_bulk(values)[0]
            estimates[parameter.name] = list(map(float, (*summary, values.std(ddof=1))))
    return estimates
