"""The parameters that a run reports, and the record of a draw's cohort-level values."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...mouth.teeth import TOOTH_TYPES
from ..common.covariates import DesignMatrix
from ..common.saved import pack, unpack
from ..contract import Parameter
from .data import INTERACTIONS, Structure
from .layout import REGIONS
from .mixtures import last_weight, moments
from .state import State

PLACES = {
    **{name: f"{name.capitalize()}s" for name in TOOTH_TYPES},
    "gap": "Between teeth",
    "maxilla": "Upper jaw",
}


def declare_parameters(structure: Structure, design: DesignMatrix, both_sides: bool) -> list[Parameter]:
    """In the order of `report_state`."""

    def each(name: str, group: str, places: tuple[str, ...], unit: str, nuisance: bool) -> list[Parameter]:
        return [Parameter(f"{name}[{place}]", PLACES[place], group, nuisance, unit) for place in places]

    interactions = structure.settings.interactions
    outcome = "attachment loss at a lower incisor, mid-tooth" if interactions else "attachment loss"
    parameters = design.effects("effect", "Risk factors", outcome, "mm")
    if structure.tooth_loss:
        parameters += design.effects("missing_effect", "Risk factors for tooth loss", "tooth loss", "probit")
        linked = tuple(TOOTH_TYPES[index] for index in structure.linked)
        parameters += each(
            "missing_link", "Link from attachment loss to tooth loss", linked, "probit per mm", False
        )
    parameters += each("bandwidth", "Reach along the jaw (bandwidth)", TOOTH_TYPES, "sites", False)
    parameters += each(
        "anisotropy", "Separation of a tooth's two sides (anisotropy)", TOOTH_TYPES, "", not both_sides
    )
    if interactions:
        parameters += [
            Parameter(
                f"interaction[{term.name},{place}]",
                f"{term.label}: {PLACES[place].lower()}",
                "Added effect of risk factors, by region",
                unit="mm",
            )
            for term in design.terms
            for place in INTERACTIONS
        ]
    parameters.append(Parameter("noise_sd", "Probing error", "Probing error", True, "mm"))
    parameters += each("field_sd", "Variation from site to site", TOOTH_TYPES, "mm", True)
    parameters += each("patient_sd", "Variation between patients", REGIONS, "mm", True)
    parameters += each("patient_mean", "Mean of the patient effects", REGIONS, "mm", True)
    if structure.tooth_loss:
        parameters += each("missing_sd", "Variation between patients in tooth loss", REGIONS, "probit", True)
        parameters += each("missing_mean", "Mean of the effects on tooth loss", REGIONS, "probit", True)
        upper = TOOTH_TYPES[1 : 1 + structure.upper_terms]
        parameters += each("missing_upper", "Added tooth loss in the upper jaw", upper, "probit", True)
    if structure.components > 1:
        last = Parameter("last_stick[patients]", "Of patient effects", "Weight of the last component", True)
        parameters += [last, replace(last, name="last_stick[sites]", label="Of site effects")]
    return parameters


def report_state(state: State, structure: Structure) -> Floats:
    effects, field, loss, by_type = state.effects, state.field, state.loss, structure.type_group
    mean, variance, _ = moments(effects.mixtures)
    parts = [effects.coefficients[:, 0]]
    if structure.tooth_loss:
        parts += [loss.coefficients[:, 0], state.links[structure.linked]]
    parts += [field.bandwidth[by_type], field.anisotropy[by_type], effects.coefficients[:, 1:].ravel()]
    parts += [
        np.array([state.noise_sd]),
        np.sqrt(moments(field.mixtures)[1])[by_type],
        np.sqrt(variance),
        mean,
    ]
    if structure.tooth_loss:
        parts += [loss.mixtures.sd, loss.mixtures.centre, state.upper]
    if structure.components > 1:
        parts.append(np.array([last_weight(effects.mixtures).max(), last_weight(field.mixtures).max()]))
    return np.concatenate(parts)


def _shared(state: State) -> list[Floats]:
    parts = [state.effects.coefficients, state.loss.coefficients, state.links]
    parts += [state.field.bandwidth, state.field.anisotropy, np.array([state.noise_sd])]
    for mixtures in (state.effects.mixtures, state.loss.mixtures, state.field.mixtures):
        parts += [mixtures.atoms, mixtures.log_weights, mixtures.sd]
    return [*parts, state.upper]


def pack_cohort(state: State) -> Floats:
    """All that a new patient's exam depends on, as one vector. Its layout is part of a stored run."""
    return pack(_shared(state))


def unpack_cohort(packed: Floats, state: State) -> State:
    """The state with the cohort-level values of `packed`."""
    on_cal, on_loss, links, bandwidth, anisotropy, noise_sd, *rest, upper = unpack(packed, _shared(state))
    of_cal, of_loss, of_field = (
        part.mixtures._replace(atoms=rest[start], log_weights=rest[start + 1], sd=rest[start + 2])
        for part, start in ((state.effects, 0), (state.loss, 3), (state.field, 6))
    )
    return state._replace(
        effects=state.effects._replace(coefficients=on_cal, mixtures=of_cal),
        loss=state.loss._replace(coefficients=on_loss, mixtures=of_loss),
        field=state.field._replace(mixtures=of_field, bandwidth=bandwidth, anisotropy=anisotropy),
        links=links,
        upper=upper,
        noise_sd=float(noise_sd[0]),
    )
