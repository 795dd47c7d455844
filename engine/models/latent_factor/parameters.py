"""The parameters that a run reports: their names, and the way from a state to them and back."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from ...arrays import Floats
from ...exams import findings
from ..common.site_effects import site_parameters
from ..contract import Parameter
from .data import Data, Prepared
from .state import State

WORDS = {**findings.WORDS, "missing": "missing teeth"}


def latent_unit(data: Data) -> str:
    return "probit units" if data.settings.reference == "bop" else "mm"


def declare_parameters(prepared: Prepared) -> list[Parameter]:
    """In the order of `report_state`."""
    data = prepared.data
    unit, reference = latent_unit(data), data.settings.reference
    parameters, priors = prepared.design.effects("effect", "Risk factors", WORDS[reference], unit), []
    for name in data.outcomes:
        if name != reference:
            label = f"Tie of {WORDS[name]} to disease"
            parameters.append(Parameter(f"loading[{name}]", label, "How closely each sign follows disease"))
    parameters += site_parameters(prepared.site_effects, unit)
    for name in data.outcomes:
        parameters.append(Parameter(f"intercept[{name}]", f"Baseline of {WORDS[name]}", "Baselines"))
    for (name, label, own_unit), own in zip(_theta_names(data), data.per_patient.tolist(), strict=True):
        typical, nuisance = label + ", typical patient" * own, own or name != "rho"
        parameters.append(Parameter(name, typical, "Noise and smoothing", nuisance, own_unit))
        for prior, part in zip(_prior_names(name), ("first", "second"), strict=True) if own else ():
            words = f"{label}: {part} parameter of its prior"
            priors.append(Parameter(prior, words, "Variation between patients", nuisance=True))
    return parameters + priors


def report_state(data: Data, state: State) -> Floats:
    count, levels = len(data.outcomes), state.theta.mean(axis=0)
    return np.concatenate(
        [
            state.effects,
            state.loadings[: data.reference],
            state.loadings[data.reference + 1 : count],
            state.site_effects,
            state.intercepts[:count],
            np.exp(levels[: data.continuous + 1] / 2),
            special.expit(levels[data.continuous + 1 :]),
            np.exp(state.priors.T[data.per_patient].ravel()),
        ]
    )


def adopt_cohort(prepared: Prepared, state: State, draw: Mapping[str, float]) -> State:
    """`state` with all that patients share taken from one reported draw."""
    data = prepared.data
    outcomes = (*data.responses, "missing")
    theta, priors = state.theta.copy(), state.priors.copy()
    for column, (name, _, _) in enumerate(_theta_names(data)):
        if data.per_patient[column]:
            priors[:, column] = np.log([max(draw[prior], 1e-300) for prior in _prior_names(name)])
        else:
            theta[:, column] = special.logit(draw[name]) if name == "rho" else 2 * np.log(draw[name])
    return state._replace(
        intercepts=np.array([draw.get(f"intercept[{name}]", 0.0) for name in outcomes]),
        loadings=np.array([draw.get(f"loading[{name}]", 1.0) for name in outcomes]),
        site_effects=np.array([draw[f"site_effect[{name}]"] for name in prepared.site_effects]),
        effects=np.array([draw[f"effect[{term.name}]"] for term in prepared.design.terms]),
        theta=theta,
        priors=priors,
    )


def _theta_names(data: Data) -> list[tuple[str, str, str]]:
    """The name, label and unit of each column of `State.theta`."""
    noisy = data.responses[: data.continuous]
    beyond = " beyond rounding" * (data.settings.rounding != "none")
    return [
        *((f"noise_sd[{name}]", f"Probing error of {WORDS[name]}{beyond}", "mm") for name in noisy),
        ("field_sd", "Unevenness of disease (tau)", latent_unit(data)),
        *[("rho", "Likeness of neighbours (rho)", "")] * data.settings.spatial,
    ]


def _prior_names(name: str) -> tuple[str, str]:
    if name == "rho":
        return "rho_shape[g]", "rho_shape[h]"
    return name.replace("_sd", "_shape"), name.replace("_sd", "_rate")
