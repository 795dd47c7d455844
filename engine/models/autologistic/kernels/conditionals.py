"""The kernel of the pseudolikelihood: every surface's probability given its neighbours (equation 7)."""

from typing import NamedTuple

from ....arrays import Floats, Ints
from ....numerics.compiling import kernel
from ....numerics.lanes import broadcast, exp, lanes, log

_FACTORS_PER_LOG = 8  # a product of so few probabilities underflows only where the fit is hopeless


class Linked(NamedTuple):
    affected: Floats  # (blocks, 160, LANES)
    exists: Floats
    places: Ints  # those to score
    starts: Ints  # a surface's links begin at `starts[160 * block + place]`
    links: Ints  # a row is a neighbour's place and kind


@kernel
def sum_conditionals(
    mouths: Linked, predictors: Floats, gains: Floats, place_odds: Floats, by_patient: Floats, by_term: Floats
) -> None:
    """Fill `by_patient` (2, blocks, LANES) with the log pseudolikelihood and its slope in the predictor.

    `gains` is exp(association) - 1 by kind, and `place_odds` (160,) the exponential of each place's
    intercept. `by_term`, unless it is empty, gains the slopes in the 26 associations and any intercepts.
    """
    affected, exists, places, starts, links = mouths
    by_kind, by_place = by_term[: len(gains)], by_term[len(gains) :]
    y, there, out, slopes = lanes(affected), lanes(exists), lanes(by_patient), lanes(by_kind)
    for block in range(len(affected)):
        base = exp(lanes(predictors)[block])
        log_total, product, slope = broadcast(0.0), broadcast(1.0), broadcast(0.0)
        own_starts = starts[block * len(place_odds) :]
        for index in range(len(places)):
            place = places[index]
            start, stop = own_starts[place], own_starts[place + 1]
            odds, own = base * there[block, place] * place_odds[place], y[block, place]
            for link in range(start, stop):
                odds *= 1.0 + y[block, links[link, 0]] * gains[links[link, 1]]
            chance_sound = 1.0 / (1.0 + odds)
            product *= (1.0 - own + own * odds) * chance_sound
            residual = own - odds * chance_sound
            slope += residual
            if len(by_place):
                lanes(by_place)[place] += residual
            if len(by_kind):
                for link in range(start, stop):
                    slopes[links[link, 1]] += residual * y[block, links[link, 0]]
            if (index + 1) % _FACTORS_PER_LOG == 0:
                log_total, product = log_total + log(product), broadcast(1.0)
        out[0, block], out[1, block] = log_total + log(product), slope
