"""Kernels for the mixture labels of the field's coefficients."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ....arrays import Floats, Ints
from ....numerics.banded import scratch
from ....numerics.blocks import LANES
from ....numerics.compiling import kernel
from ....numerics.lane_truncated import exp2
from ....numerics.lanes import broadcast, if_less, lanes, sqrt

_BITS = 1 / math.log(2)


class Strips(NamedTuple):
    residuals: Floats  # the rows less all that is fitted, and kept so
    observed: Floats
    knots: Floats
    labels: Ints
    matrix: Floats  # H
    noise: Floats
    reach: Ints  # each knot's range of rows
    group: Ints


@kernel
def relabel_knots(strips: Strips, atoms: Floats, log_weights: Floats, sd: Floats, rng: Generator) -> None:
    """Knot by knot, draw the label with the coefficient integrated out, and then the coefficient."""
    residuals, observed, knots, labels, matrix, noise, reach, group = strips
    components = atoms.shape[1]
    chosen = scratch(2)
    odds, drawn = lanes(scratch(components)), lanes(chosen)
    errors, seen, gamma = lanes(residuals), lanes(observed), lanes(knots)
    for block in range(len(knots)):
        for knot in range(len(group)):
            k, old = group[knot], gamma[block, knot]
            precision, pull = broadcast(0.0), broadcast(0.0)
            for r in range(reach[knot, 0], reach[knot, 1]):
                weight = seen[block, r] * (matrix[r, knot] / noise[r])
                precision += weight * matrix[r, knot]
                pull += weight * errors[block, r]
            pull += precision * old
            variance = sd[k] ** 2
            shrink = 1.0 / (1.0 + precision * variance)
            linear, quadratic = _BITS * pull * shrink, _BITS / 2 * precision * shrink
            best = broadcast(-math.inf)
            for j in range(components):
                odds[j] = _BITS * log_weights[k, j] + atoms[k, j] * (linear - quadratic * atoms[k, j])
                best = if_less(best, odds[j], odds[j], best)
            running = broadcast(0.0)
            for j in range(components):
                running += exp2(odds[j] - best)
                odds[j] = running
            for lane in range(LANES):
                chosen[0, lane], chosen[1, lane] = rng.random(), rng.standard_normal()
            level, passed = drawn[0] * running, broadcast(0.0)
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
def atom_evidence(strips: Strips, held: Ints, used: int, precision: Floats, linear: Floats) -> None:
    """Add the normal equations for moving every atom, with its members, but each group's `held` one."""
    residuals, observed, _, labels, matrix, noise, reach, group = strips
    components = len(linear) // len(held)
    found, weights = np.empty((len(group), 2), dtype=np.int64), np.empty(len(noise))
    for strip in range(used):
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
def move_members(moves: Floats, strips: Strips) -> None:
    """Add its component's move to each coefficient, and keep the residuals in step."""
    residuals, _, knots, labels, matrix, _, reach, group = strips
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
