"""The model's hot loops, over blocks of patients.

Shapes use B blocks, R responses, S sites, T teeth, and L lanes. Given the latent values behind its
yes/no data, a patient's field has the banded precision A = Q(rho) / tau^2 + (what the data add).
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...arrays import Bools, Floats
from ...numerics import banded
from ...numerics.blocks import LANES
from ...numerics.compiling import kernel
from ...numerics.lanes import Vector, lanes, log, spread, total
from ...numerics.truncated import normal_between, probit_latent

# The rows of `Given.own`. The noise precision of response r is row NOISE + r.
SHIFT, FIELD_PRECISION, RHO, NOISE = range(4)


class Graph(NamedTuple):
    degrees: Floats  # (S,): the diagonal of M
    neighbours: Floats  # (S, half-width + 1): D as a band
    eigenvalues: Floats  # (S,): of M^-1 D


class Evidence(NamedTuple):
    """The data on a continuous scale."""

    values: Floats  # (B, R, S, L)
    measured: Bools  # (B, R, S, L)
    absence: Floats  # (B, T, L): positive for a missing tooth; T is 0 if missing teeth are ignored
    examined: Bools  # (B, T, L)


class Given(NamedTuple):
    """The parameters that the field depends on."""

    intercepts: Floats  # (R + 1,): the last is for missing teeth
    loadings: Floats  # (R + 1,)
    site_means: Floats  # (S,): W alpha
    own: Floats  # (B, 3 + R, L): each patient's x beta, 1 / tau^2, rho and noise precisions


@kernel
def _condition(
    graph: Graph, evidence: Evidence, given: Given, block: int, band: Floats, linear: Floats
) -> Vector:
    """Factor A, and fill `linear` with L^-1 times the linear term of the field's deviation from its mean.

    Returns the weighted sum of squares of the data about their means.
    """
    own, values, measured = lanes(given.own), lanes(evidence.values), lanes(evidence.measured)
    rows, pull, squares = lanes(band), lanes(linear), spread(0.0)
    precision, shift = own[block, FIELD_PRECISION], own[block, SHIFT]
    coupling = -precision * own[block, RHO]
    for s in range(len(band)):
        mean, diagonal, force = shift + given.site_means[s], precision * graph.degrees[s], spread(0.0)
        for r in range(evidence.values.shape[1]):
            loading = given.loadings[r]
            weight = own[block, NOISE + r] * measured[block, r, s]
            residual = values[block, r, s] - given.intercepts[r] - loading * mean
            diagonal += loading * loading * weight
            force += loading * (weight * residual)
            squares += residual * (weight * residual)
        rows[s, 0] = diagonal
        pull[s] = force
        for k in range(1, band.shape[1]):
            rows[s, k] = coupling * graph.neighbours[s, k]
    absence, examined = lanes(evidence.absence), lanes(evidence.examined)
    teeth = evidence.absence.shape[1]
    for t in range(teeth):
        size = len(band) // teeth
        share, first, end = given.loadings[-1] / size, t * size, (t + 1) * size
        residual = absence[block, t] - given.intercepts[-1] - given.loadings[-1] * shift
        for s in range(first, end):
            residual -= share * given.site_means[s]
        weight = examined[block, t]
        squares += weight * residual * residual
        for s in range(first, end):
            pull[s] += share * weight * residual
            for k in range(end - s):
                rows[s, k] += share * share * weight
    banded.factor(band)
    banded.forward(band, linear)
    return squares


@kernel
def _workspace(graph: Graph) -> tuple[Floats, Floats]:
    sites, width = graph.neighbours.shape
    return banded.scratch(sites * width).reshape(sites, width, LANES), banded.scratch(sites)


@kernel
def integrate_field(graph: Graph, evidence: Evidence, given: Given, out: Floats) -> None:
    """Each patient's log likelihood with the field integrated out, less its log tau and log sigma terms."""
    band, linear = _workspace(graph)
    for block in range(len(out)):
        twice = -_condition(graph, evidence, given, block, band, linear)
        twice += banded.inner(band, linear, linear) - banded.log_determinant(band)
        rho = lanes(given.own)[block, RHO]
        for start in range(0, len(band), 4 * banded.FACTORS_PER_LOG):
            product = spread(1.0)
            for s in range(start, min(start + 4 * banded.FACTORS_PER_LOG, len(band))):
                product *= 1.0 - rho * graph.eigenvalues[s]
            twice += log(product)
        lanes(out)[block] = 0.5 * twice


@kernel
def draw_field(rng: Generator, graph: Graph, evidence: Evidence, given: Given, out: Floats) -> None:
    band, normals = _workspace(graph)
    own, field = lanes(given.own), lanes(out)
    for block in range(len(out)):
        _condition(graph, evidence, given, block, band, out[block])
        for s in range(len(band)):
            for lane in range(LANES):
                normals[s, lane] = rng.standard_normal()
        banded.add_noise(band, out[block], normals)
        banded.backward(band, out[block])
        for s in range(len(band)):
            field[block, s] += own[block, SHIFT] + given.site_means[s]


