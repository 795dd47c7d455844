import numpy as np

from engine.numerics.warped import first_warp, warped_metropolis


def test_it_finds_and_weighs_a_long_thin_arm():
    def log_density(values):
        """Half the mass is N(0, 0.2^2), and half is spread from 0 to 20."""
        x = values[:, 0]
        body = np.exp(-0.5 * (x / 0.2) ** 2) / (0.2 * np.sqrt(2 * np.pi))
        return np.log(body + ((x > 0) & (x < 20)) / 20 + 1e-300) - 0.5 * values[:, 1] ** 2

    rng, values = np.random.default_rng(0), np.zeros((100, 2))
    warp, far = first_warp(values, 0.2), []
    for step in range(-100, 100):
        values, warp = warped_metropolis(values, log_density, warp, rng, step < 0)
        far.append(values[:, 0] > 10)
    shares = np.mean(far[100:], axis=0)
    assert abs(shares.mean() - 0.25) < 4 * shares.std() / 10
    assert shares.std() < 2 * np.sqrt(0.25 * 0.75 / 100)  # a quarter as efficient as independent draws
    assert warp.history.size == 0
