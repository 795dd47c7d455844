"""Simulated cohorts: one like a clinic's, one exactly from the model, and the paper's six designs."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd
from numpy.random import Generator

from ...arrays import Floats
from ...exams.findings import Periodontal, ToothState
from ...exams.study import Study
from ...mouth.graph import adjacency
from ...mouth.sites import SITES, SITES_PER_TOOTH
from ..common.periodontal import exam_with, tooth_states
from ..common.simulate import Designs, draw_adults, simulated_study
from ..common.site_effects import site_design
from .data import GRIDS, REGION_SITES, SITE_EFFECTS
from .outcomes import draw_outcomes

# Near what Reich and Bandyopadhyay (2010, Table 3) estimate. Effects are in mm per standard deviation.
EFFECTS = {"age": 0.20, "sex": 0.10, "smoker": 0.18, "bmi": 0.0, "hba1c": 0.14}
SITE_EFFECT_SIZES = (0.0, 0.05, 0.2, 0.35, 0.8, 0.85, 0.9, 0.2)
LINES = {"cal": (1.1, 1.0), "ppd": (1.6, 0.85), "bop": (-1.2, 0.5), "missing": (-1.9, 0.5)}  # (a, b)

PAPER_EFFECTS = {f"x{index + 1}": size / 20 for index, size in enumerate((0, 0, 0, 1, 2, 3))}
# Design -> rho, the loading of missing sites, and whether sds differ between patients.
PAPER_DESIGNS = {
    1: (0.0, 0.0, False),
    2: (0.9, 0.0, False),
    3: (0.9, 0.0, True),
    4: (0.9, 1.0, False),
    5: (0.9, 1.0, True),
    6: (0.5, 1.0, True),
}


def draw_fields(graph: Floats, rho: Floats, tau: Floats, rng: Generator) -> Floats:
    """(patients, sites) from N(0, tau^2 Q(rho)^-1), through the eigenvectors that all Q(rho) share."""
    root = np.sqrt(graph.sum(axis=1))
    eigenvalues, vectors = np.linalg.eigh(graph / np.outer(root, root))
    scales = tau[:, None] / np.sqrt(1 - rho[:, None] * eigenvalues)
    # Rotating the noise there and back makes the draw independent of which eigenvectors LAPACK picks.
    return (rng.standard_normal(scales.shape) @ vectors * scales) @ vectors.T / root


def simulate_cohort(patients: int, rng: Generator, *, as_charted: bool) -> Study:
    covariates, standardised = draw_adults(patients, rng)
    return _study(covariates, _draw_exams(standardised @ list(EFFECTS.values()), rng, as_charted))


def simulate_exposure(patients: int, rng: Generator, effects: Mapping[str, float]) -> Study:
    """Each covariate is 1 for a random half of the patients, and 0 for the rest."""
    covariates = pd.DataFrame({name: rng.permutation(patients) % 2.0 for name in effects})
    return _study(covariates, _draw_exams((covariates.to_numpy() - 0.5) @ list(effects.values()), rng, False))


def _draw_exams(shifts: Floats, rng: Generator, as_charted: bool) -> Periodontal:
    """The full model. `as_charted` rounds to whole millimetres and keeps them in a probe's range."""
    patients = len(shifts)
    tau = rng.gamma(3.0, 1 / 2.6, patients) ** -0.5
    field = draw_fields(adjacency(GRIDS["1"]), rng.beta(55, 1.5, patients), tau, rng)
    field += site_design(SITE_EFFECTS) @ SITE_EFFECT_SIZES + shifts[:, None]
    lines = {name: intercept + loading * field for name, (intercept, loading) in LINES.items()}
    lines["missing"] = lines["missing"].reshape(patients, -1, SITES_PER_TOOTH).mean(axis=2)
    drawn = draw_outcomes(lines, 1 / rng.gamma(4.0, (1 / 1.5, 1 / 0.6), (patients, 2)), rng)
    if as_charted:
        drawn["cal"], drawn["ppd"] = np.round(drawn["cal"].clip(0, 15)), np.round(drawn["ppd"]).clip(1, 15)
    return exam_with(tooth_states(drawn.pop("missing") > 0), **drawn)


def simulate_paper_design(
    patients: int, rng: Generator, effects: Mapping[str, float] = PAPER_EFFECTS, *, design: int
) -> Study:
    """Equation 10: one quadrant, one response, and sites that go missing one by one.

    The paper prints 2 and 0.5 as variances, but its Table 1 is reproduced with them as sds.
    """
    rho, missing_loading, uneven = PAPER_DESIGNS[design]
    sites = REGION_SITES["upper-right"]
    covariates = pd.DataFrame(rng.standard_normal((patients, len(effects))), columns=list(effects))
    sd = np.where(np.arange(patients) % 2, 0.5, 2.0) if uneven else np.ones(patients)
    field = draw_fields(adjacency(GRIDS["1"])[:sites, :sites], np.full(patients, rho), sd, rng)
    field += (covariates.to_numpy() @ list(effects.values()))[:, None]
    drawn = draw_outcomes({"cal": 1 + field, "missing": missing_loading * field - 1}, sd[:, None] ** 2, rng)
    cal = np.full((patients, len(SITES)), np.nan)
    cal[:, :sites] = np.where(drawn["missing"] > 0, np.nan, drawn["cal"])
    teeth = np.full((patients, len(SITES) // SITES_PER_TOOTH), ToothState.UNKNOWN, dtype=np.int8)
    teeth[:, : sites // SITES_PER_TOOTH] = ToothState.PRESENT
    return _study(covariates, exam_with(teeth, cal=cal))


def _study(covariates: pd.DataFrame, exam: Periodontal) -> Study:
    return simulated_study("Simulated periodontal exams", covariates, periodontal=exam)


DESIGNS: Designs = {
    "clinic": partial(simulate_cohort, as_charted=True),
    "unrounded": partial(simulate_cohort, as_charted=False),
    **{f"design-{design}": partial(simulate_paper_design, design=design) for design in PAPER_DESIGNS},
}
