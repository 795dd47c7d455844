"""The layers: for people with an exam, for people without, and for a kind of person."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.random import Generator

from ...arrays import Array, Bools, Floats, Ints
from .lattice import Mouths, on_chart, surfaces_of
from .levels import Surfaces, Teeth, draw_mouths
from .likelihood import natural_parameters
from .unassessed import SETTLING, Natural, fill_unassessed

# Of states 1 and 2: (2, people, 28) for teeth, and (2, people, 28, 5) for surfaces.
Chances = tuple[Floats, Floats]
_MOUTHS_FOR_A_PROFILE = 20_000


def given_the_rest(mouths: Mouths, natural: Natural) -> Chances:
    return Teeth.conditionals(natural[0], mouths.teeth), Surfaces.conditionals(natural[1], mouths.surfaces)


def shares(candidates: Mouths, weights: Floats) -> Chances:
    """Weighted shares of each state among each person's candidates; `weights` is (people, candidates)."""
    teeth, surfaces = (
        np.stack([np.einsum("pk,pk...->p...", weights, own == state) for state in (1, 2)])
        for own in (states.reshape(*weights.shape, *states.shape[1:]) for states in candidates)
    )
    return _over_quadrants(teeth), _over_quadrants(surfaces)


def as_layers(chances: Chances, shown: Bools) -> dict[str, Array]:
    """The layers by key, with only the `shown` surfaces."""
    teeth, surfaces = chances[0], np.where(shown, chances[1], np.nan)
    return {
        "decayed": on_chart(surfaces[0]),
        "filled": on_chart(surfaces[1]),
        "tooth_loss": on_chart(teeth[0] + teeth[1]),
        "tooth_loss_disease": on_chart(teeth[0]),
    }


def typical_layers(
    coefficients: Sequence[Floats], covariates: Floats, spline: Floats, area: Ints, rng: Generator
) -> dict[str, Floats]:
    """Each layer before an exam, averaged over people and each level's (draws, areas, coefficients)."""
    draw, person = (
        rng.integers(len(each), size=_MOUTHS_FOR_A_PROFILE) for each in (coefficients[0], covariates)
    )
    teeth, surfaces = (
        natural_parameters(own[draw, area[person]], covariates[person], spline[person])
        for own in coefficients
    )
    of_teeth, of_surfaces = (
        _over_quadrants(each.mean(axis=1, keepdims=True, dtype=float))
        for each in given_the_rest(draw_mouths(teeth, surfaces, rng), (teeth, surfaces))
    )
    layers = as_layers((of_teeth, of_surfaces), surfaces_of(np.zeros((1, 28), dtype=int)))
    return {key: values[0] for key, values in layers.items()}


def layers_of_others(
    recorded: Mouths, hidden: Mouths, naturals: Iterator[Natural], rng: Generator
) -> Iterator[Mapping[str, Array]]:
    """The layers under each of these parameters in turn, with whatever is hidden drawn as the chain goes."""
    mouths, shown = recorded.copy(), surfaces_of(recorded.teeth)
    absent = hidden.teeth.all(axis=1)
    for index, natural in enumerate(naturals):
        if absent.any():
            mouths.put(np.flatnonzero(absent), draw_mouths(natural[0][absent], natural[1][absent], rng))
        fill_unassessed(mouths, hidden, natural, SETTLING if index == 0 else 1, rng)
        yield as_layers(given_the_rest(mouths, natural), shown)


def _over_quadrants(chances: Floats) -> Floats:
    """The model treats the four quadrants alike, so their average has less Monte Carlo error."""
    jaws = 0.5 * (chances + np.roll(chances, 14, axis=2))
    return 0.5 * (jaws + jaws[:, :, ::-1])
