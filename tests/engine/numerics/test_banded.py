import numpy as np
import pytest

from engine.numerics import banded
from engine.numerics.blocks import LANES, from_blocks, to_blocks
from engine.numerics.compiling import kernel
from engine.numerics.lanes import exp, lanes, maximum, total
from tests.engine.numerics.dense import factor_of


@kernel
def solve(band, vector, normals, out):
    banded.forward(band, vector)
    lanes(out)[0] = banded.log_determinant(band)
    lanes(out)[1] = banded.inner(band, vector, vector)
    banded.add_noise(band, vector, normals)
    banded.backward(band, vector)


@kernel
def arithmetic(counts, flags, singles):
    value = -lanes(counts)[1, 0] / 2 + lanes(flags)[0] * 3.0 - 1 / exp(lanes(singles)[0])
    lanes(singles)[1] = maximum(value, -1.0)
    return total(value)


def random_matrices(rng, size, half_width):
    roots = np.triu(np.tril(rng.normal(size=(LANES, size, size))), -half_width) + 4 * np.eye(size)
    return roots @ roots.transpose(0, 2, 1)


def run(matrices, half_width, vectors, normals):
    band = to_blocks(np.array([factor_of(matrix, half_width) for matrix in matrices]))[0]
    solution, out = to_blocks(vectors)[0], np.zeros((2, LANES))
    solve(band, solution, to_blocks(normals)[0], out)
    return solution.T, *out


@pytest.mark.parametrize(("size", "half_width"), [(168, 3), (40, 5), (3, 5), (1, 0)])
def test_agrees_with_dense_algebra(size, half_width):
    rng = np.random.default_rng(0)
    matrices = random_matrices(rng, size, half_width) + np.eye(size)
    vectors, normals = rng.normal(size=(2, LANES, size))
    draw, log_determinant, quadratic = run(matrices, half_width, vectors, normals)
    mean = np.linalg.solve(matrices, vectors[..., None])[..., 0]
    noise = np.linalg.solve(np.linalg.cholesky(matrices).transpose(0, 2, 1), normals[..., None])[..., 0]
    np.testing.assert_allclose(draw, mean + noise, atol=1e-10)
    np.testing.assert_allclose(log_determinant, np.linalg.slogdet(matrices)[1])
    np.testing.assert_allclose(quadratic, (mean * vectors).sum(axis=1))


def test_two_negative_pivots_do_not_cancel():
    matrices = np.tile(np.eye(4), (LANES, 1, 1))
    matrices[3] = np.diag([1.0, -1.0, -1.0, 1.0])
    log_determinant = run(matrices, 1, np.zeros((LANES, 4)), np.zeros((LANES, 4)))[1]
    assert np.flatnonzero(~np.isfinite(log_determinant)).tolist() == [3]


def test_vectors_read_any_type_and_mix_with_numbers():
    rng = np.random.default_rng(0)
    counts = rng.integers(-5, 5, (2, 3, LANES), dtype=np.int8)
    flags, singles = rng.random((1, LANES)) < 0.5, rng.random((2, LANES), dtype=np.float32)
    expected = -counts[1, 0] / 2 + flags[0] * 3.0 - np.exp(-singles[0].astype(float))
    assert arithmetic(counts, flags, singles) == pytest.approx(expected.sum())
    np.testing.assert_allclose(singles[1], np.maximum(expected, -1), rtol=1e-6)


@pytest.mark.parametrize("shape", [(1,), (LANES, 3), (2 * LANES + 5, 2, 4)])
def test_blocks_round_trip(shape):
    values = np.random.default_rng(0).random(shape)
    blocks = to_blocks(values, fill=7)
    np.testing.assert_array_equal(from_blocks(blocks, len(values)), values)
    assert (blocks == 7).sum() == blocks.size - values.size
