"""Simulated cohorts from grid A, with site effects near those of the paper's Table 4."""

import numpy as np
import pandas as pd
from numpy.random import Generator

from ...arrays import Bools, Floats
from ...exams.study import Study
from ...mouth.sites import SITES_PER_TOOTH
from ...mouth.teeth import PERIODONTAL_TEETH, position
from ..common.periodontal import (
    exam_with,
    tooth_states,
)
from ..common.simulate import Designs, simulated_study
from .data import SITE_EFFECTS, Data
from .field import Field
from .grids import first_of_island
from .sampler import design_of

TRUE_EFFECTS = dict(zip(SITE_EFFECTS, (-0.1, -0.25, 0.0, 0.2, 0.75, 0.8, 0.2), strict=True))
_Z_MEAN, _Z_SD = (0.8, 1.2, 0.0), (0.4, 0.8, 1.0)
_LOSS_BY_POSITION = (0.06, 0.05, 0.03, 0.08, 0.12, 0.2, 0.18)


def clinic(patients: int, rng: Generator) -> Study:
    """Whole millimetres, none below zero. Its covariates have no effect."""
    teeth = _teeth(patients, rng)
    cal, ppd = (np.maximum(_measurements(teeth, rng, level).round(), 0) for level in (2.8, 2.5))
    return _study(teeth, rng, cal=cal, ppd=ppd)


def unrounded(patients: int, rng: Generator) -> Study:
    """Attachment loss exactly as the paper's model has it."""
    teeth = _teeth(patients, rng)
    return _study(teeth, rng, cal=_measurements(teeth, rng, 2.8))


def _teeth(patients: int, rng: Generator) -> Bools:
    risk = np.array([_LOSS_BY_POSITION[position(tooth) - 1] for tooth in PERIODONTAL_TEETH])
    return rng.random((patients, len(risk))) > risk * rng.uniform(0, 2, (patients, 1))


def _measurements(teeth: Bools, rng: Generator, level: float) -> Floats:
    z = rng.normal(_Z_MEAN, _Z_SD, (len(teeth), 3))
    sites = np.repeat(teeth, SITES_PER_TOOTH, axis=1)
    # Given one site of each island and nothing else, the field has its prior, up to the islands' levels.
    anchors = np.zeros_like(sites)
    anchors[:, ::SITES_PER_TOOTH] = first_of_island(teeth)
    blank = np.zeros(sites.shape)
    field = Field(Data(blank, anchors, teeth), 0.0, "A").draw(z, blank, rng)
    mean = Data(blank, sites, teeth).centred(field) + level * rng.lognormal(0, 0.25, (len(teeth), 1))
    mean += design_of(SITE_EFFECTS, "A") @ list(TRUE_EFFECTS.values())
    return np.where(sites, rng.normal(mean, np.exp(-z[:, :1] / 2)), np.nan)


def _study(teeth: Bools, rng: Generator, **measures: Floats) -> Study:
    count = len(teeth)
    covariates = {"age": rng.integers(35, 80, count), "smoker": rng.random(count) < 0.3}
    exam = exam_with(tooth_states(~teeth), **measures)
    return simulated_study(
        "Simulated exams (two-neighbour)", pd.DataFrame(covariates, dtype=float), periodontal=exam
    )


DESIGNS: Designs = {"clinic": clinic, "unrounded": unrounded}
