"""The model of change on real mouths that are read twice: `python -m benchmarks.change [PATIENTS]`.

No public data have sites at two visits. So GAAD and NHANES mouths stand for the truth, each recipe adds
change and probing errors in a way of its own, and none of them is the model's.
"""

import sys
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator

from engine import Study
from engine.arrays import Floats
from engine.mouth.graph import PAIR_KINDS, adjacency
from engine.mouth.sites import SITES
from engine.progression.posterior import posteriors

from .multiscale_real import gaad_patients, nhanes_adults

NEAR = adjacency(PAIR_KINDS)
SIDE = np.array([2 * site.tooth + site.row for site in SITES])
GAP = np.array(
    [100 * (s.tooth > 16) + (s.column + 1) // 3 if s.interproximal else -i for i, s in enumerate(SITES, 1)]
)
ERRORS = np.array([0.56, 0.44])
SDS = np.sqrt(ERRORS[:, None] ** 2 - 1 / 12)  # of a reading before it is rounded
TOOTH, COLUMN, ROW, BETWEEN = np.array([(s.tooth, s.column, s.row, s.interproximal) for s in SITES]).T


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


def _lone(site: int, rng: Generator) -> Floats:
    return 1.0 * (np.arange(168) == site)


def _tooth(site: int, rng: Generator) -> Floats:
    return 1.0 * (TOOTH[site] == TOOTH)


def _half(site: int, rng: Generator) -> Floats:
    """Everywhere, a jaw, a side, three quadrants, the back teeth, between teeth, or the buccal sites."""
    jaw, side = (TOOTH > 16) == (TOOTH[site] > 16), (COLUMN > 20) == (COLUMN[site] > 20)
    parts = TOOTH > 0, jaw, side, jaw | side, np.abs(COLUMN - 20.5) > 9, BETWEEN == 1, ROW == 0
    return 1.0 * parts[rng.integers(len(parts))]


def _scattered_teeth(site: int, rng: Generator) -> Floats:
    return 1.0 * (rng.random(33) < 0.6)[TOOTH]


def _scattered_sites(site: int, rng: Generator) -> Floats:
    return 1.0 * (rng.random(168) < 0.6)


def _uneven(site: int, rng: Generator) -> Floats:
    return _half(site, rng) * rng.uniform(1, 1.9, 168)


def _between(low: float, high: float) -> Callable[[Generator], float]:
    return lambda rng: rng.uniform(low, high)


class Recipe(NamedTuple):
    shape: Callable[[int, Generator], Floats] = _any
    size: Callable[[Generator], float] = _between(1.5, 4)
    lesions: float | None = 3  # in a mouth, on average; None is exactly one
    deep: float = 0.0  # how much each millimetre of depth raises a site's log risk
    to_depth: tuple[float, float] = (0.5, 1.0)  # the range of the share of a loss that deepens the pocket
    degrees: float = 5.0  # of the errors' t distribution
    shared: float = 0.25  # the share of the errors' variance that is common to neighbours
    by_side: bool = False  # whether it is common to a side of a tooth instead
    together: float = 0.5  # the correlation of the errors of CAL and depth
    growth: float = 0.0  # of the errors, for each millimetre over 2
    examiner: float | None = None  # the offset; by default normal with an sd of 0.25
    copied: bool = False  # whether the second visit has the first's margins
    slips: float = 0.0  # if not 0, the second visit is the first with this share of depths off by 1 mm
    healing: tuple[float, float] = (0, 0)  # the share of a pocket's depth that goes, beyond this many mm


RECIPES = {
    "local: mixed shapes": Recipe(),
    "local: mixed shapes from 1 mm": Recipe(size=lambda rng: 1 + rng.exponential(1.0), lesions=1.6),
    "local: gaps at deep sites": Recipe(_gap, _between(1, 3), 2.0, deep=0.4, growth=0.08),
    "local: sides, errors by side": Recipe(_side, lambda rng: float(rng.choice([1, 2, 2, 3])), by_side=True),
    "local: craters, independent errors": Recipe(_crater, _between(1.7, 3.5), 1.0, shared=0, together=0),
    "local: craters": Recipe(_crater, lesions=1.2),
    "local: teeth": Recipe(_tooth, lesions=2, growth=0.08),
    "local: single sites": Recipe(_lone, lesions=5, shared=0, together=0),
    "local: recession, heavier tails": Recipe(to_depth=(0.0, 0.3), degrees=3.5, together=0.7),
    "widespread: 1.6 to 3 mm": Recipe(_half, _between(1.6, 3), None),
    "widespread: 1.6 mm": Recipe(_half, _between(1.6, 1.6), None, growth=0.08),
    "widespread: uneven": Recipe(_uneven, _between(1.6, 1.6), None),
    "widespread: scattered teeth": Recipe(_scattered_teeth, _between(1.6, 3), None),
    "widespread: scattered sites": Recipe(_scattered_sites, _between(1.6, 3), None),
    "lone: 6 to 10 mm": Recipe(_lone, _between(6, 10), None, growth=0.08),
    "lone: 6 mm": Recipe(_lone, _between(6, 6), None),
    "none": Recipe(lesions=0),
    "none: errors by side": Recipe(lesions=0, shared=0.5, by_side=True),
    "none: copied margins": Recipe(lesions=0, copied=True, growth=0.08),
    "none: copied margins, 30% off by 1": Recipe(lesions=0, copied=True, slips=0.3),
    "none: same errors in both": Recipe(lesions=0, together=1, growth=0.08),
    "none: examiner 0.5 mm deeper": Recipe(lesions=0, examiner=0.5, growth=0.08),
    "therapy: beyond 2 mm": Recipe(lesions=0, healing=(0.4, 2), growth=0.08),
    "therapy: beyond 3 mm": Recipe(lesions=1, healing=(0.55, 3)),
}
COURSES = {  # a recipe, and the share of its change at each visit
    "a loss that persists": ("local: craters", (0, 1, 1)),
    "a reading that reverts": ("local: craters", (0, 1, 0)),
    "a creeping loss": ("local: craters", (0, 0.25, 0.5, 0.75, 1)),
    "none, three visits": ("none", (0,) * 3),
    "none, six visits": ("none", (0,) * 6),
}


def read(truth: Floats, recipe: Recipe, care: float, rng: Generator) -> Floats:
    common = np.equal.outer(SIDE, np.unique(SIDE)) if recipe.by_side else NEAR + np.eye(168)
    smooth = rng.standard_normal((2, common.shape[1])) @ common.T / np.sqrt(common.sum(axis=1))
    own = rng.standard_t(recipe.degrees, (2, 168)) * np.sqrt(1 - 2 / recipe.degrees)
    errors = np.sqrt(recipe.shared) * smooth + np.sqrt(1 - recipe.shared) * own
    errors[0] = recipe.together * errors[1] + np.sqrt(1 - recipe.together**2) * errors[0]
    return np.round(truth + care * SDS * (1 + recipe.growth * (truth - 2)) * errors).clip(0)


def true_change(truth: Floats, recipe: Recipe, rng: Generator) -> Floats:
    risk = np.nan_to_num(np.exp(recipe.deep * truth[1]))
    loss = np.zeros((2, 168))
    for _ in range(1 if recipe.lesions is None else rng.poisson(recipe.lesions * rng.gamma(1.5) / 1.5)):
        lesion = recipe.shape(rng.choice(168, p=risk / risk.sum()), rng) * recipe.size(rng)
        loss = np.maximum(loss, np.outer([1, rng.uniform(*recipe.to_depth)], lesion))
    share, beyond = recipe.healing
    healed = share * np.nan_to_num(truth[1] - beyond).clip(0) * rng.normal(1, 0.3, 168).clip(0, 1.7)
    return loss - np.outer([0.6, 1], healed)


def read_twice(mouth: Floats, recipe: Recipe, rng: Generator) -> tuple[Floats, Floats, Floats]:
    """From CAL and depth, (2, 168): two readings, and the true change."""
    truth = mouth + rng.uniform(-0.5, 0.5, 168)
    change = true_change(truth, recipe, rng)
    offset = rng.normal(0, 0.25) if recipe.examiner is None else recipe.examiner
    care = rng.lognormal(0.05, 0.2)
    before = read(truth, recipe, care, rng)
    after = read(truth + change + offset, recipe, care, rng)
    if recipe.slips:
        after = before + rng.choice([-1, 1], 168) * (rng.random(168) < recipe.slips)
    return before, before + (after - before)[1] if recipe.copied else after, change


def mouths_of(study: Study, count: int, deepest: float = 0) -> Floats:
    """At random, of those with both measures and a pocket this deep."""
    assert study.periodontal is not None
    mouths = np.stack([study.periodontal.cal, study.periodontal.ppd], axis=1)
    usable = ~np.isnan(mouths).all(axis=2).any(axis=1) & (mouths[:, 1] >= deepest).any(axis=1)
    return np.random.default_rng(0).permutation(mouths[usable])[:count]


def judge(mouths: Floats, recipe: Recipe, measures: int = 2, seed: int = 1) -> dict[str, float]:
    """In %, what the model and the 2 mm rule call in CAL. After therapy, the estimates' bias in mm."""
    rng, rows = np.random.default_rng(seed), []
    for mouth in mouths:
        before, after, change = read_twice(mouth, recipe, rng)
        before[measures:] = np.nan
        (found,) = posteriors(np.array([before, after]), [(0, 1)], ERRORS)
        covered = (found.quantile(0.025) <= change) & (change <= found.quantile(0.975))
        calls = found.chance_below(1)[0] < 0.5, (after - before)[0] >= 2
        row = change[0] >= 1, *calls, covered[0], *(found.mean - change), mouth[1]
        rows.append(np.array(row)[:, ~np.isnan(mouth).any(axis=0)])
    *flags, cal, ppd, depth = np.hstack(rows)
    lost, model, rule, covered = np.array(flags, dtype=bool)
    shares = {"covered": covered.mean()}
    for name, called in (("model", model), ("2 mm", rule)):
        shares[f"{name}: called"] = called.mean()
        if lost.any():
            shares |= {f"{name}: found": called[lost].mean(), f"{name}: false": 1 - lost[called].mean()}
    figures = {name: 100 * float(share) for name, share in shares.items()}
    for name, error in [("CAL", cal), ("depth", ppd)][: measures if recipe.healing[0] else 0]:
        figures |= {
            f"{name} from 7 mm": error[depth >= 7].mean(),
            f"{name} to 3 mm": error[depth <= 3].mean(),
        }
    return figures


def judge_visits(mouths: Floats, recipe: Recipe, course: tuple[float, ...]) -> dict[str, float]:
    """With CAL alone, and this share of the change at each visit: in %, what three comparisons call."""
    rng, rows = np.random.default_rng(1), []
    for mouth in mouths:
        truth = mouth + rng.uniform(-0.5, 0.5, 168)
        change, care = true_change(truth, recipe, rng), rng.lognormal(0.05, 0.2)
        visits = np.array([read(truth + k * change + rng.normal(0, 0.18), recipe, care, rng) for k in course])
        visits[:, 1] = np.nan
        first, *_, whole = posteriors(visits, [*pairwise(range(len(course))), (0, len(course) - 1)], ERRORS)
        found = *posteriors(visits[:2], [(0, 1)], ERRORS), first, whole
        row = change[0] >= 1, *(each.chance_below(1)[0] < 0.5 for each in found)
        rows.append(np.array(row)[:, ~np.isnan(mouth[0])])
    lost, *calls = np.hstack(rows)
    return {
        f"{name}: {where}": 100 * float(called[sites].mean())
        for name, called in zip(("first two alone", "first two", "first and last"), calls, strict=True)
        for where, sites in (("changed", lost), ("elsewhere", ~lost))
        if sites.any()
    }


if __name__ == "__main__":
    patients = int(sys.argv[1]) if sys.argv[1:] else 150
    cohorts = {"GAAD": gaad_patients(), "NHANES": nhanes_adults()}
    table = {
        (name, cohort, ("CAL", "both")[measures - 1]): judge(
            mouths_of(study, patients, 7 if recipe.healing[0] else 0), recipe, measures, seed=2
        )
        for name, recipe in RECIPES.items()
        for cohort, study in cohorts.items()
        for measures in (1, 2)
    }
    print(pd.DataFrame(table).T.round(2).to_string(na_rep=""))
    courses = {
        name: judge_visits(mouths_of(cohorts["GAAD"], patients), RECIPES[recipe], course)
        for name, (recipe, course) in COURSES.items()
    }
    print(pd.DataFrame(courses).T.round(2).to_string(na_rep=""))
