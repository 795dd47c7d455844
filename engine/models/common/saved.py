"""What a cohort shares, on its way into a saved fit and back out for mapping new patients."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from ...arrays import Floats


def draw_table(draws: Mapping[str, Floats], names: Iterable[str]) -> Floats:
    """(draws of all chains, names)."""
    return np.column_stack([draws[name].ravel() for name in names])


def pack(parts: Sequence[Floats | float]) -> Floats:
    return np.concatenate([np.ravel(part) for part in parts])


def unpack(packed: Floats, like: Sequence[Floats | float]) -> Iterator[Floats]:
    """The inverse of `pack`, given any parts of the same shapes."""
    pieces = np.split(packed.astype(float), np.cumsum([np.size(part) for part in like])[:-1])
    return (piece.reshape(np.shape(part)) for piece, part in zip(pieces, like, strict=True))
