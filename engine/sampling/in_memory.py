"""Short fits in this process that keep only the parameters: for studies, benchmarks and tests."""

from typing import Any

import numpy as np

from ..arrays import Floats
from ..models.contract import Posterior
from ..numerics.streams import generator


def sample(
    posterior: Posterior[Any], draws: int, *, chains: int = 1, seed: int = 1, warmup: int | None = None
) -> Floats:
    """(chains, draws, parameters): the very draws of a stored run with this seed, unless `warmup` differs."""
    schedule = posterior.schedule
    kept = np.empty((chains, draws, len(posterior.parameters)))
    for index in range(chains):
        rng = generator(seed, index)
        state = posterior.initial_state(rng)
        for draw in range(-(schedule.warmup if warmup is None else warmup), draws):
            state = posterior.advance(state, rng, schedule.steps_per_draw, draw < 0)
            if draw >= 0:
                kept[index, draw] = posterior.report(state)
    return kept
