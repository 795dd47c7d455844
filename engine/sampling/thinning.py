"""An evenly spaced, bounded set of tracked draws, a file for each."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..arrays import Array, Floats
from ..files import read_arrays, write_arrays

DRAWS_KEPT = 640  # at most, over all chains; at least half as many once a run is that long
LARGEST_QUANTITY = 120_000  # values; a larger quantity is kept as running moments alone


@dataclass(frozen=True)
class ThinnedSet:
    """One chain's share. The spacing doubles whenever the share would overflow."""

    folder: Path
    chains: int
    track_every: int

    def indices(self, draws: int) -> range:
        """The draws that are kept out of the first `draws`."""
        stride = self.track_every
        while draws > stride * max(DRAWS_KEPT // self.chains, 1):
            stride *= 2
        return range(0, draws, stride)

    def offer(self, index: int, quantities: Mapping[str, Array]) -> None:
        if index in self.indices(index + 1):
            small = {
                name: np.asarray(values, dtype=np.float32)
                for name, values in quantities.items()
                if np.size(values) <= LARGEST_QUANTITY
            }
            write_arrays(self._path(index), small)

    def prune(self, draws: int) -> None:
        """Delete what a chain that has `draws` draws will never need again."""
        kept = self.indices(draws)
        for path in self.folder.glob("draw-*.npz"):
            if int(path.stem.removeprefix("draw-")) not in kept:
                path.unlink()

    def load(self, name: str, draws: int) -> list[Floats]:
        return [read_arrays(self._path(index), name)[name] for index in self.indices(draws)]

    def _path(self, index: int) -> Path:
        return self.folder / f"draw-{index}.npz"
