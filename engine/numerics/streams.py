"""Random generators."""

from numpy.random import SFC64, Generator, SeedSequence


def generator(seed: int, *stream: int) -> Generator:
    """Independent streams from one seed, so that no result depends on which process ran what."""
    return Generator(SFC64(SeedSequence(seed, spawn_key=stream)))
