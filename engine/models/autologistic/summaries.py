"""The paper's criteria (section 4.3), each patient's likelihood, and the numbers that rank patients."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from ...arrays import Bools, Floats
from ..contract import Criterion, Findings, PatientColumn, Tracked
from .data import Data
from .masks import Masks
from .state import State

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(11)


def patient_log_likelihoods(data: Data, state: State) -> Floats:
    """With the patient effect integrated out by Gauss-Hermite quadrature, as leaving a patient out needs."""
    coefficients, associations, sd = data.split(state.cohort)
    placed = state.surrogate.place(data.design @ coefficients, associations, sd)
    terms = []
    for node, weight in zip(_NODES, _WEIGHTS / _WEIGHTS.sum(), strict=True):
        effects = placed.effects(node)
        with np.errstate(all="ignore"):  # a node so far out that it overflows carries no weight
            values = data.likelihood.values(placed.means + sd * effects, associations)
        terms.append(
            np.where(np.isfinite(values), values, -np.inf) + (node**2 - effects**2) / 2 + np.log(weight)
        )
    return special.logsumexp(terms, axis=0) + np.log(placed.shrink) / 2


def count_moments(chances: Floats, seen: Bools) -> Floats:
    """(2, patients): the mean and variance of the affected count, if each seen surface were drawn anew."""
    scored = np.where(seen, chances, 0.0)
    return np.stack([scored.sum(axis=(1, 2)), (scored * (1 - scored)).sum(axis=(1, 2))])


def conclude(data: Data, observed: Masks, tracked: Mapping[str, Tracked]) -> Findings:
    """`observed` includes the surfaces that were held out of the model's own mouths.

    The extras, each (32, 5), are the `prevalence` of affected surfaces, the `expected_prevalence` under the
    model, and the number of patients `assessed`.
    """
    chances, sound = tracked["risk"].mean, observed.seen & ~observed.affected
    columns = {
        "highest_risk": PatientColumn(
            "Highest probability on a sound surface",
            "Of the sound surface that the rest of the mouth makes look most suspect. Not a forecast.",
            np.where(sound.any(axis=(1, 2)), np.where(sound, chances, 0).max(axis=(1, 2)), np.nan),
        ),
        "patient_effect": PatientColumn(
            "Own proneness (log odds)",
            "How much more prone to caries the patient is than their risk factors explain (U).",
            tracked["patient_effect"].mean,
        ),
    }
    if "log_likelihood" in tracked:
        columns["log_likelihood"] = PatientColumn(
            "Log likelihood",
            "How probable the model finds this very mouth. Low values mark extensive or unusual patterns.",
            tracked["log_likelihood"].mean,
        )
    assessed = observed.seen.sum(axis=0)
    divisor = np.where(assessed > 0, assessed, np.nan)
    extras = {
        "assessed": assessed,
        "prevalence": observed.affected.sum(axis=0) / divisor,
        "expected_prevalence": tracked["expected_affected"].mean / divisor,
    }
    held_out = observed.seen & ~data.masks.seen
    scope = f"surfaces, {data.settings.holdout:.0%} hidden" if held_out.any() else "surfaces"
    criteria = _l_measure(tracked["count"], data.masks, scope)
    return Findings(columns, criteria | _misclassification(chances, held_out, observed, scope), extras)


def _l_measure(count: Tracked, masks: Masks, scope: str) -> dict[str, Criterion]:
    """Equation 11 as k goes to infinity."""
    misfit = float(np.sum((count.mean[0] - masks.affected.sum(axis=(1, 2))) ** 2))
    penalty = float(np.sum(count.mean[1] + count.sd[0] ** 2))
    return {
        "l_measure": Criterion("L-measure", "G plus P. Lower is better.", misfit + penalty, scope),
        "g": Criterion("G", "The squared error of patients' predicted DMFS. Lower is better.", misfit, scope),
        "p": Criterion("P", "The variance of those predictions. Lower is better.", penalty, scope),
    }


def _misclassification(chances: Floats, held_out: Bools, observed: Masks, scope: str) -> dict[str, Criterion]:
    """The posterior means of equation 10."""
    criteria = {}
    for status, word in enumerate(("sound", "affected")):
        if (hidden := held_out & (observed.affected == status)).any():
            criteria[f"ecv{status}"] = Criterion(
                f"ECV{status}",
                f"How often a hidden {word} surface is predicted wrongly. Lower is better.",
                float(np.abs(chances[hidden] - status).mean()),
                scope,
            )
    return criteria
