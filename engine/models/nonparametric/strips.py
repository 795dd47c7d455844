"""A state's view of the strips as a linear model: rows = Z a + H gamma + noise."""

from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints
from ...mouth.teeth import TOOTH_TYPES
from ...numerics.banded import scratch_table
from ...numerics.blocks import LANES
from ...numerics.compiling import kernel
from .data import Data, Structure
from .kernels.convolution import row_covariance
from .kernels.field import convolve
from .kernels.labels import look_up_atoms
from .layout import (
    IS_SITE,
    KNOTS,
    STRIP_REGIONS,
    kernel_matrix,
    reach,
    spans,
    to_rows,
)
from .state import Field, State
from .tooth_loss import probit_means

_TYPES = len(TOOTH_TYPES)


class Convolution:
    """H and the rows' noise for given parameters. Without `links`, the rows are the sites alone."""

    def __init__(
        self,
        structure: Structure,
        bandwidth: Floats,
        anisotropy: Floats,
        noise_sd: float,
        links: Floats | None,
    ) -> None:
        by_type = structure.type_group
        self.group: Ints = structure.knot_group
        self.kernel = kernel_matrix(bandwidth[by_type], anisotropy[by_type])
        self.matrix = to_rows(self.kernel, links)
        self.spans = spans(tuple(reach(bandwidth[by_type]).tolist()), links is not None)
        variance = noise_sd**2 + structure.added_variance
        self.noise = np.full(KNOTS, variance) if links is None else np.where(IS_SITE, variance, 1.0)

    def covariance(self, sd: Floats) -> Floats:
        """Of the rows given labels and patient effects, from each group's omega_1."""
        return row_covariance(self.matrix, self.spans.rows, (sd**2)[self.group], self.noise)


def convolution_of(state: State, structure: Structure, tooth_loss: bool = True) -> Convolution:
    links = state.links if tooth_loss and structure.tooth_loss else None
    return Convolution(structure, state.field.bandwidth, state.field.anisotropy, state.noise_sd, links)


def knot_centres(field: Field, group: Ints) -> Floats:
    """The atom of each coefficient's label."""
    centres = scratch_table(*field.knots.shape[:2])
    look_up_atoms(field.mixtures.atoms, field.labels, group, centres)
    return centres


@kernel
def strip_effects(values: Floats, strips: Ints) -> Floats:
    """Patient effects as the coefficients of `STRIP_REGIONS`, in blocks."""
    result = scratch_table(-(-len(strips) // LANES), values.shape[1] - 1)
    for place, strip in enumerate(strips):
        for q in range(result.shape[1]):
            jaw = values[strip // 2, -1] if strip % 2 == 0 and q < _TYPES else 0.0
            result[place // LANES, q, place % LANES] = values[strip // 2, q] + jaw
    return result


def patient_evidence(blocks: Floats, data: Data) -> Floats:
    """Strips' evidence on the coefficients of `STRIP_REGIONS`, as evidence on the patient effects."""
    size = STRIP_REGIONS.shape[1]
    jaws = data.from_strips(blocks).reshape(data.patients, 2, size, size + 1)
    both, upper = jaws[:, 0] + jaws[:, 1], jaws[:, 0, :_TYPES].sum(axis=1)
    evidence = np.empty((data.patients, size + 1, size + 2))
    evidence[:, :size, :size], evidence[:, :size, -1] = both[:, :, :size], both[:, :, -1]
    evidence[:, size, :size] = evidence[:, :size, size] = upper[:, :size]
    evidence[:, size, size], evidence[:, size, -1] = upper[:, :_TYPES].sum(axis=1), upper[:, -1]
    return evidence


def true_cal(state: State, data: Data) -> Floats:
    """mu on the strips, shape (blocks, sites, LANES)."""
    convolution = convolution_of(state, data.structure, tooth_loss=False)
    result = STRIP_REGIONS @ strip_effects(state.effects.values, data.strips)
    convolve(convolution.matrix, convolution.spans.knots, state.field.knots, result)
    return result


class StripRows:
    """What the field and the CAL effects have to explain: y, and z less the tooth-loss effects."""

    def __init__(self, state: State, data: Data) -> None:
        self.data = data
        self.links = state.links if data.structure.tooth_loss else None
        self.values = data.rows(
            state.cal, state.probits - probit_means(state.loss.values, state.links, 0.0, state.upper)
        )

    @cached_property
    def design(self) -> Floats:
        return to_rows(STRIP_REGIONS, self.links)

    def less(self, effects: Floats) -> Floats:
        result = np.matmul(
            self.design, strip_effects(effects, self.data.strips), out=scratch_table(*self.values.shape[:2])
        )
        return np.subtract(self.values, result, out=result)


def less_field(values: Floats, field: Field, convolution: Convolution) -> Floats:
    """The residuals, from the rows less the patient effects. They overwrite `values`."""
    convolve(-convolution.matrix, convolution.spans.knots, field.knots, values)
    return values
