"""Kernels for the mixture labels of the field's coefficients."""

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Array, Floats, Ints
from ....numerics.banded import scratch, scratch_table
from ....numerics.blocks import LANES
from ....numerics.compiling import kernel
from ....numerics.lane_random import fill_normal, fill_uniform
from ....numerics.lane_truncated import exp2
from ....numerics.lanes import broadcast, if_less, lanes, sqrt, total

_BITS = 1 / math.log(2)
_ONE = np.uint64(1)  # unsigned indices spare the test for a negative one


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
def relabel_knots(strips: Strips, atoms: Floats, log_weights: Floats, sd: Floats, stream: Array) -> None:
    """Knot by knot, draw the label with the coefficient integrated out, and then the coefficient."""
    residuals, observed, knots, labels, matrix, noise, reach, group = strips
    components = atoms.shape[1]
    uniforms, normals, chosen = scratch(len(group)), scratch(len(group)), scratch(len(group))
    odds, uniform, normal, label = lanes(scratch(components)), lanes(uniforms), lanes(normals), lanes(chosen)
    errors, seen, gamma = lanes(residuals), lanes(observed), lanes(knots)
    weighted = matrix.T / noise
    for block in range(len(knots)):
        fill_uniform(stream, uniforms)
        fill_normal(stream, normals)
        for knot in range(len(group)):
            k, old = group[knot], gamma[block, knot]
            precision, pull = broadcast(0.0), broadcast(0.0)
            for r in range(reach[knot, 0], reach[knot, 1]):
                weight = seen[block, r] * weighted[knot, r]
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
            level, passed, atom = uniform[knot] * running, broadcast(0.0), broadcast(atoms[k, 0])
            for j in range(1, components):
                passed = if_less(odds[j - 1], level, j, passed)
                atom = if_less(odds[j - 1], level, atoms[k, j], atom)
            new = (atom + variance * pull) * shrink + sqrt(variance * shrink) * normal[knot]
            gamma[block, knot], label[knot] = new, passed
            for r in range(reach[knot, 0], reach[knot, 1]):
                errors[block, r] -= matrix[r, knot] * (new - old)
        source, target = chosen.reshape(chosen.size), labels[block].reshape(chosen.size)
        for place in range(len(source)):
            target[place] = source[place]


@kernel
def atom_evidence(strips: Strips, held: Ints, precision: Floats, linear: Floats) -> None:
    """Add the normal equations for moving every atom, with its members, but each group's `held` one.

    Those of the coefficients are found for all lanes at once, and then handed to their atoms.
    """
    residuals, observed, _, labels, matrix, noise, reach, group = strips
    components, count = len(linear) // len(held), len(group)
    products, pulls, pairs = scratch(count), scratch(1), np.zeros(precision.shape)
    errors, seen, weights = lanes(residuals), lanes(observed), lanes(scratch(len(noise)))
    product, pulled, weighted = lanes(products), lanes(pulls), matrix.T / noise
    earliest = np.array([np.argmax(reach[:, 1] > reach[knot, 0]) for knot in range(count)])
    # Each lane's moving knots so far, with their atoms, after one that overlaps no other.
    found, moving = np.full((LANES, count + 1, 2), -1), np.empty(LANES, dtype=np.uint64)
    for block in range(len(labels)):
        lengths = np.zeros(LANES, dtype=np.uint64)
        for knot in range(count):
            pull, k, movers = broadcast(0.0), group[knot], 0
            for lane in range(LANES):
                moving[np.uint64(movers)] = lane
                movers += labels[block, knot, lane] != held[k]
            for r in range(reach[knot, 0], reach[knot, 1]):
                weights[r] = seen[block, r] * weighted[knot, r]
                pull += weights[r] * errors[block, r]
            pulled[0] = pull
            for other in range(earliest[knot], knot + 1):
                shared = broadcast(0.0)
                for r in range(reach[knot, 0], min(reach[knot, 1], reach[other, 1])):
                    shared += weights[r] * matrix[np.uint64(r), np.uint64(other)]
                product[other] = shared
            for mover in range(movers):
                own = moving[mover]
                atom, last = np.uint64(k * components + labels[block, knot, own]), lengths[own]
                lengths[own] += _ONE
                found[own, last + _ONE, 0], found[own, last + _ONE, 1] = knot, atom
                linear[atom] += pulls[0, own]
                precision[atom, atom] += products[knot, own]
                while found[own, last, 0] >= earliest[knot]:
                    pairs[atom, np.uint64(found[own, last, 1])] += products[
                        np.uint64(found[own, last, 0]), own
                    ]
                    last -= _ONE
    precision += pairs + pairs.T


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
                chosen[0, lane] = moves[k, np.uint8(labels[block, knot, lane])]
            step = move[0]
            gamma[block, knot] += step
            for r in range(reach[knot, 0], reach[knot, 1]):
                errors[block, r] -= matrix[r, knot] * step


@kernel
def tally_knots(knots: Floats, labels: Ints, group: Ints, strips: int, out: Floats) -> None:
    """Add each component's count and sum to `out`, of shape (2, groups, components)."""
    components = out.shape[2]
    by_lane = scratch_table(out.shape[1] * components, 2)  # so that no sum waits on the one before
    for block in range(len(knots)):
        for knot in range(len(group)):
            first = group[knot] * components
            for lane in range(min(LANES, strips - block * LANES)):
                atom = np.uint64(first + labels[block, knot, lane])
                by_lane[atom, 0, lane] += 1
                by_lane[atom, 1, lane] += knots[block, knot, lane]
    sums = lanes(by_lane)
    for cell in range(len(by_lane)):
        for kind in range(2):
            out[kind, cell // components, cell % components] += total(sums[cell, kind])


@kernel
def look_up_atoms(atoms: Floats, labels: Ints, group: Ints, out: Floats) -> None:
    for block in range(len(labels)):
        for knot in range(len(group)):
            k = group[knot]
            for lane in range(LANES):
                out[block, knot, lane] = atoms[k, np.uint8(labels[block, knot, lane])]
