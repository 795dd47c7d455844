"""Simulated caries exams: exact draws from the full model."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator

from ...arrays import Floats
from ...exams.study import Study
from ...mouth.surfaces import HAS_SURFACE
from ...mouth.teeth import position
from ..common.simulate import Designs, simulated_study
from .field import Field
from .masks import Masks, as_exam


class Truth(NamedTuple):
    intercept: float
    effects: dict[str, float]  # per standard deviation of the simulated patients' covariate
    associations: Floats  # in the order of `KINDS`
    patient_sd: float
    # The chance that a tooth is in the graph, from central incisor to third molar.
    presence: tuple[float, ...]


# Tables II to IV of Bandyopadhyay, Reich and Slate (2009).
PAPER_ASSOCIATIONS = np.array(
    [
        *(1.922, 2.806, 0.631, 1.551, 1.636, 3.386, 2.152, 1.961, 2.697, 2.713),
        *(1.95, -0.708, -0.512, 0.016, -0.218, 1.219, 2.048, -1.538, -0.822, -0.091, -0.869, -0.274),
        *(3.934, -0.908, 2.29, 2.41),
    ]
)

# The associations are near those of an exact fit to NHANES adults. The rest is made up.
CLINIC = Truth(
    intercept=-3.95,
    effects={"age": 0.2, "sex": 0.0, "smoker": 0.1, "flosses": -0.1, "poverty": 0.05},
    associations=np.array(
        [
            *(1.3, 2.6, 0.9, 1.4, 1.2, 1.9, 2.0, 1.5, 1.3, 2.0),
            *(3.0, -0.5, -1.1, -0.3, -0.7, 0.5, 1.5, -0.7, -0.3, 0.9, -0.5, -0.4, 1.8, -0.1, 1.3, 2.5),
        ]
    ),
    patient_sd=0.3,
    presence=(0.995, 0.99, 0.995, 0.95, 0.98, 0.995, 0.995, 0.0),
)

PAPER = Truth(-5.076, dict.fromkeys(CLINIC.effects, 0.0), PAPER_ASSOCIATIONS, 0.075, (1.0,) * 8)

_LOST_SHARE, _FILLED_SHARE = 0.6, 0.8


def simulate_exams(patients: int, rng: Generator, *, truth: Truth) -> Study:
    age = rng.normal(42, 13, patients).round().clip(18, 85)
    traits = rng.random((patients, 4)) < (0.48, 0.3, 0.4, 0.25)
    words = np.where(traits, ["male", "yes", "yes", "yes"], ["female", "no", "no", "no"])
    covariates = pd.DataFrame(words, columns=["sex", "smoker", "flosses", "poverty"])
    covariates.insert(0, "age", age)
    numbers = pd.DataFrame(np.column_stack([age, traits]), columns=covariates.columns)
    standardised = ((numbers - numbers.mean()) / numbers.std()).fillna(0.0)
    predictors = rng.normal(truth.intercept + standardised @ pd.Series(truth.effects), truth.patient_sd)
    presence = [truth.presence[position(tooth) - 1] for tooth in range(1, 33)]
    exists = HAS_SURFACE & (rng.random((patients, 32)) < presence)[:, :, None]
    affected = Field(exists).draw(predictors, truth.associations, rng)
    exam = as_exam(Masks(exists, exists, affected), _LOST_SHARE, _FILLED_SHARE, rng)
    return simulated_study("Simulated caries exams", covariates, caries=exam)


DESIGNS: Designs = {
    "clinic": partial(simulate_exams, truth=CLINIC),
    "third-molars": partial(simulate_exams, truth=CLINIC._replace(presence=(*CLINIC.presence[:-1], 0.6))),
    "paper": partial(simulate_exams, truth=PAPER),
    "no-links": partial(
        simulate_exams,
        truth=CLINIC._replace(intercept=-2.0, associations=0 * CLINIC.associations, patient_sd=1.2),
    ),
}
