"""The parameters that a run reports."""

from collections.abc import Sequence

from ..common.site_effects import site_parameters
from ..contract import Parameter
from .grids import GRIDS
from .settings import TwoNeighbourSettings


def declare_parameters(
    settings: TwoNeighbourSettings, effects: Sequence[str], patients: int
) -> list[Parameter]:
    classes = GRIDS[settings.grid]
    whose = ", average patient" if patients > 1 else ""
    parameters = site_parameters(effects, "mm")
    if not classes:
        parameters.append(Parameter("intercept", "Level before site effects", "Overall level", unit="mm"))
    noise = noise_label(settings.grid)
    parameters.append(Parameter("noise_sd", noise + whose, noise, unit="mm"))
    labels = ["Log precision of probing", *(f"Smoothing {pairs.label}" for pairs in classes)]
    for number, label in enumerate(labels[1:], 1):
        parameters.append(Parameter(f"smoothing[z{number}]", label + whose, "Smoothing", unit="log scale"))
    for part in ("mean", "sd") if settings.prior == "hierarchical" else ():
        for number, label in enumerate(labels):
            name, words = f"cohort_{part}[z{number}]", f"{label}: {part} over patients"
            parameters.append(Parameter(name, words, "Prior learnt from the cohort", True, "log scale"))
    return parameters


def noise_label(grid: str) -> str:
    """Without a field, the noise holds the patient's own disease as well as probing error."""
    return "Probing error" if GRIDS[grid] else "Scatter about the typical pattern"
