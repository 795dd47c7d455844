"""Updates of the field's coefficients, their labels and their mixtures."""

import numpy as np
from numpy.random import Generator

from ...arrays import Floats
from ...numerics.blocks import LANES
from ...numerics.newton import draw_move
from .data import Data
from .kernels.field import draw_knots, effect_evidence
from .kernels.labels import atom_evidence, move_members, relabel_knots, tally_knots
from .mixtures import update_atom_prior, update_components
from .state import Field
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
    field: Field, residuals: Floats, convolution: Convolution, data: Data, rng: Generator, learn: bool
) -> None:
    """(h, gamma) knot by knot, and if `learn` G's weights and atoms. In place, `residuals` included."""
    mixtures, group = field.mixtures, convolution.group
    given = residuals, data.observed, convolution.matrix, convolution.noise, convolution.spans.rows, group
    relabel_knots(*given, mixtures.atoms, mixtures.log_weights, mixtures.sd, rng, field.knots, field.labels)
    if learn:
        update_components(mixtures, tally(field, data), data.structure, rng)


def carry_atoms(
    field: Field, residuals: Floats, convolution: Convolution, data: Data, rng: Generator
) -> Field:
    """delta given each coefficient's distance from its atom, which is normal, with overshoot; omega_2.

    Given the coefficients themselves, an atom can only creep. Each group's commonest atom is `held`,
    which spares most of the work; the covariance's update shifts it.
    """
    atoms, rows, group = field.mixtures.atoms, convolution.spans.rows, convolution.group
    held = tally(field, data)[0].argmax(axis=1)
    prior = (field.mixtures.atom_sd**-2).repeat(atoms.shape[1])
    precision, linear = np.diag(prior), -prior * atoms.ravel()
    given = residuals, data.observed, convolution.matrix, convolution.noise, rows, group, field.labels
    atom_evidence(*given, held, len(data.strips), precision, linear)
    moves = draw_move(precision, linear, _OVERSHOOT, rng).reshape(atoms.shape)
    moves[np.arange(len(held)), held] = 0
    move_members(moves, convolution.matrix, rows, group, field.labels, field.knots, residuals)
    mixtures = field.mixtures._replace(atoms=atoms + moves)
    return field._replace(mixtures=update_atom_prior(mixtures, data.structure, rng, centred=True))


def tally(field: Field, data: Data, first_block: int = 0) -> Floats:
    """Each component's count and sum, on a first axis."""
    totals, strips = np.zeros((2, *field.mixtures.atoms.shape)), len(data.strips) - first_block * LANES
    knots, labels = field.knots[first_block:], field.labels[first_block:]
    tally_knots(knots, labels, data.structure.knot_group, strips, totals)
    return totals
