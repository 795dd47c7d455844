"""Simulated caries exams, drawn from the model."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.random import Generator

from ...exams.dentition import Dentition
from ...exams.findings import Caries, SurfaceState, ToothState
from ...exams.study import Study
from ...mouth.surfaces import HAS_SURFACE, SURFACES, SURFACES_OF
from ...mouth.teeth import ALL_TEETH, eruption_age, is_primary, is_upper, place_of, position
from ...numerics.similarity import same
from ..common.simulate import Designs, draw_adults, simulated_study
from ..multiscale.geometry import unfold_matrix
from .geometry import ALL_GROUPS, PERMANENT_GROUPS, layout_of

EFFECTS = {"age": 0.8, "sex": -0.2, "smoker": 0.4, "bmi": 0.0, "hba1c": 0.0}  # probits for each sd
_BY_POSITION = (-1.0, -1.0, -2.0, 0.0, 0.8, 3.0, 2.4, 0.0)
_BY_SURFACE = {"O": 3.0, "M": 0.2, "D": 0.1, "F": -0.4, "L": -0.6}
_PRIMARY_BY_POSITION = (5.0, 4.0, 2.0, 7.0, 7.0)
_GAP_YEARS = 0.2  # between a primary tooth and its successor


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


def simulate_children(patients: int, rng: Generator) -> Study:
    """Of 2 to 12 years, whose teeth come and go at about the usual ages."""
    age, drinks = rng.integers(2, 13, patients), rng.poisson(1.2, patients)
    male, brushes = (rng.random((patients, 2)) < (0.5, 0.6)).T
    people = pd.DataFrame(
        {
            "age": age.astype(float),
            "sex": np.where(male, "male", "female"),
            "sugary_drinks": drinks.astype(float),
            "brushes_twice": np.where(brushes, "yes", "no"),
        }
    )
    primary, back, upper = np.array([(is_primary(n), position(n) - 1, is_upper(n)) for n in ALL_TEETH]).T
    grown = (age + rng.random(patients) + rng.normal(0, 0.5, patients))[:, None] + rng.normal(
        0, 0.2, (patients, 32)
    )
    waited = grown[:, [place_of(n) - 1 for n in ALL_TEETH]] - list(map(eruption_age, ALL_TEETH))
    present = np.where(primary, waited < -_GAP_YEARS, waited > 0)

    layout = layout_of(ALL_GROUPS)
    tooth = layout.order.ravel() // len(SURFACES)
    beyond_fixed = 2 * same(primary[tooth]) + 0.4 * same(tooth) * primary[tooth]
    root = np.linalg.cholesky(
        unfold_matrix(layout.structure.covariance(2 * layout.structure.typical)) + beyond_fixed
    )
    latents = np.zeros((patients, SURFACES_OF.size))
    latents[:, layout.order.ravel()] = rng.standard_normal((patients, len(root))) @ root.T
    level = rng.normal(-14, 4, patients) + 0.8 * (age - 7) + 1.5 * drinks - 2 * brushes
    by_tooth = np.where(
        primary, np.take(_PRIMARY_BY_POSITION, back, mode="clip"), np.take(_BY_POSITION, back) - 3
    )
    by_tooth -= 5 * ((back < 3) & (upper == 0))
    means = level[:, None, None] + by_tooth[:, None] + [_BY_SURFACE[each] for each in SURFACES]
    affected = latents.reshape(means.shape) + means > 0
    untreated = rng.random((*present.shape, 1)) < rng.beta(0.6, 1.2, patients)[:, None, None]
    treated = np.where(untreated, SurfaceState.DECAYED, SurfaceState.FILLED)
    surfaces = np.where(affected, treated, SurfaceState.SOUND) * (SURFACES_OF & present[..., None])
    teeth = np.select([present, (primary == 0) & (back < 7)], [ToothState.PRESENT, ToothState.UNERUPTED])
    mouths = replace(
        Dentition.blank(patients), surfaces=surfaces.astype(np.int8), teeth=teeth.astype(np.int8)
    )
    return simulated_study("Simulated children", people, **mouths.parts())


DESIGNS: Designs = {"clinic": simulate_clinic, "children": simulate_children}
