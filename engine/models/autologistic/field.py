"""The joint distribution of a mouth's surfaces, exactly: log Z, expectations, probabilities and draws."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...arrays import Array, Bools, Floats
from ...mouth.surface_pairs import QUADRANT_ROWS
from ...mouth.surfaces import SURFACES
from ...numerics.blocks import LANES, aligned_zeros, from_blocks, to_blocks
from .associations import KINDS, kind_of
from .kernels import elimination
from .kernels.elimination import FRONT_TEETH, RIMS, STATES, Work
from .places import has_places

_BITS = RIMS >> np.arange(len(SURFACES))
_SURFACES_OF = (np.arange(STATES)[:, None] & _BITS) > 0  # (32 states, 5)
_AFFECTED_IN = _SURFACES_OF.sum(axis=1) * 1.0


def _pair_counts() -> tuple[Floats, Floats]:
    """The affected pairs of each kind: (26, 32) in a tooth's states, and (26, 1024) in two teeth's."""
    within, between = np.zeros((len(KINDS), STATES)), np.zeros((len(KINDS), STATES, STATES))
    for first, one in zip(SURFACES, _SURFACES_OF.T, strict=True):
        for second, other in zip(SURFACES, _SURFACES_OF.T, strict=True):
            between[KINDS.index(kind_of("adjacent", first, second))] += np.outer(one, other)
            if first != second:
                within[KINDS.index(kind_of("same", first, second))] = one & other
    return within, between.reshape(-1, 2, RIMS, 2, RIMS).swapaxes(2, 3).reshape(len(KINDS), -1)


_WITHIN, _BETWEEN = _pair_counts()


class LogPartition(NamedTuple):
    log_z: Floats  # (patients,)
    affected: Floats  # (patients,): the expected number of affected surfaces
    pairs: Floats  # over all the patients: the expected affected pairs of each kind, then surfaces by place


class Field:
    """Mouths whose `free` surfaces are summed over. Of the others, the `affected` are 1 and the rest 0.

    Both masks are (patients, 32, 5). Methods take each patient's linear predictor and all 26 associations,
    which the 160 places' intercepts may follow. An absent surface is one held at 0, which adds to no term.
    """

    def __init__(self, free: Bools, affected: Bools | None = None) -> None:
        allowed = _allowed_states(free, affected)
        used = allowed[:, QUADRANT_ROWS, 1:].any(axis=(0, 1, 3))
        # Each back tooth that no mouth has, such as the third molar, halves the work. One has to stay.
        self._rows = QUADRANT_ROWS[:, min(int(np.argmax(used)), QUADRANT_ROWS.shape[1] - FRONT_TEETH - 1) :]
        allowed = allowed[:, self._rows]
        lopsided = (allowed != allowed[:, :1]).any(axis=(1, 2, 3))
        self._order = np.argsort(lopsided, kind="stable")
        self._allowed = to_blocks(allowed[self._order])
        self._allowed[-1:, :, :, 0, (len(free) - 1) % LANES + 1 :] = True  # spare lanes have no teeth
        self._mirrored = [not block.any() for block in to_blocks(lopsided[self._order])]
        self._place = np.argsort(self._order)

    def log_z(self, predictors: Floats, associations: Floats) -> Floats:
        log_z = self._in_lanes(predictors)
        for _ in self._forward(log_z, associations, mirror=True):
            pass
        return self._by_patient(log_z[:, 0])

    def expected(self, predictors: Floats, associations: Floats) -> LogPartition:
        """Log Z and its gradient."""
        log_z, teeth = self._in_lanes(predictors), aligned_zeros((len(self._allowed), STATES + 1, LANES))
        pairs = aligned_zeros((2, 2, RIMS, RIMS, LANES))
        work, by_tooth = self._work, np.zeros((1, *self._rows.shape, STATES))
        for block, mirrored, between, bite in self._forward(log_z, associations, mirror=True):
            elimination.backward(mirrored, between, bite, work, teeth[block], pairs)
            if has_places(associations):
                by_tooth += np.einsum("qtsl,qtsl->qts", work.weights, work.cavities)
        totals = teeth.sum(axis=0).sum(axis=1)
        counts = _WITHIN @ totals[:STATES] + _BETWEEN @ (pairs @ np.ones(LANES) * between).ravel()
        counts[-1] = totals[STATES]
        if has_places(associations):
            counts = np.append(counts, self._as_mouths(by_tooth @ _SURFACES_OF))
        return LogPartition(
            self._by_patient(log_z[:, 0]), self._by_patient(_AFFECTED_IN @ teeth[:, :-1]), counts
        )

    def chances(self, predictors: Floats, associations: Floats) -> Floats:
        """(patients, 32, 5): the probability of each surface given all the held ones except itself."""
        work, teeth = self._work, aligned_zeros((STATES + 1, LANES))
        pairs = aligned_zeros((2, 2, RIMS, RIMS, LANES))
        out = aligned_zeros((len(self._allowed), *self._rows.shape, len(SURFACES), LANES))
        values, places = self._in_lanes(predictors), self._place_weights(associations)
        for block, mirrored, between, bite in self._forward(values, associations, mirror=True):
            elimination.backward(mirrored, between, bite, work, teeth, pairs)
            if mirrored:
                work.cavities[1:] = work.cavities[0]
            work.cavities[:] *= places[..., None]
            elimination.surface_chances(self._allowed[block], work.own, work.cavities, out[block])
        return self._as_mouths(self._by_patient(out))

    def draw(self, predictors: Floats, associations: Floats, rng: Generator) -> Bools:
        """(patients, 32, 5): one independent draw of each mouth."""
        states = np.zeros((len(self._allowed), *self._rows.shape, LANES), dtype=np.int64)
        uniforms = rng.random((len(states), 5, self._rows.shape[1], LANES))
        for block, _, between, bite in self._forward(self._in_lanes(predictors), associations, mirror=False):
            elimination.draw_teeth(between, bite, self._work, uniforms[block], states[block])
        return self._as_mouths(_SURFACES_OF[self._by_patient(states)])

    def _forward(
        self, values: Floats, associations: Floats, mirror: bool
    ) -> Iterator[tuple[int, bool, Floats, float]]:
        """Turn predictors into log Z block by block, pausing while each block's tables are at hand."""
        links, places = associations[: len(KINDS)], self._place_weights(associations)
        within, bite = np.exp(links @ _WITHIN), float(np.exp(links[-1]))
        between = np.exp(links @ _BETWEEN).reshape(2, 2, RIMS, RIMS)
        for block, (allowed, alike) in enumerate(zip(self._allowed, self._mirrored, strict=True)):
            mirrored = mirror and alike and not has_places(associations)  # which tell the jaws apart
            elimination.forward(allowed, mirrored, values[block], places, within, between, bite, self._work)
            yield block, mirrored, between, bite

    def _place_weights(self, associations: Floats) -> Floats:
        """(4, teeth, 32 states): the factor that the places' intercepts give each state of each tooth."""
        if not has_places(associations):
            return np.ones((*self._rows.shape, STATES))
        return np.exp(associations[len(KINDS) :].reshape(-1, len(SURFACES))[self._rows] @ _SURFACES_OF.T)

    @cached_property
    def _work(self) -> Work:
        teeth = self._rows.shape[1]
        size = 1 << (teeth - FRONT_TEETH)
        shapes = {
            "own": (STATES,),
            "weights": (4, teeth, STATES),
            "messages": (4, teeth, size, RIMS),
            "tips": (4, size, RIMS),
            "crossed": (2, size, RIMS),
            "jaws": (2, size, size),
            "facing": (2, size, size),
            "square": (size, size),
            "wide": (2, RIMS, size),
            "tall": (3, size, RIMS),
            "cavities": (4, teeth, STATES),
        }
        return Work(**{name: aligned_zeros((*shape, LANES)) for name, shape in shapes.items()})

    def _in_lanes(self, predictors: Floats) -> Floats:
        values = np.zeros(len(self._allowed) * LANES)
        values[: len(predictors)] = predictors[self._order]
        return values.reshape(-1, 1, LANES)

    def _by_patient(self, blocks: Array) -> Array:
        return from_blocks(blocks, len(self._place))[self._place]

    def _as_mouths(self, by_quadrant: Array) -> Array:
        masks = np.zeros((len(by_quadrant), QUADRANT_ROWS.size, len(SURFACES)), dtype=by_quadrant.dtype)
        masks[:, self._rows] = by_quadrant
        return masks


