"""Simulated surveys and clinic files, with known coefficients."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import special

from ...arrays import Floats, Ints
from ...exams.findings import SurfaceState, ToothState
from ...exams.study import Study, Survey
from ..common.simulate import simulated_study
from .lattice import Mouths, as_exam
from .levels import Surfaces, Teeth, agreements, draw_mouths
from .likelihood import natural_parameters

COVARIATES = ("female", "above_poverty", "sealant")
PEOPLE_PER_AREA = 30
EXAM_LINK = 2.0  # on the scale of the setting `fixed_exam_link`
_AREA_SD = {"association": 0.04, "intercept": 0.04, "effect": 0.02}

# Near what young adults in the United States show, with covariates on Gelman's scale.
_ASSOCIATIONS = {"tooth": 1.1, "A1": 0.2, "A2": 1.3, "B1": 1.3, "B2": 0.65, "C": 0.9}
_FIELDS = {  # the intercept, then each covariate's effect
    "missing_disease": (-2.1, 0.1, -0.4, -0.6),
    "missing_other": (-2.7, 0.2, 0.2, 0.0),
    "decayed": (-0.85, -0.05, -0.2, -0.25),
    "filled": (-0.4, 0.05, 0.08, -0.05),
}


class Simulated(NamedTuple):
    study: Study
    complete: Study  # before anything went missing
    truth: dict[str, float]  # the population's parameters, by name


def true_values() -> list[dict[str, float]]:
    """For teeth and for surfaces, the population's coefficients in the sampler's order."""
    both = []
    for level in (Teeth, Surfaces):
        own = {f"association[{kind}]": _ASSOCIATIONS[kind] for kind in level.associations}
        for outcome in level.outcomes:
            names = [f"intercept[{outcome}]", *(f"effect[{outcome},{name}]" for name in COVARIATES)]
            own |= zip(names, _FIELDS[outcome], strict=True)
        both.append(own)
    return both


def simulate_survey(
    people: int, rng: Generator, *, areas: int = 0, exam_link: float = EXAM_LINK
) -> Simulated:
    """People with damaged mouths miss the exam more often, and the poor more often withhold their income."""
    areas = areas or min(max(people // PEOPLE_PER_AREA, 1), 100)
    area = np.sort(rng.choice(areas, people, p=rng.dirichlet(np.full(areas, 8.0))))
    table = _covariates(people, rng)
    weight = np.round(20_000 * np.exp(0.5 * rng.standard_normal(people) + 0.4 * table["above_poverty"]))
    inclusion = 20_000 / weight.to_numpy()
    mouths = _mouths(table, (inclusion - inclusion.mean())[:, None], area, areas, rng)
    counts = agreements(mouths)
    damage = -((counts - counts.mean(axis=0)) / np.maximum(2 * counts.std(axis=0), 1.0)).mean(axis=1)
    absent = rng.random(people) < special.expit(rng.normal(-2.0, 0.3, areas)[area] + exam_link * damage)
    withheld = rng.random(people) < special.expit(-2.2 - 0.5 * table["above_poverty"].to_numpy())

    table = table.assign(survey_area=[f"Area {index + 1:02}" for index in area], survey_weight=weight)
    survey = Survey("survey_weight", "survey_area")
    complete = simulated_study("Simulated survey", table, caries=as_exam(mouths), survey=survey)
    exam, table = as_exam(mouths), table.copy()
    exam.teeth[absent], exam.surfaces[absent] = ToothState.UNKNOWN, SurfaceState.UNKNOWN
    table.loc[absent, "sealant"] = table.loc[withheld, "above_poverty"] = np.nan
    teeth, surfaces = true_values()
    return Simulated(replace(complete, covariates=table, caries=exam), complete, teeth | surfaces)


def simulate_clinic(people: int, rng: Generator) -> Study:
    table = _covariates(people, rng)
    mouths = _mouths(table, np.empty((people, 0)), np.zeros(people, dtype=int), 1, rng)
    return simulated_study("Simulated clinic", table, caries=as_exam(mouths))


def _covariates(people: int, rng: Generator) -> pd.DataFrame:
    female, above_poverty = rng.random(people) < 0.55, rng.random(people) < 0.7
    sealant = rng.random(people) < 0.15 + 0.15 * above_poverty
    return pd.DataFrame(np.column_stack([female, above_poverty, sealant]).astype(float), columns=COVARIATES)


def _mouths(table: pd.DataFrame, inclusion: Floats, area: Ints, areas: int, rng: Generator) -> Mouths:
    """The fields rise a little with the inclusion probability, if given."""
    covariates, natural = (table - table.mean()).to_numpy(), []
    for truth, slope in zip(true_values(), (0.15, 0.04), strict=True):
        sd = [_AREA_SD[name.partition("[")[0]] * (areas > 1) for name in truth]
        values = rng.normal(list(truth.values()), sd, (areas, len(truth)))
        values = np.hstack([values, np.full((areas, inclusion.shape[1]), slope)])
        natural.append(natural_parameters(values[area], covariates, inclusion))
    return draw_mouths(natural[0], natural[1], rng)


DESIGNS = {
    "survey": lambda people, rng: simulate_survey(people, rng).study,
    "survey-ignorable": lambda people, rng: simulate_survey(people, rng, exam_link=0.0).study,
    "clinic": simulate_clinic,
}
