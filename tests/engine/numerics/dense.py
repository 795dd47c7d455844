import numpy as np

from engine.numerics.banded import band_of


def factor_of(matrix, half_width):
    """The band of L D L', by dense elimination."""
    rest, factor = matrix.copy(), np.zeros_like(matrix)
    for s in range(len(matrix)):
        factor[s:, s] = rest[s:, s] / rest[s, s]
        factor[s, s], rest = 1 / rest[s, s], rest - np.outer(factor[:, s], rest[s])
    return band_of(factor, half_width)
