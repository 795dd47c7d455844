"""The two Potts models behind one interface: exact normalising constants, exact draws, and statistics.

A person's `natural` parameters are the associations (psi), then the fields of states 1 and 2. The log
probability of their states is `natural . statistics - log_z`. Here a pair counts minus one if it
disagrees, where the paper counts one if it agrees. The distribution is the same, and Z cannot overflow.
"""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from ...arrays import Array, Bools, Floats, Ints
from ...numerics.blocks import from_blocks, to_blocks
from .kernels import local
from .kernels.partition import partition, workspace
from .kernels.surface_draws import draw_surfaces, scratch
from .lattice import EXISTS, NONE, PAIR_KINDS, PAIRS, Mouths, neighbour_table

_TOOTH_PAIRS = np.array([(tooth, tooth + 1, 0) for tooth in range(27) if tooth != 13])


class Level(ABC):
    """One level's distribution for some people, as a function of their natural parameters."""

    associations: ClassVar[tuple[str, ...]]
    outcomes: ClassVar[tuple[str, str]]
    pairs: ClassVar[Ints]  # (place, place, kind), sorted by kind
    neighbours: ClassVar[Ints]

    @abstractmethod
    def log_z(self, natural: Floats) -> Floats: ...

    @abstractmethod
    def draw(self, natural: Floats, rng: Generator, repeats: int = 1) -> Array:
        """Independent exact draws: (people, repeats, places)."""

    def log_probability(self, natural: Floats, statistics: Floats) -> Floats:
        return np.einsum("pk,pk->p", natural, statistics) - self.log_z(natural)

    @classmethod
    def of_full_mouths(cls, people: int) -> "Level":
        return cls()

    @classmethod
    def count(cls, states: Ints) -> tuple[Floats, Floats]:
        """Each person's agreeing pairs of each kind (the paper's s), and the sufficient statistics."""
        people, kinds = len(states), len(cls.associations)
        agreeing, statistics = np.empty((people, kinds)), np.empty((people, kinds + 2))
        local.count(cls._flat(states), cls.pairs, agreeing, statistics)
        return agreeing, statistics

    @classmethod
    def conditionals(cls, natural: Floats, states: Ints) -> Floats:
        """(2, *states.shape): the chances of states 1 and 2 given all other places; 0 where none is."""
        chances = np.zeros((2, len(states), len(cls.neighbours)), dtype=np.float32)
        local.conditionals(cls._flat(states), _weights(natural)[0], cls.neighbours, chances)
        return chances.reshape(2, *states.shape)

    @classmethod
    def redraw(cls, natural: Floats, states: Ints, hidden: Bools, sweeps: int, rng: Generator) -> Array:
        """The states after reversible Gibbs sweeps over the hidden places."""
        new = cls._flat(states).copy()
        local.redraw(new, _weights(natural)[0], cls.neighbours, cls._flat(hidden), sweeps, rng)
        return new.reshape(states.shape)

    @classmethod
    def _flat(cls, values: Array) -> Array:
        return np.ascontiguousarray(values).reshape(len(values), len(cls.neighbours))


class Teeth(Level):
    """Present, lost to disease or lost otherwise. Each jaw is a chain of 14 teeth."""

    associations = ("tooth",)
    outcomes = ("missing_disease", "missing_other")
    pairs = _TOOTH_PAIRS
    neighbours = neighbour_table(_TOOTH_PAIRS, 28)

    def log_z(self, natural: Floats) -> Floats:
        weights, top = _weights(natural)
        constants = np.empty(len(natural))
        local.tooth_partition(weights, np.empty((14, 3)), constants)
        return np.log(constants) + 28 * top

    def draw(self, natural: Floats, rng: Generator, repeats: int = 1) -> Array:
        drawn = np.empty((len(natural), repeats, 28), dtype=np.int8)
        local.draw_teeth(_weights(natural)[0], np.empty((14, 3)), rng, drawn)
        return drawn


class Surfaces(Level):
    """Sound, decayed or filled, on the teeth that are present."""

    associations = PAIR_KINDS
    outcomes = ("decayed", "filled")
    pairs = PAIRS
    neighbours = neighbour_table(PAIRS, EXISTS.size)

    def __init__(self, teeth: Ints) -> None:
        """People with gaps in the same quadrants share blocks, whose full quadrants are reduced once."""
        present = (teeth == 0).astype(np.float32)
        gaps = present.reshape(-1, 4, 7) @ np.ones(7, dtype=np.float32) < 7
        self._order = np.argsort(gaps @ (1, 2, 4, 8), kind="stable")
        self._present = to_blocks(present[self._order], fill=1)
        self.places = present @ EXISTS.sum(axis=1)
        self._work, self._tables = workspace(), np.empty(4, dtype=np.int64)

    @classmethod
    def of_full_mouths(cls, people: int) -> "Level":
        return cls(np.zeros((people, 28), dtype=np.int8))

    def log_z(self, natural: Floats) -> Floats:
        weights, top = _weights(natural)
        constants = np.empty(self._present.shape[::2])
        partition(to_blocks(weights[self._order], 1), self._present, self._work, self._tables, constants)
        logs = np.empty(len(natural))
        logs[self._order] = np.log(from_blocks(constants, len(natural)))
        return logs + self.places * top

    def draw(self, natural: Floats, rng: Generator, repeats: int = 1) -> Array:
        weights = to_blocks(_weights(natural)[0][self._order], 1)
        drawn = np.full((len(natural), repeats, 28, 5), NONE, dtype=np.int8)
        draw_surfaces(weights, self._present, self._work, self._tables, scratch(), rng, drawn)
        return drawn[np.argsort(self._order)].reshape(len(natural), repeats, EXISTS.size)


LEVELS: tuple[type[Level], ...] = (Teeth, Surfaces)


def draw_mouths(of_teeth: Floats, of_surfaces: Floats, rng: Generator) -> Mouths:
    """An exact draw of a whole mouth for each row of the two levels' natural parameters."""
    teeth = Teeth().draw(of_teeth, rng)[:, 0]
    return Mouths(teeth, Surfaces(teeth).draw(of_surfaces, rng).reshape(-1, 28, 5))


def agreements(mouths: Mouths) -> Floats:
    """(people, 6): the agreeing pairs of teeth, and of surfaces by kind."""
    return np.hstack([Teeth.count(mouths.teeth)[0], Surfaces.count(mouths.surfaces)[0]])


def _weights(natural: Floats) -> tuple[Floats, Floats]:
    """The kernels' weights, scaled so that the likeliest state weighs 1; and the log of that scale."""
    top = np.maximum(np.maximum(natural[:, -2], natural[:, -1]), 0.0)
    logs = np.empty((len(natural), natural.shape[1] + 1))
    logs[:, :-3], logs[:, -3], logs[:, -2:] = -natural[:, :-2], -top, natural[:, -2:] - top[:, None]
    return np.exp(logs, out=logs), top
