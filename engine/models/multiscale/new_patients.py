"""Sampling what is new patients' own, under draws of what a cohort shares."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
from numpy.random import Generator

from ...arrays import Array, Floats
from ...numerics.blocks import LANES
from .data import Data
from .sampler import initial_state, sweep_patients
from .state import State
from .summaries import with_shared

Drawer = Callable[[State, Generator], Mapping[str, Array]]  # a state's maps

_WARMUP, _STEPS, _STEPS_PER_PICK = 96, 400, 8


def sample_patients(
    data: Data, shared: Floats, drawer: Callable[[Data], Drawer], rng: Generator
) -> Iterator[dict[str, Array]]:
    """Some hundreds of draws of the maps. `shared` holds draws of `shared_vector`.

    Lanes that a few patients leave free hold copies of them, which are further chains at no cost.
    """
    patients = data.patients
    copies = max(LANES // patients, 1)
    data, spacing = data.take(np.tile(np.arange(patients), copies)), max(copies // 2, 1)
    state, draw = initial_state(data, rng), drawer(data)
    for step in range(-_WARMUP, _STEPS):
        if step % _STEPS_PER_PICK == 0:
            state = with_shared(data, state, rng.choice(shared))
        state = sweep_patients(data, state, rng)
        if step >= 0 and (step + 1) % spacing == 0:
            maps = draw(state, rng)
            for first in range(0, data.patients, patients):
                yield {key: values[first : first + patients] for key, values in maps.items()}
