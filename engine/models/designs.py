"""Simulated studies, from any family's designs."""

import numpy as np

from ..errors import InputError, check_range
from ..exams.study import Study
from .registry import DEFAULT_SIMULATOR, family_named

MAX_SIMULATED = 200_000


def simulate(
    model: str = DEFAULT_SIMULATOR, *, patients: int = 100, design: str | None = None, seed: int = 1
) -> Study:
    """A study drawn from one of a model's designs; by default the one that looks most like real data.

    >>> simulate("multiscale", patients=5).periodontal.cal.shape  # (patients, sites)
    (5, 168)
    """
    designs = family_named(model).designs
    if design is not None and design not in designs:
        raise InputError(
            f"The {model} model has no design '{design}'. Its designs are: {', '.join(designs)}."
        )
    check_range("The number of patients", patients, 1, MAX_SIMULATED)
    check_range("The seed", seed, 0, 2**63 - 1)
    return designs[design or next(iter(designs))](patients, np.random.default_rng(seed))
