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

    Everyone keeps their own area's coefficients: caries rises so steeply with them that the mouth at their
    mean is far healthier than the mean mouth. An `area`, an index into `extras["area_names"]`, takes that
    area's people alone.
    """
    areas = extras.get("area", np.zeros(len(extras["covariates"]), dtype=int))
    people = slice(None) if area is None else areas == area
    covariates = np.array(extras["covariates"][people])
    terms = zip(
        *(extras[f"term_{part}"] for part in ("columns", "categories", "centres", "scales")), strict=True
    )
    for index, (column, category, centre, scale) in enumerate(terms):
        if column in profile:
            covariates[:, index] = (
                float(profile[column] == category if category else profile[column]) - centre
            ) / scale
    coefficients = [area_draws(draws, extras, level) for level in LEVEL_NAMES]
    rng = np.random.default_rng(0)
    return typical_layers(coefficients, covariates, extras["spline"][people], areas[people], rng)


def area_draws(draws: Mapping[str, Floats], extras: Mapping[str, Array], level: str) -> Floats:
    """(draws, areas, coefficients) of one level, in the sampler's order. A clinic is one area."""
    if f"area_{level}_draws" in extras:
        return extras[f"area_{level}_draws"]
    return draw_table(draws, map(str, extras[f"{level}_coefficients"]))[:, None]
