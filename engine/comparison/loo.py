"""PSIS-LOO: how well each patient's exam is predicted from the other patients (Vehtari et al. 2017)."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..models.contract import Criterion, Findings
from ..sampling import diagnostics

_FEWEST_DRAWS = 50
_SCOPE = "whole exams, one patient left out at a time"


def with_loo(findings: Findings, log_likelihood: Floats) -> Findings:
    """Add the criteria, and the extras `loo` and `pareto_k`, from draws of shape (draws, patients).

    A patient whose likelihood never changes is one that the model does not score, and gets NaN.
    """
    if len(log_likelihood) < _FEWEST_DRAWS:
        return replace(findings, notes=[*findings.notes, "This run kept too few draws for PSIS-LOO."])
    scored = np.isfinite(log_likelihood).all(axis=0) & (log_likelihood != log_likelihood[0]).any(axis=0)
    if not scored.any():
        return findings
    elpd, pareto_k, effective = pointwise = np.full((3, len(scored)), np.nan)
    pointwise[:, scored] = diagnostics.psis_loo(log_likelihood[:, scored])
    limit = min(1 - 1 / np.log10(len(log_likelihood)), 0.7)
    doubtful = int((~(pareto_k[scored] <= limit)).sum())
    values = {
        "elpd_loo": (
            "PSIS-LOO",
            "The log probability of each patient's exam, judging by the other patients. Higher is better.",
            np.nansum(elpd),
        ),
        "p_loo": ("pLOO", "The effective number of parameters, by PSIS-LOO.", np.nansum(effective)),
        "pareto_warnings": (
            "Pareto warnings",
            "Patients who sway the fit too much for PSIS-LOO to be trusted. There should be none.",
            doubtful,
        ),
    }
    criteria = {
        key: Criterion(label, help, float(value), _SCOPE) for key, (label, help, value) in values.items()
    }
    warning = (
        f"PSIS-LOO is unreliable for {doubtful:,} of {int(scored.sum()):,} patients (Pareto k above "
        f"{limit:.2f}). Trust the test on hidden values instead."
    )
    return replace(
        findings,
        criteria={**findings.criteria, **criteria},
        extras={**findings.extras, "loo": elpd, "pareto_k": pareto_k},
        notes=[*findings.notes, *[warning] * bool(doubtful)],
    )
