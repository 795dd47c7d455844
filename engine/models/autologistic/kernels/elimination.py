"""Sums over every possible mouth, for one block of patients, by eliminating one tooth at a time.

A tooth's *state* is five bits: 16 for the occlusal surface, and a *rim* of 0 to 15 for the other four.
Each quadrant is summed from the back to the midline. Its table has a column for each rim of the latest
tooth, and a row for each combination of the occlusal surfaces so far, the latest being the highest bit.
Two quadrants make a jaw, a table over right and left occlusal surfaces, and the bite joins the jaws.
Going back the same way gives every expectation (`backward`) or a draw (`draw_teeth`).

In a *mirrored* block every patient's four quadrants are alike, so one is worked out for all.
"""

from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Floats, Ints
from ....numerics.blocks import LANES
from ....numerics.compiling import kernel
from ....numerics.lanes import Vector, broadcast, exp, lanes, log, maximum
from ....numerics.tables import add_cross_product, add_product, clear, transpose

RIMS = 16
STATES = 32
FRONT_TEETH = 3  # in a quadrant; they have no occlusal surface


class Work(NamedTuple):
    """Scratch tables. K is the number of combinations of one quadrant's occlusal surfaces."""

    own: Floats  # (32, LANES): the weight of each state of a tooth on its own
    weights: Floats  # (4, teeth, 32, LANES): those that are allowed, scaled so that a table sums to 1
    messages: Floats  # (4, teeth, K, 16, LANES): each table before its latest tooth's weights
    tips: Floats  # (4, K, 16, LANES): the tables at the central incisors
    crossed: Floats  # (2, K, 16, LANES): a jaw's right tip, carried over the midline
    jaws: Floats  # (2, K, K, LANES)
    facing: Floats  # (2, K, K, LANES): the other jaw, seen through the bite
    square: Floats  # (K, K, LANES)
    wide: Floats  # (2, 16, K, LANES)
    tall: Floats  # (3, K, 16, LANES)
    cavities: Floats  # (4, teeth, 32, LANES): the derivative of log Z in each of `weights`


@kernel
def forward(
    allowed: Bools,
    mirrored: bool,
    predictor: Floats,
    places: Floats,
    within: Floats,
    between: Floats,
    bite: float,
    work: Work,
) -> None:
    """Replace each lane's `predictor`, shape (1, LANES), by its log Z.

    `allowed` (4, teeth, 32, LANES) marks the states that the sum includes. `within` (32,), `between`
    (2, 2, 16, 16; by both occlusal surfaces, then both rims) and `bite` are exponentials of associations.
    `places` (4, teeth, 32) weighs each tooth's states by its own intercepts.
    """
    own, odds = lanes(work.own), exp(lanes(predictor)[0])
    own[0] = broadcast(1.0)
    for state in range(1, STATES):
        own[state] = own[state & (state - 1)] * odds
    for state in range(STATES):
        own[state] *= within[state]
    log_z = broadcast(0.0)
    for q in range(1 if mirrored else 4):
        log_z += _sum_quadrant(allowed[q], places[q], between, work, q)
    for jaw in range(1 if mirrored else 2):
        clear(work.crossed[jaw])
        add_product(work.tips[2 * jaw], between[0, 0], work.crossed[jaw])
        transpose(work.crossed[jaw], work.wide[0])
        transpose(work.tips[0 if mirrored else 2 * jaw + 1], work.wide[1])
        clear(work.jaws[jaw])
        add_cross_product(work.wide[0], work.wide[1], work.jaws[jaw])
    _through_bite(work.jaws[0 if mirrored else 1], bite, work.facing[0], work.square[:0])
    lanes(predictor)[0] = log_z * (4.0 if mirrored else 1.0) + log(_dot(work.jaws[0], work.facing[0]))


