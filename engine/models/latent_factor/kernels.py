"""The model's hot loops, over blocks of patients.

Shapes use B blocks, R responses, S sites, T teeth, and L lanes. Given the latent values behind its
yes/no data, a patient's field has the banded precision A = Q(rho) / tau^2 + (what the data add).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...arrays import Bools, Floats, Ints
from ...mouth.sites import SITES_PER_TOOTH
from ...numerics import banded
from ...numerics.blocks import LANES
from ...numerics.compiling import kernel
from ...numerics.lane_truncated import normals_between
from ...numerics.lanes import Vector, binary_exponent, broadcast, if_less, lanes, log, power_of_two, total
from ...numerics.truncated import normal_between

# The rows of `Given.own`. The noise precision of response r is row NOISE + r.
SHIFT, FIELD_PRECISION, RHO, CONSTANT, NOISE = range(5)
# Log variances and logit rho are confined to +/- this, beyond which the factors lose their digits.
LIMIT = 18.0
_RING = 8  # rows of the factor that are kept if only the likelihood is wanted; more than any band is wide
_TILE = 8  # sites whose columns stay in the fastest cache, with those of the tile before


class Graph(NamedTuple):
    degrees: Floats  # (S,): the diagonal of M
    neighbours: Floats  # (S, half-width + 1): D as a band
    eigenvalues: Floats  # (S,): of M^-1 D
    first: Ints  # (S,): where each row of A begins. Most rows are shorter than the band


class FieldEvidence(NamedTuple):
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
    own: Floats  # (B, 4 + R, L), from `lay_out`


@kernel
def lay_out(
    shifts: Floats, theta: Floats, counts: Floats, continuous: int, floor: float, sites: int
) -> Floats:
    """Each patient's x beta, 1 / tau^2, rho, likelihood's log tau and log sigma terms, and noise precisions.

    `floor` is added to the noise variances. A `theta` beyond `LIMIT` has no likelihood.
    """
    blocks, rows = (len(shifts) + LANES - 1) // LANES, NOISE + counts.shape[1]
    own = banded.scratch(blocks * rows).reshape(blocks, rows, LANES)
    own[:, NOISE:], own[:, FIELD_PRECISION] = 1.0, 1.0
    for i in range(len(shifts)):
        block, lane, constant = i // LANES, i % LANES, 0.0
        for column in range(theta.shape[1]):
            value = theta[i, column]
            if not abs(value) <= LIMIT:
                value, constant = 0.0, -math.inf
            if column < continuous:
                variance = math.exp(value) + floor
                own[block, NOISE + column, lane] = 1 / variance
                constant -= counts[i, column] * (math.log(variance) if floor else value) / 2
            elif column == continuous:
                own[block, FIELD_PRECISION, lane] = math.exp(-value)
                constant -= sites * value / 2
            else:
                own[block, RHO, lane] = 1 / (1 + math.exp(-value))
        own[block, SHIFT, lane], own[block, CONSTANT, lane] = shifts[i], constant
    return own


@kernel
def _condition(
    graph: Graph, evidence: FieldEvidence, given: Given, block: int, band: Floats, linear: Floats
) -> Vector:
    """Put A's factor in `band`, fill `linear` with L^-1 h, and return the log likelihood, less a constant.

    h is the linear term of the field's deviation from its mean, and the field is integrated out. Each row is
    eliminated as it is built, while it is in the fastest cache. A band of `_RING` rows is used as a ring.
    """
    own, values, measured = lanes(given.own), lanes(evidence.values), lanes(evidence.measured)
    absence, examined = lanes(evidence.absence), lanes(evidence.examined)
    rows, pull, squares = lanes(band), lanes(linear), broadcast(0.0)
    precision, shift = own[block, FIELD_PRECISION], own[block, SHIFT]
    coupling = -precision * own[block, RHO]
    sites, teeth = len(graph.first), evidence.absence.shape[1]
    size, ring = sites // teeth if teeth else SITES_PER_TOOTH, _RING - 1 if len(band) < sites else -1
    ratio, powers = broadcast(1.0), broadcast(0.0)  # |Q| / |A| is ratio * 2^powers
    for start in range(0, sites, size):
        tooth_weight = tooth_force = broadcast(0.0)
        if teeth:
            share, weight = given.loadings[-1] / size, examined[block, start // size]
            residual = absence[block, start // size] - given.intercepts[-1] - given.loadings[-1] * shift
            residual -= share * given.site_means[start : start + size].sum()
            squares += weight * residual * residual
            tooth_weight, tooth_force = share * share * weight, share * weight * residual
        for s in range(start, start + size):
            mean, force, first = shift + given.site_means[s], tooth_force, graph.first[s]
            pivot = precision * graph.degrees[s] + tooth_weight
            for r in range(evidence.values.shape[1]):
                loading = given.loadings[r]
                weight = own[block, NOISE + r] * measured[block, r, s]
                residual = values[block, r, s] - given.intercepts[r] - loading * mean
                pivot += loading * loading * weight
                force += loading * (weight * residual)
                squares += residual * (weight * residual)
            for c in range(first, s):
                entry = coupling * graph.neighbours[c, s - c] + tooth_weight * (1.0 if c >= start else 0.0)
                for k in range(first, c):
                    entry -= rows[k & ring, s - k] * rows[k & ring, c - k]
                rows[c & ring, s - c] = entry
            for c in range(first, s):
                multiplier = rows[c & ring, s - c] * rows[c & ring, 0]
                pivot -= rows[c & ring, s - c] * multiplier
                force -= multiplier * pull[c & ring]
                rows[c & ring, s - c] = multiplier
            inverse = 1.0 / pivot
            rows[s & ring, 0], pull[s & ring] = inverse, force
            squares -= force * force * inverse
            ratio *= if_less(0.0, pivot, inverse, math.nan) * (1.0 - own[block, RHO] * graph.eigenvalues[s])
        power = binary_exponent(if_less(0.0, ratio, ratio, 1.0))
        ratio, powers = ratio * power_of_two(-power), powers + power
    return own[block, CONSTANT] + 0.5 * (log(ratio) + math.log(2) * powers - squares)


@kernel
def _workspace(graph: Graph, rows: int) -> tuple[Floats, Floats]:
    width = graph.neighbours.shape[1]
    return banded.scratch(rows * width).reshape(rows, width, LANES), banded.scratch(rows)


@kernel
def integrate_field(graph: Graph, evidence: FieldEvidence, given: Given) -> Floats:
    """Each lane's log likelihood with the field integrated out, as one vector."""
    (band, linear), out = _workspace(graph, _RING), np.empty((len(given.own), LANES))
    for block in range(len(out)):
        lanes(out)[block] = _condition(graph, evidence, given, block, band, linear)
    return out.ravel()


