"""What the model of change expects before it sees a mouth. Pairs of numbers are CAL and then depth, in mm.

Each jaw is covered by patches that do not overlap. A patch is a loss, a gain, an error that its sites
share, or spared by the whole mouth's change. How common each kind of patch is depends on the mouth's regime.
"""

from itertools import compress, product
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .patches import SHAPES

# Each size with its probability: in a patch, at a lone site, and in the whole mouth.
_MM = {
    0.7: (0.02, 0.001, 0.25),
    1.4: (0.26, 0.03, 0.25),
    1.9: (0.28, 0.05, 0.2),
    2.5: (0.22, 0.07, 0.15),
    3.3: (0.15, 0.14, 0.08),
    4.3: (0.055, 0.24, 0.04),
    6.0: (0.018, 0.29, 0.02),
    8.5: (0.006, 0.15, 0.008),
    13.0: (0.001, 0.025, 0.001),
    22.0: (0.0002, 0.004, 0.001),
}
# For each millimetre. A pocket deepens, the gum recedes, some of each, or the gum swells; and as they heal.
_LOSSES = {(1.0, 1.0): 0.44, (1.0, 0.55): 0.26, (1.0, 0.0): 0.25, (0.0, 1.0): 0.05}
_GAINS = {(-1.0, -1.0): 0.4, (-0.55, -1.0): 0.35, (-1.0, 0.0): 0.1, (0.0, -1.0): 0.15}
_SHARED_ERRORS = np.array([each for each in product((-1.4, -0.7, 0, 0.7, 1.4), repeat=2) if any(each)])

# The states of a site: spared whatever goes on around it, in no patch, the losses and gains, shared errors.
SPARED, PLAIN = 0, 1
_CHANGES = np.array([np.multiply(manner, mm) for manner, mm in product(_LOSSES | _GAINS, _MM)])
SIZES = np.vstack([np.zeros((2, 2)), _CHANGES, 0 * _SHARED_ERRORS]).T  # (2, states): the true change
OFFSETS = np.vstack([np.zeros((2, 2)), 0 * _CHANGES, _SHARED_ERRORS]).T  # and the shared error


def _changes(use: int, loss: float, gain: float) -> Floats:
    manners = [*(loss * each for each in _LOSSES.values()), *(gain * each for each in _GAINS.values())]
    sizes = np.array([each[use] for each in _MM.values()])
    return np.pad(np.outer(manners, sizes / sizes.sum()).ravel(), (2, len(_SHARED_ERRORS)))


def _shared_errors(sd: float) -> Floats:
    precision = np.linalg.inv(sd**2 * np.array([[1, 0.7], [0.7, 0.9]]))
    density = np.exp(-(_SHARED_ERRORS @ precision * _SHARED_ERRORS).sum(axis=1) / 2)
    return np.pad(density / density.sum(), (2 + len(_CHANGES), 0))


SPARING = 1.0 * (np.arange(SIZES.shape[1]) == SPARED)
# (causes, states): a loss, a gain, being spared, a small shared error and a large one.
CAUSES = np.array([_changes(0, 1, 0), _changes(0, 0, 1), SPARING, _shared_errors(0.38), _shared_errors(0.58)])
# What a site does by itself, in a patch or outside: it is spared, or has a change all of its own.
EXCEPTIONS = _changes(1, 0.0025, 0.001) + 0.03 * SPARING
WHOLE_MOUTH = _changes(2, 0.06, 0.04) + 0.9 * (np.arange(SIZES.shape[1]) == PLAIN)


def _odds(**counts: float) -> Floats:
    """Of each patch of a kind against none, for about this many in a mouth that has room for them."""
    return np.array([counts.get(kind, 0) / 2 / len(shapes) for kind, shapes in SHAPES.items()])


class _Choice(NamedTuple):
    """One part of a regime."""

    chance: float
    odds: Floats  # (kinds,), or for shared errors the small and the large, (2, kinds)
    widespread: bool = False


