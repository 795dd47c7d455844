"""Updates of the field's coefficients, their labels and their mixtures."""

import numpy as np
from numpy.random import Generator

from ...arrays import Floats
from ...numerics.blocks import LANES, aligned_zeros
from ...numerics.lane_random import stream_from
from ...numerics.newton import draw_move
from .data import Data
from .kernels.field import Marginal, draw_knots, effect_evidence
from .kernels.labels import Strips, atom_evidence, move_members, relabel_knots, tally_knots
from .kernels.mixtures import redraw_components
from .mixtures import SWAPS, update_atom_prior
from .state import Field
from .strips import Convolution, StripRows, knot_centres, patient_evidence

_OVERSHOOT = 0.8


class GivenLabels:
    """The strips as a normal model, which they are once the labels are known."""

    def __init__(self, field: Field, convolution: Convolution, data: Data) -> None:
        self.field, self.convolution, self.data = field, convolution, data
        centres, spans = knot_centres(field, convolution.group), convolution.spans
        covariance = convolution.covariance(field.mixtures.sd)
        self.model = Marginal(
            data.observed, centres, convolution.matrix, covariance, spans.knots, spans.first
        )

    def evidence(self, rows: StripRows) -> Floats:
        """On each patient's CAL effects, with gamma integrated out."""
        count = rows.design.shape[1]
        blocks = aligned_zeros((len(rows.values), count, count + 1, LANES))
        effect_evidence(rows.values, rows.design, self.model, blocks)
        return patient_evidence(blocks, self.data)

    def update_knots(self, values: Floats, rng: Generator) -> None:
        """Each strip's gamma from its joint normal conditional, given the rows less the patient effects."""
        sd = self.field.mixtures.sd[self.convolution.group]
        draw_knots(values, self.model, sd, self.convolution.noise, stream_from(rng), self.field.knots)


def strips_of(field: Field, residuals: Floats, convolution: Convolution, data: Data) -> Strips:
    """Of as many of the first blocks as `residuals` has."""
    first, shape = slice(len(residuals)), (convolution.matrix, convolution.noise, convolution.spans.rows)
    own = residuals, data.observed[first], field.knots[first], field.labels[first]
    return Strips(*own, *shape, convolution.group)


def update_labels(
    field: Field, residuals: Floats, convolution: Convolution, data: Data, rng: Generator, learn: bool
) -> None:
    """(h, gamma) knot by knot, and if `learn` G's weights and atoms. In place, `residuals` included."""
    mixtures, strips = field.mixtures, strips_of(field, residuals, convolution, data)
    relabel_knots(strips, mixtures.atoms, mixtures.log_weights, mixtures.sd, stream_from(rng))
    if learn:
        redraw_components(tally(field, data), data.structure.settings.concentration, SWAPS, rng, mixtures)


def carry_atoms(
    field: Field, residuals: Floats, convolution: Convolution, data: Data, rng: Generator
) -> Field:
    """delta given each coefficient's distance from its atom, which is normal, with overshoot; omega_2.

    Given the coefficients themselves, an atom can only creep. Each group's commonest atom is `held`,
    which spares most of the work; the covariance's update shifts it.
    """
    atoms, strips = field.mixtures.atoms, strips_of(field, residuals, convolution, data)
    held = tally(field, data)[0].argmax(axis=1)
    prior = (field.mixtures.atom_sd**-2).repeat(atoms.shape[1])
    precision, linear = np.diag(prior), -prior * atoms.ravel()
    atom_evidence(strips, held, precision, linear)
    moves = draw_move(precision, linear, _OVERSHOOT, rng).reshape(atoms.shape)
    moves[np.arange(len(held)), held] = 0
    move_members(moves, strips)
    mixtures = field.mixtures._replace(atoms=atoms + moves)
    return field._replace(mixtures=update_atom_prior(mixtures, data.structure, rng, centred=True))


def tally(field: Field, data: Data, first_block: int = 0) -> Floats:
    """Each component's count and sum, on a first axis."""
    totals, strips = np.zeros((2, *field.mixtures.atoms.shape)), len(data.strips) - first_block * LANES
    knots, labels = field.knots[first_block:], field.labels[first_block:]
    tally_knots(knots, labels, data.structure.knot_group, strips, totals)
    return totals