@kernel
def draw_field(rng: Generator, graph: Graph, evidence: FieldEvidence, given: Given, out: Floats) -> None:
    band, normals = _workspace(graph, len(graph.first))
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
def _add_products(
    band: Floats, columns: Floats, ring: int, count: int, start: int, end: int, products: Floats
) -> None:
    """Add these sites' part of `banded.inner` for every pair of the first `count` columns.

    Three pairs at a time are what AVX2's registers hold, so `columns` and `products` need two spare columns.
    """
    rows, column, sums = lanes(band), lanes(columns), lanes(products)
    for c in range(count):
        for d in range(0, c + 1, 3):
            first, second, third = sums[c, d], sums[c, d + 1], sums[c, d + 2]
            for s in range(start, end):
                scaled = rows[s, 0] * column[s & ring, c]
                first += scaled * column[s & ring, d]
                second += scaled * column[s & ring, d + 1]
                third += scaled * column[s & ring, d + 2]
            sums[c, d], sums[c, d + 1], sums[c, d + 2] = first, second, third


@kernel
def normal_equations(
    graph: Graph, evidence: FieldEvidence, given: Given, by_degree: Floats, by_neighbours: Floats, out: Floats
) -> None:
    """Each patient's normal equations for the mean, with the field integrated out, less W'QW / tau^2.

    `given` has zero intercepts and means. `by_degree` and `by_neighbours` are (MW)' and (DW)'. `out` is
    (B, C, C, L) for the C columns: R + 1 intercepts, those of W, and last the data.
    """
    sites, count, responses = len(graph.first), out.shape[1], evidence.values.shape[1]
    band, linear = _workspace(graph, sites)
    columns, ring = banded.scratch(2 * _TILE * (count + 2)).reshape(-1, count + 2, LANES), 2 * _TILE - 1
    products = banded.scratch(count * (count + 2)).reshape(count, count + 2, LANES)
    own, gram, column, rows = lanes(given.own), lanes(out), lanes(columns), lanes(band)
    values, measured, pull = lanes(evidence.values), lanes(evidence.measured), lanes(linear)
    absence, examined, teeth = lanes(evidence.absence), lanes(evidence.examined), evidence.absence.shape[1]
    size = sites // max(teeth, 1)
    for block in range(len(out)):
        _condition(graph, evidence, given, block, band, linear)
        precision, rho = own[block, FIELD_PRECISION], own[block, RHO]
        products[:] = 0
        for start in range(0, sites, _TILE):
            end = min(start + _TILE, sites)
            for s in range(start, end):
                at, first = s & ring, graph.first[s]
                for r in range(responses):
                    column[at, r] = given.loadings[r] * own[block, NOISE + r] * measured[block, r, s]
                if teeth:
                    column[at, responses] = given.loadings[-1] / size * examined[block, s // size]
                for k in range(len(by_degree)):
                    column[at, responses + 1 + k] = precision * (rho * by_neighbours[k, s] - by_degree[k, s])
                for c in range(first, s):
                    multiplier = rows[c, s - c]
                    for k in range(count - 1):
                        column[at, k] = column[at, k] - multiplier * column[c & ring, k]
                column[at, count - 1] = pull[s]
            _add_products(band, columns, ring, count, start, end, products)
        for c in range(count):
            for d in range(c + 1):
                gram[block, c, d] = gram[block, d, c] = -lanes(products)[c, d]
        for r in range(responses + 1):
            number, summed = broadcast(0.0), broadcast(0.0)
            for s in range(sites if r < responses else 0):
                number += own[block, NOISE + r] * measured[block, r, s]
                summed += own[block, NOISE + r] * measured[block, r, s] * values[block, r, s]
            for t in range(0 if r < responses else teeth):
                number += examined[block, t]
                summed += examined[block, t] * absence[block, t]
            gram[block, r, r] += number
            gram[block, r, count - 1] += summed


@kernel
def tooth_moments(graph: Graph, evidence: FieldEvidence, given: Given, block: int, out: Floats) -> Vector:
    """The moments, given `evidence`, of b_0 times each tooth's mean deviation of the field.

    `out` is (jaws, 1 + T, 3 + T, L) for the T teeth of a jaw. Row 1 + t gets tooth t's mean, and then its
    covariances with the teeth up to itself. Returns the log likelihood, which the same factor gives.
    """
    band, linear = _workspace(graph, len(graph.first))
    sites, size = len(band) // len(out), len(band) // evidence.absence.shape[1]
    columns = banded.scratch(len(band) * out.shape[2]).reshape(len(band), out.shape[2], LANES)
    rows, column = lanes(band), lanes(columns)
    likelihood = _condition(graph, evidence, given, block, band, linear)
    out[:] = 0
    for start in range(0, len(band), size):
        own = 1 + start % sites // size
        for s in range(start, start + size):
            column[s, 0] = lanes(linear)[s]
            for t in range(1, own + 1):
                value = broadcast(given.loadings[-1] / size * (t == own))
                for c in range(graph.first[s], s):
                    value -= rows[c, s - c] * column[c, t]
                column[s, t] = value
        _add_products(band, columns, -1, own + 1, start, start + size, out[start // sites])
    return likelihood


@kernel
def regression_sums(
    values: Floats, measured: Bools, weights: Floats, field: Floats, row: int, out: Floats
) -> None:
    """Weighted sums of 1, x, x^2, y, xy and y^2, where y is one `row` of `values` and x the field there.

    `values` is (B, rows, places, L). A place is a site, or a run of sites whose mean is taken.
    """
    ys, mask, xs, size = lanes(values), lanes(measured), lanes(field), field.shape[1] // values.shape[2]
    one = x1 = x2 = y1 = xy = y2 = broadcast(0.0)
    for block in range(len(field)):
        for place in range(values.shape[2]):
            x = broadcast(0.0)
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
    uniforms: Floats, recorded: Floats, field: Floats, line: tuple[float, float], row: int, values: Floats
) -> None:
    """Redraw one `row` of `values`, laid out as in `regression_sums`, with the signs that were `recorded`."""
    size = field.shape[1] // values.shape[2]
    uniform, datum, xs, ys = lanes(uniforms), lanes(recorded), lanes(field), lanes(values)
    for block in range(len(field)):
        for place in range(values.shape[2]):
            mean, sign = broadcast(line[0]), 2.0 * datum[block, row, place]
            for s in range(place * size, (place + 1) * size):
                mean += line[1] / size * xs[block, s]
            draw = normals_between(-sign * mean, broadcast(math.inf), uniform[block, place])
            ys[block, row, place] = mean + sign * draw


@kernel
def draw_unrounded(
    rng: Generator, recorded: FieldEvidence, given: Given, field: Floats, row: int, values: Floats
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
