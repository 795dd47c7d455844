"""Simulated caries exams, drawn from the model."""

import numpy as np
from numpy.random import Generator

from ...exams.findings import Caries, SurfaceState, ToothState
from ...exams.study import Study
from ...mouth.surfaces import HAS_SURFACE, SURFACES
from ...mouth.teeth import position
from ..common.simulate import Designs, draw_adults, simulated_study
from .geometry import PERMANENT_GROUPS, layout_of

EFFECTS = {"age": 0.8, "sex": -0.2, "smoker": 0.4, "bmi": 0.0, "hba1c": 0.0}  # probits for each sd
_BY_POSITION = (-1.0, -1.0, -2.0, 0.0, 0.8, 3.0, 2.4, 0.0)
_BY_SURFACE = {"O": 3.0, "M": 0.2, "D": 0.1, "F": -0.4, "L": -0.6}


def simulate_clinic(patients: int, rng: Generator) -> Study:
    covariates, standardised = draw_adults(patients, rng)
    scales, size = layout_of(PERMANENT_GROUPS).scales.values(), HAS_SURFACE.size
    covariance = sum(scale.typical * scale.pattern[:size, :size] for scale in scales) + np.eye(size)
    latents = rng.standard_normal((patients, HAS_SURFACE.size)) @ np.linalg.cholesky(covariance).T
    latents += (standardised @ list(EFFECTS.values()) + rng.normal(-5.0, 1.5, patients))[:, None]
    latents += [_BY_POSITION[position(n) - 1] + _BY_SURFACE[each] for n in range(1, 33) for each in SURFACES]
    affected = latents.reshape(patients, *HAS_SURFACE.shape) > 0
    gone = (rng.random((patients, 32)) < 0.02) | [position(tooth) == 8 for tooth in range(1, 33)]
    lost = (affected | ~HAS_SURFACE).all(axis=2) & (rng.random(gone.shape) < 0.5)
    teeth = np.select([gone, lost], [ToothState.MISSING, ToothState.LOST_TO_CARIES], ToothState.PRESENT)
    treated = np.where(rng.random((patients, 32, 1)) < 0.8, SurfaceState.FILLED, SurfaceState.DECAYED)
    exists = HAS_SURFACE & (teeth == ToothState.PRESENT)[..., None]
    surfaces = np.select([~exists, affected], [SurfaceState.UNKNOWN, treated], SurfaceState.SOUND)
    exam = Caries(surfaces.astype(np.int8), teeth.astype(np.int8))
    return simulated_study("Simulated caries exams", covariates, caries=exam)


DESIGNS: Designs = {"clinic": simulate_clinic}
