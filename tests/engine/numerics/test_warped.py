import numpy as np
from scipy import stats

from engine.numerics import warped
from engine.numerics.warped import first_warp, warped_metropolis


def test_it_finds_and_weighs_a_long_thin_arm():
    def log_density(values):
        """Half the mass is N(0, 0.2^2), and half is spread from 0 to 20."""
        x = values[..., 0]
        body = np.exp(-0.5 * (x / 0.2) ** 2) / (0.2 * np.sqrt(2 * np.pi))
        return np.log(body + ((x > 0) & (x < 20)) / 20 + 1e-300) - 0.5 * values[..., 1] ** 2

    rng, values = np.random.default_rng(0), np.zeros((100, 2))
    warp, far = first_warp(values, 0.2), []
    for step in range(-100, 100):
        values, warp = warped_metropolis(values, log_density, warp, rng, step < 0, jumps=8)
        far.append(values[:, 0] > 10)
    shares = np.mean(far[100:], axis=0)
    assert abs(shares.mean() - 0.25) < 4 * shares.std() / 10
    assert shares.std() < 2 * np.sqrt(0.25 * 0.75 / 100)  # a quarter as efficient as independent draws
    assert warp.history.size == 0


def chance_of_being_normal_after_jumps():
    """Many copies start at a standard normal target, and jump by a warp that suits it badly."""
    rng = np.random.default_rng(0)
    start = values = rng.standard_normal((20_000, 3))
    warp = first_warp(values, 1.0)
    root = np.tril(np.full_like(warp.root, 0.7))
    knots = 0 * warp.knots + 0.3 * 1.5 ** np.arange(9) - 2.0
    warp = warp._replace(knots=knots, root=root, whitener=np.linalg.inv(root))
    for _ in range(3):
        values, density = warped._jump(values, lambda each: -0.5 * (each**2).sum(axis=-1), warp, rng, 4)
    assert (values != start).mean() > 0.5
    on_axes = [stats.kstest(column, "norm").pvalue for column in values.T]
    return min(*on_axes, stats.kstest(-2 * density, "chi2", (3,)).pvalue)


def test_jumps_keep_their_target():
    assert chance_of_being_normal_after_jumps() > 0.001


def test_jumps_without_the_warps_jacobian_do_not(monkeypatch):
    right = warped._log_proposal
    monkeypatch.setattr(warped, "_log_proposal", lambda standard, slopes: right(standard, slopes**0))
    assert chance_of_being_normal_after_jumps() < 1e-6
