"""Exact draws of all a mouth's surfaces, by walking back through the tables of `partition`."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ....arrays import Floats, Ints
from ....numerics.blocks import LANES
from ....numerics.compiling import kernel
from .partition import B1, B2, FACIAL, FRONT, LINGUAL, C, Work, bite_position, reduce_sides, tooth_of


class Scratch(NamedTuple):
    odds: Floats  # (81,)
    forward: Floats  # (14, 6)
    states: Ints  # (28,): each tooth's state, as `partition` numbers them


def scratch() -> Scratch:
    return Scratch(np.zeros(81), np.zeros((14, 6)), np.zeros(28, dtype=np.int64))


@kernel
def draw_surfaces(
    weights: Floats, present: Floats, work: Work, tables: Ints, own: Scratch, rng: Generator, out: Ints
) -> None:
    """Fill `out`, (people, repeats, 28, 5), leaving alone the surfaces that are not there."""
    for block in range(len(weights)):
        weight, there = weights[block], present[block]
        reduce_sides(weight, there, work, tables)
        for lane in range(min(LANES, len(out) - block * LANES)):
            for repeat in range(out.shape[1]):
                mouth = out[block * LANES + lane, repeat]
                _draw_bite(weight[C, lane], there, work, tables, lane, own, rng)
                for first in (0, 14):
                    _draw_pairs(there, work, lane, first, own, rng)
                    _draw_faces(weight[B2, lane], there, lane, first, own.states, rng, mouth)
                    _draw_contacts(weight[B1, lane], there, work.rim, lane, first, own.states, rng, mouth)


@kernel
def choose(odds: Floats, count: int, uniform: float) -> int:
    """An index below `count`, with chances in proportion to `odds`."""
    left = 0.0
    for index in range(count):
        left += odds[index]
    left *= uniform
    for index in range(count - 1):
        left -= odds[index]
        if left < 0:
            return index
    return count - 1


@kernel
def choose_of_three(first: float, second: float, third: float, uniform: float) -> int:
    point = uniform * (first + second + third)
    return int(point >= first) + int(point >= first + second)


@kernel
def _draw_bite(
    apart: float, there: Floats, work: Work, tables: Ints, lane: int, own: Scratch, rng: Generator
) -> None:
    """Draw the 16 occlusal states, by way of the central incisors' pairs, which are then forgotten."""
    odds, states, sides, midline = own.odds, own.states, work.sides, work.midline
    for lower_right in range(6):
        for upper_left in range(6):
            through_upper, through_lower = 0.0, 0.0
            for pair in range(6):
                through_upper += sides[0, pair, lower_right, lane] * midline[0, pair, upper_left, lane]
                through_lower += sides[1, upper_left, pair, lane] * midline[1, lower_right, pair, lane]
            odds[6 * lower_right + upper_left] = through_upper * through_lower
    lower_right, upper_left = divmod(choose(odds, 36, rng.random()), 6)
    for pair in range(6):
        odds[pair] = sides[0, pair, lower_right, lane] * midline[0, pair, upper_left, lane]
    upper_right = choose(odds, 6, rng.random())
    for pair in range(6):
        odds[pair] = sides[1, upper_left, pair, lane] * midline[1, lower_right, pair, lane]
    lower_left = choose(odds, 6, rng.random())

    for tooth in range(28):
        states[tooth] = FRONT
    for side, upper, lower in ((0, upper_right, lower_right), (1, upper_left, lower_left)):
        for pattern in range(81):
            above = work.tables[tables[2 * side], 6 * pattern + upper, lane]
            odds[pattern] = above * work.crossed[side, 6 * pattern + lower, lane]
        drawn, size = choose(odds, 81, rng.random()), 1
        odds[0] = 1.0
        for digit in range(4):
            tooth, top = tooth_of(2 * side, bite_position(digit)), drawn // size % 3
            states[tooth] = 6 * top
            unlike = apart if there[tooth, lane] and there[tooth + 14, lane] else 1.0
            for below in range(2, -1, -1):
                for pattern in range(size):
                    odds[below * size + pattern] = odds[pattern] * (1.0 if below == top else unlike)
            size *= 3
        for pattern in range(81):
            odds[pattern] *= work.tables[tables[2 * side + 1], 6 * pattern + lower, lane]
        drawn = choose(odds, 81, rng.random())
        for digit in range(4):
            states[tooth_of(2 * side + 1, bite_position(digit))] = 6 * (drawn % 3)
            drawn //= 3


