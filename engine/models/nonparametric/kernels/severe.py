"""Kernels for the rounds over the most diseased patients.

Given the labels, a patient's effects move together with the conditional mean of their gamma, which is
the same as integrating gamma out. With C the rows' covariance, that takes C^-1 Z and H' C^-1 Z alone.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ....arrays import Array, Bools, Floats, Ints
from ....numerics.banded import scratch_table
from ....numerics.blocks import LANES
from ....numerics.compiling import kernel
from ....numerics.envelope import backward, factor, forward, width_of
from ....numerics.lanes import broadcast, lanes
from .effects import relabel_effects
from .field import Marginal
from .labels import Strips, look_up_atoms, relabel_knots, tally_knots
from .mixtures import Mixtures, redraw_components

_SWAPS = 1
_TYPES = 4  # the first regions; the upper jaw's effect, which is the last, adds to each of them


class Severe(NamedTuple):
    strips: Strips
    on_rows: Floats  # (blocks, regions, rows, LANES): C^-1 Z
    on_knots: Floats  # (blocks, regions, knots, LANES): H' C^-1 Z


class Patients(NamedTuple):
    values: Floats  # the whole cohort's effects
    labels: Ints
    fixed: Floats  # and the covariates' part of them
    chosen: Ints  # whose effects move
    owners: Ints  # for each strip, its patient's place in `chosen`, or -1
    upper: Bools  # and its jaw


@kernel
def solve_regions(model: Marginal, design: Floats, on_rows: Floats, on_knots: Floats) -> None:
    observed, _, matrix, covariance, reach, first = model
    size, low = len(first), scratch_table(len(first), width_of(first))
    rows, knots = lanes(on_rows), lanes(on_knots)
    for block in range(len(on_rows)):
        factor(covariance, first, observed[block], low)
        for q in range(design.shape[1]):
            for r in range(size):
                rows[block, q, r] = design[r, q]
            forward(low, first, on_rows[block, q])
            backward(low, first, on_rows[block, q])
            for knot in range(matrix.shape[1]):
                knots[block, q, knot] = broadcast(0.0)
            for r in range(size):
                for knot in range(reach[r, 0], reach[r, 1]):
                    knots[block, q, knot] += matrix[r, knot] * rows[block, q, r]


@kernel
def _slopes(severe: Severe, centres: Floats, out: Floats) -> None:
    """Of each strip's log likelihood in its regions' effects, with gamma integrated out."""
    strips, rows, knots, result = severe.strips, lanes(severe.on_rows), lanes(severe.on_knots), lanes(out)
    errors, gamma, atoms = lanes(strips.residuals), lanes(strips.knots), lanes(centres)
    for block in range(len(out)):
        for q in range(out.shape[1]):
            slope = broadcast(0.0)
            for r in range(len(strips.noise)):
                slope += rows[block, q, r] * errors[block, r]
            for knot in range(len(strips.group)):
                slope += knots[block, q, knot] * (gamma[block, knot] - atoms[block, knot])
            result[block, q] = slope


@kernel
def _follow(severe: Severe, sd: Floats, moves: Floats) -> None:
    """Move gamma and the observed rows' residuals as their conditional means do."""
    strips, rows, knots, move = severe.strips, lanes(severe.on_rows), lanes(severe.on_knots), lanes(moves)
    errors, gamma, noise, group = lanes(strips.residuals), lanes(strips.knots), strips.noise, strips.group
    for block in range(len(moves)):
        for r in range(len(noise)):
            value = errors[block, r]
            for q in range(_TYPES + 1):
                value -= noise[r] * rows[block, q, r] * move[block, q]
            errors[block, r] = value
        for knot in range(len(group)):
            value, variance = gamma[block, knot], sd[group[knot]] ** 2
            for q in range(_TYPES + 1):
                value -= variance * knots[block, q, knot] * move[block, q]
            gamma[block, knot] = value


@kernel
def _move_effects(
    severe: Severe, patients: Patients, evidence: Floats, f: Mixtures, g: Mixtures, rng: Generator
) -> None:
    strips, chosen, size = severe.strips, patients.chosen, evidence.shape[1]
    blocks, knots, _ = strips.knots.shape
    centres, by_strip = scratch_table(blocks, knots), scratch_table(blocks, size - 1)
    look_up_atoms(g.atoms, strips.labels, strips.group, centres)
    _slopes(severe, centres, by_strip)
    u, fixed = np.empty((len(chosen), size)), np.empty((len(chosen), size))
    labels = np.empty((len(chosen), size), dtype=np.int8)
    for i, patient in enumerate(chosen):
        for a in range(size):
            u[i, a], fixed[i, a] = patients.values[patient, a], patients.fixed[patient, a]
            labels[i, a], evidence[i, a, size] = patients.labels[patient, a], 0.0
            for b in range(size):
                evidence[i, a, size] += evidence[i, a, b] * patients.values[patient, b]
    for strip, i in enumerate(patients.owners):
        for q in range(size - 1 if i >= 0 else 0):
            slope = by_strip[strip // LANES, q, strip % LANES]
            evidence[i, q, size] += slope
            evidence[i, size - 1, size] += slope * (patients.upper[strip] and q < _TYPES)
    relabel_effects(evidence, fixed, f.atoms, f.log_weights, (0.0, 0.0), np.int64(0), rng, u, labels, f.sd)
    moves = np.zeros(by_strip.shape)
    for strip, i in enumerate(patients.owners):
        for q in range(size - 1 if i >= 0 else 0):
            own, jaw = u[i, q] - patients.values[chosen[i], q], u[i, -1] - patients.values[chosen[i], -1]
            moves[strip // LANES, q, strip % LANES] = own + jaw * (patients.upper[strip] and q < _TYPES)
    _follow(severe, g.sd, moves)
    for i, patient in enumerate(chosen):
        for a in range(size):
            patients.values[patient, a], patients.labels[patient, a] = u[i, a], labels[i, a]


@kernel
def revisit(
    severe: Severe,
    patients: Patients,
    evidence: Floats,
    others: Floats,
    f: Mixtures,
    g: Mixtures,
    concentration: float,
    rounds: int,
    rng: Generator,
    stream: Array,
) -> None:
    """`evidence` is on the chosen patients' effects, and `others` is the tally of all later strips."""
    strips = severe.strips
    for _ in range(rounds):
        _move_effects(severe, patients, evidence, f, g, rng)
        totals = np.zeros((2, *f.atoms.shape))
        for i in range(len(patients.values)):
            for k in range(len(f.sd)):
                totals[0, k, patients.labels[i, k]] += 1
                totals[1, k, patients.labels[i, k]] += patients.values[i, k] - patients.fixed[i, k]
        redraw_components(totals, concentration, np.int64(_SWAPS), rng, f)
        relabel_knots(strips, g.atoms, g.log_weights, g.sd, stream)
        tally = others.copy()
        tally_knots(strips.knots, strips.labels, strips.group, len(patients.owners), tally)
        redraw_components(tally, concentration, np.int64(_SWAPS), rng, g)
