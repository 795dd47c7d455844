"""Everything that changes along a chain."""

from typing import NamedTuple

from ...arrays import Floats
from ...numerics.metropolis import Proposal
from ...numerics.warped import Warp


class State(NamedTuple):
    z: Floats  # (patients, 1 + classes)
    effects: Floats  # b; with no grid, the intercept comes last
    cohort: Floats  # (2, 1 + classes): the means and log sds of z under the hierarchical prior
    field: Floats  # theta, (patients, 168)
    unrounding: Floats  # what rounding took from each value; empty unless values are censored
    warp: Warp
    uncentred: tuple[Proposal, ...]  # of the moves of that name in `hierarchy`; one for each class
    summed_out: tuple[Proposal, ...]
