"""Kernels that serve both levels place by place, and the tooth level's two chains.

`states` is (people, places), negative where a place is not there. `weights` is (people, kinds + 3): what
a disagreeing pair of each kind weighs, then each state. `pairs` and `neighbours` are as in `lattice`.
"""

from numpy.random import Generator

from ....arrays import Bools, Floats, Ints
from ....numerics.compiling import kernel
from .surface_draws import choose_of_three


@kernel
def count(states: Ints, pairs: Ints, agreeing: Floats, statistics: Floats) -> None:
    """Add up each kind's agreeing pairs; and minus its other pairs, then the places in states 1 and 2."""
    kinds = agreeing.shape[1]
    for person in range(len(states)):
        pair = 0
        for kind in range(kinds):
            alike, unlike = 0, 0
            while pair < len(pairs) and pairs[pair, 2] == kind:
                one, other = states[person, pairs[pair, 0]], states[person, pairs[pair, 1]]
                both = (one | other) >= 0
                alike += both & (one == other)
                unlike += both & (one != other)
                pair += 1
            agreeing[person, kind], statistics[person, kind] = alike, -unlike
        first, second = 0, 0
        for place in range(states.shape[1]):
            first += states[person, place] == 1
            second += states[person, place] == 2
        statistics[person, kinds], statistics[person, kinds + 1] = first, second


@kernel
def _odds(
    states: Ints, weights: Floats, neighbours: Ints, person: int, place: int
) -> tuple[float, float, float]:
    kinds = weights.shape[1] - 3
    first, second, third = weights[person, kinds], weights[person, kinds + 1], weights[person, kinds + 2]
    for slot in range(neighbours.shape[1]):
        if neighbours[place, slot, 0] < 0:
            break
        other, apart = states[person, neighbours[place, slot, 0]], weights[person, neighbours[place, slot, 1]]
        if other >= 0:
            first *= 1.0 if other == 0 else apart
            second *= 1.0 if other == 1 else apart
            third *= 1.0 if other == 2 else apart
    return first, second, third


@kernel
def conditionals(states: Ints, weights: Floats, neighbours: Ints, out: Floats) -> None:
    """`out`, (2, people, places): the chances of states 1 and 2 at each place, given all the others."""
    for person in range(len(states)):
        for place in range(states.shape[1]):
            if states[person, place] >= 0:
                first, second, third = _odds(states, weights, neighbours, person, place)
                share = 1.0 / (first + second + third)
                out[0, person, place], out[1, person, place] = second * share, third * share


@kernel
def redraw(
    states: Ints, weights: Floats, neighbours: Ints, hidden: Bools, sweeps: int, rng: Generator
) -> None:
    """Gibbs sweeps over the hidden places. Each goes out and back, which makes it reversible."""
    places = states.shape[1]
    for person in range(len(states)):
        for _ in range(sweeps):
            for turn in range(2 * places):
                place = min(turn, 2 * places - 1 - turn)
                if hidden[person, place] and states[person, place] >= 0:
                    first, second, third = _odds(states, weights, neighbours, person, place)
                    states[person, place] = choose_of_three(first, second, third, rng.random())


@kernel
def _filter_jaw(weights: Floats, person: int, forward: Floats) -> float:
    """Fill `forward`, (14, 3), with the weight of the jaw up to each tooth by its state; return a jaw's Z."""
    apart = weights[person, 0]
    first, second, third = weights[person, 1], weights[person, 2], weights[person, 3]
    for column in range(14):
        if column > 0:
            loose = apart * (first + second + third)
            first = weights[person, 1] * (loose + (1.0 - apart) * first)
            second = weights[person, 2] * (loose + (1.0 - apart) * second)
            third = weights[person, 3] * (loose + (1.0 - apart) * third)
        forward[column, 0], forward[column, 1], forward[column, 2] = first, second, third
    return first + second + third


@kernel
def tooth_partition(weights: Floats, forward: Floats, out: Floats) -> None:
    for person in range(len(out)):
        out[person] = _filter_jaw(weights, person, forward) ** 2


@kernel
def draw_teeth(weights: Floats, forward: Floats, rng: Generator, out: Ints) -> None:
    """Fill `out`, (people, repeats, 28), with exact draws."""
    for person in range(len(out)):
        _filter_jaw(weights, person, forward)
        for repeat in range(out.shape[1]):
            after = 0
            for tooth in range(27, -1, -1):
                column = tooth % 14
                apart = weights[person, 0] if column < 13 else 1.0
                after = choose_of_three(
                    forward[column, 0] * (1.0 if after == 0 else apart),
                    forward[column, 1] * (1.0 if after == 1 else apart),
                    forward[column, 2] * (1.0 if after == 2 else apart),
                    rng.random(),
                )
                out[person, repeat, tooth] = after
