"""The surface model's normalising constant, exactly, with a person in each vector lane.

Mesial and distal surfaces are summed out at each contact, which leaves a tooth with its occlusal state
and its facial and lingual states. The model treats those two alike, so they count as one unordered pair
with 6 values. A tooth's state is `6 * occlusal + pair`, and a front tooth's is `FRONT + pair`.

Each quadrant is reduced to a table over its 81 occlusal patterns and the pair of its central incisor.
Upper and lower tables are joined through the occlusal contacts, and the two sides across the midline.

`weights` has 8 rows: what a pair of each kind (A1, A2, B1, B2, C) weighs if it disagrees, one that
agrees weighing 1; then what a sound, a decayed and a filled surface weigh. `present` is 0 or 1.
"""

from typing import NamedTuple

from ....arrays import Floats, Ints
from ....numerics.blocks import LANES, aligned_zeros
from ....numerics.compiling import kernel
from ....numerics.lanes import broadcast, lanes, total

A1, A2, B1, B2, C, STATE = range(6)
FRONT = 18
FACIAL = (0, 1, 2, 0, 0, 1)  # the two states of each unordered pair
LINGUAL = (0, 1, 2, 1, 2, 2)
TABLE = 81 * 6


class Work(NamedTuple):
    """Scratch space for one block of people. Every array has a last axis of lanes."""

    node: Floats  # (24,): the weight of a tooth's occlusal, facial and lingual surfaces
    rim: Floats  # (24, 4): of its mesial or distal surface in each state, and their sum
    facing: Floats  # (6, 6): of the facial and lingual pairs between two teeth
    link: Floats  # (24, 24): of all that joins two neighbours, the surfaces at their contact included
    midline: Floats  # (2, 6, 6): the link between each jaw's central incisors
    tables: Floats  # (5, TABLE): upper right, lower right, upper left, lower left, and any full quadrant
    crossed: Floats  # (2, TABLE): each side's lower table as the upper occlusal surfaces see it
    sides: Floats  # (2, 6, 6): each side, by the pairs of its upper and lower central incisor
    step: Floats  # (6, 6)
    messages: Floats  # (4, 324)


def workspace() -> Work:
    shapes = (24,), (24, 4), (6, 6), (24, 24), (2, 6, 6), (5, TABLE), (2, TABLE), (2, 6, 6), (6, 6), (4, 324)
    return Work(*(aligned_zeros((*shape, LANES)) for shape in shapes))


@kernel
def partition(weights: Floats, present: Floats, work: Work, tables: Ints, out: Floats) -> None:
    """Z for blocks of people: (blocks, 8, lanes) and (blocks, 28, lanes) give `out`, (blocks, lanes)."""
    midline, sides, result = lanes(work.midline), lanes(work.sides), lanes(out)
    for block in range(len(out)):
        reduce_sides(weights[block], present[block], work, tables)
        whole = broadcast(0.0)
        for lower_right in range(6):
            for upper_left in range(6):
                through_upper, through_lower = broadcast(0.0), broadcast(0.0)
                for pair in range(6):
                    through_upper += sides[0, pair, lower_right] * midline[0, pair, upper_left]
                    through_lower += sides[1, upper_left, pair] * midline[1, lower_right, pair]
                whole += through_upper * through_lower
        result[block] = whole


@kernel
def reduce_sides(weights: Floats, present: Floats, work: Work, tables: Ints) -> None:
    """Fill `work` for one block. `tables` gets each quadrant's row of `work.tables`."""
    _weigh_teeth(weights, work.node, work.rim)
    _weigh_links(weights, work.rim, work.facing, work.link)
    _weigh_midline(present, work.rim, work.facing, work.midline)
    there, have_full = lanes(present), False
    for quadrant in range(4):
        full = broadcast(1.0)
        for position in range(1, 8):
            full *= there[tooth_of(quadrant, position)]
        tables[quadrant] = 4 if total(full) == LANES else quadrant
        if tables[quadrant] != 4 or not have_full:
            _reduce_quadrant(present, quadrant, work, work.tables[tables[quadrant]])
        have_full |= tables[quadrant] == 4
    for side in range(2):
        if side == 1 and tables[0] + tables[1] + tables[2] + tables[3] == 16:
            _copy(work.crossed[0], work.crossed[1])
            for row in range(6):
                _copy(work.sides[0, row], work.sides[1, row])
        else:
            _cross(weights, present, side, work.tables[tables[2 * side + 1]], work.crossed[side])
            _join(work.tables[tables[2 * side]], work.crossed[side], work.sides[side])


