"""The kernel of the pseudolikelihood: every surface's probability given its neighbours (equation 7)."""

from ....arrays import Floats, Ints
from ....numerics.compiling import kernel
from ....numerics.lanes import exp, lanes, log, spread

_FACTORS_PER_LOG = 8  # a product of so few probabilities underflows only where the fit is hopeless


@kernel
def sum_conditionals(
    affected: Floats,
    exists: Floats,
    places: Ints,
    starts: Ints,
    links: Ints,
    predictors: Floats,
    gains: Floats,
    place_odds: Floats,
    by_patient: Floats,
    by_kind: Floats,
    by_place: Floats,
) -> None:
    """Fill `by_patient` (2, blocks, LANES) with the log pseudolikelihood and its slope in the predictor.

    `affected` and `exists` are (blocks, 160, LANES), and `places` are those to score. A row of `links` is a
    neighbour's place and kind; those of a surface begin at `starts[160 * block + place]`.
    `gains` is exp(association) - 1 by kind.
    `place_odds` (160,) is the exponential of each place's intercept. `by_kind` (26, LANES) and `by_place`
    (160, LANES), unless they are empty, gain the slopes in the associations and in those intercepts.
    """
    y, there, out, slopes = lanes(affected), lanes(exists), lanes(by_patient), lanes(by_kind)
    for block in range(len(affected)):
        base = exp(lanes(predictors)[block])
        log_total, product, slope = spread(0.0), spread(1.0), spread(0.0)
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
                log_total, product = log_total + log(product), spread(1.0)
        out[0, block], out[1, block] = log_total + log(product), slope
