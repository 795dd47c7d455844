"""Teeth and surfaces that an exam skipped, which are taken to be missing at random."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator

from ...arrays import Bools, Floats
from .lattice import EXISTS, NONE, Mouths
from .levels import Surfaces, Teeth

Natural = Sequence[Floats]  # of teeth and of surfaces
SETTLING = 20  # updates that forget where hidden places started
_SWEEPS = 3
_TOOTH_OFFER, _SURFACE_OFFER = np.array([0.5, 0.25, 0.25]), np.array([0.9, 0.04, 0.06])


def redraw_unassessed(
    mouths: Mouths, hidden: Mouths, natural: Natural, log_weight: Callable[[Mouths], Floats], rng: Generator
) -> Mouths:
    """Update the hidden places, under the Potts models times each person's `log_weight`."""
    surfaces = Surfaces.redraw(natural[1], mouths.surfaces, hidden.surfaces, _SWEEPS, rng)
    offer = Mouths(mouths.teeth, surfaces)
    mouths = _accept(mouths, offer, log_weight(offer) - log_weight(mouths), rng)
    rows = np.flatnonzero(hidden.teeth.any(axis=1))
    if not len(rows):
        return mouths
    log_ratio, offer = np.zeros(len(mouths.teeth)), mouths.copy()
    theirs = [level[rows] for level in natural]
    changed, log_ratio[rows] = _offer_a_tooth(mouths.take(rows), hidden.teeth[rows], theirs, rng)
    offer.put(rows, changed)
    return _accept(mouths, offer, log_ratio + log_weight(offer) - log_weight(mouths), rng)


def fill_unassessed(mouths: Mouths, hidden: Mouths, natural: Natural, sweeps: int, rng: Generator) -> None:
    """Redraw in place what partial exams skipped, under the Potts models alone."""
    rows = np.flatnonzero(hidden.surfaces.any(axis=(1, 2)) & ~hidden.teeth.all(axis=1))
    for _ in range(sweeps if len(rows) else 0):
        own = mouths.take(rows), hidden.take(rows), [level[rows] for level in natural]
        mouths.put(rows, redraw_unassessed(*own, lambda _: np.zeros(len(rows)), rng))


def log_probability(mouths: Mouths, natural: Natural) -> Floats:
    teeth = Teeth().log_probability(natural[0], Teeth.count(mouths.teeth)[1])
    return teeth + Surfaces(mouths.teeth).log_probability(natural[1], Surfaces.count(mouths.surfaces)[1])


def _offer_a_tooth(mouths: Mouths, hidden: Bools, natural: Natural, rng: Generator) -> tuple[Mouths, Floats]:
    """New states for one hidden tooth each and its surfaces, and the log Metropolis-Hastings ratio."""
    people = np.arange(len(hidden))
    tooth = np.argmax(hidden * rng.random(hidden.shape), axis=1)
    offer = mouths.copy()
    offer.teeth[people, tooth] = rng.choice(3, len(people), p=_TOOTH_OFFER)
    there = EXISTS[tooth] & (offer.teeth[people, tooth] == 0)[:, None]
    offer.surfaces[people, tooth] = np.where(there, rng.choice(3, there.shape, p=_SURFACE_OFFER), NONE)

    def log_excess(some: Mouths) -> Floats:
        surfaces = some.surfaces[people, tooth]
        offered = np.log(_TOOTH_OFFER[some.teeth[people, tooth]])
        offered += (np.log(_SURFACE_OFFER[surfaces]) * (surfaces != NONE)).sum(axis=1)
        return log_probability(some, natural) - offered

    return offer, log_excess(offer) - log_excess(mouths)


def _accept(mouths: Mouths, offer: Mouths, log_ratio: Floats, rng: Generator) -> Mouths:
    accepted = log_ratio > -rng.standard_exponential(len(log_ratio))
    return Mouths(
        np.where(accepted[:, None], offer.teeth, mouths.teeth),
        np.where(accepted[:, None, None], offer.surfaces, mouths.surfaces),
    )
