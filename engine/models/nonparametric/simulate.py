"""Simulated cohorts: one like a clinic's, its unrounded original, and the paper's four designs."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import special

from ...arrays import Bools, Floats
from ...exams.findings import ToothState
from ...exams.study import Study
from ...mouth.sites import SITES_PER_TOOTH
from ..common.periodontal import (
    exam_with,
    tooth_states,
)
from ..common.simulate import Designs, draw_adults, simulated_study
from .layout import ACROSS, ALONG, KNOT_TYPE, KNOTS, REGIONS, SITE_REGIONS, TEETH, kernel_matrix
from .tooth_loss import probit_means

# Effects are per standard deviation of the covariate. Tuples run over tooth types or `REGIONS`.
EFFECTS = {"age": 0.20, "sex": 0.10, "smoker": 0.18, "bmi": 0.0, "hba1c": 0.14}
MISSING_EFFECTS = {"age": 0.25, "sex": 0.0, "smoker": 0.10, "bmi": 0.0, "hba1c": 0.0}
BANDWIDTHS, ANISOTROPIES, LINKS = (1.25, 0.95, 0.85, 0.7), (2.0, 1.2, 1.0, 0.7), (0.5, 0.35, 0.4, 0.25)
FIELD_SDS, NOISE_SD = (0.45, 0.55, 0.65, 0.95), 0.45
PATIENT_MEANS, PATIENT_SDS = (1.3, 1.3, 1.6, 2.1, 0.6, 0.1), (0.55, 0.5, 0.55, 0.7, 0.25, 0.3)
MISSING_MEANS, MISSING_SDS = (-2.4, -2.3, -2.0, -1.5, 0.0, 0.1), (0.4, 0.3, 0.3, 0.4, 0.6, 0.4)
_SKEWED_SHAPE = 1.0  # of the gamma distribution behind every effect; its skewness is 2

PAPER_EFFECTS = {"x1": 0.0, "x2": 0.2, "x3": 0.4}
PAPER_DESIGNS = {1: (False, 0.0), 2: (True, 0.0), 3: (False, 1.0), 4: (True, 0.5)}  # skewed?, and c(t)


def simulate_cohort(patients: int, rng: Generator, *, as_charted: bool) -> Study:
    """The full model with skewed effects. `as_charted` rounds to whole millimetres in a probe's range."""

    def skewed(*shape: int) -> Floats:
        return (rng.standard_gamma(_SKEWED_SHAPE, shape) - _SKEWED_SHAPE) / np.sqrt(_SKEWED_SHAPE)

    table, covariates = draw_adults(patients, rng)
    knots = skewed(2 * patients, KNOTS) * np.array(FIELD_SDS)[KNOT_TYPE]
    true = (knots @ kernel_matrix(np.array(BANDWIDTHS), np.array(ANISOTROPIES)).T).reshape(patients, -1)
    true += (skewed(patients, len(REGIONS)) * PATIENT_SDS + PATIENT_MEANS) @ SITE_REGIONS.T
    true += (covariates @ list(EFFECTS.values()))[:, None]
    own = rng.normal(MISSING_MEANS, MISSING_SDS, (patients, len(REGIONS)))
    lost = _lose_teeth(true, own, np.array(LINKS), covariates @ list(MISSING_EFFECTS.values()), rng)
    cal = true + NOISE_SD * rng.standard_normal(true.shape)
    return _study(table, np.round(cal.clip(0, 15)) if as_charted else cal, lost, jaws=2)


def simulate_paper_design(
    patients: int, rng: Generator, effects: Mapping[str, float] = PAPER_EFFECTS, *, design: int
) -> Study:
    """Section 5: the upper jaw, correlated patient effects, and a stationary Gaussian field.

    One jaw has no jaw effect. With one, no estimator comes near the errors of the paper's Table 1.
    """
    skewed, link = PAPER_DESIGNS[design]
    covariates = rng.standard_normal((patients, len(PAPER_EFFECTS)))
    root = np.linalg.cholesky(0.1 + 0.9 * np.eye(len(REGIONS)))
    on_cal, on_loss = rng.standard_normal((2, patients, len(REGIONS))) @ root.T
    on_cal = -special.log_ndtr(-on_cal) if skewed else on_cal
    on_cal[:, -1] = on_loss[:, -1] = 0
    true = on_cal @ SITE_REGIONS.T
    true += (covariates @ list(effects.values()))[:, None]
    root = np.linalg.cholesky(0.5**2 * np.exp(-0.5 * (ALONG**2 + ACROSS)))
    true[:, :KNOTS] += rng.standard_normal((patients, KNOTS)) @ root.T
    lost = _lose_teeth(true, on_loss, np.full(len(LINKS), link), np.zeros(patients), rng)
    cal = true + 0.5 * rng.standard_normal(true.shape)
    return _study(pd.DataFrame(covariates, columns=list(PAPER_EFFECTS)), cal, lost, jaws=1)


def _lose_teeth(true: Floats, own: Floats, links: Floats, fixed: Floats, rng: Generator) -> Bools:
    tooth_cal = true.reshape(len(true), -1, SITES_PER_TOOTH).mean(axis=2)
    means = probit_means(own, links, tooth_cal, np.zeros(0))
    return means + fixed[:, None] + rng.standard_normal(means.shape) > 0


def _study(covariates: pd.DataFrame, cal: Floats, lost: Bools, jaws: int) -> Study:
    teeth = tooth_states(lost)
    teeth[:, jaws * TEETH :] = ToothState.UNKNOWN
    return simulated_study(
        "Simulated skewed attachment loss", covariates, periodontal=exam_with(teeth, cal=cal)
    )


DESIGNS: Designs = {
    "clinic": partial(simulate_cohort, as_charted=True),
    "unrounded": partial(simulate_cohort, as_charted=False),
    **{f"design-{design}": partial(simulate_paper_design, design=design) for design in PAPER_DESIGNS},
}
