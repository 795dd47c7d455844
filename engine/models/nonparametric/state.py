"""The chain's state, with the paper's symbols."""

from typing import NamedTuple

from ...arrays import Floats, Ints
from ...numerics.newton import Curvature
from .kernels.mixtures import Mixtures


class Effects(NamedTuple):
    """Patient effects on CAL or on tooth loss."""

    values: Floats  # (patients, regions): a_i or a*_i, plus the covariates' part
    labels: Ints  # likewise: g
    coefficients: Floats  # (covariates, terms): b or b*
    mixtures: Mixtures  # F


class Field(NamedTuple):
    knots: Floats  # (blocks, knots, LANES): gamma
    labels: Ints  # likewise: h
    mixtures: Mixtures  # G, for each group of tooth types
    bandwidth: Floats  # rho, likewise
    anisotropy: Floats  # phi, likewise


class State(NamedTuple):
    effects: Effects
    field: Field
    noise_sd: float  # sigma
    loss: Effects
    links: Floats  # C, for each tooth type
    upper: Floats  # what the upper jaw adds to the loss of each of `UPPER_TYPES`; empty in the paper's model
    cal: Floats  # (blocks, sites, LANES): y, before rounding if that is modelled by censoring
    probits: Floats  # (patients, 28): z
    curvature: Curvature
