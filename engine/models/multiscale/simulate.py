"""Mouths drawn from the model, and a simulated clinic whose true values are known."""

import numpy as np
from numpy.random import Generator

from ...arrays import Floats
from ...exams.study import Study
from ...mouth.sites import SITES
from ...mouth.teeth import PERIODONTAL_TEETH, position
from ..common.periodontal import exam_with, tooth_states
from ..common.rounding import ROUNDING_VARIANCE
from ..common.simulate import Designs, draw_adults, simulated_study
from .covariance import ScaleSet
from .data import Data
from .geometry import FIRST_SCALES, fold
from .readings import RANGES, to_mm
from .settings import MultiscaleSettings
from .state import Field, State

# On the latent scale, for each standard deviation. Depth and bleeding have them through attachment loss.
EFFECTS = {"age": 0.25, "sex": 0.12, "smoker": 0.2, "bmi": 0.0, "hba1c": 0.15}


def draw_latents(data: Data, state: State, rng: Generator) -> Floats:
    """New ones, (measures, 4, positions, patients), given each patient's levels."""
    latents = np.zeros((*state.latents.shape[:3], data.patients), dtype=np.float32)
    for index, (structure, field) in enumerate(zip(data.structures, state.fields, strict=True)):
        latents[index] = draw_field(structure, field, latents[index - 1], rng)
    return latents


def draw_field(structure: ScaleSet, field: Field, earlier: Floats, rng: Generator) -> Floats:
    root = np.linalg.cholesky(structure.covariance(field.covariance.sds)).astype(np.float32)
    noise = root @ rng.standard_normal(earlier.shape, dtype=np.float32) * np.sqrt(field.unevenness)
    return fold(noise + field.folded_mean()[:, :, None]) + field.levels + field.link * earlier


def simulate_truth(patients: int, rng: Generator) -> tuple[Study, dict[str, Floats]]:
    """A clinic's exams, and the true CAL and depth at every site. They are read with the default errors."""
    covariates, standardised = draw_adults(patients, rng)
    covariance = sum(scale.typical * scale.pattern for key, scale in FIRST_SCALES.items() if key != "site")
    root = np.linalg.cholesky(covariance + 0.05 * np.eye(len(SITES)))

    def mouths(patient_sd: float, sd: float) -> Floats:
        unevenness = 3 / rng.gamma(3, size=(patients, 1))
        within = rng.standard_normal((patients, len(SITES))) @ root.T * np.sqrt(unevenness)
        return rng.normal(0, patient_sd, (patients, 1)) + sd * within

    place = np.array([0.1 * position(site.tooth) + 0.7 * site.interproximal - 1 for site in SITES])
    cal = place + (standardised @ list(EFFECTS.values()))[:, None] + mouths(0.75, 0.9)
    ppd = 0.2 + 0.3 * place + 0.55 * cal + mouths(0.25, 0.4)
    truth = {name: to_mm(z).clip(RANGES[name][0], 15) for name, z in (("cal", cal), ("ppd", ppd))}
    defaults, readings = MultiscaleSettings(), {}
    for name, values in truth.items():
        error = np.sqrt(getattr(defaults, f"{name}_error") ** 2 - ROUNDING_VARIANCE)
        readings[name] = np.round(rng.normal(values, error)).clip(*RANGES[name])
    readings["bop"] = 1.0 * (0.6 * ppd - 1 + mouths(0.5, 0.6) + rng.standard_normal(ppd.shape) > 0)
    risk = 0.5 * cal.mean(axis=1, keepdims=True) + rng.normal(0, 0.6, (patients, 1))
    risk = risk + [0.18 * position(tooth) - 2.2 for tooth in PERIODONTAL_TEETH]
    exam = exam_with(tooth_states(risk + rng.standard_normal(risk.shape) > 0), **readings)
    return simulated_study("Simulated periodontal exams", covariates, periodontal=exam), truth


DESIGNS: Designs = {"clinic": lambda patients, rng: simulate_truth(patients, rng)[0]}
