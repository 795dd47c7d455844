"""Several predictors' scores on the same hidden values: averages, differences and a verdict."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
import pandas as pd
from scipy import special

from ..arrays import Floats, Ints
from ..clinical.design import simple_design
from ..errors import InputError
from ..words import joined
from .naive import RULES
from .predictive import PointwiseScores

_HIDDEN = {
    "cal": "attachment loss",
    "ppd": "pocket depths",
    "bop": "bleeding",
    "caries": "caries findings",
}


def clustered_se(values: Floats, clusters: Ints) -> float:
    """The standard error of the values' mean, when those of one cluster may move together."""
    totals = np.bincount(np.unique(clusters, return_inverse=True)[1], values - values.mean())
    if len(totals) < 2:
        return np.nan
    return float(np.sqrt(simple_design(len(totals)).variance(np.c_[totals])[0]) / len(values))


@dataclass(frozen=True)
class HeldOutScores:
    measure: str
    scores: Mapping[str, PointwiseScores]  # the models', then those of `RULES`, all at the same places
    patients: Ints  # the row in the study of each scored value
    hidden: int  # how many values were hidden, scored or not

    @classmethod
    def of(
        cls,
        measure: str,
        models: Mapping[str, PointwiseScores],
        rules: Mapping[str, PointwiseScores],
        places_per_patient: int,
    ) -> "HeldOutScores":
        """On the hidden values that every model predicts."""
        everyone = {**models, **rules}
        shared = reduce(np.intersect1d, (each.places for each in everyone.values()))
        if not len(shared):
            raise InputError("No hidden value is predicted by all these fits, so they cannot be ranked.")
        scores = {key: each.take(np.isin(each.places, shared)) for key, each in everyone.items()}
        hidden = max(len(each.places) for each in everyone.values())
        return cls(measure, scores, shared // places_per_patient, hidden)

    @cached_property
    def ranking(self) -> list[str]:
        """The models, best first."""
        models = [key for key in self.scores if key not in RULES]
        return sorted(models, key=lambda key: -self.scores[key].log_score.mean())

    @cached_property
    def patient_count(self) -> int:
        return len(np.unique(self.patients))

    @property
    def reach(self) -> float:
        """How many standard errors a difference's 95% interval spans each way; NaN with one patient."""
        return float(special.stdtrit(self.patient_count - 1, 0.975))

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each model, best first, and each rule. A difference is from the best model."""
        keys = [*self.ranking, *(key for key in self.scores if key in RULES)]
        best = _criteria(self.scores[keys[0]])
        rows: dict[str, dict[str, float]] = {}
        for key in keys:
            rows[key] = {}
            for name, terms in _criteria(self.scores[key]).items():
                rows[key][name] = float(terms.mean())
                if name != "coverage":
                    rows[key][f"{name}_difference"] = (terms - best[name]).mean()
                    rows[key][f"{name}_difference_se"] = clustered_se(terms - best[name], self.patients)
        return pd.DataFrame.from_dict(rows, orient="index")

    def clearly_worse(self, key: str) -> bool:
        """Whether the 95% interval of its log score, less the best model's, lies below zero."""
        row = self.table.loc[key]
        return bool(row["log_score_difference"] + self.reach * row["log_score_difference_se"] < 0)

    def verdict(self, labels: Mapping[str, str]) -> str:
        best, *others = self.ranking
        task = f"the hidden {_HIDDEN[self.measure]}"
        tied = [key for key in others if not self.clearly_worse(key)]
        beaten = [labels[key] for key in others if key not in tied]
        if self.patient_count < 2:
            return "There is no clear difference, since one patient is too few to tell one from chance."
        if not others:
            sentence = f"{labels[best]} is the only one that predicts {task}."
        elif not tied:
            sentence = f"{labels[best]} predicts {task} best ({self._lead(others[0], labels)})."
        else:
            names = joined([labels[key] for key in (best, *tied)])
            sentence = f"There is no clear difference between {names} in predicting {task}"
            sentence += f" ({labels[best]}'s {self._lead(tied[0], labels)})"
            sentence += f", but {labels[best]} beats {joined(beaten)}." if beaten else "."
        rivals = [RULES[key].lower() for key in self.scores if key in RULES and not self.clearly_worse(key)]
        return sentence + (f" No fit clearly beats {joined(rivals, 'or')}." if rivals else "")

    def by_patient(self) -> pd.DataFrame:
        """By row of the study: how many values were `hidden`, and each model's mean log score."""
        scores = pd.DataFrame({key: self.scores[key].log_score for key in self.ranking}).groupby(
            self.patients
        )
        return scores.mean().assign(hidden=scores.size())

    def _lead(self, key: str, labels: Mapping[str, str]) -> str:
        difference, se = self.table.loc[key, ["log_score_difference", "log_score_difference_se"]]
        digits = 4 if se < 0.002 else 3
        return f"log score {abs(difference):.{digits}f} above {labels[key]}, standard error {se:.{digits}f}"


def _criteria(scores: PointwiseScores) -> dict[str, Floats]:
    """For each criterion, terms whose mean it is. Those of RMSE are its linear approximation."""
    squares = scores.error**2
    if np.isnan(scores.covered).all():
        return {"log_score": scores.log_score, "brier": squares}
    rmse = max(np.sqrt(squares.mean()), 1e-12)
    return {"log_score": scores.log_score, "rmse": (rmse + squares / rmse) / 2, "coverage": scores.covered}
