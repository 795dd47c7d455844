from types import SimpleNamespace

import numpy as np
import pytest
from scipy import special

from engine.numerics.newton import draw_move, first_curvature, newton_step
from engine.sampling.diagnostics import mcse


@pytest.mark.parametrize(("leapfrogs", "error"), [(1, 0), (3, 0), (3, 0.5)])
def test_newton_steps_sample_a_skewed_density_even_if_the_rough_gradient_is_off(leapfrogs, error):
    shapes = np.array([6.0, 40.0, 900.0])  # logs of gamma variables
    target = SimpleNamespace(
        density=lambda point: float(shapes @ point - np.exp(point).sum()),
        slope=lambda point, rough: shapes - np.exp(point) + rough * error * np.sqrt(shapes),
    )
    rng, point, curvature, draws = np.random.default_rng(0), np.log(shapes) + 0.3, first_curvature(3), []
    for step in range(-200, 4000):
        point, _, curvature = newton_step(point, target, curvature, rng, step < 0, leapfrogs)
        draws.append(point)
    kept = np.array(draws)[None, 200:]
    assert (np.abs(kept[0].mean(axis=0) - special.digamma(shapes)) < 4 * mcse(kept)).all()
    squares = (kept - special.digamma(shapes)) ** 2  # overshooting speeds the mean, and slows these
    assert (np.abs(squares[0].mean(axis=0) - special.polygamma(1, shapes)) < 4 * mcse(squares)).all()


def test_an_overshooting_move_keeps_its_normal_and_lands_on_the_other_side():
    rng, precision = np.random.default_rng(0), np.eye(400) * 4
    before = rng.normal(0, 0.5, (20, 400))
    after = np.array([each + draw_move(precision, -precision @ each, 0.8, rng) for each in before])
    assert abs(after.std() - 0.5) < 0.02
    assert abs(np.corrcoef(before.ravel(), after.ravel())[0, 1] + 0.8) < 0.02
