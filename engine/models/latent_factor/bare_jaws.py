"""A jump in rho for patients who have lost a whole jaw's teeth.

Such a patient can have two modes. In one the teeth were lost by chance. In the other rho is so near 1 that
the jaw has a level of its own, far above the rest of the mouth. The jaw's latent values hold a chain in
either, so they are proposed anew with each rho, tooth by tooth (the GHK simulator).
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...arrays import Floats, Ints
from ...mouth.sites import SITES_PER_TOOTH
from ...numerics.blocks import LANES, to_blocks
from ...numerics.compiling import kernel
from ...numerics.truncated import normal_above
from .kernels import Evidence
from .model import Model, State
from .spreads import LIMIT, log_likelihood, log_prior

_TRIES = 3
_STEP = 5.0  # the sd of a jump in logit rho


class BareJaws(NamedTuple):
    rows: Ints  # (patients,): those who have one
    teeth: Ints  # (patients, teeth of a jaw)
    jaws: Ints  # (patients,): which, as an index into the next two
    eigenvalues: Floats  # (jaws, sites of a jaw): of M^-1 D
    products: Floats  # (jaws, teeth, teeth, sites): each eigenvector's part in the covariance of tooth means
    rest: Model  # of these patients, with that jaw unexamined


def find_bare_jaws(model: Model) -> BareJaws | None:
    """None if nobody has one, or if the settings leave no such modes."""
    by_tooth = model.absent.shape[1] * SITES_PER_TOOTH == len(model.adjacency)
    if not (by_tooth and model.settings.spatial and model.per_patient[-1]):
        return None
    count = int((model.graph.first == np.arange(len(model.adjacency))).sum())
    unmeasured = np.isnan(model.values).all(axis=1).reshape(model.patients, count, -1).all(axis=2)
    bare = unmeasured & (model.absent == 1).reshape(model.patients, count, -1).all(axis=2)
    rows = np.flatnonzero(bare.any(axis=1))
    if not len(rows):
        return None
    size, jaws = model.absent.shape[1] // count, bare[rows].argmax(axis=1)
    teeth, absent = size * jaws[:, None] + np.arange(size), model.absent[rows]
    np.put_along_axis(absent, teeth, np.nan, axis=1)
    eigenvalues, products = [], []
    for sites in np.split(np.arange(len(model.adjacency)), count):
        roots = np.sqrt(model.graph.degrees[sites])
        values, vectors = np.linalg.eigh(model.adjacency[np.ix_(sites, sites)] / np.outer(roots, roots))
        means = (vectors / roots[:, None]).reshape(size, SITES_PER_TOOTH, -1).mean(axis=1)
        eigenvalues.append(np.minimum(values, 1.0))
        products.append(means[:, None] * means)
    rest = replace(model, values=model.values[rows], absent=absent, covariates=model.covariates[rows])
    return BareJaws(rows, teeth, jaws, np.array(eigenvalues), np.array(products), rest)


def update_bare_jaws(bare: BareJaws, evidence: Evidence, state: State, rng: Generator) -> State:
    """Their (rho_i, tau_i) and the jaw's latent values, with the field integrated out."""
    rest, tau, (blocks, lanes) = bare.rest, bare.rest.continuous, np.divmod(bare.rows, LANES)
    values, absence = (to_blocks(part[blocks, ..., lanes]) for part in (evidence.values, evidence.absence))
    others = rest.recorded._replace(values=values, absence=absence)
    tooth_means = (rest.site_design @ state.site_effects).reshape(-1, SITES_PER_TOOTH).mean(axis=1)
    loading = state.loadings[-1]
    means = state.intercepts[-1] + loading * (
        tooth_means[bare.teeth] + (rest.covariates @ state.effects)[:, None]
    )

    def log_weight(spreads: Floats, latents: Floats, draw: bool) -> Floats:
        inside = np.clip(spreads, -LIMIT, LIMIT)
        scales = loading**2 * np.exp(inside[:, tau])
        jaw = bare.jaws, bare.eigenvalues, bare.products, rest.rho(inside), scales
        own = log_prior(rest, spreads, state.priors) @ rest.per_patient
        own += _follow_teeth(rng, *jaw, means, latents, draw)
        return np.asarray(own + log_likelihood(rest, others, state._replace(spreads=spreads)))

    places = blocks[:, None], bare.teeth, lanes[:, None]
    spreads, latents = state.spreads[bare.rows], np.ascontiguousarray(evidence.absence[places])
    weight = log_weight(spreads, latents, False)
    for _ in range(_TRIES):
        candidate, drawn = spreads.copy(), np.empty_like(latents)
        candidate[:, -1] += _STEP * rng.standard_normal(len(spreads))
        if rest.per_patient[tau]:  # a field that is less smooth must be allowed to vary more
            candidate[:, tau] += rest.rho(spreads) - rest.rho(candidate)
        offered = log_weight(candidate, drawn, True)
        taken = offered - weight > -rng.standard_exponential(len(spreads))
        spreads[taken], latents[taken], weight[taken] = candidate[taken], drawn[taken], offered[taken]
    state.spreads[bare.rows], evidence.absence[places] = spreads, latents
    return state


@kernel
def _follow_teeth(
    rng: Generator,
    jaws: Ints,
    eigenvalues: Floats,
    products: Floats,
    rho: Floats,
    scales: Floats,
    means: Floats,
    latents: Floats,
    draw: bool,
) -> Floats:
    """The summed log chance that each latent value is positive, given those before it.

    If `draw`, each is first drawn from that distribution, truncated to be positive.
    """
    teeth = means.shape[1]
    root, scores, spectrum = np.empty((teeth, teeth)), np.empty(teeth), np.empty(eigenvalues.shape[1])
    result = np.zeros(len(means))
    for i in range(len(means)):
        for k in range(len(spectrum)):
            spectrum[k] = scales[i] / (1 - rho[i] * eigenvalues[jaws[i], k])
        for t in range(teeth):
            mean = means[i, t]
            for u in range(t + 1):
                covariance, parts = 1.0 * (u == t), products[jaws[i], t, u]
                for k in range(len(spectrum)):
                    covariance += parts[k] * spectrum[k]
                for k in range(u):
                    covariance -= root[t, k] * root[u, k]
                root[t, u] = covariance / root[u, u] if u < t else math.sqrt(max(covariance, 1.0))
            for u in range(t):
                mean += root[t, u] * scores[u]
            low = -mean / root[t, t]
            if draw:
                latents[i, t] = mean + root[t, t] * normal_above(rng, low)
            scores[t] = (latents[i, t] - mean) / root[t, t]
            result[i] += math.log(max(math.erfc(low / math.sqrt(2)) / 2, 1e-300))
    return result