@kernel
def tooth_of(quadrant: int, position: int) -> int:
    return 14 * (quadrant % 2) + (7 - position if quadrant < 2 else 6 + position)


@kernel
def bite_position(digit: int) -> int:
    """Which back tooth a base-3 digit of an occlusal pattern belongs to, lowest digit first."""
    return (4, 7, 6, 5)[digit]


@kernel
def _weigh_teeth(weights: Floats, node: Floats, rim: Floats) -> None:
    weight, nodes, rims, one = lanes(weights), lanes(node), lanes(rim), broadcast(1.0)
    for state in range(24):
        occlusal, facial, lingual = state // 6, FACIAL[state % 6], LINGUAL[state % 6]
        with_top = weight[A1] if state < FRONT else one
        own = weight[STATE + facial] * weight[STATE + lingual] * (1.0 if facial == lingual else 2.0)
        own *= (one if facial == occlusal else with_top) * (one if lingual == occlusal else with_top)
        nodes[state] = own * weight[STATE + occlusal] if state < FRONT else own
        summed = broadcast(0.0)
        for end in range(3):
            own = weight[STATE + end] * (one if end == occlusal else with_top)
            own *= (one if end == facial else weight[A2]) * (one if end == lingual else weight[A2])
            rims[state, end] = own
            summed += own
        rims[state, 3] = summed


@kernel
def _weigh_links(weights: Floats, rim: Floats, facing: Floats, link: Floats) -> None:
    weight, rims, faces, links = lanes(weights), lanes(rim), lanes(facing), lanes(link)
    one, apart = broadcast(1.0), weight[B2]
    for p in range(6):
        for q in range(6):
            straight = (one if FACIAL[p] == FACIAL[q] else apart) * (
                one if LINGUAL[p] == LINGUAL[q] else apart
            )
            turned = (one if FACIAL[p] == LINGUAL[q] else apart) * (one if LINGUAL[p] == FACIAL[q] else apart)
            faces[p, q] = 0.5 * (straight + turned)
    for s in range(24):
        loose, tight = weight[B1] * rims[s, 3], 1.0 - weight[B1]
        sound, decayed = loose + tight * rims[s, 0], loose + tight * rims[s, 1]
        filled = loose + tight * rims[s, 2]
        for t in range(s + 1):
            value = (sound * rims[t, 0] + decayed * rims[t, 1] + filled * rims[t, 2]) * faces[s % 6, t % 6]
            if s < FRONT and s // 6 != t // 6:
                value *= apart
            links[s, t] = value
            links[t, s] = value


@kernel
def _weigh_midline(present: Floats, rim: Floats, facing: Floats, midline: Floats) -> None:
    there, rims, faces, out = lanes(present), lanes(rim), lanes(facing), lanes(midline)
    for jaw in range(2):
        right, left = there[14 * jaw + 6], there[14 * jaw + 7]
        for p in range(6):
            for q in range(6):
                ends = (right * rims[FRONT + p, 3] + (1.0 - right)) * (
                    left * rims[FRONT + q, 3] + (1.0 - left)
                )
                out[jaw, p, q] = ends * (right * left * faces[p, q] + (1.0 - right * left))


