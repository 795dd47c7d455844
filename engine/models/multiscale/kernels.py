"""The compiled steps: the latent values, with a patient in each lane, and the true value at a site."""

import math

import numpy as np

from ...arrays import Array, Floats, Ints
from ...numerics.blocks import LANES
from ...numerics.compiling import inline_kernel, kernel
from ...numerics.lane_random import fill_uniform
from ...numerics.lane_truncated import normals_between
from ...numerics.lanes import Vector, broadcast, if_less, lanes, sqrt

# A value whose bounds lie this many sds or more from its mean is offered a place on the other side of that
# (Adler 1981), so that an unprobed half mouth moves as a whole.
_ROOM = 1.0


@inline_kernel
def _fold(a: Vector, b: Vector, c: Vector, d: Vector) -> tuple[Vector, Vector, Vector, Vector]:
    upper, lower, upper_apart, lower_apart = (a + b) * 0.5, (c + d) * 0.5, (a - b) * 0.5, (c - d) * 0.5
    return upper + lower, upper_apart + lower_apart, upper - lower, upper_apart - lower_apart


@kernel
def update_latents(
    latents: Floats,
    bounds: Floats,
    stream: Array,
    precisions: Floats,
    means: Floats,
    links: Floats,
    average_precisions: Floats,
    own: Floats,
    first: int,
    overshoot: float,
) -> None:
    """One Gibbs sweep over `latents`, (measures, 4, positions, blocks, LANES), each within its `bounds`.

    It leaves the measures before `first` as they are. An `overshoot` of 0 is none, and 1 a mirror image.
    `precisions` are folded and `means` are not. `own` is (blocks, 3, measures, LANES): each patient's
    level, the inverse of their unevenness, and the linear term of a normal density on the mouth's average,
    whose precision is in `average_precisions`. A value takes those of the later measures at its
    site along, so that their residuals stay as they are and only their bounds hold it back.
    """
    measures, _, positions, blocks, _ = latents.shape
    share = 1 / (4 * positions)
    uniforms = np.empty((measures - first, positions, 4, LANES))
    z, ends, uniform, patient = lanes(latents), lanes(bounds), lanes(uniforms), lanes(own)
    residual = lanes(np.empty((measures, positions, 4, LANES)))  # folded
    # For the four sites at one position: the precision times the residuals, and each residual's change.
    slope, change = lanes(np.empty((measures, 4, LANES))), lanes(np.empty((measures, 4, LANES)))
    pull = lanes(np.empty((measures, LANES)))  # the slope that comes from the mouth's average
    follows = np.eye(measures)  # how far the second measure moves with the first
    for m in range(measures):
        for k in range(m + 1, measures):
            follows[m, k] = follows[m, k - 1] * links[k]
    average = average_precisions * share**2
    between = np.empty((measures, positions, 4))  # the precision of quadrants q and r is at q ^ r
    for m in range(measures):
        for j in range(positions):
            p = precisions[m, :, j, j] / 2
            for q, entry in enumerate(_fold(p[0], p[1], p[2], p[3])):
                between[m, j, q] = entry

    for block in range(blocks):
        fill_uniform(stream, uniforms)
        for m in range(first, measures):
            summed = broadcast(0.0)
            for j in range(positions):
                for q in range(4):
                    value = z[m, q, j, block]
                    summed += value
                    value -= patient[block, 0, m] + means[m, q, j]
                    change[m, q] = value - links[m] * z[m - 1, q, j, block] if m else value
                folded = _fold(change[m, 0], change[m, 1], change[m, 2], change[m, 3])
                for q in range(4):
                    residual[m, j, q] = folded[q]
            pull[m] = summed * average[m] - patient[block, 2, m] * share

        for j in range(positions):
            for m in range(first, measures):
                a, b, c, d = broadcast(0.0), broadcast(0.0), broadcast(0.0), broadcast(0.0)
                for other in range(positions):
                    a += precisions[m, 0, j, other] * residual[m, other, 0]
                    b += precisions[m, 1, j, other] * residual[m, other, 1]
                    c += precisions[m, 2, j, other] * residual[m, other, 2]
                    d += precisions[m, 3, j, other] * residual[m, other, 3]
                unfolded = _fold(a, b, c, d)
                for q in range(4):
                    slope[m, q] = unfolded[q]

            for q in range(4):
                for m in range(first, measures):
                    low, high = broadcast(-math.inf), broadcast(math.inf)
                    precision = patient[block, 1, m] * between[m, j, 0]
                    gradient = patient[block, 1, m] * slope[m, q]
                    for k in range(m, measures):
                        ratio = follows[m, k]
                        if ratio:
                            precision += ratio**2 * average[k]
                            gradient += ratio * pull[k]
                            down = (ends[block, j, q, k, int(ratio < 0)] - z[k, q, j, block]) * (1 / ratio)
                            up = (ends[block, j, q, k, int(ratio > 0)] - z[k, q, j, block]) * (1 / ratio)
                            low, high = if_less(low, down, down, low), if_less(up, high, up, high)
                    root = sqrt(precision)
                    sd = 1.0 / root
                    here = gradient * sd  # in sds from the mean
                    low, high = here + low * root, here + high * root
                    room = if_less(-low, high, -low, high)  # from the mean to the nearer bound
                    draw = normals_between(
                        if_less(room, _ROOM, low, -math.inf),
                        if_less(room, _ROOM, high, math.inf),
                        uniform[m - first, j, q] - 2.0**-25,
                    )
                    mirrored = math.sqrt(1 - overshoot**2) * draw - overshoot * here
                    mirrored = if_less(mirrored, low, here, if_less(high, mirrored, here, mirrored))
                    draw = if_less(room, _ROOM, draw, mirrored)
                    change[m, q] = step = (draw - here) * sd
                    for r in range(q + 1, 4):
                        slope[m, r] += step * between[m, j, q ^ r]
                    for k in range(m, measures):
                        z[k, q, j, block] += step * follows[m, k]
                        pull[k] += step * (follows[m, k] * average[k])

            for m in range(first, measures):
                folded = _fold(change[m, 0], change[m, 1], change[m, 2], change[m, 3])
                for q in range(4):
                    residual[m, j, q] += folded[q]


@kernel
def draw_from_grid(
    starts: Ints, grids: Floats, likelihood: Floats, means: Floats, scales: Floats, uniforms: Floats
) -> Floats:
    """For each site, a point on a grid, in cells from its start: a t density times the `likelihood`.

    The t has 4 degrees of freedom. The sites come in blocks of `LANES`. Those from `starts[row]` on share
    `grids[row]`, which holds each cell's latent value, and its width there.
    """
    cells, points = len(likelihood), np.empty(means.shape, np.float32)
    mean, scale, uniform, point = lanes(means), lanes(scales), lanes(uniforms), lanes(points)
    mass = lanes(np.empty((cells, LANES)))
    for row in range(len(grids)):
        for block in range(starts[row], starts[row + 1]):
            inverse, summed = 0.5 / scale[block], broadcast(0.0)
            for cell in range(cells):
                away = (grids[row, 0, cell] - mean[block]) * inverse
                base = 1.0 + away * away
                mass[cell] = likelihood[cell] * grids[row, 1, cell] / (base * base * sqrt(base))
                summed += mass[cell]
            left, passed, last = summed * uniform[block], broadcast(0.0), mass[0]
            for cell in range(1, cells):
                passed, left, last = (
                    if_less(last, left, passed + 1.0, passed),
                    if_less(last, left, left - last, left),
                    if_less(last, left, mass[cell], last),
                )
            point[block] = passed + left / last
    return points
