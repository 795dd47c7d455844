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
from ...numerics.blocks import LANES, aligned_zeros, to_blocks
from ...numerics.compiling import kernel
from ...numerics.truncated import normal_above
from . import kernels
from .data import Data
from .kernels import Evidence
from .spreads import LIMIT, log_likelihood, log_prior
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
    signs: Floats  # (rows, jaws, teeth of a jaw): 1 if missing, -1 if present, 0 if not examined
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
    return Jumpers(rows, bare[rows], apart[rows], signs[rows], responses)


def jump(jumpers: Jumpers, evidence: Evidence, state: State, rng: Generator) -> State:
    """Their spreads and the latent values of their teeth, with the field integrated out."""
    data, (blocks, lanes) = jumpers.responses, np.divmod(jumpers.rows, LANES)
    responses = data.recorded._replace(values=to_blocks(evidence.values[blocks, ..., lanes]))

    def log_weight(spreads: Floats, latents: Floats, draw: bool) -> Floats:
        tried = state._replace(spreads=spreads)
        weight = log_prior(data, spreads, state.priors) @ data.per_patient
        weight += log_likelihood(data, responses, tried)
        return np.asarray(weight + weigh_teeth(jumpers, responses, tried, latents, rng, draw))

    spreads, latents = state.spreads[jumpers.rows], np.ascontiguousarray(evidence.absence[blocks, :, lanes])
    weight = log_weight(spreads, latents, False)
    for _ in range(_TRIES):
        candidate, drawn = propose(jumpers, spreads, rng), latents.copy()
        offered = log_weight(candidate, drawn, True)
        taken = offered - weight > -rng.standard_exponential(len(spreads))
        spreads[taken], latents[taken], weight[taken] = candidate[taken], drawn[taken], offered[taken]
    state.spreads[jumpers.rows], evidence.absence[blocks, :, lanes] = spreads, latents
    return state


def propose(jumpers: Jumpers, spreads: Floats, rng: Generator) -> Floats:
    """A long step in rho, or a swap of the two noises. Each is as likely as its reverse."""
    data, candidate = jumpers.responses, spreads.copy()
    candidate[:, -1] += jumpers.bare * _RHO_STEP * rng.standard_normal(len(spreads))
    if data.per_patient[data.continuous]:  # a field that is less smooth must be allowed to vary more
        candidate[:, data.continuous] += data.rho(spreads) - data.rho(candidate)
    if not jumpers.apart.any():
        return candidate
    swapped = np.column_stack([np.sort(spreads[:, :2]), spreads[:, 2:]])
    swapped += data.per_patient * _SWAP_STEPS[: spreads.shape[1]] * rng.standard_normal(spreads.shape)
    crossed, first_was_smaller = swapped[:, 0] > swapped[:, 1], spreads[:, 0] < spreads[:, 1]
    swapped[first_was_smaller, :2] = swapped[first_was_smaller, 1::-1]
    swapped[crossed] = spreads[crossed]  # the way back would have other step sizes
    swaps = jumpers.apart & (~jumpers.bare | (rng.random(len(spreads)) < 0.6))
    return np.where(swaps[:, None], swapped, candidate)


def weigh_teeth(
    jumpers: Jumpers, responses: Evidence, state: State, latents: Floats, rng: Generator, draw: bool
) -> Floats:
    """The summed log chance that each latent value has its sign, given the responses and those before it.

    If `draw`, each is first drawn from that distribution, truncated to its sign.
    """
    data, (count, jaws, teeth) = jumpers.responses, jumpers.signs.shape
    size = teeth + 2 - teeth % 2
    moments = aligned_zeros((len(responses.values), jaws, size, size, LANES))
    given = data.given(state._replace(spreads=np.clip(state.spreads, -LIMIT, LIMIT)))
    kernels.tooth_moments(data.graph, responses, given, moments)
    means = given.site_means.reshape(jaws, teeth, -1).mean(axis=2)
    means = means + (data.covariates @ state.effects)[:, None, None]
    lines = state.intercepts[-1] + state.loadings[-1] * means
    return _follow_teeth(rng, jumpers.signs, lines, moments, latents.reshape(count, jaws, teeth), draw)


@kernel
def _follow_teeth(
    rng: Generator, signs: Floats, lines: Floats, moments: Floats, latents: Floats, draw: bool
) -> Floats:
    count, jaws, teeth = signs.shape
    root, scores, result = np.empty((teeth, teeth)), np.empty(teeth), np.zeros(count)
    for i in range(count):
        block, lane = i // LANES, i % LANES
        for jaw in range(jaws):
            for t in range(teeth):
                sign, mean = signs[i, jaw, t], lines[i, jaw, t] + moments[block, jaw, teeth, t, lane]
                if sign == 0:
                    continue
                for u in range(t + 1):
                    if signs[i, jaw, u] == 0:
                        root[t, u] = 0.0
                        continue
                    covariance = moments[block, jaw, t, u, lane] + (u == t)
                    for k in range(u):
                        covariance -= root[t, k] * root[u, k]
                    if u < t:
                        root[t, u] = covariance / root[u, u]
                        mean += root[t, u] * scores[u]
                    else:
                        root[t, t] = math.sqrt(max(covariance, 1.0))
                low = -sign * mean / root[t, t]
                if draw:
                    latents[i, jaw, t] = mean + sign * root[t, t] * normal_above(rng, low)
                scores[t] = (latents[i, jaw, t] - mean) / root[t, t]
                result[i] += math.log(max(math.erfc(low / math.sqrt(2)) / 2, 1e-300))
    return result
