"""Updates of the missing-tooth probit, given true CAL."""

import numpy as np
from numpy.random import Generator

from ...arrays import Floats
from .data import Data
from .effects import update_locations, update_members
from .kernels.effects import draw_probits
from .layout import REGIONS, TOOTH_REGIONS, TOOTH_TYPE
from .state import State

_Q = len(REGIONS)
_OVERSHOOT = 0.7
_PRODUCTS = (TOOTH_REGIONS[:, :, None] * TOOTH_REGIONS[:, None, :]).reshape(len(TOOTH_REGIONS), -1)


def probit_means(effects: Floats, links: Floats, tooth_cal: Floats) -> Floats:
    """mu* of equation 2, from each tooth's mean true CAL."""
    return effects @ TOOTH_REGIONS.T + links[TOOTH_TYPE] * tooth_cal


def update_tooth_loss(state: State, tooth_cal: Floats, data: Data, rng: Generator, learn: bool) -> State:
    """z ~ N(mu*, 1), positive where the tooth is missing; then sigma*; then C, b*, m* and a* jointly.

    Unless `learn`, only z and a* change.
    """
    linked, links = data.structure.linked, state.links.copy()
    draw_probits(probit_means(state.loss.values, links, tooth_cal), data.missing, rng, state.probits)
    evidence = _evidence(state.probits, tooth_cal, data)
    loss = update_members(state.loss, evidence, links[linked], data, rng, learn)
    loss, links[linked] = update_locations(loss, evidence, links[linked], data, rng, learn, _OVERSHOOT)
    return state._replace(loss=loss, links=links)


def _evidence(probits: Floats, tooth_cal: Floats, data: Data) -> Floats:
    """The normal equations of each patient's regression of z on the regions and on each type's CAL."""
    linked, known = data.structure.linked, data.known.astype(float)
    patients, size = len(known), _Q + len(linked)
    types, own, cal = TOOTH_REGIONS[:, linked], np.arange(_Q, size), known * tooth_cal
    evidence = np.zeros((patients, size, size + 1))
    evidence[:, :_Q, :_Q] = (known @ _PRODUCTS).reshape(patients, _Q, _Q)
    mixed = (cal @ _PRODUCTS).reshape(patients, _Q, _Q)[:, linked]
    evidence[:, _Q:, :_Q], evidence[:, :_Q, _Q:size] = mixed, mixed.swapaxes(1, 2)
    evidence[:, own, own] = (cal * tooth_cal) @ types
    evidence[:, :_Q, size], evidence[:, _Q:, size] = (
        (known * probits) @ TOOTH_REGIONS,
        (cal * probits) @ types,
    )
    return evidence
