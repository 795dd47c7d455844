"""Jumps between the two modes that some patients have.

A toothless jaw lost its teeth by chance, or rho is so near 1 that it has a level of its own, far above the
rest of the mouth. Where CAL and PPD lie far apart, the field follows either one and takes the other as noise.
The latent values behind the missing teeth hold a chain in the mode it is in, so they are proposed anew with
each jump, tooth by tooth (the GHK simulator).
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...arrays import Bools, Floats, Ints
from ...mouth.sites import SITES_PER_TOOTH
from ...numerics import banded
from ...numerics.blocks import LANES, from_blocks, to_blocks
from ...numerics.compiling import kernel
from ...numerics.lane_truncated import log_cdf_and_slope, normals_between
from ...numerics.lanes import broadcast, lanes, maximum, sqrt
from . import kernels
from .covariance import log_prior
from .data import Data
from .kernels import SHIFT, FieldEvidence, Given, Graph
from .state import State

APART_MM = 2.0  # the root mean square of CAL - PPD from which a patient may have a mode for each
_TRIES = 3
_RHO_STEP = 5.0  # the sd of a jump in logit rho
# The sds of what is added in a swap: to the smaller and the larger log noise, log tau^2 and logit rho.
_SWAP_STEPS = np.array([2.5, 0.3, 0.8, 0.8])


class Jumpers(NamedTuple):
    rows: Ints  # the patients who may have two modes
    bare: Bools  # which of them have a toothless jaw
    apart: Bools  # and whose CAL and PPD lie far apart
    signs: Floats  # (blocks, jaws, teeth of a jaw, lanes): 1 if missing, -1 if present, 0 if not examined
    responses: Data  # of these patients, with no tooth's presence known


def find_jumpers(data: Data) -> Jumpers | None:
    """None if there are none, or if the settings leave no such modes."""
    if data.absent.shape[1] * SITES_PER_TOOTH != len(data.adjacency):
        return None
    jaws = int((data.graph.first == np.arange(len(data.adjacency))).sum())
    signs = np.nan_to_num(2 * data.absent - 1).reshape(data.patients, jaws, -1)
    bare, apart = np.zeros((2, data.patients), dtype=bool)
    if data.settings.spatial and data.per_patient[-1]:
        bare = signs.min(axis=2).max(axis=1) > 0
    if data.continuous == 2 and data.per_patient[0]:
        excess = (data.values[:, 0] - data.values[:, 1]) ** 2 - APART_MM**2
        apart = (np.nansum(excess, axis=1) > 0) & (data.absent == 1).any(axis=1)
    rows = np.flatnonzero(bare | apart)
    if not len(rows):
        return None
    unknown = np.full_like(data.absent[rows], np.nan)
    responses = replace(data, values=data.values[rows], absent=unknown, covariates=data.covariates[rows])
    return Jumpers(rows, bare[rows], apart[rows], to_blocks(signs[rows]), responses)


def jump(jumpers: Jumpers, evidence: FieldEvidence, state: State, rng: Generator) -> State:
    """Their covariance parameters and the latent values of their teeth, with the field integrated out."""
    data, (blocks, places) = jumpers.responses, np.divmod(jumpers.rows, LANES)
    responses = data.recorded._replace(values=to_blocks(evidence.values[blocks, ..., places]))

    def log_weight(theta: Floats, latents: Floats, draw: bool) -> Floats:
        likelihood, teeth = weigh(jumpers, responses, state._replace(theta=theta), latents, rng, draw)
        return np.asarray(log_prior(data, theta, state.priors, data.per_patient) + likelihood + teeth)

    theta, latents = state.theta[jumpers.rows], evidence.absence[blocks, :, places]
    weight = log_weight(theta, latents, False)
    for _ in range(_TRIES):
        candidate, drawn = propose(jumpers, theta, rng), latents.copy()
        offered = log_weight(candidate, drawn, True)
        taken = offered - weight > -rng.standard_exponential(len(theta))
        theta[taken], latents[taken], weight[taken] = candidate[taken], drawn[taken], offered[taken]
    state.theta[jumpers.rows], evidence.absence[blocks, :, places] = theta, latents
    return state


def propose(jumpers: Jumpers, theta: Floats, rng: Generator) -> Floats:
    """A long step in rho, or a swap of the two noises. Each is as likely as its reverse."""
    data, candidate = jumpers.responses, theta.copy()
    candidate[:, -1] += jumpers.bare * _RHO_STEP * rng.standard_normal(len(theta))
    if data.per_patient[data.continuous]:  # a field that is less smooth must be allowed to vary more
        candidate[:, data.continuous] += data.rho(theta) - data.rho(candidate)
    if not jumpers.apart.any():
        return candidate
    swapped = np.column_stack([np.sort(theta[:, :2]), theta[:, 2:]])
    swapped += data.per_patient * _SWAP_STEPS[: theta.shape[1]] * rng.standard_normal(theta.shape)
    crossed, first_was_smaller = swapped[:, 0] > swapped[:, 1], theta[:, 0] < theta[:, 1]
    swapped[first_was_smaller, :2] = swapped[first_was_smaller, 1::-1]
    swapped[crossed] = theta[crossed]  # the way back would have other step sizes
    swaps = jumpers.apart & (~jumpers.bare | (rng.random(len(theta)) < 0.6))
    return np.where(swaps[:, None], swapped, candidate)


def weigh(
    jumpers: Jumpers, responses: FieldEvidence, state: State, latents: Floats, rng: Generator, draw: bool
) -> Floats:
    """(2, patients): the log likelihood of the responses, and the log weight of the teeth.

    That is the summed log chance that each latent value has its sign, given the responses and those before
    it. If `draw`, each is first drawn from that distribution, truncated to its sign.
    """
    data, blocks = jumpers.responses, to_blocks(latents).reshape(jumpers.signs.shape)
    uniforms = rng.random((len(blocks) * draw, *blocks.shape[1:]), np.float32)
    logs = _follow_teeth(data.graph, responses, data.given(state), jumpers.signs, uniforms, blocks)
    latents[:] = from_blocks(blocks, data.patients).reshape(latents.shape)
    return logs.reshape(2, -1)[:, : data.patients]


@kernel
def _follow_teeth(
    graph: Graph, responses: FieldEvidence, given: Given, signs: Floats, uniforms: Floats, latents: Floats
) -> Floats:
    blocks, jaws, teeth = signs.shape[:3]
    moments = banded.scratch(jaws * (teeth + 1) * (teeth + 3)).reshape(jaws, teeth + 1, teeth + 3, LANES)
    sites, logs = given.site_means.reshape(jaws, teeth, -1), np.zeros((2, blocks, LANES))
    # Each covariance gives way to that entry of its Cholesky factor, and each mean to the tooth's score.
    root, sign, latent, out = lanes(moments), lanes(signs), lanes(latents), lanes(logs)
    scales = lanes(banded.scratch(teeth + 1))  # 1 over the diagonal; 0 for a tooth that was not examined
    for block in range(blocks):
        out[0, block] = kernels.tooth_moments(graph, responses, given, block, moments)
        line = given.intercepts[-1] + given.loadings[-1] * lanes(given.own)[block, SHIFT]
        for jaw in range(jaws):
            for t in range(1, teeth + 1):
                mean = line + given.loadings[-1] * sites[jaw, t - 1].mean() + root[jaw, t, 0]
                variance, side = root[jaw, t, t] + 1.0, sign[block, jaw, t - 1]
                for u in range(1, t):
                    entry = root[jaw, t, u]
                    for k in range(1, u):
                        entry -= root[jaw, t, k] * root[jaw, u, k]
                    entry *= scales[u]
                    root[jaw, t, u] = entry
                    mean += entry * root[jaw, u, 0]
                    variance -= entry * entry
                sd = sqrt(maximum(variance, 1.0))
                scales[t] = side * side / sd
                room = side * mean / sd
                if len(uniforms):
                    draw = normals_between(-room, broadcast(math.inf), lanes(uniforms)[block, jaw, t - 1])
                    latent[block, jaw, t - 1] = side * side * mean + side * sd * draw
                root[jaw, t, 0] = (latent[block, jaw, t - 1] - mean) * scales[t]
                out[1, block] = out[1, block] + side * side * log_cdf_and_slope(room)[0]
    return logs