@kernel
def normal_equations(
    graph: Graph, evidence: Evidence, given: Given, by_degree: Floats, by_neighbours: Floats, out: Floats
) -> None:
    """Each patient's normal equations for the mean, with the field integrated out, less W'QW / tau^2.

    `given` has zero intercepts and means. `by_degree` and `by_neighbours` are (MW)' and (DW)'. `out` is
    (B, C, C, L) for the C columns: R + 1 intercepts, those of W, and last the data.
    """
    band, _ = _workspace(graph)
    sites, count, responses = len(band), out.shape[1], evidence.values.shape[1]
    columns = banded.scratch(count * sites).reshape(count, sites, LANES)
    own, gram, column = lanes(given.own), lanes(out), lanes(columns)
    values, measured = lanes(evidence.values), lanes(evidence.measured)
    teeth = evidence.absence.shape[1]
    for block in range(len(out)):
        _condition(graph, evidence, given, block, band, columns[-1])
        for s in range(sites):
            for r in range(responses):
                column[r, s] = given.loadings[r] * own[block, NOISE + r] * measured[block, r, s]
        for t in range(teeth):
            size = sites // teeth
            for s in range(t * size, (t + 1) * size):
                column[responses, s] = given.loadings[-1] / size * lanes(evidence.examined)[block, t]
        precision, rho = own[block, FIELD_PRECISION], own[block, RHO]
        for k in range(len(by_degree)):
            for s in range(sites):
                column[responses + 1 + k, s] = precision * (rho * by_neighbours[k, s] - by_degree[k, s])
        for c in range(count - 1):
            banded.forward(band, columns[c])
        for c in range(count):
            for d in range(c + 1):
                gram[block, c, d] = gram[block, d, c] = -banded.inner(band, columns[c], columns[d])
        for r in range(responses + 1):
            number, summed = spread(0.0), spread(0.0)
            for s in range(sites if r < responses else 0):
                number += own[block, NOISE + r] * measured[block, r, s]
                summed += own[block, NOISE + r] * measured[block, r, s] * values[block, r, s]
            for t in range(0 if r < responses else teeth):
                number += lanes(evidence.examined)[block, t]
                summed += lanes(evidence.examined)[block, t] * lanes(evidence.absence)[block, t]
            gram[block, r, r] += number
            gram[block, r, count - 1] += summed


@kernel
def regression_sums(
    values: Floats, measured: Bools, weights: Floats, field: Floats, row: int, out: Floats
) -> None:
    """Weighted sums of 1, x, x^2, y, xy and y^2, where y is one `row` of `values` and x the field there.

    `values` is (B, rows, places, L). A place is a site, or a run of sites whose mean is taken.
    """
    ys, mask, xs, size = lanes(values), lanes(measured), lanes(field), field.shape[1] // values.shape[2]
    one = x1 = x2 = y1 = xy = y2 = spread(0.0)
    for block in range(len(field)):
        for place in range(values.shape[2]):
            x = spread(0.0)
            for s in range(place * size, (place + 1) * size):
                x += xs[block, s] * (1 / size)
            weight, y = lanes(weights)[block] * mask[block, row, place], ys[block, row, place]
            one += weight
            x1 += weight * x
            x2 += weight * x * x
            y1 += weight * y
            xy += weight * y * x
            y2 += weight * y * y
    out[0], out[1], out[2] = total(one), total(x1), total(x2)
    out[3], out[4], out[5] = total(y1), total(xy), total(y2)


@kernel
def draw_probit_latents(
    rng: Generator, measured: Bools, field: Floats, intercept: float, loading: float, row: int, values: Floats
) -> None:
    """Redraw one `row` of `values`, laid out as in `regression_sums`. Each keeps its sign, the datum."""
    size = field.shape[1] // values.shape[2]
    for block in range(len(field)):
        for place in range(values.shape[2]):
            for lane in range(LANES):
                if measured[block, row, place, lane]:
                    x = 0.0
                    for s in range(place * size, (place + 1) * size):
                        x += field[block, s, lane]
                    happened = values[block, row, place, lane] > 0
                    values[block, row, place, lane] = probit_latent(
                        rng, intercept + loading * x / size, happened
                    )


@kernel
def draw_unrounded(
    rng: Generator, recorded: Evidence, given: Given, field: Floats, row: int, values: Floats
) -> None:
    """Redraw one `row` of `values` within half a millimetre of what was `recorded`."""
    for block in range(len(field)):
        for lane in range(LANES):
            root = np.sqrt(given.own[block, NOISE + row, lane])
            for s in range(field.shape[1]):
                if recorded.measured[block, row, s, lane]:
                    mean = given.intercepts[row] + given.loadings[row] * field[block, s, lane]
                    away = recorded.values[block, row, s, lane] - mean
                    draw = normal_between(rng, (away - 0.5) * root, (away + 0.5) * root)
                    values[block, row, s, lane] = mean + draw / root
