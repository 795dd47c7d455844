"""Updates of the field's coefficients, their labels and their mixtures."""

import numpy as np
from numpy.random import Generator

from ...arrays import Floats, Ints
from ...numerics.blocks import LANES
from ...numerics.newton import draw_move
from .data import Data
from .kernels.field import convolve, draw_knots, effect_evidence
from .kernels.labels import atom_evidence, move_members, relabel_knots, tally_knots
from .mixtures import draw_sd, update_atom_prior, update_weights
from .state import Field, Mixtures
from .strips import Convolution, Rows, knot_centres, patient_evidence

_OVERSHOOT = 0.8


class GivenLabels:
    """The strips as a normal model, which they are once the labels are known."""

    def __init__(self, field: Field, convolution: Convolution, data: Data) -> None:
        self.field, self.convolution, self.data = field, convolution, data
        self.centres = knot_centres(field, convolution.group)
        self.covariance = convolution.covariance(field.mixtures.sd)

    def evidence(self, rows: Rows) -> Floats:
        """On each patient's CAL effects, with gamma integrated out."""
        count, spans = rows.design.shape[1], self.convolution.spans
        blocks = np.empty((len(rows.values), count, count + 1, LANES))
        given = rows.values, self.data.observed, self.centres, self.convolution.matrix
        effect_evidence(*given, rows.design, self.covariance, spans.knots, spans.first, blocks)
        return patient_evidence(blocks, self.data)

    def update_knots(self, values: Floats, rng: Generator) -> None:
        """Each strip's gamma from its joint normal conditional, given the rows less the patient effects."""
        convolution, spans = self.convolution, self.convolution.spans
        given = values, self.data.observed, self.centres, convolution.matrix
        spreads = self.field.mixtures.sd[convolution.group], convolution.noise, self.covariance
        draw_knots(*given, *spreads, spans.knots, spans.first, rng, self.field.knots)


def update_labels(
    field: Field,
    values: Floats,
    convolution: Convolution,
    data: Data,
    rng: Generator,
    rounds: int,
    learn: bool,
) -> Field:
    """(h, gamma) knot by knot, and if `learn` the mixtures, `rounds` times. Overwrites `values`."""
    spans = convolution.spans
    convolve(-convolution.matrix, spans.knots, field.knots, values)
    given = values, data.observed, convolution.matrix, convolution.noise, spans.rows, convolution.group
    for _ in range(rounds):
        mixtures = field.mixtures
        relabel_knots(
            *given, mixtures.atoms, mixtures.log_weights, mixtures.sd, rng, field.knots, field.labels
        )
        if learn:
            totals = tally(field, convolution.group, data)
            field = field._replace(mixtures=update_mixtures(mixtures, totals, data, rng))
            field = carry_atoms(field, totals[:, :, 0].argmax(axis=1), values, convolution, data, rng)
    return field


def carry_atoms(
    field: Field, held: Ints, residuals: Floats, convolution: Convolution, data: Data, rng: Generator
) -> Field:
    """delta given each coefficient's distance from its atom, which is normal, with overshoot.

    Given the coefficients themselves, an atom can only creep. Each group's commonest atom is `held`,
    which spares most of the work; the covariance's update shifts it.
    """
    atoms, rows, group = field.mixtures.atoms, convolution.spans.rows, convolution.group
    prior = (field.mixtures.atom_sd**-2).repeat(atoms.shape[1])
    precision, linear = np.diag(prior), -prior * atoms.ravel()
    given = residuals, data.observed, convolution.matrix, convolution.noise, rows, group, field.labels
    atom_evidence(*given, held, len(data.strips), precision, linear)
    moves = draw_move(precision, linear, _OVERSHOOT, rng).reshape(atoms.shape)
    moves[np.arange(len(held)), held] = 0
    move_members(moves, convolution.matrix, rows, group, field.labels, field.knots, residuals)
    return field._replace(mixtures=field.mixtures._replace(atoms=atoms + moves))


def tally(field: Field, group: Ints, data: Data) -> Floats:
    """Each component's count, sum and sum of squares, on a last axis."""
    totals = np.zeros((*field.mixtures.atoms.shape, 3))
    tally_knots(field.knots, field.labels, group, len(data.strips), totals)
    return totals


def update_mixtures(mixtures: Mixtures, totals: Floats, data: Data, rng: Generator) -> Mixtures:
    """The weights; delta_j, normal about its members' mean shrunk to zero; omega_1; omega_2."""
    counts, sums, squares = totals.transpose(2, 0, 1)
    update_weights(mixtures, counts, data.structure, rng)
    within = mixtures.sd[:, None] ** -2
    precision = counts * within + mixtures.atom_sd[:, None] ** -2
    atoms = (sums * within + np.sqrt(precision) * rng.standard_normal(counts.shape)) / precision
    left = (squares - atoms * (2 * sums - counts * atoms)).sum(axis=1)
    mixtures = mixtures._replace(atoms=atoms, sd=draw_sd(counts.sum(axis=1), left, data.structure, rng))
    return update_atom_prior(mixtures, data.structure, rng, centred=True)
