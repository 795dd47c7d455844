"""Maps for a kind of person, from a finished run's draws and extras."""

from collections.abc import Mapping

import numpy as np

from ...arrays import Array, Floats
from ..common.saved import draw_table
from .maps import typical_layers
from .parameters import LEVEL_NAMES


def typical_mouth(
    draws: Mapping[str, Floats],
    extras: Mapping[str, Array],
    profile: Mapping[str, float | str],
    area: int | None = None,
) -> dict[str, Floats]:
    """Each layer before an exam, averaged over the sample with its covariates set as in `profile`.

    With an `area`, an index into `extras["area_names"]`, it is that area's coefficients and people.
    """
    people = slice(None) if area is None else extras["area"] == area
    covariates = np.array(extras["covariates"][people])
    terms = zip(
        *(extras[f"term_{part}"] for part in ("columns", "categories", "centres", "scales")), strict=True
    )
    for index, (column, category, centre, scale) in enumerate(terms):
        if column in profile:
            covariates[:, index] = (
                float(profile[column] == category if category else profile[column]) - centre
            ) / scale
    coefficients = [
        population_draws(draws, extras, level) if area is None else extras[f"area_{level}_draws"][:, area]
        for level in LEVEL_NAMES
    ]
    return typical_layers(coefficients, covariates, extras["spline"][people], np.random.default_rng(0))


def population_draws(draws: Mapping[str, Floats], extras: Mapping[str, Array], level: str) -> Floats:
    """(draws, coefficients) of one level, in the sampler's order."""
    return draw_table(draws, map(str, extras[f"{level}_coefficients"]))
