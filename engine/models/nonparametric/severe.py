"""Many quick rounds over the most diseased patients alone.

Their teeth can be explained in several ways, by one knot or its neighbour, or by the patient's effect, and
pass from one to another only rarely. They also fill the tails of F and G, and say the most about bandwidths
and links, so the whole chain mixes as slowly as they do. `Data` puts them in the first blocks.
"""

import math

import numpy as np
from numpy.random import Generator

from ...arrays import Floats
from ...numerics.blocks import LANES, aligned_zeros
from ...numerics.lane_random import stream_from
from .effects import covariate_part
from .field import GivenLabels, strips_of, tally
from .kernels.severe import Patients, Severe, revisit, solve_regions
from .layout import KNOTS
from .state import State
from .strips import StripRows

SHARE = 1 / 6
ROUNDS = 8


def revisit_severe(
    state: State, rows: StripRows, residuals: Floats, evidence: Floats, normal: GivenLabels, rng: Generator
) -> None:
    """Their labels, gamma and effects, each time with the weights and atoms of G and F. In place.

    The rest enter through their components' counts and sums. `residuals` are spoilt.
    """
    data, convolution, effects, field = normal.data, normal.convolution, state.effects, state.field
    blocks, regions = math.ceil(SHARE * len(residuals)), rows.design.shape[1]
    on_rows, on_knots = (aligned_zeros((blocks, regions, size, LANES)) for size in (len(rows.design), KNOTS))
    solve_regions(normal.model, rows.design, on_rows, on_knots)
    severe = Severe(strips_of(field, residuals[:blocks], convolution, data), on_rows, on_knots)
    # A patient whose second jaw lies in the next block keeps their effects.
    jaws, later = data.strips[: blocks * LANES], data.strips[blocks * LANES :][:1]
    chosen, owners = np.unique(jaws // 2, return_inverse=True)
    fixed = covariate_part(effects.coefficients, data.covariates, data.structure)
    free = ~np.isin(chosen, later // 2)
    owners = np.where(free, free.cumsum() - 1, -1)[owners]
    patients = Patients(effects.values, effects.labels, fixed, chosen[free], owners, jaws % 2 == 0)
    others, concentration = tally(field, data, blocks), data.structure.settings.concentration
    mixtures = effects.mixtures, field.mixtures
    revisit(
        severe,
        patients,
        evidence[chosen[free]],
        others,
        *mixtures,
        concentration,
        ROUNDS,
        rng,
        stream_from(rng),
    )
