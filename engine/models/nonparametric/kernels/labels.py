"""Kernels for the mixture labels of the field's coefficients, and for the weights of any mixture."""

import math

import numpy as np
from numpy.random import Generator

from ....arrays import Floats, Ints
from ....numerics.banded import scratch
from ....numerics.blocks import LANES
from ....numerics.compiling import kernel
from ....numerics.lanes import Vector, lanes, maximum, spread, sqrt

_STEEP = 1e200


@kernel
def exp_below_zero(x: Vector) -> Vector:
    """exp(x) for -40 <= x <= 0, to eight digits, and exp(-40) below. Ten times as fast as `lanes.exp`."""
    small = maximum(x, -40.0) * (1 / 128)
    value = 1 / 5040 + small * (1 / 40320 + small * (1 / 362880))
    value = 1 / 24 + small * (1 / 120 + small * (1 / 720 + small * value))
    value = 1.0 + small * (1.0 + small * (1 / 2 + small * (1 / 6 + small * value)))
    for _ in range(7):
        value *= value
    return value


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
            linear, quadratic, best = pull * shrink, 0.5 * precision * shrink, spread(-math.inf)
            for j in range(components):
                odds[j] = log_weights[k, j] + atoms[k, j] * (linear - quadratic * atoms[k, j])
                best = maximum(odds[j], best)
            running = spread(0.0)
            for j in range(components):
                running += exp_below_zero(odds[j] - best)
                odds[j] = running
            for lane in range(LANES):
                chosen[0, lane], chosen[1, lane] = rng.random(), rng.standard_normal()
            level, passed = drawn[0] * running, spread(0.0)
            for j in range(components - 1):
                passed -= maximum(-1.0, -maximum(0.0, (level - odds[j]) * _STEEP))  # 1 if above, else 0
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
    """Add each component's count, sum and sum of squares to `out`, of shape (groups, components, 3)."""
    for block in range(len(knots)):
        for knot in range(len(group)):
            k = group[knot]
            for lane in range(min(LANES, strips - block * LANES)):
                label, value = labels[block, knot, lane], knots[block, knot, lane]
                out[k, label, 0] += 1
                out[k, label, 1] += value
                out[k, label, 2] += value * value


@kernel
def look_up_atoms(atoms: Floats, labels: Ints, group: Ints, out: Floats) -> None:
    for block in range(len(labels)):
        for knot in range(len(group)):
            k = group[knot]
            for lane in range(LANES):
                out[block, knot, lane] = atoms[k, labels[block, knot, lane]]


@kernel
def _log_order_chance(counts: Floats, order: Ints, concentration: float) -> float:
    """log p(labels | order), up to a constant, with the breaks integrated out."""
    later, result = counts[order[-1]], 0.0
    for place in range(len(order) - 2, -1, -1):
        here = counts[order[place]]
        result += math.lgamma(1 + here) + math.lgamma(concentration + later)
        result -= math.lgamma(1 + here + concentration + later)
        later += here
    return result


@kernel
def break_sticks(
    counts: Floats, concentration: float, swaps: int, rng: Generator, order: Ints, log_weights: Floats
) -> None:
    """Offer to swap the components' places along each stick, and then draw the breaks."""
    components = counts.shape[1]
    for k in range(len(counts)):
        current = _log_order_chance(counts[k], order[k], concentration)
        for _ in range(swaps):
            one, other = int(rng.random() * components), int(rng.random() * components)
            order[k, one], order[k, other] = order[k, other], order[k, one]
            offered = _log_order_chance(counts[k], order[k], concentration)
            if offered - current > -rng.standard_exponential():
                current = offered
            else:
                order[k, one], order[k, other] = order[k, other], order[k, one]
        later, log_rest = 0.0, 0.0
        for j in range(components):
            later += counts[k, j]
        for place in range(components - 1):
            j = order[k, place]
            later -= counts[k, j]
            taken, left = rng.standard_gamma(1 + counts[k, j]), rng.standard_gamma(concentration + later)
            log_weights[k, j] = log_rest + math.log(taken / (taken + left))
            log_rest += math.log(max(left, 1e-300) / (taken + left))
        log_weights[k, order[k, components - 1]] = log_rest