@kernel
def backward(mirrored: bool, between: Floats, bite: float, work: Work, teeth: Floats, pairs: Floats) -> None:
    """After `forward`: fill the cavities, and give each lane's expected counts.

    `teeth` (33, LANES) gets the number of teeth in each state, then of opposing pairs that are both affected.
    `pairs` (2, 2, 16, 16, LANES) gains that of adjacent teeth in each two states, divided by `between`.
    """
    _through_bite(work.jaws[0], bite, work.facing[1], work.square)
    lower = work.jaws[0 if mirrored else 1]
    inverse, counts = 1.0 / _dot(lower, work.facing[1]), lanes(teeth)
    counts[STATES] = _dot(lower, work.square) * inverse
    for state in range(STATES):
        counts[state] = broadcast(0.0)
    back, spare = work.tall[0], work.tall[1]
    for jaw in range(1 if mirrored else 2):
        _scale(work.facing[jaw], inverse * (2.0 if mirrored else 1.0))
        for side in range(1 if mirrored else 2):
            clear(back)
            if side == 0:
                transpose(work.facing[jaw], work.square)
                clear(spare)
                add_cross_product(work.square, work.tips[0 if mirrored else 2 * jaw + 1], spare)
                add_cross_product(work.tips[2 * jaw], spare, pairs[0, 0])
                add_product(spare, between[0, 0], back)
                _scale(back, broadcast(2.0 if mirrored else 1.0))
            else:
                add_cross_product(work.facing[jaw], work.crossed[jaw], back)
            q = 2 * jaw + side
            _retrace_quadrant(between, work, q, pairs)
            weights, cavities = lanes(work.weights[q]), lanes(work.cavities[q])
            for tooth in range(work.weights.shape[1]):
                for state in range(STATES):
                    counts[state] += weights[tooth, state] * cavities[tooth, state]


@kernel
def surface_chances(allowed: Bools, own: Floats, cavities: Floats, out: Floats) -> None:
    """After `backward`: a surface's chance given all that is known elsewhere, (4, teeth, 5, LANES)."""
    permitted, alone, rest, chances = lanes(allowed), lanes(own), lanes(cavities), lanes(out)
    for q in range(4):
        for tooth in range(out.shape[1]):
            for surface in range(5):
                bit = RIMS >> surface
                sound, affected = broadcast(0.0), broadcast(0.0)
                for state in range(STATES):
                    if not state & bit:
                        fits = maximum(permitted[q, tooth, state], permitted[q, tooth, state | bit])
                        sound += fits * alone[state] * rest[q, tooth, state]
                        affected += fits * alone[state | bit] * rest[q, tooth, state | bit]
                chances[q, tooth, surface] = affected / (sound + affected)


