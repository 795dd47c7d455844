"""Starting a simulation study, and its handle."""

import hashlib
import json
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError, StoreError, check_range
from ..files import read_json
from ..models.designs import MAX_SIMULATED
from ..store.home import Store
from ..store.job import Job
from ..store.run import Run
from ..store.status import Status
from .performance import failures, performance
from .protocols import planning_model, population_like
from .replicates import SimulationPlan, experiment_named, sampler_versions


@dataclass(frozen=True)
class Simulation(Job):
    """A simulation study in the store, finished or not."""

    _asked: SimulationPlan | None = field(
        default=None, compare=False, repr=False
    )  # of one that may not be stored yet

    _NOUN = "study"

    @cached_property
    def plan(self) -> SimulationPlan:
        return self._asked or SimulationPlan(**self._about()["request"])

    @property
    def stored(self) -> bool:
        return self._description.exists()

    def start(self, scheduler: str | None = None) -> None:
        """Store it if it is new, and `resume` it."""
        plan, store = self.plan, Store(self._home)
        title = experiment_named(plan.model, plan.design, plan.population)[1].title
        store._private("locks")
        store._private("studies")
        effect = list(plan.effects.values())[-1]
        self._record(f"{title}: {plan.patients} patients, effect {effect:g}", asdict(plan))
        self.resume(scheduler)

    def wait(self, on_progress: Callable[[Status], None] | None = None) -> pd.DataFrame:
        """Block until the study ends, and return its `table`. Raises `SamplingError` unless it finishes."""
        self._wait(on_progress)
        self._require_finished()
        return self.table()

    def table(self) -> pd.DataFrame:
        """Each model's power, bias, MSE and coverage over the data sets that are done so far."""
        return performance(self.plan, self._replicates())

    def notes(self) -> list[str]:
        return failures(self.plan, self._replicates())

    def _replicate_file(self, index: int) -> Path:
        return self.folder / f"dataset-{index}.json"

    def _replicates(self) -> list[dict[str, Any]]:
        paths = map(self._replicate_file, range(self.plan.datasets))
        return [read_json(path)["fits"] for path in paths if path.exists()]


def start_study(
    model: str = "latent-factor",
    *,
    design: str | None = None,
    datasets: int = 100,
    patients: int | None = None,
    effect: float | None = None,
    variants: Sequence[str] = (),
    draws: int | None = None,
    seed: int = 1,
    scheduler: str | None = None,
    store: Store | None = None,
    like: Run | None = None,
) -> Simulation:
    """Start fitting a design's models to many simulated data sets, in the background.

    `patients`, `effect` (the size of the last covariate's) and `draws` replace the design's own, and
    `variants` picks among its models. The same request returns the same study, resumed if it was stopped.
    The mouths of a `multiscale` design vary as those of the run `like`, or else as the reference's.

    >>> simulation = start_study(datasets=2, variants=["Whole-mouth average"])
    >>> simulation.wait()["model"].tolist()  # a row for each variant and parameter
    ['Whole-mouth average']
    """
    simulation = planned_study(model, design, datasets, patients, effect, variants, draws, seed, store, like)
    simulation.start(scheduler)
    return simulation


def planned_study(
    model: str,
    design: str | None,
    datasets: int,
    patients: int | None = None,
    effect: float | None = None,
    variants: Sequence[str] = (),
    draws: int | None = None,
    seed: int = 1,
    store: Store | None = None,
    like: Run | None = None,
) -> Simulation:
    """The handle of `start_study`, with nothing stored or started."""
    population = population_like(like) if like or model == planning_model() else None
    design, experiment = experiment_named(model, design, population)
    check_range("The number of data sets", datasets, 2, 100_000)
    check_range("The number of patients", patients, len(experiment.effects) + 4, MAX_SIMULATED)
    check_range("The number of draws", draws, 20, 1_000_000)
    check_range("The seed", seed, 0, 2**63 - 1)
    if effect is not None and not (math.isfinite(effect) and abs(effect) <= 10):
        raise InputError(f"The effect must be from -10 to 10, not {effect}.")
    for label in variants:
        if label not in experiment.models:
            raise InputError(f"This design has no variant '{label}'. It has: {'; '.join(experiment.models)}.")
    effects = dict(experiment.effects)
    if effect is not None:
        effects[list(effects)[-1]] = float(effect)
    labels = [label for label in experiment.models if label in variants or not variants]
    plan = SimulationPlan(
        model=model,
        design=design,
        patients=patients or experiment.patients,
        effects=effects,
        truth={**{f"effect[{name}]": size for name, size in effects.items()}, **experiment.others},
        variants=labels,
        datasets=datasets,
        warmup=experiment.warmup,
        draws=draws or experiment.draws,
        seed=seed,
        samplers=sampler_versions(experiment, labels),
        population=population,
    )
    content = {key: value for key, value in asdict(plan).items() if value is not None}
    name = hashlib.sha256(json.dumps(content).encode()).hexdigest()[:12]
    return Simulation((store or Store()).home / "studies" / name, plan)


def stored_simulations(store: Store) -> list[Simulation]:
    """Newest first. One whose description cannot be read is left out."""
    found = []
    for path in store.home.glob("studies/*/study.json"):
        with suppress(StoreError):
            found.append((Simulation(path.parent).created, Simulation(path.parent)))
    return [each for _, each in sorted(found, key=lambda pair: -pair[0])]
