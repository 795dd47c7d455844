import numpy as np
import pytest

from engine.numerics import envelope
from engine.numerics.blocks import LANES


@pytest.mark.parametrize("widths", [4, 9])
def test_each_lane_solves_and_inverts_its_observed_part(widths):
    rng, size = np.random.default_rng(0), 20
    steps = np.abs(np.subtract.outer(np.arange(size), np.arange(size)))
    root = rng.standard_normal((size, size)) * (steps <= np.arange(size) % widths)
    matrix = root @ root.T + np.eye(size)
    first = envelope.envelope_of(matrix != 0)
    observed = (rng.random((size, LANES)) < np.linspace(0, 1, LANES)).astype(float)
    low, inverse = np.zeros((2, size, envelope.width_of(first), LANES))
    given = rng.standard_normal((size, LANES))
    solved = given.copy()

    envelope.factor(matrix, first, observed, low)
    envelope.forward(low, first, solved)
    several = given * np.arange(1.0, 5.0)[:, None, None]
    envelope.forward_each(low, first, several)
    assert several == pytest.approx(solved * np.arange(1.0, 5.0)[:, None, None])
    envelope.backward(low, first, solved)
    envelope.invert(low, first, inverse)

    for lane in range(LANES):
        seen, expected = np.ix_(*[observed[:, lane] > 0] * 2), np.zeros((size, size))
        expected[seen] = np.linalg.inv(matrix[seen])
        assert solved[:, lane] == pytest.approx(expected @ given[:, lane])
        for row, start in enumerate(first):
            assert inverse[row, row - start :: -1, lane] == pytest.approx(expected[row, start : row + 1])