@kernel
def draw_teeth(between: Floats, bite: float, work: Work, uniforms: Floats, out: Ints) -> None:
    """After an unmirrored `forward`: draw every tooth's state into `out`, (4, teeth, LANES).

    `uniforms` (5, teeth, LANES) has a row for each quadrant's rims, and one for the occlusal surfaces.
    """
    size = work.square.shape[0]
    combinations, odds = np.empty(size * size), np.empty(RIMS)
    for lane in range(LANES):
        upper = 0
        for jaw in range(2):
            for right in range(size):
                for left in range(size):
                    index = right * size + left
                    combinations[index] = work.jaws[jaw, right, left, lane]
                    if jaw == 0:
                        combinations[index] *= work.facing[0, right, left, lane]
                    shared = index & upper
                    while shared:
                        combinations[index] *= bite
                        shared &= shared - 1
            chosen = _choose(combinations, uniforms[4, jaw, lane])
            upper = chosen if jaw == 0 else 0
            right, left = chosen // size, chosen % size
            link = work.crossed[jaw, right, :, lane]
            for rim in range(RIMS):
                odds[rim] = link[rim] * work.tips[2 * jaw + 1, left, rim, lane]
            incisor = _choose(odds, uniforms[2 * jaw + 1, -1, lane])
            out[2 * jaw + 1, -1, lane] = incisor
            for side in range(2):
                q, occlusals, following = 2 * jaw + side, left if side else right, incisor
                for tooth in range(out.shape[1] - 1 - side, -1, -1):
                    row, occlusal = occlusals & ((2 << tooth) - 1), (occlusals >> tooth) & 1
                    for rim in range(RIMS):
                        odds[rim] = (
                            work.messages[q, tooth, row, rim, lane]
                            * work.weights[q, tooth, RIMS * occlusal + rim, lane]
                            * between[occlusal, following // RIMS, rim, following % RIMS]
                        )
                    following = RIMS * occlusal + _choose(odds, uniforms[q, tooth, lane])
                    out[q, tooth, lane] = following


@kernel
def _sum_quadrant(allowed: Bools, places: Floats, between: Floats, work: Work, q: int) -> Vector:
    """Leave the last table in `tips`, and return the log of what it was divided by on the way."""
    own, weights, messages, table = work.own, work.weights[q], work.messages[q], work.tips[q]
    log_scale, scaled, first = broadcast(0.0), lanes(weights), lanes(messages[0])
    for rim in range(RIMS):
        first[0, rim] = first[1, rim] = broadcast(1.0)
    for tooth in range(len(allowed)):
        halves, size = _layout(tooth, len(allowed))
        for state in range(STATES):
            scaled[tooth, state] = lanes(own)[state] * lanes(allowed)[tooth, state] * places[tooth, state]
        total = _weigh(messages[tooth], weights[tooth], halves, size, table)
        log_scale += log(total)
        _scale(weights[tooth : tooth + 1], 1.0 / total)
        _scale(table[: halves * size], 1.0 / total)
        if tooth + 1 < len(allowed):
            for ahead in range(_layout(tooth + 1, len(allowed))[0]):
                for here in range(halves):
                    start = (ahead * halves + here) * size
                    target = messages[tooth + 1, start : start + size]
                    clear(target)
                    add_product(table[here * size : (here + 1) * size], between[here, ahead], target)
    return log_scale


@kernel
def _retrace_quadrant(between: Floats, work: Work, q: int, pairs: Floats) -> None:
    """The reverse of `_sum_quadrant`. `tall[0]` starts as the derivative of log Z in the last table."""
    weights, messages, cavities = work.weights[q], work.messages[q], work.cavities[q]
    back, weighted, table = work.tall[0], work.tall[1], work.tall[2]
    for tooth in range(len(weights) - 1, -1, -1):
        halves, size = _layout(tooth, len(weights))
        if tooth + 1 < len(weights):
            _weigh(messages[tooth], weights[tooth], halves, size, table)
            clear(back[: halves * size])
            for ahead in range(_layout(tooth + 1, len(weights))[0]):
                for here in range(halves):
                    start = (ahead * halves + here) * size
                    source, low, high = weighted[start : start + size], here * size, (here + 1) * size
                    add_product(source, between[ahead, here], back[low:high])
                    add_cross_product(table[low:high], source, pairs[here, ahead])
        message, derivative, cavity = lanes(messages[tooth]), lanes(back), lanes(cavities[tooth])
        clear(cavities[tooth : tooth + 1])
        for row in range(halves * size):
            offset = RIMS if row >= size else 0
            for rim in range(RIMS):
                cavity[offset + rim] += message[row, rim] * derivative[row, rim]
        _weigh(back, weights[tooth], halves, size, weighted)


@kernel
def _layout(tooth: int, teeth: int) -> tuple[int, int]:
    """How many values this tooth's occlusal surface has, and how many rows of its table each one takes."""
    back_teeth = teeth - FRONT_TEETH
    return (2, 1 << tooth) if tooth < back_teeth else (1, 1 << back_teeth)


@kernel
def _weigh(table: Floats, weights: Floats, halves: int, size: int, out: Floats) -> Vector:
    """Multiply a table by the weights of its latest tooth, and return the sum."""
    source, weight, target, total = lanes(table), lanes(weights), lanes(out), broadcast(0.0)
    for row in range(halves * size):
        offset, subtotal = RIMS if row >= size else 0, broadcast(0.0)
        for rim in range(RIMS):
            value = source[row, rim] * weight[offset + rim]
            target[row, rim] = value
            subtotal += value
        total += subtotal
    return total


@kernel
def _through_bite(jaw: Floats, bite: float, out: Floats, slope: Floats) -> None:
    """Sum a jaw's table out, one opposing pair at a time. `slope`, unless empty, is d out / d log bite."""
    count = jaw.shape[0] * jaw.shape[1]
    source, value, change = lanes(jaw), lanes(out), lanes(slope)  # flat: (0, index) runs through all rows
    clear(slope)
    bit = 1
    while bit < count:
        for pair in range(count // 2):
            low = pair + (pair & -bit)
            sound, affected = source[0, low], source[0, low + bit]
            value[0, low], value[0, low + bit] = sound + affected, sound + bite * affected
            if len(slope):
                first, second = change[0, low], change[0, low + bit]
                change[0, low], change[0, low + bit] = first + second, first + bite * (second + affected)
        source, bit = value, 2 * bit


@kernel
def _scale(table: Floats, factor: Vector) -> None:
    values = lanes(table)
    for row in range(table.shape[0]):
        for column in range(table.shape[1]):
            values[row, column] *= factor


@kernel
def _dot(left: Floats, right: Floats) -> Vector:
    first, second, total = lanes(left), lanes(right), broadcast(0.0)
    for row in range(left.shape[0]):
        for column in range(left.shape[1]):
            total += first[row, column] * second[row, column]
    return total


@kernel
def _choose(odds: Floats, uniform: float) -> int:
    total = 0.0
    for each in odds:
        total += each
    remaining, chosen = uniform * total, 0
    for index in range(len(odds)):
        if odds[index] > 0:
            chosen = index
            remaining -= odds[index]
            if remaining < 0:
                break
    return chosen
