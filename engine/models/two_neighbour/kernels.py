"""The banded arithmetic of the field, a block of patients at a time.

Everything is in units of a patient's noise variance. There the field's precision given the data is
A = M + c1 Q1 + c2 Q2, where M marks the measured sites. A site outside the graph gets a row of the
identity. `weights` has shape (blocks, 3, LANES) and holds 0, c1 and c2, so that `classes` indexes it.
"""

import math

from numpy.random import Generator

from ...arrays import Array, Floats, Ints
from ...numerics.banded import FACTORS_PER_LOG, add_noise, backward, forward, inner, scratch, scratch_table
from ...numerics.blocks import LANES
from ...numerics.compiling import kernel
from ...numerics.lanes import Vector, broadcast, lanes, log
from ...numerics.laplacian import factor_laplacian
from ...numerics.truncated import normal_between

Graph = tuple[Ints, Array, Array]  # `class_band`, and which sites are present and which measured


@kernel
def _factor(classes: Ints, present: Floats, measured: Floats, weights: Floats, band: Floats) -> None:
    size, width = classes.shape
    rows, here, seen, weight = lanes(band), lanes(present), lanes(measured), lanes(weights)
    for s in range(size):
        rows[s, 0] = seen[s] + (1.0 - here[s])
        for k in range(1, min(width, size - s)):
            rows[s, k] = -weight[classes[s, k]] * here[s] * here[s + k]
    factor_laplacian(band)


@kernel
def _log_terms(shares: Floats, weights: Floats) -> Vector:
    """The sum over terms of log(c1 d1 + c2 d2)."""
    share, weight, result = lanes(shares), lanes(weights), broadcast(0.0)
    for start in range(0, len(shares), FACTORS_PER_LOG):
        product = broadcast(1.0)
        for j in range(start, min(start + FACTORS_PER_LOG, len(shares))):
            product *= weight[1] * share[j] + weight[2] * (1.0 - share[j])
        result += log(product)
    return result


@kernel
def _eliminate(
    classes: Ints, present: Floats, measured: Floats, weights: Floats, residuals: Floats
) -> tuple[Vector, Vector]:
    """log |A| and r' A^-1 r. It is `factor_laplacian` and `forward` in one pass that stores no factor.

    The running values are what earlier rows add to the next three: to their sums, to their residuals,
    and to the weights between them.
    """
    here, seen, weight, residual = lanes(present), lanes(measured), lanes(weights), lanes(residuals)
    size, log_determinant, explained = len(classes), broadcast(0.0), broadcast(0.0)
    sum0 = sum1 = sum2 = rest0 = rest1 = rest2 = fill01 = fill02 = fill12 = broadcast(0.0)
    for start in range(0, size, FACTORS_PER_LOG):
        product = broadcast(1.0)
        for s in range(start, min(start + FACTORS_PER_LOG, size)):
            w1 = fill01 + weight[classes[s, 1]] * here[s] * here[min(s + 1, size - 1)]
            w2 = fill02 + weight[classes[s, 2]] * here[s] * here[min(s + 2, size - 1)]
            w3 = weight[classes[s, 3]] * here[s] * here[min(s + 3, size - 1)]
            row_sum, rest = sum0 + seen[s] + (1.0 - here[s]), rest0 + residual[s]
            pivot = row_sum + w1 + w2 + w3
            inverse = 1.0 / pivot
            m1, m2, m3 = w1 * inverse, w2 * inverse, w3 * inverse
            sum0, sum1, sum2 = sum1 + m1 * row_sum, sum2 + m2 * row_sum, m3 * row_sum
            rest0, rest1, rest2 = rest1 + m1 * rest, rest2 + m2 * rest, m3 * rest
            fill01, fill02, fill12 = fill12 + m1 * w2, m1 * w3, m2 * w3
            explained += rest * rest * inverse
            product *= pivot
        log_determinant += log(product)
    return log_determinant, explained


@kernel
def integrate(graph: Graph, weights: Floats, shares: Floats, residuals: Floats, out: Floats) -> None:
    """Fill `out` with the terms' log product less log |A|, and with r' A^-1 r, for several tries at once.

    Here `weights` is (tries, patients, classes), and `out` is (2, tries, blocks, LANES).
    """
    classes, present, measured = graph
    tries, patients, count = weights.shape
    own, result = scratch(3), lanes(out)
    for block in range(len(present)):
        for index in range(tries):
            for lane in range(LANES):
                for number in range(count):
                    own[1 + number, lane] = weights[index, min(block * LANES + lane, patients - 1), number]
            determinant, explained = _eliminate(
                classes, present[block], measured[block], own, residuals[block]
            )
            result[0, index, block] = _log_terms(shares[block], own) - determinant
            result[1, index, block] = explained


@kernel
def explain(graph: Graph, weights: Floats, design: Floats, values: Floats, out: Floats) -> None:
    """Fill `out`, (blocks, effects, effects + 1, LANES), with X'M A^-1 M [X y]."""
    classes, present, measured = graph
    size, count = design.shape
    band, solved = scratch_table(*classes.shape), scratch_table(count + 1, size)
    seen, column, result = lanes(measured), lanes(solved), lanes(out)
    for block in range(len(present)):
        _factor(classes, present[block], measured[block], weights[block], band)
        for s in range(size):
            column[count, s] = lanes(values)[block, s]
        forward(band, solved[count])
        for i in range(count):
            for s in range(size):
                column[i, s] = design[s, i] * seen[block, s]
            forward(band, solved[i])
            result[block, i, count] = inner(band, solved[i], solved[count])
            for j in range(i + 1):
                result[block, i, j] = result[block, j, i] = inner(band, solved[i], solved[j])


@kernel
def draw(graph: Graph, weights: Floats, noise: Floats, residuals: Floats) -> None:
    """Turn `residuals` into a draw from N(A^-1 r, v A^-1), where `noise` is drawn from N(0, v)."""
    classes, present, measured = graph
    band = scratch_table(*classes.shape)
    for block in range(len(present)):
        _factor(classes, present[block], measured[block], weights[block], band)
        forward(band, residuals[block])
        add_noise(band, residuals[block], noise[block])
        backward(band, residuals[block])


@kernel
def unround(
    rng: Generator,
    graph: Graph,
    weights: Floats,
    variance: Floats,
    residuals: Floats,
    field: Floats,
    out: Floats,
) -> None:
    """Site by site, draw the error of rounding into `out` and then the field, given its neighbours.

    Arrays have patients on their first axis and no lanes.
    """
    classes, present, measured = graph
    size, width = classes.shape
    for p in range(len(present)):
        for s in range(size):
            if not measured[p, s]:
                continue
            pull, total = 0.0, 0.0
            for t in range(max(s - width + 1, 0), min(s + width, size)):
                if present[p, t]:
                    weight = weights[p, classes[min(s, t), abs(s - t)]]
                    pull += weight
                    total += weight * field[p, t]
            away, sd = residuals[p, s] - total / pull, math.sqrt(variance[p] * (1 + 1 / pull))
            out[p, s] = sd * normal_between(rng, (away - 0.5) / sd, (away + 0.5) / sd) - away
            centre = (total + residuals[p, s] + out[p, s]) / (pull + 1)
            field[p, s] = centre + math.sqrt(variance[p] / (pull + 1)) * rng.standard_normal()
