"""Everything that changes along a chain."""

from typing import NamedTuple

from ...arrays import Floats
from ...numerics.metropolis import Proposal


class State(NamedTuple):
    intercepts: Floats  # a, for each response and last for missing teeth
    loadings: Floats  # b, likewise
    site_effects: Floats  # alpha
    effects: Floats  # beta
    field: Floats  # mu, in blocks
    # (patients, covariance parameters): each continuous response's log noise variance, log tau^2, and logit
    # rho if the model is spatial. A pooled column holds one value throughout.
    theta: Floats
    # (2, covariance parameters): the log shape and log rate of each precision's gamma prior, or the logs of
    # the two shapes of rho's beta prior. Fixed for a pooled column.
    priors: Floats
    own_proposal: Proposal
    pooled_proposal: Proposal