class SeparateTeeth:
    """The sums of `Field` when no association joins two teeth. Each tooth then has a sum of its own."""

    def __init__(self, free: Bools, affected: Bools | None = None) -> None:
        allowed = _allowed_states(free, affected)
        kinds, kind = np.unique(np.packbits(allowed, axis=-1).view(np.uint32), return_inverse=True)
        self._allowed = np.unpackbits(kinds.view(np.uint8)).reshape(-1, STATES) * 1.0
        self._teeth = np.zeros((len(free), len(kinds)))  # how many of each kind a patient has
        np.add.at(self._teeth, (np.arange(len(free))[:, None], kind.reshape(len(free), -1)), 1)

    def log_z(self, predictors: Floats, associations: Floats) -> Floats:
        return self.expected(predictors, associations).log_z

    def expected(self, predictors: Floats, associations: Floats) -> LogPartition:
        weights = np.exp(np.outer(predictors, _AFFECTED_IN) + associations @ _WITHIN)
        sums = weights @ self._allowed.T
        states = (self._teeth / sums) @ self._allowed * weights
        return LogPartition(
            (self._teeth * np.log(sums)).sum(axis=1), states @ _AFFECTED_IN, _WITHIN @ states.sum(axis=0)
        )


def _allowed_states(free: Bools, affected: Bools | None) -> Bools:
    """(patients, 32 teeth, 32 states)."""
    ones = np.zeros_like(free) if affected is None else affected & ~free
    loose, held = ((mask @ _BITS).astype(np.uint8)[..., None] for mask in (free, ones))
    return (np.arange(STATES, dtype=np.uint8) & ~loose) == held
