"""Caries surveys as they are recorded: by tooth at WHO's ages, and by ICDAS scores."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.exams import Dentition, Study, SurfaceState, ToothState
from engine.mouth import ALL_TEETH, SURFACES_OF, position

PLACES = np.array([position(tooth) for tooth in ALL_TEETH])
PRIMARY = np.arange(52) >= 32


def study_of(mouths, **columns):
    ids = tuple(map(str, range(len(mouths.teeth))))
    return Study(ids, pd.DataFrame(columns, range(len(ids)), dtype=float), **mouths.parts())


def _mouths(ages, rng):
    """Who has which teeth, and each tooth's chance of caries. Sweets double it in primary molars."""
    mouths, age, sweets = Dentition.blank(len(ages)), ages[:, None], rng.integers(2, size=len(ages))
    erupted = age >= np.array([7, 8, 11, 10, 11, 6, 12, 20])[PLACES - 1]
    mouths.teeth[:] = np.where(erupted != PRIMARY, ToothState.PRESENT, ToothState.UNERUPTED)
    chance = rng.beta(1, 6, (len(ages), 1)) * np.where(PLACES > 3, 1, 0.3) * np.where(PRIMARY, 1.5, age / 20)
    return mouths, chance * (1 + sweets[:, None] * (PRIMARY & (PLACES > 3))), {"age": ages, "sweets": sweets}


def who_survey(each=60, seed=0):
    rng = np.random.default_rng(seed)
    ages = np.r_[np.repeat([5, 12, 15], each), 35 + np.arange(each) % 10, 65 + np.arange(each) % 10]
    mouths, chance, columns = _mouths(ages, rng)
    present = mouths.teeth == ToothState.PRESENT
    affected = present & (rng.random(chance.shape) < chance)
    lost = affected & (rng.random(chance.shape) < ages[:, None] / 120)
    treated = np.where(rng.random(chance.shape) < 0.4, SurfaceState.FILLED, SurfaceState.DECAYED)
    mouths.by_tooth[:] = np.where(affected, treated, SurfaceState.SOUND) * (present & ~lost)
    mouths.teeth[lost] = ToothState.LOST_TO_CARIES
    return study_of(mouths, **columns)


def icdas_survey(patients=120, cut_off=3, seed=0):
    rng = np.random.default_rng(seed)
    mouths, chance, columns = _mouths(rng.integers(3, 12, patients), rng)
    there = SURFACES_OF & (mouths.teeth == ToothState.PRESENT)[:, :, None]
    codes = rng.choice([1, 1, 2, 2, 3, 4, 5, 6, 30], there.shape) * (
        rng.random(there.shape) < chance[..., None] / 2
    )
    return study_of(replace(mouths, icdas=np.where(there, codes, np.nan)).at_cut_off(cut_off), **columns)
