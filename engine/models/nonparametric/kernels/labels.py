"""Kernels for the mixture labels of the field's coefficients."""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from numpy.random import Generator

from ....arrays import Floats, Ints
from ....numerics.banded import scratch
from ....numerics.blocks import LANES
from ....numerics.compiling import inline_kernel, kernel
from ....numerics.lanes import Vector, floor, if_less, lanes, power_of_two, spread, sqrt

_BITS = 1 / math.log(2)
_EXP2 = tuple(Chebyshev.interpolate(np.exp2, 5, (0, 1)).convert(kind=Polynomial).coef.tolist())


@inline_kernel
def _exp2(x: Vector) -> Vector:
    """2^x for x <= 0, to six digits, and 2^-200 at least. Far faster than `lanes.exp`."""
    x = if_less(-200.0, x, x, -200.0)
    whole = floor(x)
    part = x - whole
    value = _EXP2[4] + part * _EXP2[5]
    value = _EXP2[0] + part * (_EXP2[1] + part * (_EXP2[2] + part * (_EXP2[3] + part * value)))
    return value * power_of_two(whole)


@kernel
def relabel_knots(
    residuals: Floats,
    observed: Floats,
    matrix: Floats,
    noise: Floats,
    reach: Ints,
    group: Ints,
    atoms: Floats,
    log_weights: Floats,
    sd: Floats,
    rng: Generator,
    knots: Floats,
    labels: Ints,
) -> None:
    """Knot by knot, draw the label with the coefficient integrated out, and then the coefficient.

    `residuals` are the rows less all that is fitted, and are kept so. `reach[knot]` is its range of rows.
    """
    components = atoms.shape[1]
    chosen = scratch(2)
    odds, drawn = lanes(scratch(components)), lanes(chosen)
    errors, seen, gamma = lanes(residuals), lanes(observed), lanes(knots)
    for block in range(len(knots)):
        for knot in range(len(group)):
            k, old = group[knot], gamma[block, knot]
            precision, pull = spread(0.0), spread(0.0)
            for r in range(reach[knot, 0], reach[knot, 1]):
                weight = seen[block, r] * (matrix[r, knot] / noise[r])
                precision += weight * matrix[r, knot]
                pull += weight * errors[block, r]
            pull += precision * old
            variance = sd[k] ** 2
            shrink = 1.0 / (1.0 + precision * variance)
            linear, quadratic = _BITS * pull * shrink, _BITS / 2 * precision * shrink
            best = spread(-math.inf)
            for j in range(components):
                odds[j] = _BITS * log_weights[k, j] + atoms[k, j] * (linear - quadratic * atoms[k, j])
                best = if_less(best, odds[j], odds[j], best)
            running = spread(0.0)
            for j in range(components):
                running += _exp2(odds[j] - best)
                odds[j] = running
            for lane in range(LANES):
                chosen[0, lane], chosen[1, lane] = rng.random(), rng.standard_normal()
            level, passed = drawn[0] * running, spread(0.0)
            for j in range(components - 1):
                passed += if_less(odds[j], level, 1.0, 0.0)
            drawn[0] = passed
            for lane in range(LANES):
                label = int(chosen[0, lane])
                labels[block, knot, lane], chosen[0, lane] = label, atoms[k, label]
            new = (drawn[0] + variance * pull) * shrink + sqrt(variance * shrink) * drawn[1]
            gamma[block, knot] = new
            for r in range(reach[knot, 0], reach[knot, 1]):
                errors[block, r] -= matrix[r, knot] * (new - old)


@kernel
def atom_evidence(
    residuals: Floats,
    observed: Floats,
    matrix: Floats,
    noise: Floats,
    reach: Ints,
    group: Ints,
    labels: Ints,
    held: Ints,
    strips: int,
    precision: Floats,
    linear: Floats,
) -> None:
    """Add the normal equations for moving every atom, with its members, but each group's `held` one."""
    components = len(linear) // len(held)
    found, weights = np.empty((len(group), 2), dtype=np.int64), np.empty(len(noise))
    for strip in range(strips):
        block, lane, count = strip // LANES, strip % LANES, 0
        for knot in range(len(group)):
            label = labels[block, knot, lane]
            found[count, 0], found[count, 1] = knot, group[knot] * components + label
            count += label != held[group[knot]]
        for one in range(count):
            knot, atom = found[one, 0], found[one, 1]
            pull, own = 0.0, 0.0
            for r in range(reach[knot, 0], reach[knot, 1]):
                weights[r] = observed[block, r, lane] * matrix[r, knot] / noise[r]
                pull += weights[r] * residuals[block, r, lane]
                own += weights[r] * matrix[r, knot]
            linear[atom] += pull
            precision[atom, atom] += own
            for earlier in range(one):
                other, shared = found[earlier, 0], 0.0
                if reach[other, 1] > reach[knot, 0]:
                    for r in range(reach[knot, 0], min(reach[knot, 1], reach[other, 1])):
                        shared += weights[r] * matrix[r, other]
                    precision[atom, found[earlier, 1]] += shared
                    precision[found[earlier, 1], atom] += shared


@kernel
def move_members(
    moves: Floats, matrix: Floats, reach: Ints, group: Ints, labels: Ints, knots: Floats, residuals: Floats
) -> None:
    """Add its component's move to each coefficient, and keep the residuals in step."""
    chosen = scratch(1)
    move, gamma, errors = lanes(chosen), lanes(knots), lanes(residuals)
    for block in range(len(knots)):
        for knot in range(len(group)):
            k = group[knot]
            for lane in range(LANES):
                chosen[0, lane] = moves[k, labels[block, knot, lane]]
            step = move[0]
            gamma[block, knot] += step
            for r in range(reach[knot, 0], reach[knot, 1]):
                errors[block, r] -= matrix[r, knot] * step


@kernel
def tally_knots(knots: Floats, labels: Ints, group: Ints, strips: int, out: Floats) -> None:
    """Add each component's count and sum to `out`, of shape (2, groups, components)."""
    for block in range(len(knots)):
        for knot in range(len(group)):
            k = group[knot]
            for lane in range(min(LANES, strips - block * LANES)):
                out[0, k, labels[block, knot, lane]] += 1
                out[1, k, labels[block, knot, lane]] += knots[block, knot, lane]


@kernel
def look_up_atoms(atoms: Floats, labels: Ints, group: Ints, out: Floats) -> None:
    for block in range(len(labels)):
        for knot in range(len(group)):
            k = group[knot]
            for lane in range(LANES):
                out[block, knot, lane] = atoms[k, labels[block, knot, lane]]
