"""Updates of the missing-tooth probit, given true CAL."""

import numpy as np
from numpy.random import Generator

from ...arrays import Floats
from ...mouth.teeth import TOOTH_TYPES
from ...numerics.blocks import LANES, aligned_zeros, from_blocks, to_blocks
from ...numerics.lane_random import stream_from
from ...numerics.newton import draw_move
from .data import Data
from .kernels.tooth_loss import draw_patients, pool_patients, update_probits, update_sds
from .layout import REGIONS, TOOTH_REGIONS, TOOTH_TYPE, UPPER_TYPES
from .state import State

_Q = len(REGIONS)
_OVERSHOOT = 0.85


def probit_means(effects: Floats, links: Floats, tooth_cal: Floats | float, upper: Floats) -> Floats:
    """mu* of equation 2, from each tooth's mean true CAL. `upper` is empty in the paper's model."""
    means = effects @ TOOTH_REGIONS.T + links[TOOTH_TYPE] * tooth_cal
    return means + UPPER_TYPES[:, : len(upper)] @ upper


def update_tooth_loss(
    state: State, tooth_cal: Floats, data: Data, rng: Generator, rounds: int, learn: bool
) -> State:
    """z ~ N(mu*, 1), positive where the tooth is missing; then m*, C, b* and a* jointly; then sigma*.

    Most z are far from zero, say little, and would hold the rest back. So both steps overshoot, which turns
    a random walk into a glide. Unless `learn`, only z and a* change.
    """
    loss, probit, linked = state.loss, data.probit, data.structure.linked
    size, sd, prior = probit.pattern.shape[1], loss.mixtures.sd.copy(), data.structure.precision_prior
    shared, on_covariates = np.concatenate([state.links[linked], state.upper]), loss.coefficients[:, 0]
    coefficients = np.concatenate([loss.mixtures.atoms[:, 0], shared, on_covariates])
    fixed = data.covariates @ on_covariates
    by_patient = np.empty((data.patients, size))
    by_patient[:, :_Q], by_patient[:, _Q:-1], by_patient[:, -1] = loss.values, shared, fixed
    by_patient[:, : len(TOOTH_TYPES)] -= fixed[:, None]
    weights, cal, z = to_blocks(by_patient), to_blocks(tooth_cal), to_blocks(state.probits)
    gram, pivots = (aligned_zeros((len(z), rows, size + 1, LANES)) for rows in (size, _Q))
    vague = np.eye(len(coefficients), len(coefficients) + 1) / data.structure.settings.prior_sd**2
    stream = stream_from(rng)
    for _ in range(rounds):
        update_probits(probit, cal, weights, _OVERSHOOT, stream, z, gram)
        pooled, old = vague.copy(), coefficients
        pool_patients(gram, sd, probit, pivots, pooled)
        if learn:
            precision = pooled[:, :-1]
            coefficients = old + draw_move(precision, pooled[:, -1] - precision @ old, _OVERSHOOT, rng)
        blend = coefficients + _OVERSHOOT * old
        draw_patients(pivots, sd, probit, blend, _OVERSHOOT, stream, weights)
        if learn:
            update_sds(gram, coefficients, data.patients, prior, _OVERSHOOT, rng, weights, sd)
    by_patient, links, first_upper = from_blocks(weights, data.patients), state.links.copy(), _Q + len(linked)
    by_patient[:, : len(TOOTH_TYPES)] += by_patient[:, -1:]
    centre, links[linked] = coefficients[:_Q], coefficients[_Q:first_upper]
    loss = loss._replace(
        values=by_patient[:, :_Q].copy(),
        coefficients=coefficients[size - 1 :, None],
        mixtures=loss.mixtures._replace(atoms=centre[:, None], centre=centre, sd=sd),
    )
    upper, probits = coefficients[first_upper : size - 1], from_blocks(z, data.patients)
    return state._replace(loss=loss, links=links, upper=upper, probits=probits)
