"""The moves for toothless jaws, against draws from the model's own definition."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from engine import simulate
from engine.exams.study import ToothState
from engine.models.latent_factor import FAMILY, bare_jaws, tooth_loss
from engine.numerics.blocks import to_blocks


@pytest.fixture(scope="module")
def model():
    """The first patient has no lower teeth."""
    study = simulate(patients=6)
    exam = study.periodontal
    parts = {name: getattr(exam, name).copy() for name in ("cal", "ppd", "bop", "teeth")}
    for name, values in parts.items():
        values[0, values.shape[1] // 2 :] = ToothState.MISSING if name == "teeth" else np.nan
    return FAMILY.prepare(replace(study, periodontal=replace(exam, **parts)), [], FAMILY.settings()).model


@pytest.mark.parametrize("rho", [0.9, 0.9999])
def test_the_mean_weight_is_the_chance_of_losing_every_tooth(model, rho):
    bare, rng, count = bare_jaws.find_bare_jaws(model), np.random.default_rng(0), 20_000
    assert (bare.rows.tolist(), bare.teeth[0].tolist()) == ([0], list(range(14, 28)))
    means, joined = np.linspace(0.2, 1.2, 14), model.adjacency[84:, 84:]
    covariance = 3 * np.linalg.inv(np.diag(joined.sum(axis=1)) - rho * joined)
    field = rng.multivariate_normal(np.zeros(84), covariance, count).reshape(count, 14, 6).mean(axis=2)
    chances = special.ndtr(means + field).prod(axis=1)

    latents, same = np.empty((count, 14)), np.ones(count)
    jaw = (
        bare.jaws.repeat(count),
        bare.eigenvalues,
        bare.products,
        rho * same,
        3 * same,
        same[:, None] * means,
    )
    logs = bare_jaws._follow_teeth(rng, *jaw, latents, True)
    assert (latents > 0).all()
    np.testing.assert_allclose(bare_jaws._follow_teeth(rng, *jaw, latents, False), logs, atol=1e-8)
    error = np.hypot(chances.std(), np.exp(logs).std()) / np.sqrt(count)
    assert abs(np.exp(logs).mean() - chances.mean()) < 4 * error < 0.1 * chances.mean()


def test_the_line_of_tooth_loss_keeps_its_distribution_beside_a_lifted_jaw(model):
    rng, evidence = np.random.default_rng(0), model.evidence()
    teeth = rng.normal(model.absent, 1.0)
    teeth[0, 14:] += 200
    field, lines = to_blocks(teeth.repeat(6, axis=1)), [np.array([-1.0, 0.5])]
    for _ in range(4000):
        lines.append(tooth_loss.update_line(lines[-1], evidence, field, 10.0, rng, False))
    a, b = np.meshgrid(np.linspace(-4, 1, 101), np.linspace(0, 2.5, 101), indexing="ij")
    terms = special.log_ndtr((2 * model.absent.ravel() - 1) * (a[..., None] + b[..., None] * teeth.ravel()))
    chances = special.softmax(terms.sum(axis=2) - (a**2 + b**2) / 200)
    for drawn, grid in zip(np.transpose(lines), (a, b), strict=True):
        mean = (chances * grid).sum()
        sd = np.sqrt((chances * (grid - mean) ** 2).sum())
        assert (drawn.mean(), drawn.std()) == pytest.approx((mean, sd), abs=0.1 * sd)
