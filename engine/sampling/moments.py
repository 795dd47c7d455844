"""Running means and variances of arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Floats


@dataclass
class Moments:
    count: int
    mean: Floats
    squares: Floats  # the sum of squared deviations from the mean

    @classmethod
    def empty(cls, shape: tuple[int, ...]) -> "Moments":
        return cls(0, np.zeros(shape), np.zeros(shape))

    def add(self, values: Array) -> None:
        """Welford's update."""
        self.count += 1
        step = values - self.mean
        step /= self.count
        self.mean += step
        step *= step
        step *= self.count * (self.count - 1)
        self.squares += step

    @property
    def sd(self) -> Floats:
        return np.sqrt(self.squares / max(self.count - 1, 1))


def pool(parts: Sequence[Moments]) -> Moments:
    """The moments of all the parts' values together."""
    count = sum(part.count for part in parts)
    mean = np.asarray(sum(part.count * part.mean for part in parts)) / count
    squares = sum(part.squares + part.count * (part.mean - mean) ** 2 for part in parts)
    return Moments(count, mean, np.asarray(squares))
