"""Kernels for the patient effects on CAL, and for unrounded values.

`evidence[i]` is [P, l] for the log likelihood l'u - u'Pu/2 of patient i's effects u.
"""

import math

import numpy as np
from numpy.random import Generator

from ....arrays import Floats, Ints
from ....numerics.compiling import kernel
from ....numerics.truncated import normal_between


@kernel
def pool_evidence(
    evidence: Floats,
    sd: Floats,
    directions: Floats,
    direction: Ints,
    index: Ints,
    value: Floats,
    precision: Floats,
    linear: Floats,
    eliminated: Floats,
) -> None:
    """Integrate each patient's effects out, and add what is left to the coefficients' normal equations.

    The prior mean of u sums value[i, e] * coefficient[index[i, e]] * directions[direction[e]] over e.
    `eliminated` keeps the pivot rows, from which `draw_effects` works back.
    """
    size = evidence.shape[1]
    rest = np.empty((size, size + 1))
    half, seen = np.empty((len(directions), size + 1)), np.empty((len(directions), len(directions)))
    for i in range(len(evidence)):
        for a in range(size):
            for b in range(size + 1):
                rest[a, b] = evidence[i, a, b]
        for k in range(len(sd)):
            row = eliminated[i, k]
            for b in range(size + 1):
                row[b] = rest[k, b]
            inverse = 1 / (row[k] + sd[k] ** -2)
            for a in range(size):
                for b in range(size + 1):
                    rest[a, b] -= row[a] * inverse * row[b]
        for d in range(len(directions)):
            for b in range(size + 1):
                half[d, b] = 0.0
            for a in range(size):
                if directions[d, a] != 0:
                    for b in range(size + 1):
                        half[d, b] += directions[d, a] * rest[a, b]
            for other in range(d + 1):
                product = 0.0
                for b in range(size):
                    product += half[d, b] * directions[other, b]
                seen[d, other] = seen[other, d] = product
        for e in range(len(direction)):
            linear[index[i, e]] += value[i, e] * half[direction[e], size]
            for f in range(len(direction)):
                precision[index[i, e], index[i, f]] += (
                    value[i, e] * value[i, f] * seen[direction[e], direction[f]]
                )


@kernel
def draw_effects(eliminated: Floats, sd: Floats, rng: Generator, u: Floats) -> None:
    """`u` holds prior means, and gains each patient's own deviations from them."""
    size = u.shape[1]
    for i in range(len(u)):
        for k in range(len(sd) - 1, -1, -1):
            row = eliminated[i, k]
            precision, pull = row[k] + sd[k] ** -2, row[size]
            for b in range(size):
                pull -= row[b] * u[i, b]
            u[i, k] += (pull + math.sqrt(precision) * rng.standard_normal()) / precision


@kernel
def _log_sd_density(log_sd: float, precision: Floats, pull: Floats, shape: float, rate: float) -> float:
    variance = math.exp(2 * log_sd)
    result = -2 * shape * log_sd - rate / variance
    for i in range(len(pull)):
        inflation = 1 + precision[i] * variance
        result += 0.5 * (pull[i] * pull[i] * variance / inflation - math.log(inflation))
    return result


@kernel
def relabel_effects(
    evidence: Floats,
    fixed: Floats,
    atoms: Floats,
    log_weights: Floats,
    prior: tuple[float, float],
    sd_steps: int | np.int64,
    rng: Generator,
    u: Floats,
    labels: Ints,
    sd: Floats,
) -> None:
    """For one region after another, integrate its effects out, update its sd and labels, and draw them.

    `fixed` is the covariates' part of the effects, and `prior` the shape and rate of a precision.
    """
    patients, size, components = len(u), u.shape[1], atoms.shape[1]
    precision, pull, odds = np.empty(patients), np.empty(patients), np.empty(components)
    for k in range(len(sd)):
        for i in range(patients):
            precision[i], pull[i] = evidence[i, k, k], evidence[i, k, size]
            u[i, k] = fixed[i, k] + atoms[k, labels[i, k]]
            for b in range(size):
                pull[i] -= evidence[i, k, b] * u[i, b]
        current = _log_sd_density(math.log(sd[k]), precision, pull, prior[0], prior[1]) if sd_steps else 0.0
        for _ in range(sd_steps):
            candidate = math.log(sd[k]) + rng.standard_normal() * (2 + 4 * rng.random()) / math.sqrt(patients)
            offered = _log_sd_density(candidate, precision, pull, prior[0], prior[1])
            if offered - current > -rng.standard_exponential():
                sd[k], current = math.exp(candidate), offered
        variance = sd[k] ** 2
        for i in range(patients):
            shrink, old = 1 / (1 + precision[i] * variance), atoms[k, labels[i, k]]
            best, running, label = -math.inf, 0.0, 0
            for j in range(components):
                move = atoms[k, j] - old
                odds[j] = log_weights[k, j] + shrink * move * (pull[i] - 0.5 * precision[i] * move)
                best = max(best, odds[j])
            for j in range(components):
                running += math.exp(odds[j] - best)
                odds[j] = running
            level = rng.random() * running
            for j in range(components - 1):
                label += odds[j] < level
            labels[i, k] = label
            u[i, k] += shrink * (atoms[k, label] - old + variance * pull[i])
            u[i, k] += math.sqrt(variance * shrink) * rng.standard_normal()


@kernel
def draw_unrounded(means: Floats, recorded: Floats, sd: float, rng: Generator, out: Floats) -> None:
    """Within half a millimetre of each recorded value. The arrays are flat."""
    for place in range(len(means)):
        low = (recorded[place] - 0.5 - means[place]) / sd
        out[place] = means[place] + sd * normal_between(rng, low, low + 1 / sd)
