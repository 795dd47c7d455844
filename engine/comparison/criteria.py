"""The papers' own criteria and PSIS-LOO, set side by side only where they measure the same thing."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..words import joined
from .candidates import Candidates
from .held_out_scores import clustered_se

_LOO_DIFFERENCES = {
    "elpd_loo_difference": ("PSIS-LOO difference", "From the best fit in this table."),
    "elpd_loo_difference_se": ("SE", "Its standard error. A difference within two of these is not clear."),
}


class CriteriaTable(NamedTuple):
    """Criteria of one model on one set of patients and measurements."""

    title: str
    values: pd.DataFrame  # a row for each run id, a column for each criterion's key
    about: dict[str, tuple[str, str]]  # each criterion's label and help


class _Basis(NamedTuple):
    model: str
    scope: str
    patients: tuple[str, ...]


def criteria_tables(candidates: Candidates) -> tuple[list[CriteriaTable], list[str]]:
    """The tables, within each of which runs may be compared; and why there is more than one."""
    groups: dict[_Basis, dict[str, dict[str, float]]] = {}
    about: dict[_Basis, dict[str, tuple[str, str]]] = {}
    for run, result in candidates.results.items():
        for key, criterion in result.criteria.items():
            basis = _Basis(candidates.families[run].title, criterion.scope, result.study.ids)
            groups.setdefault(basis, {}).setdefault(run, {})[key] = criterion.value
            about.setdefault(basis, {})[key] = criterion.label, criterion.help
    tables = []
    for basis, rows in groups.items():
        values = _with_loo_differences(pd.DataFrame.from_dict(rows, orient="index"), candidates)
        title = (
            ", on ".join(filter(None, [basis.model, basis.scope])) + f" ({len(basis.patients):,} patients)"
        )
        tables.append(CriteriaTable(title, values, about[basis] | _LOO_DIFFERENCES))
    return tables, _reasons(candidates, groups)


def _with_loo_differences(values: pd.DataFrame, candidates: Candidates) -> pd.DataFrame:
    if "elpd_loo" not in values or values["elpd_loo"].count() < 2:
        return values
    pointwise = {run: candidates.results[run].extras["loo"] for run in values["elpd_loo"].dropna().index}
    scored = ~np.isnan(list(pointwise.values())).any(axis=0)
    best = max(pointwise.values(), key=lambda each: each[scored].sum())
    for run, own in pointwise.items():
        gaps = (own - best)[scored]
        values.loc[run, list(_LOO_DIFFERENCES)] = (
            gaps.sum(),
            len(gaps) * clustered_se(gaps, np.arange(len(gaps))),
        )
    return values


def _reasons(candidates: Candidates, groups: dict[_Basis, dict[str, dict[str, float]]]) -> list[str]:
    reasons = []
    if len({basis.model for basis in groups}) > 1:
        reasons.append(
            "Different models' own criteria are not comparable: each has its own way of counting fit."
        )
    for model in dict.fromkeys(basis.model for basis in groups):
        own = {basis: rows for basis, rows in groups.items() if basis.model == model}
        runs = {run for rows in own.values() for run in rows}
        fits = joined([label for run, label in candidates.labels.items() if run in runs])
        if len({basis.patients for basis in own}) > 1:
            reasons.append(f"The criteria of {fits} are not all comparable: they add up different patients.")
        elif apart := [basis.scope for basis, rows in own.items() if len(rows) < len(runs)]:
            reasons.append(
                f"The criteria of {fits} are not all comparable: they score different things "
                f"({' / '.join(apart)}), and a total changes with what it counts."
            )
    if without := [
        candidates.labels[run] for run, result in candidates.results.items() if not result.criteria
    ]:
        reasons.append(f"There is no such criterion for {joined(without)}.")
    return reasons
