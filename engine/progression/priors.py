"""What the model of change expects before it sees a mouth. Every choice is from a short list.

The difference between two visits is a whole-mouth shift, plus a few local changes, plus two errors.
A local change covers one of `PATCHES` with one of `SIZES`. The errors' correlation between sites is one
of `CORRELATIONS`, their covariance between CAL and depth one of `NOISES`, and each site's are stretched
by one of `TAILS`.
"""

from itertools import product

import numpy as np

from ..arrays import Bools, Floats
from ..mouth.sites import SITES
from ..mouth.teeth import is_upper

SHIFT_SD = 0.7  # mm; twice what an untreated mouth shows, to leave room for treatment and examiners

_TOOTH, _COLUMN, _ROW, _MID = np.array([(s.tooth, s.column, s.row, not s.interproximal) for s in SITES]).T
_JAW = np.array([is_upper(site.tooth) for site in SITES])
_GAP = np.where(_MID, -1, 100 * _JAW + (_COLUMN + 1) // 3)


def _groups(*keys: Floats, within: Bools | bool = True) -> list[tuple[int, ...]]:
    found: dict[tuple[float, ...], list[int]] = {}
    for site in np.flatnonzero(np.broadcast_to(within, len(SITES))):
        found.setdefault(tuple(key[site] for key in keys), []).append(int(site))
    return [tuple(sites) for sites in found.values()]


def _runs(length: int) -> list[tuple[int, ...]]:
    return [row[at : at + length] for row in _groups(_JAW, _ROW) for at in range(len(row) - length + 1)]


# Each kind of patch, with its share of the local changes.
PATCHES = (
    (0.12, _runs(1)),
    (0.10, _runs(2)),
    (0.08, _runs(3)),
    (0.08, _groups(_GAP, _ROW, within=_GAP >= 0)),  # one side of a gap
    (0.07, _groups(_JAW, _COLUMN, within=_GAP >= 0)),  # one end of a tooth
    (0.28, _groups(_GAP, within=_GAP >= 0)),
    (0.21, _groups(_TOOTH, _ROW)),  # one side of a tooth
    (0.06, _groups(_TOOTH)),
)

_MM = {0.7: 0.02, 1.25: 0.27, 1.75: 0.27, 2.25: 0.22, 3.0: 0.15, 4.0: 0.05, 6.0: 0.02}
# CAL and depth for each millimetre: a pocket deepens, the gum recedes, some of each, or the gum swells.
_MANNERS = {(1.0, 1.0): 0.4, (1.0, 0.55): 0.27, (1.0, 0.0): 0.3, (0.0, 1.0): 0.03}
_LOSSES = np.array([np.multiply(manner, mm) for manner, mm in product(_MANNERS, _MM)])
SIZES = np.vstack([np.zeros(2), _LOSSES, -_LOSSES])  # none, the losses, then the gains
SIZE_CHANCES = np.outer([*_MANNERS.values()], [*_MM.values()]).ravel()  # among losses, or among gains

COUNTS = np.array([0.1, 0.5, 1.5, 4.0, 10.0, 25.0])  # of local changes that a whole mouth can expect
COUNT_CHANCES = np.array(
    [[0.05, 0.08, 0.2, 0.37, 0.27, 0.03], [0.45, 0.25, 0.15, 0.08, 0.05, 0.02]]
)  # loss, gain

TAILS = np.array([(1, 1), (2, 1), (1, 2), (2, 2), (3.5, 3.5)], dtype=float)  # for CAL and depth
TAIL_CHANCES = np.array([0.88, 0.045, 0.045, 0.027, 0.003])
GROWTH = 0.05  # of the errors, for each millimetre that a site reads over 2


def _noises() -> tuple[Floats, Floats]:
    """Around the sds of a difference that Grossi and colleagues (1996) found, 0.79 and 0.62 mm with tails."""
    sds, links = (
        np.geomspace(0.36, 1.7, 14),
        {0.0: 0.25, 0.2: 0.15, 0.4: 0.2, 0.55: 0.15, 0.7: 0.15, 0.82: 0.1},
    )
    cal, ppd, link = np.array([*product(sds, sds, links)]).T
    both, apart = np.log(cal * ppd / (0.7 * 0.55)) / 2, np.log(cal / ppd * 0.55 / 0.7)
    chances = np.exp(-((both / 0.28) ** 2) / 2 - (apart / 0.2) ** 2 / 2) * np.array(
        [links[each] for each in link]
    )
    return np.array([[cal**2, link * cal * ppd], [link * cal * ppd, ppd**2]]).T, chances / chances.sum()


def _correlations() -> tuple[Floats, Floats]:
    same_row = np.equal.outer(_JAW, _JAW) & np.equal.outer(_ROW, _ROW)
    along = same_row * np.exp(-np.abs(np.subtract.outer(_COLUMN, _COLUMN)) / 2)
    own = np.eye(len(SITES))
    gap = np.maximum(np.equal.outer(_GAP, _GAP) & (_GAP >= 0), own)
    tooth = np.equal.outer(_TOOTH, _TOOTH)
    patterns = np.array([along, tooth * same_row, tooth, gap])
    shares = np.array(
        [each for each in product((0, 0.2, 0.45), (0, 0.2, 0.4), (0, 0.2), (0, 0.25)) if sum(each) <= 0.5]
    )
    chances = np.exp(-(((shares.sum(axis=1) - 0.1) / 0.2) ** 2) / 2)
    return own + np.tensordot(shares, patterns - own, 1), chances / chances.sum()


NOISES, NOISE_CHANCES = _noises()
CORRELATIONS, CORRELATION_CHANCES = _correlations()
