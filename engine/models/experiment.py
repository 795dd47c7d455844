"""A simulation design with known answers, and the models that compete on it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from numpy.random import Generator

from ..arrays import Bools
from ..exams.study import Study


@dataclass(frozen=True)
class Experiment:
    title: str
    simulate: Callable[[int, Generator, Mapping[str, float]], Study]  # (patients, generator, effects)
    patients: int
    # Each covariate's true effect, per unit of its column. A user may choose the last one's size.
    effects: Mapping[str, float]
    models: Mapping[str, tuple[str, Mapping[str, Any]]]  # label -> the model's name and its settings
    warmup: int  # each fit is one chain of this length, and then `draws`
    draws: int
    others: Mapping[str, float] = field(default_factory=dict)  # the true values of further parameters
    probed: Mapping[str, Bools] = field(default_factory=dict)  # by label: the only sites that its model sees
