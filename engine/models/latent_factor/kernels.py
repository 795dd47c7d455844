"""The model's hot loops, over blocks of patients.

Shapes use B blocks, R responses, S sites, T teeth, and L lanes. Given the latent values behind its
yes/no data, a patient's field has the banded precision A = Q(rho) / tau^2 + (what the data add).
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...arrays import Bools, Floats, Ints
from ...numerics import banded
from ...numerics.blocks import LANES
from ...numerics.compiling import kernel
from ...numerics.lanes import Vector, lanes, log, spread, total
from ...numerics.truncated import normal_between, redraw_keeping_signs

# The rows of `Given.own`. The noise precision of response r is row NOISE + r.
SHIFT, FIELD_PRECISION, RHO, NOISE = range(4)
_TILE = 12  # sites whose columns stay in the fastest cache


class Graph(NamedTuple):
    degrees: Floats  # (S,): the diagonal of M
    neighbours: Floats  # (S, half-width + 1): D as a band
    eigenvalues: Floats  # (S,): of M^-1 D
    first: Ints  # (S,): where each row of A begins. Most rows are shorter than the band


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
    """Put A's factor in `band`, and fill `linear` with L^-1 h.

    h is the linear term of the field's deviation from its mean. Returns the weighted sum of squares of the
    data about their means. Each row is eliminated as it is built, while it is in the fastest cache.
    """
    own, values, measured = lanes(given.own), lanes(evidence.values), lanes(evidence.measured)
    absence, examined = lanes(evidence.absence), lanes(evidence.examined)
    rows, pull, squares = lanes(band), lanes(linear), spread(0.0)
    precision, shift = own[block, FIELD_PRECISION], own[block, SHIFT]
    coupling = -precision * own[block, RHO]
    teeth = evidence.absence.shape[1]
    size = len(band) // max(teeth, 1)
    for start in range(0, len(band), size):
        tooth_weight = tooth_force = spread(0.0)
        if teeth:
            share, weight = given.loadings[-1] / size, examined[block, start // size]
            residual = absence[block, start // size] - given.intercepts[-1] - given.loadings[-1] * shift
            for s in range(start, start + size):
                residual -= share * given.site_means[s]
            squares += weight * residual * residual
            tooth_weight, tooth_force = share * share * weight, share * weight * residual
        for s in range(start, start + size):
            mean, force = shift + given.site_means[s], tooth_force
            pivot = precision * graph.degrees[s] + tooth_weight
            for r in range(evidence.values.shape[1]):
                loading = given.loadings[r]
                weight = own[block, NOISE + r] * measured[block, r, s]
                residual = values[block, r, s] - given.intercepts[r] - loading * mean
                pivot += loading * loading * weight
                force += loading * (weight * residual)
                squares += residual * (weight * residual)
            for c in range(graph.first[s], s):
                entry = coupling * graph.neighbours[c, s - c] + tooth_weight * (1.0 if c >= start else 0.0)
                for k in range(graph.first[s], c):
                    entry -= rows[k, s - k] * rows[k, c - k]
                rows[c, s - c] = entry
            for c in range(graph.first[s], s):
                multiplier = rows[c, s - c] * rows[c, 0]
                pivot -= rows[c, s - c] * multiplier
                force -= multiplier * pull[c]
                rows[c, s - c] = multiplier
            rows[s, 0] = 1.0 / pivot
            pull[s] = force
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
def _add_products(band: Floats, columns: Floats, start: int, end: int, products: Floats) -> None:
    """Add these sites' part of `banded.inner` for every pair of columns, two by two to save on loads."""
    rows, column, sums = lanes(band), lanes(columns), lanes(products)
    for c in range(0, len(products), 2):
        for d in range(0, c + 1, 2):
            first, second, third, fourth = sums[c, d], sums[c, d + 1], sums[c + 1, d], sums[c + 1, d + 1]
            for s in range(start, end):
                upper, lower = rows[s, 0] * column[s, c], rows[s, 0] * column[s, c + 1]
                first += upper * column[s, d]
                second += upper * column[s, d + 1]
                third += lower * column[s, d]
                fourth += lower * column[s, d + 1]
            sums[c, d], sums[c, d + 1], sums[c + 1, d], sums[c + 1, d + 1] = first, second, third, fourth


