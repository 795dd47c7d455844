"""Small dense algebra for every area at once."""

import math

from numpy.random import Generator

from ....arrays import Floats, Ints
from ....numerics.compiling import kernel

_SD_STEPS = 10
_MOST_BOUNCES = 2000


@kernel
def normal_equations(
    design: Floats, weight: Floats, target: Floats, area: Ints, gram: Floats, linear: Floats
) -> None:
    """Add each person's `weight x x'` and `target x` to their area's sums."""
    for person in range(len(design)):
        row, total = design[person], gram[area[person]]
        for j in range(len(row)):
            linear[area[person], j] += target[person] * row[j]
            scaled = weight[person] * row[j]
            for k in range(len(row)):
                total[j, k] += scaled * row[k]


@kernel
def factor(precision: Floats, extra: Floats, root: Floats, inverse: Floats) -> None:
    """Fill zeroed arrays with the Cholesky factor of `precision + diag(extra)`, and of the inverse."""
    size = len(extra)
    for area in range(len(precision)):
        lower, upper = root[area], inverse[area]
        for j in range(size):
            for k in range(j + 1):
                rest = precision[area, j, k]
                for m in range(k):
                    rest -= lower[j, m] * lower[k, m]
                lower[j, k] = math.sqrt(rest + extra[j]) if j == k else rest * upper[k, k]
            upper[j, j] = 1.0 / lower[j, j]
            for k in range(j):
                rest = 0.0
                for m in range(j):
                    rest -= lower[j, m] * upper[k, m]
                upper[k, j] = rest * upper[j, j]


@kernel
def _sd_density(sd: float, precision: Floats, pull: Floats, shape: float, rate: float) -> float:
    variance = sd * sd
    density = -shape * math.log(variance) - rate / variance
    for area in range(len(pull)):
        widening = 1.0 + precision[area] * variance
        density += 0.5 * (pull[area] ** 2 * variance / widening - math.log(widening))
    return density


@kernel
def walk_sds(
    order: Ints,
    centre: Floats,
    covariance: Floats,
    mean: Floats,
    sd: Floats,
    widest: Floats,
    prior: tuple[float, float],
    scratch: Floats,
    rng: Generator,
) -> None:
    """Metropolis steps on each log sd in `order`, with every area's coefficients integrated out.

    Taking the prior out of an area's normal conditional leaves what the data say of the one coefficient.
    A new sd changes the conditional by rank one, so `centre` and `covariance` are kept up to date.
    """
    precision, pull, column = scratch[0, : len(centre)], scratch[1, : len(centre)], scratch[2]
    for k in order:
        before = sd[k]
        for area in range(len(centre)):
            precision[area] = max(1.0 / covariance[area, k, k] - 1.0 / before**2, 0.0)
            pull[area] = (centre[area, k] - mean[k]) / covariance[area, k, k]
        density = _sd_density(before, precision, pull, prior[0], prior[1])
        for _ in range(_SD_STEPS):
            offer = sd[k] * math.exp(rng.standard_normal() * (0.2 if rng.random() < 0.4 else 1.0))
            offered = _sd_density(offer, precision, pull, prior[0], prior[1])
            if offer < widest[k] and offered - density > -rng.standard_exponential():
                sd[k], density = offer, offered
        change = 1.0 / sd[k] ** 2 - 1.0 / before**2
        for area in range(len(centre)):
            gain, away = change / (1.0 + change * covariance[area, k, k]), centre[area, k] - mean[k]
            for j in range(len(mean)):
                column[j] = covariance[area, k, j]
            for j in range(len(mean)):
                scaled = gain * column[j]
                centre[area, j] -= scaled * away
                for m in range(len(mean)):
                    covariance[area, j, m] -= scaled * column[m]


@kernel
def swing(
    values: Floats, velocity: Floats, centre: Floats, covariance: Floats, bounded: int, angle: Floats
) -> None:
    """Exact Hamiltonian motion under a normal density, bouncing where a bounded value reaches zero.

    The method of Pakman and Paninski (2014). A path that bounces without end is marked with NaN.
    """
    for area in range(len(values)):
        at, speed, middle, left = values[area], velocity[area], centre[area], angle[area]
        for _ in range(_MOST_BOUNCES):
            turn, wall = left, -1
            for k in range(bounded):
                reach = math.hypot(at[k] - middle[k], speed[k])
                if reach > abs(middle[k]):
                    hit = math.atan2(speed[k], at[k] - middle[k]) + math.acos(-middle[k] / reach)
                    if hit < turn:
                        turn, wall = max(hit, 0.0), k
            cosine, sine = math.cos(turn), math.sin(turn)
            for k in range(len(at)):
                away = at[k] - middle[k]
                at[k], speed[k] = middle[k] + cosine * away + sine * speed[k], cosine * speed[k] - sine * away
            left -= turn
            if wall < 0:
                break
            push = 2.0 * speed[wall] / covariance[area, wall, wall]
            for k in range(len(at)):
                speed[k] -= push * covariance[area, wall, k]
        else:
            at[0] = math.nan
