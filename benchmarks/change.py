"""The model of change on real mouths that are read twice: `python -m benchmarks.change [PATIENTS]`.

No public data have sites at two visits. So GAAD and NHANES mouths stand for the truth, each recipe adds loss
and probing errors in a way of its own, and none of them is the model's.
"""

import sys
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator

from engine import Study
from engine.arrays import Floats
from engine.mouth.graph import PAIR_KINDS, adjacency
from engine.mouth.sites import SITES
from engine.progression.sampler import draw_change

from .multiscale_real import gaad_patients, nhanes_adults

NEAR = adjacency(PAIR_KINDS)
SIDE = np.array([2 * site.tooth + site.row for site in SITES])
GAP = np.array(
    [100 * (s.tooth > 16) + (s.column + 1) // 3 if s.interproximal else -i for i, s in enumerate(SITES, 1)]
)
SDS = np.sqrt(np.array([[0.56], [0.44]]) ** 2 - 1 / 12)  # of a reading before it is rounded


def _gap(site: int, rng: Generator) -> Floats:
    return 1.0 * (GAP[site] == GAP)


def _side(site: int, rng: Generator) -> Floats:
    return 1.0 * (SIDE[site] == SIDE)


def _neighbours(site: int, rng: Generator) -> Floats:
    return np.maximum(np.arange(168) == site, NEAR[site] * (rng.random(168) < 0.5))


def _crater(site: int, rng: Generator) -> Floats:
    return (np.arange(168) == site) + 0.6 * NEAR[site]


def _any(site: int, rng: Generator) -> Floats:
    return (_gap, _side, _neighbours)[rng.integers(3)](site, rng)


class Recipe(NamedTuple):
    shape: Callable[[int, Generator], Floats] = _any
    size: Callable[[Generator], float] = lambda rng: 1 + rng.exponential(1.0)
    lesions: float = 1.6  # in a mouth, on average
    deep: float = 0.0  # how much each millimetre of depth raises a site's log risk
    to_depth: tuple[float, float] = (0.5, 1.0)  # the range of the share of a loss that deepens the pocket
    degrees: float = 5.0  # of the errors' t distribution
    shared: float = 0.25  # the share of the errors' variance that is common to neighbours
    by_side: bool = False  # whether it is common to a side of a tooth instead
    together: float = 0.5  # the correlation of the errors of CAL and depth
    growth: float = 0.0  # of the errors, for each millimetre over 2
    examiner: float | None = None  # the whole-mouth shift; by default normal with an sd of 0.38


RECIPES = {
    "mixed shapes": Recipe(),
    "gaps at deep sites": Recipe(_gap, lambda rng: rng.uniform(1, 3), 2.0, deep=0.4, growth=0.08),
    "tooth sides, errors by side": Recipe(_side, lambda rng: float(rng.choice([1, 2, 2, 3])), by_side=True),
    "craters, independent errors": Recipe(
        _crater, lambda rng: rng.uniform(1.7, 3.5), 1.0, shared=0, together=0
    ),
    "recession, heavier tails": Recipe(to_depth=(0.0, 0.3), degrees=3.5, together=0.7),
    "no change": Recipe(lesions=0),
    "no change, errors by side": Recipe(lesions=0, shared=0.5, by_side=True),
    "no change, deeper examiner": Recipe(lesions=0, examiner=0.5, growth=0.08),
}


def _read(truth: Floats, recipe: Recipe, care: float, rng: Generator) -> Floats:
    common = np.equal.outer(SIDE, np.unique(SIDE)) if recipe.by_side else NEAR + np.eye(168)
    smooth = rng.standard_normal((2, common.shape[1])) @ common.T / np.sqrt(common.sum(axis=1))
    own = rng.standard_t(recipe.degrees, (2, 168)) * np.sqrt(1 - 2 / recipe.degrees)
    errors = np.sqrt(recipe.shared) * smooth + np.sqrt(1 - recipe.shared) * own
    errors[0] = recipe.together * errors[1] + np.sqrt(1 - recipe.together**2) * errors[0]
    return np.round(truth + care * SDS * (1 + recipe.growth * (truth - 2)) * errors).clip(0)


def read_twice(mouth: Floats, recipe: Recipe, rng: Generator) -> tuple[Floats, Floats, Floats]:
    """From CAL and depth, (2, 168): two readings, and each site's true loss of attachment."""
    truth = mouth + rng.uniform(-0.5, 0.5, 168)
    risk = np.nan_to_num(np.exp(recipe.deep * truth[1]))
    loss = np.zeros((2, 168))
    for _ in range(rng.poisson(recipe.lesions * rng.gamma(1.5) / 1.5)):
        lesion = recipe.shape(rng.choice(168, p=risk / risk.sum()), rng) * recipe.size(rng)
        loss = np.maximum(loss, np.outer([1, rng.uniform(*recipe.to_depth)], lesion))
    shift = rng.normal(0, 0.38) if recipe.examiner is None else recipe.examiner
    care = rng.lognormal(0.05, 0.2)
    return _read(truth, recipe, care, rng), _read(truth + loss + shift, recipe, care, rng), loss[0]


def mouths_of(study: Study, count: int) -> Floats:
    assert study.periodontal is not None
    mouths = np.stack([study.periodontal.cal, study.periodontal.ppd], axis=1)
    return np.random.default_rng(0).permutation(mouths[~np.isnan(mouths).all(axis=2).any(axis=1)])[:count]


def judge(mouths: Floats, recipe: Recipe, measures: int = 2) -> dict[str, float]:
    """In %: true losses among the sites, and for the model and the 2 mm rule, what they call."""
    rng, rows = np.random.default_rng(1), []
    for index, mouth in enumerate(mouths):
        before, after, loss = read_twice(mouth, recipe, rng)
        before[measures:] = np.nan
        chance = (draw_change(before, after, np.random.default_rng(index)).local[:, 0] >= 1).mean(axis=0)
        rows.append(np.array([loss >= 1, chance > 0.5, (after - before)[0] >= 2])[:, ~np.isnan(mouth[0])])
    lost, *calls = np.hstack(rows)
    found = {"true losses": lost.mean()}
    for name, called in zip(("model", "2 mm"), calls, strict=True):
        found[f"{name}: called"] = called.mean()
        if lost.any():
            found |= {f"{name}: found": called[lost].mean(), f"{name}: false": 1 - lost[called].mean()}
    return {name: 100 * float(share) for name, share in found.items()}


if __name__ == "__main__":
    patients = int(sys.argv[1]) if sys.argv[1:] else 100
    cohorts = {"GAAD": mouths_of(gaad_patients(), patients), "NHANES": mouths_of(nhanes_adults(), patients)}
    judge(cohorts["NHANES"][:1], RECIPES["no change"])  # compiles
    for count in (5, 50):
        start = time.process_time()
        judge(cohorts["NHANES"][:count], RECIPES["no change"])
        print(f"{count} patients: {(time.process_time() - start) / count:.2f} CPU s for each", flush=True)
    table = {
        (name, cohort): judge(each, recipe)
        for name, recipe in RECIPES.items()
        for cohort, each in cohorts.items()
    }
    table["mixed shapes, CAL alone", "GAAD"] = judge(cohorts["GAAD"], RECIPES["mixed shapes"], measures=1)
    print(pd.DataFrame(table).T.round(2).to_string())
