"""The names and labels of what a run reports."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from ...arrays import Ints
from ..contract import Layer, Parameter
from .data import Data
from .levels import LEVELS
from .regressions import Regression

OUTCOMES = {
    "missing_disease": "tooth lost to disease",
    "missing_other": "tooth lost for another reason",
    "decayed": "decayed surface",
    "filled": "filled surface",
}
ASSOCIATIONS = {
    "tooth": "Neighbouring teeth",
    "A1": "Biting surface and sides of a tooth (A1)",
    "A2": "Adjoining sides of a tooth (A2)",
    "B1": "Touching surfaces of two teeth (B1)",
    "B2": "Like surfaces of two teeth (B2)",
    "C": "Opposing biting surfaces (C)",
}
LEVEL_NAMES = ("tooth", "surface")
_REGRESSIONS = {
    "selection": ("covariate_selection", "Who left blank"),
    "chained": ("imputation", "What goes with"),
    "joint": ("covariate_model", "Before the mouth is seen"),
}


def _layer(key: str, label: str, event: str, on: Literal["surface", "tooth"]) -> Layer:
    basis = "the rest of the mouth." if on == "surface" else "its neighbours. It is not a forecast."
    help = (
        f"The chance that {event}, judging by {basis} For someone who missed the exam, it rests on their "
        "area, their covariates and their having missed it."
    )
    return Layer(key, label, help, on, "probability")


LAYERS = (
    _layer("decayed", "Chance of decay", "a surface is decayed", "surface"),
    _layer("filled", "Chance of a filling", "a surface is filled", "surface"),
    _layer("tooth_loss", "Chance that a tooth is missing", "a tooth is absent for any reason", "tooth"),
    _layer(
        "tooth_loss_disease", "Chance that a tooth was lost to disease", "disease has taken a tooth", "tooth"
    ),
)


def coefficient_parameters(data: Data) -> list[list[Parameter]]:
    """For teeth and for surfaces, a parameter for each coefficient, in the sampler's order."""
    both = []
    for level, name in zip(LEVELS, LEVEL_NAMES, strict=True):
        own = [
            Parameter(f"association[{kind}]", ASSOCIATIONS[kind], "Associations", unit="log odds")
            for kind in level.associations
        ]
        for outcome in level.outcomes:
            words = OUTCOMES[outcome]
            own.append(Parameter(f"intercept[{outcome}]", words.capitalize(), "Intercepts", unit="log odds"))
            own += data.design.effects("effect", f"Risk factors: {words}", f"a {words}", "log odds", outcome)
        for index in range(1, data.spline.shape[1] + 1):
            label = f"{name.capitalize()} level, term {index}"
            own.append(Parameter(f"weight_spline[{name},{index}]", label, "Weight spline", nuisance=True))
        both.append(own)
    return both


def area_sd_name(coefficient: str) -> str:
    return f"area_sd[{coefficient.partition('[')[2]}"


def declare_parameters(data: Data, models: Sequence[Regression]) -> tuple[list[Parameter], Ints]:
    """The parameters, most important first; and where each is among the means, sds and regressions."""
    means = [each for level in coefficient_parameters(data) for each in level]
    sds = [
        Parameter(
            area_sd_name(each.name),
            f"{each.group}: {each.label}",
            "Differences between areas (sd)",
            nuisance=True,
        )
        for each in (means if len(data.area_names) > 1 else ())
    ]
    listed = [*means, *sds, *(each for model in models for each in _regression_parameters(data, model))]
    rank = {"association": 0, "effect": 1, "intercept": 2}
    order = np.argsort([rank.get(each.name.partition("[")[0], 3) for each in listed], kind="stable")
    return [listed[index] for index in order], order


def _regression_parameters(data: Data, model: Regression) -> list[Parameter]:
    terms = data.design.terms
    columns = [
        ("(intercept)", "Intercept"),
        *((term.name, term.label) for term in terms),
        *((f"agreement({kind})", f"Agreement: {label}") for kind, label in ASSOCIATIONS.items()),
        *((f"missing({term.name})", f"{term.label} left blank") for term in terms),
    ]
    if model.subject == len(terms):
        start, group = "exam_selection[", "Who missed the exam"
    else:
        term, (prefix, heading) = terms[model.subject], _REGRESSIONS[model.kind]
        start, group = f"{prefix}[{term.name},", f"{heading}: {term.label}"
    return [
        Parameter(f"{start}{name}]", label, group, nuisance=True, unit="log odds" if model.binary else "")
        for name, label in (columns[column] for column in model.columns)
    ]