@kernel
def _draw_pairs(there: Floats, work: Work, lane: int, first: int, own: Scratch, rng: Generator) -> None:
    """Given the occlusal states a jaw is a chain: filter forwards, and draw its pairs backwards."""
    forward, states, odds = own.forward, own.states, own.odds
    node, rim, link, midline, jaw = work.node, work.rim, work.link, work.midline, first // 14
    for column in range(14):
        tooth = first + column
        s = states[tooth]
        for p in range(6):
            arriving = rim[s + p, 3, lane]
            if column > 0 and there[tooth - 1, lane]:
                arriving, t = 0.0, states[tooth - 1]
                for q in range(6):
                    bond = midline[jaw, q, p, lane] if column == 7 else link[s + p, t + q, lane]
                    arriving += forward[column - 1, q] * bond
            forward[column, p] = arriving * node[s + p, lane]
    for column in range(13, -1, -1):
        tooth = first + column
        s = states[tooth]
        for p in range(6):
            bond = rim[s + p, 3, lane]
            if column < 13 and there[tooth + 1, lane]:
                t = states[tooth + 1]
                bond = midline[jaw, p, t - FRONT, lane] if column == 6 else link[t, s + p, lane]
            odds[p] = forward[column, p] * bond
        states[tooth] += choose(odds, 6, rng.random())


@kernel
def _draw_faces(
    apart: float, there: Floats, lane: int, first: int, states: Ints, rng: Generator, mouth: Ints
) -> None:
    """Decide which of each pair is facial, given the tooth before."""
    for tooth in range(first, first + 14):
        if not there[tooth, lane]:
            continue
        facial, lingual = FACIAL[states[tooth] % 6], LINGUAL[states[tooth] % 6]
        if facial != lingual:
            straight, turned = 1.0, 1.0
            if tooth > first and there[tooth - 1, lane]:
                outer, inner = mouth[tooth - 1, 3], mouth[tooth - 1, 4]
                straight = (1.0 if outer == facial else apart) * (1.0 if inner == lingual else apart)
                turned = (1.0 if outer == lingual else apart) * (1.0 if inner == facial else apart)
            if rng.random() * (straight + turned) < turned:
                facial, lingual = lingual, facial
        mouth[tooth, 3], mouth[tooth, 4] = facial, lingual
        if states[tooth] < FRONT:
            mouth[tooth, 0] = states[tooth] // 6


@kernel
def _draw_contacts(
    apart: float, there: Floats, rim: Floats, lane: int, first: int, states: Ints, rng: Generator, mouth: Ints
) -> None:
    """Draw each mesial surface with the distal one that it touches summed out, and then that one."""
    for position in range(7, 0, -1):
        for quadrant in (first // 14, first // 14 + 2):
            tooth = tooth_of(quadrant, position)
            if not there[tooth, lane]:
                continue
            s, behind, ahead = (
                states[tooth],
                tooth_of(quadrant, position + 1),
                tooth_of(quadrant, position - 1),
            )
            sound, decayed, filled = rim[s, 0, lane], rim[s, 1, lane], rim[s, 2, lane]
            touched = mouth[behind, 1] if position < 7 and there[behind, lane] else -1
            loose = apart if touched >= 0 else 1.0
            mouth[tooth, 2] = choose_of_three(
                sound * (1.0 if touched == 0 else loose),
                decayed * (1.0 if touched == 1 else loose),
                filled * (1.0 if touched == 2 else loose),
                rng.random(),
            )
            if position > 1 and there[ahead, lane]:
                t = states[ahead]
                loose = apart * rim[t, 3, lane]
                sound *= loose + (1.0 - apart) * rim[t, 0, lane]
                decayed *= loose + (1.0 - apart) * rim[t, 1, lane]
                filled *= loose + (1.0 - apart) * rim[t, 2, lane]
            mouth[tooth, 1] = choose_of_three(sound, decayed, filled, rng.random())
