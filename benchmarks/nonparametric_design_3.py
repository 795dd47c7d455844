"""Readings of the 2013 paper's Design 3, each fitted without its missingness by least squares.

python -m benchmarks.nonparametric_design_3

Generalised least squares with the true covariance stands for Model 1, so thousands of data sets take
a minute.
"""

import numpy as np
from numpy.random import Generator

from engine.arrays import Floats
from engine.models.nonparametric.layout import ACROSS, ALONG, KNOTS, SITE_REGIONS, TEETH
from engine.models.nonparametric.simulate import PAPER_EFFECTS

DATASETS, PATIENTS = 300, 100
READINGS: dict[str, dict[str, float]] = {
    "no link (Design 1)": {"link": 0},
    "as printed": {},
    "with a jaw effect": {"jaw": 1},
    "without a*": {"own_loss": 0},
    "CAL summed over a tooth": {"link": 6},
    "ordinary least squares": {"weighted": 0},
}


def errors(
    rng: Generator, link: float = 1, jaw: float = 0, own_loss: float = 1, weighted: float = 1
) -> Floats:
    """Of the three effects in one data set."""
    effects, regions = np.array(list(PAPER_EFFECTS.values())), SITE_REGIONS[:KNOTS] * [1, 1, 1, 1, 1, jaw]
    between = regions @ (0.1 + 0.9 * np.eye(regions.shape[1])) @ regions.T
    of_true = between + 0.25 * np.exp(-0.5 * (ALONG**2 + ACROSS))
    mean, noise = np.eye(TEETH).repeat(6, axis=1) / 6, np.eye(KNOTS)
    x = rng.standard_normal((PATIENTS, len(effects)))
    true = (x @ effects)[:, None] + rng.multivariate_normal(np.zeros(KNOTS), of_true, PATIENTS, method="eigh")
    of_loss = own_loss * mean @ between @ mean.T + np.eye(TEETH)
    lost = link * true @ mean.T + rng.multivariate_normal(np.zeros(TEETH), of_loss, PATIENTS) > 0
    kept, cal = ~lost.repeat(6, axis=1), true + 0.5 * rng.standard_normal(true.shape)
    covariance = (weighted * of_true + 0.25 * noise) * (kept[:, None] & kept[:, :, None])
    places = np.broadcast_to(regions[:, :5], (PATIENTS, KNOTS, 5))
    design = np.concatenate([x[:, None].repeat(KNOTS, axis=1), places], axis=2) * kept[:, :, None]
    solved = np.linalg.solve(covariance + noise * ~kept[:, None], design).reshape(-1, design.shape[2])
    fitted = np.linalg.solve(solved.T @ design.reshape(solved.shape), solved.T @ cal.ravel())
    return np.asarray(fitted[: len(effects)] - effects)


if __name__ == "__main__":
    for name, reading in READINGS.items():
        generator = np.random.default_rng(1)
        found = np.array([errors(generator, **reading) for _ in range(DATASETS)])
        each = 100 * (found**2).mean(axis=0)
        print(
            f"{name:24} 100 x MSE {each.mean():.2f}, by effect {each.round(2)} (sd {each.std(ddof=1):.2f}), "
            f"relative bias of x3 {found[:, -1].mean() / PAPER_EFFECTS['x3']:.2f}"
        )