@kernel
def normal_equations(
    graph: Graph, evidence: Evidence, given: Given, by_degree: Floats, by_neighbours: Floats, out: Floats
) -> None:
    """Each patient's normal equations for the mean, with the field integrated out, less W'QW / tau^2.

    `given` has zero intercepts and means. `by_degree` and `by_neighbours` are (MW)' and (DW)'. `out` is
    (B, C, C, L) for the C columns: R + 1 intercepts, those of W, and last the data.
    """
    band, linear = _workspace(graph)
    sites, count, responses = len(band), out.shape[1], evidence.values.shape[1]
    even = count + count % 2
    columns = banded.scratch(sites * even).reshape(sites, even, LANES)
    products = banded.scratch(even * even).reshape(even, even, LANES)
    own, gram, column, rows = lanes(given.own), lanes(out), lanes(columns), lanes(band)
    values, measured = lanes(evidence.values), lanes(evidence.measured)
    teeth = evidence.absence.shape[1]
    size = sites // max(teeth, 1)
    for block in range(len(out)):
        _condition(graph, evidence, given, block, band, linear)
        precision, rho = own[block, FIELD_PRECISION], own[block, RHO]
        products[:] = 0
        for start in range(0, sites, _TILE):
            end = min(start + _TILE, sites)
            for s in range(start, end):
                for r in range(responses):
                    column[s, r] = given.loadings[r] * own[block, NOISE + r] * measured[block, r, s]
                if teeth:
                    column[s, responses] = (
                        given.loadings[-1] / size * lanes(evidence.examined)[block, s // size]
                    )
                for k in range(len(by_degree)):
                    column[s, responses + 1 + k] = precision * (rho * by_neighbours[k, s] - by_degree[k, s])
                for k in range(count - 1):
                    value = column[s, k]
                    for c in range(graph.first[s], s):
                        value -= rows[c, s - c] * column[c, k]
                    column[s, k] = value
                column[s, count - 1] = lanes(linear)[s]
            _add_products(band, columns, start, end, products)
        for c in range(count):
            for d in range(c + 1):
                gram[block, c, d] = gram[block, d, c] = -lanes(products)[c, d]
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
def tooth_moments(graph: Graph, evidence: Evidence, given: Given, out: Floats) -> None:
    """Add the moments, given `evidence`, of b_0 times each tooth's mean deviation of the field.

    `out` is (B, jaws, C, C, L), with C even and more than a jaw's teeth. The lower triangle gets their
    covariance, and the row after it their means.
    """
    band, linear = _workspace(graph)
    jaws, count = out.shape[1:3]
    sites, teeth = len(band) // jaws, evidence.absence.shape[1] // jaws
    columns = banded.scratch(len(band) * count).reshape(len(band), count, LANES)
    columns[:] = 0
    rows, column, size = lanes(band), lanes(columns), sites // teeth
    for block in range(len(out)):
        _condition(graph, evidence, given, block, band, linear)
        for s in range(len(band)):
            own = s % sites // size
            for t in range(own + 1):
                value = spread(given.loadings[-1] / size * (t == own))
                for c in range(graph.first[s], s):
                    value -= rows[c, s - c] * column[c, t]
                column[s, t] = value
            column[s, teeth] = lanes(linear)[s]
        for start in range(0, len(band), size):
            _add_products(band, columns, start, start + size, out[block, start // sites])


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
    places = values.shape[2]
    size, means = field.shape[1] // places, banded.scratch(places)
    for block in range(len(field)):
        for place in range(places):
            x = spread(0.0)
            for s in range(place * size, (place + 1) * size):
                x += lanes(field)[block, s]
            lanes(means)[place] = intercept + loading / size * x
        redraw_keeping_signs(rng, means.ravel(), measured[block, row].ravel(), values[block, row].ravel())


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
