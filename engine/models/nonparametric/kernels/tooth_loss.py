"""Kernels for the missing-tooth probit, with a patient in each lane.

A patient's z is regressed on the *columns* of `pattern`, shape (teeth, columns): the q regions, then what
all patients share. A column that is `on_cal` is multiplied by the tooth's true CAL. `weights`, of shape
(blocks, columns, LANES), are each patient's coefficients of the columns, and `gram[block]` holds their
normal equations, with the right-hand side as a last column.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ....arrays import Array, Bools, Floats, Ints
from ....numerics.banded import scratch, scratch_table
from ....numerics.blocks import LANES
from ....numerics.compiling import kernel
from ....numerics.lane_random import fill_normal, fill_uniform, normal_above
from ....numerics.lanes import broadcast, if_less, lanes, sqrt, total
from ....numerics.tables import clear

_CLEAR = 0.4  # z is mirrored if its mean is this far on its own side of zero, and else drawn afresh


class Probit(NamedTuple):
    """The regression of tooth loss."""

    pattern: Floats  # the columns: regions, links, upper types, and ones for the covariates
    on_cal: Bools
    signs: Floats
    column: Ints  # of each coefficient: m*, C, the upper types' and b*
    factors: Floats


@kernel
def update_probits(
    probit: Probit,
    cal: Floats,
    weights: Floats,
    overshoot: float,
    stream: Array,
    probits: Floats,
    gram: Floats,
) -> None:
    """Update z, and fill `gram`. `signs` are 1 for a missing tooth, -1 for a present one, and else 0."""
    pattern, on_cal, signs, _, _ = probit
    size, jitter = pattern.shape[1], math.sqrt(1 - overshoot**2)
    used, uniforms, normals = np.empty(size, dtype=np.int64), scratch(len(pattern)), scratch(len(pattern))
    row, uniform, normal = lanes(scratch(size)), lanes(uniforms), lanes(normals)
    true, sides, given, z, out = lanes(cal), lanes(signs), lanes(weights), lanes(probits), lanes(gram)
    for block in range(len(cal)):
        clear(gram[block])
        fill_uniform(stream, uniforms)
        fill_normal(stream, normals)
        for tooth in range(len(pattern)):
            known, count, line = sides[block, tooth] * sides[block, tooth], 0, broadcast(0.0)
            for a in range(size):
                if pattern[tooth, a] != 0:
                    row[count] = pattern[tooth, a] * (known * true[block, tooth] if on_cal[a] else known)
                    line += row[count] * given[block, a]
                    used[count], count = a, count + 1
            sign = sides[block, tooth]
            centre, old = sign * line, sign * z[block, tooth]  # on the side where z is positive
            fresh = centre + normal_above(-centre, uniform[tooth])
            mirrored = centre - overshoot * (old - centre) + jitter * normal[tooth]
            mirrored = if_less(0.0, old, if_less(0.0, mirrored, mirrored, old), fresh)
            new = sign * if_less(_CLEAR, centre, mirrored, fresh)
            z[block, tooth] = if_less(0.0, known, new, z[block, tooth])
            for one in range(count):
                out[block, used[one], size] += row[one] * z[block, tooth]
                for other in range(count):
                    out[block, used[one], used[other]] += row[one] * row[other]


@kernel
def pool_patients(gram: Floats, sd: Floats, probit: Probit, pivots: Floats, pooled: Floats) -> None:
    """Integrate each a* out, and add what is left to the coefficients' normal equations in `pooled`.

    Coefficient e adds itself times `factors[:, e]` to the weight of `column[e]`. `pivots` keeps the
    rows from which `draw_patients` works.
    """
    size, column, count = gram.shape[1], probit.column, len(probit.column)
    rest = lanes(scratch_table(size, size + 1))
    sums = lanes(np.zeros((count, count + 1, LANES)))
    given, rows, factor = lanes(gram), lanes(pivots), lanes(probit.factors)
    for block in range(len(gram)):
        for a in range(size):
            for b in range(size + 1):
                rest[a, b] = given[block, a, b]
        for k in range(len(sd)):
            for b in range(size + 1):
                rows[block, k, b] = rest[k, b]
            inverse = 1.0 / (rest[k, k] + 1 / (sd[k] * sd[k]))
            for a in range(size):
                share = rows[block, k, a] * inverse
                for b in range(size + 1):
                    rest[a, b] -= share * rows[block, k, b]
        for e in range(count):
            sums[e, count] += factor[block, e] * rest[column[e], size]
            for f in range(e + 1):
                sums[e, f] += factor[block, e] * factor[block, f] * rest[column[e], column[f]]
    for e in range(count):
        pooled[e, count] += total(sums[e, count])
        for f in range(count):
            pooled[e, f] += total(sums[max(e, f), min(e, f)])


@kernel
def draw_patients(
    pivots: Floats,
    sd: Floats,
    probit: Probit,
    blend: Floats,
    overshoot: float,
    stream: Array,
    weights: Floats,
) -> None:
    """Draw new weights plus `overshoot` times the old, given that `blend` of the coefficients."""
    size, column, jitter = weights.shape[1], probit.column, math.sqrt(1 - overshoot**2)
    normals = scratch(len(sd))
    u, normal = lanes(scratch(size)), lanes(normals)
    rows, factor, result = lanes(pivots), lanes(probit.factors), lanes(weights)
    for block in range(len(weights)):
        fill_normal(stream, normals)
        for a in range(size):
            u[a] = broadcast(0.0)
        for e in range(len(column)):
            u[column[e]] += blend[e] * factor[block, e]
        for k in range(len(sd) - 1, -1, -1):
            precision = rows[block, k, k] + 1 / (sd[k] * sd[k])
            pull = (1 + overshoot) * rows[block, k, size]
            for b in range(size):
                pull -= rows[block, k, b] * u[b]
            u[k] += (pull + jitter * sqrt(precision) * normal[k]) / precision
        for a in range(size):
            result[block, a] = u[a] - overshoot * result[block, a]


@kernel
def update_sds(
    gram: Floats,
    means: Floats,
    patients: int,
    prior: tuple[float, float],
    overshoot: float,
    rng: Generator,
    weights: Floats,
    sd: Floats,
) -> None:
    """Each sigma* twice: stretched together with its a* about their `means`, and then given them."""
    size, (shape, rate) = weights.shape[1], prior
    given, u = lanes(gram), lanes(weights)
    for k in range(len(sd)):
        precisions, pulls = broadcast(0.0), broadcast(0.0)
        for block in range(len(weights)):
            own, pull = u[block, k] - means[k], given[block, k, size]
            for b in range(size):
                pull -= given[block, k, b] * u[block, b]
            precisions += own * own * given[block, k, k]
            pulls += own * pull
        precision, stretch = total(precisions), 1.0
        if precision > 0:
            noise = math.sqrt((1 - overshoot**2) * precision) * rng.standard_normal()
            offered = 1 + ((1 + overshoot) * total(pulls) + noise) / precision
            if offered > 0:
                gain = rate / sd[k] ** 2 * (1 - offered**-2) - (2 * shape + 1) * math.log(offered)
                stretch = offered if gain > -rng.standard_exponential() else 1.0
        squares = 0.0
        for block in range(len(weights)):
            u[block, k] = means[k] + stretch * (u[block, k] - means[k])
            for lane in range(min(LANES, patients - block * LANES)):
                squares += (weights[block, k, lane] - means[k]) ** 2
        sd[k] = math.sqrt((rate + squares / 2) / rng.standard_gamma(shape + patients / 2))
