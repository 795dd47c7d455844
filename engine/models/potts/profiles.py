"""Maps for a kind of person, from a finished run's draws and extras."""

from collections.abc import Mapping

import numpy as np

from ...arrays import Array, Floats
from ..common.saved import draw_table
from .maps import typical_layers
from .parameters import LEVEL_NAMES

_FEWEST, _SHARE = 10, 0.05  # of the people, who stand for a profile that few or none match exactly


def typical_mouth(
    draws: Mapping[str, Floats],
    extras: Mapping[str, Array],
    profile: Mapping[str, float | str],
    area: int | None = None,
) -> dict[str, Floats]:
    """Each layer before an exam, averaged over the people most like `profile`, with its values put in.

    Caries rises steeply with the coefficients. So everyone keeps their own area's, as the mouth at their mean
    is far healthier than the mean mouth; and those unlike the profile are left out, as an area's noisy
    effects would carry them too far. An `area`, an index into `extras["area_names"]`, takes its people alone.
    """
    areas = extras.get("area", np.zeros(len(extras["covariates"]), dtype=int))
    people = np.arange(len(areas)) if area is None else np.flatnonzero(areas == area)
    covariates = extras["covariates"][people]
    terms = zip(
        *(extras[f"term_{part}"] for part in ("columns", "categories", "centres", "scales")), strict=True
    )
    for index, (column, category, centre, scale) in enumerate(terms):
        if column in profile:
            covariates[:, index] = (
                float(profile[column] == category if category else profile[column]) - centre
            ) / scale
    distances = np.abs(covariates - extras["covariates"][people]).sum(axis=1)
    nearest = np.sort(distances)[: max(_FEWEST, round(_SHARE * len(people)))]
    alike = distances <= nearest[-1] + 1e-6
    people, coefficients = people[alike], [area_draws(draws, extras, level) for level in LEVEL_NAMES]
    rng = np.random.default_rng(0)
    return typical_layers(coefficients, covariates[alike], extras["spline"][people], areas[people], rng)


def area_draws(draws: Mapping[str, Floats], extras: Mapping[str, Array], level: str) -> Floats:
    """(draws, areas, coefficients) of one level, in the sampler's order. A clinic is one area."""
    if f"area_{level}_draws" in extras:
        return extras[f"area_{level}_draws"]
    return draw_table(draws, map(str, extras[f"{level}_coefficients"]))[:, None]