_NONE, _REGIONS = _odds(), _odds(region=2.5, kind_of_site=1)
_LOCAL = _odds(site=0.28, run=0.24, crater=0.16, gap=0.26, side=0.14, tooth=0.08)
_MIXED = _odds(run=40, crater=30, gap=15, side=25, tooth=8)
_DENSE = _odds(site=50), _odds(gap=30), _odds(side=50), _odds(tooth=35)
_LOSS = [
    *(_Choice(chance, count * _LOCAL) for count, chance in {1: 0.06, 4: 0.38, 8: 0.34, 16: 0.08}.items()),
    _Choice(0.02, 30 * _LOCAL + _REGIONS, True),
    _Choice(0.08, 2 * _LOCAL + _REGIONS, True),
    *(_Choice(0.01, 2 * _LOCAL + _REGIONS / 4 + each, True) for each in _DENSE),
]
_GAIN = [
    _Choice(0.8, 0.2 * _LOCAL),
    _Choice(0.13, 3 * _LOCAL),
    _Choice(0.04, 2 * _LOCAL + _REGIONS, True),
    _Choice(0.03, 30 * _LOCAL + _REGIONS, True),
]
_SPARE = [
    _Choice(0.85, _NONE),
    *(_Choice(0.05, each, True) for each in (_odds(site=110), _odds(tooth=20, side=8), _REGIONS)),
]
_ERROR = [
    _Choice(0.6, np.array([_NONE, _NONE])),
    _Choice(0.29, np.array([_MIXED, _NONE])),
    _Choice(0.03, np.array([_NONE, _MIXED])),
    _Choice(0.05, np.array([_odds(side=40), _odds(side=40)])),
    _Choice(0.03, np.array([_odds(tooth=20), _odds(tooth=15)])),
]
_ALL = list(product(_LOSS, _GAIN, _SPARE, _ERROR))
_CHANCES = np.prod([[part.chance for part in regime] for regime in _ALL], axis=1)
_KEPT = _CHANCES > 1e-3  # likelier regimes stand in for the rest
_REGIMES, REGIME_PRIOR = list(compress(_ALL, _KEPT)), _CHANCES[_KEPT]
ODDS = np.array([np.vstack([part.odds for part in regime]) for regime in _REGIMES]).T.copy()
# (loss, gain and sparing, regimes)
WIDESPREAD = np.array([[part.widespread for part in regime[:3]] for regime in _REGIMES]).T
# Widespread loss or gain against the whole mouth's change loses this much log probability for each millimetre
# of that, up to two. Half a mouth that is worse is then not told as a whole one, with half of it healed.
CONTRARY = 4.0

# The sd of a site's change about what its patch and mouth give it, as a share: in size, and in each measure.
SCATTER, SCATTER_APART = 0.2, 0.08
RESPONSE = 0.4  # the same, besides, of the change that is proportional to depth
DEGREES = 12  # of freedom of the t distribution of a difference of two readings; an even number
GROWTH = 0.06  # of the errors, for each millimetre that a site reads over 2
LINK, MOST_LINK = 0.3, 0.9  # the correlation of the errors of CAL and depth: expected, and at most
NOISE_WEIGHT = 20  # the stated probing error counts as this many sites
NOISE_RANGE = 0.8, 2.0  # and a mouth's own lies between these multiples of it
EXAMINER = 0.3**2 * np.array([[1, 0.7], [0.7, 1]])  # the covariance of an examiner's offset
MOST_EXAMINER = 0.5  # an estimate beyond this is true change
KNOTS = np.array([2.0, 3.5])  # change may be proportional to a pocket's depth beyond each
PROPORTIONAL = 0.3  # the probability that it is
SLOPES = np.kron(0.6**2 * np.eye(len(KNOTS)), [[0.8, 0.7], [0.7, 1]])  # their covariance
