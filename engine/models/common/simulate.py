"""What the families' simulators share: adults' covariates, and a study that says it is simulated."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from ...arrays import Floats
from ...exams.study import Study

Designs = dict[str, Callable[[int, Generator], Study]]

ADULT_MEANS, ADULT_SDS = (54, 0.45, 0.3, 29, 6.6), (11, 0.497, 0.458, 5, 1.1)


def draw_adults(patients: int, rng: Generator) -> tuple[pd.DataFrame, Floats]:
    """A table of covariates, and its columns standardised by the population's means and sds."""
    age, bmi, hba1c = rng.normal((54, 29, 6.6), (11, 5, 1.1), (patients, 3)).T
    male, smoker = (rng.random((patients, 2)) < (0.45, 0.3)).T
    age, bmi, hba1c = age.round().clip(18, 90), bmi.round(1).clip(16, 55), hba1c.round(1).clip(4, 14)
    table = {
        "age": age,
        "sex": np.where(male, "male", "female"),
        "smoker": np.where(smoker, "yes", "no"),
        "bmi": bmi,
        "hba1c": hba1c,
    }
    numbers = np.column_stack([age, male, smoker, bmi, hba1c])
    return pd.DataFrame(table), (numbers - ADULT_MEANS) / ADULT_SDS


def simulated_study(name: str, covariates: pd.DataFrame, **parts: Any) -> Study:
    """`parts` are further fields of `Study`, such as its exam."""
    ids = tuple(f"SIM-{number:03d}" for number in range(1, len(covariates) + 1))
    return Study(
        ids, covariates, name=name, notes=("These data are simulated. No patient is real.",), **parts
    )