@kernel
def _reduce_quadrant(present: Floats, quadrant: int, work: Work, table: Floats) -> None:
    """Pass messages from both ends of the quadrant to its second premolar, and multiply them there."""
    messages, last = lanes(work.messages), lanes(present)[tooth_of(quadrant, 7)]
    for state in range(FRONT):
        messages[0, state] = last * lanes(work.rim)[state, 3] + (1.0 - last)  # its distal surface is free
    for index in range(36):
        messages[2, index] = 1.0 if index % 7 == 0 else 0.0
    for source, rows, position, onward in (
        (0, 1, 7, 6), (1, 3, 6, 5), (2, 6, 1, 2), (3, 6, 2, 3), (2, 6, 3, 4), (3, 6, 4, 5),
    ):  # fmt: skip
        _pass_on(present, quadrant, position, onward, rows, work, source)
    out, nodes, there = lanes(table), lanes(work.node), lanes(present)[tooth_of(quadrant, 5)]
    for occlusal in range(3):
        for back in range(9 * occlusal, 9 * occlusal + 9):
            for pair in range(6):
                state = 6 * occlusal + pair
                messages[0, 6 * back + pair] *= there * nodes[state] + (1.0 - there) * (
                    1.0 if state == 0 else 0.0
                )
            for front in range(18):
                summed = broadcast(0.0)
                for pair in range(6):
                    summed += messages[0, 6 * back + pair] * messages[2, 6 * (18 * occlusal + front) + pair]
                out[18 * back + front] = summed


@kernel
def _pass_on(
    present: Floats, quadrant: int, position: int, onward: int, rows: int, work: Work, source: int
) -> None:
    """Turn a message into a tooth, (occlusal, rows, pair), into one into its neighbour.

    The tooth's occlusal state joins the rows. An absent tooth has the one state 0, of weight 1.
    """
    there, step, messages = lanes(present), lanes(work.step), lanes(work.messages)
    nodes, rims, links = lanes(work.node), lanes(work.rim), lanes(work.link)
    here, beyond = there[tooth_of(quadrant, position)], there[tooth_of(quadrant, onward)]
    tops, complete = 3 if position > 3 else 1, total(here * beyond) == LANES
    for next_top in range(3 if onward > 3 else 1):
        for top in range(tops):
            s, t = 6 * top if position > 3 else FRONT, 6 * next_top if onward > 3 else FRONT
            for p in range(6):
                own = nodes[s + p]
                if complete:
                    for q in range(6):
                        step[q, p] = own * links[s + p, t + q]
                    continue
                joined, last = own * here * beyond, own * rims[s + p, 3] * here * (1.0 - beyond)
                if top == 0 and p == 0:
                    last += (1.0 - here) * (1.0 - beyond)
                first = (1.0 - here) * beyond * (1.0 if top == 0 and p == 0 else 0.0)
                for q in range(6):
                    step[q, p] = joined * links[s + p, t + q] + last + first * rims[t + q, 3]
            for row in range(top * rows, top * rows + rows):
                for q in range(6):
                    summed = broadcast(0.0)
                    for p in range(6):
                        summed += step[q, p] * messages[source, 6 * row + p]
                    messages[source ^ 1, 6 * (next_top * tops * rows + row) + q] = summed


@kernel
def _cross(weights: Floats, present: Floats, side: int, lower: Floats, crossed: Floats) -> None:
    """Carry a lower quadrant's table through the four occlusal contacts, one at a time."""
    there, out, stride = lanes(present), lanes(crossed), 6
    for digit in range(4):
        tooth, source = tooth_of(2 * side, bite_position(digit)), lanes(lower if digit == 0 else crossed)
        tight = (1.0 - lanes(weights)[C]) * there[tooth] * there[tooth + 14]
        for start in range(0, TABLE, 3 * stride):
            for index in range(start, start + stride):
                sound, decayed, filled = source[index], source[index + stride], source[index + 2 * stride]
                loose = (1.0 - tight) * (sound + decayed + filled)
                out[index] = loose + tight * sound
                out[index + stride] = loose + tight * decayed
                out[index + 2 * stride] = loose + tight * filled
        stride *= 3


@kernel
def _join(upper: Floats, crossed: Floats, side: Floats) -> None:
    above, below, out = lanes(upper), lanes(crossed), lanes(side)
    for p in range(6):
        for q in range(6):
            out[p, q] = 0.0
    for start in range(0, TABLE, 54):  # nine patterns at a time stay in the fastest cache
        for p in range(6):
            for q in range(0, 6, 2):
                first, second = out[p, q], out[p, q + 1]
                for index in range(start, start + 54, 6):
                    first += above[index + p] * below[index + q]
                    second += above[index + p] * below[index + q + 1]
                out[p, q] = first
                out[p, q + 1] = second


@kernel
def _copy(source: Floats, target: Floats) -> None:
    for row in range(len(source)):
        lanes(target)[row] = lanes(source)[row]
