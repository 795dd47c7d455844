"""The parameters that a run reports."""

from ..common.covariates import DesignMatrix
from ..contract import Parameter

_BASELINE = "Baseline and spread"
_INTERCEPT = Parameter(
    "intercept", "Log odds of caries with all neighbours sound", _BASELINE, unit="log odds"
)
_PATIENT_SD = Parameter("patient_sd", "Spread between patients", _BASELINE, unit="log odds")
_LASSO_RATE = Parameter("lasso_rate", "Shrinkage of the links (tau)", _BASELINE, nuisance=True)


def declare_parameters(
    design: DesignMatrix, links: list[Parameter], places: list[Parameter]
) -> tuple[list[Parameter], list[str], list[int]]:
    """The parameters; the names in `State.cohort`; and where each parameter is in it, with tau last."""
    outcome = "caries on a surface" + ", given its neighbours" * bool(links)
    effects = design.effects("effect", "Risk factors", outcome, "log odds")
    parameters = [*effects, _INTERCEPT, _PATIENT_SD, *links, *places, *[_LASSO_RATE] * bool(links)]
    names = [each.name for each in (_INTERCEPT, *effects, *links, *places, _PATIENT_SD, _LASSO_RATE)]
    return parameters, names[:-1], [names.index(each.name) for each in parameters]
