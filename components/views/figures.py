"""The numbers by which patients are described and ranked."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import NamedTuple

import pandas as pd

from engine.clinical import ANSWER_NAMES, INDEX_LABELS, Answers, patient_indices
from engine.exams import Study, age_column
from engine.models import Layer
from engine.reading import describing_columns
from engine.scoring import Scores
from engine.store import Result

_MOST_COVARIATES = 12
_INDICES = {
    "teeth_present": ("{:.0f}", "Of 28: third molars are not counted."),
    "mean_cal": ("{:z.1f}", "Measured attachment loss, averaged over the probed sites."),
    "mean_ppd": ("{:z.1f}", "Measured pocket depth, averaged over the probed sites."),
    "cal_4mm_share": ("{:.0%}", "The share of probed sites that have lost 4 mm of attachment or more."),
    "bop_share": ("{:.0%}", "The share of probed sites that bled."),
    "cdc_aap": ("{}", "The case definition for surveillance of periodontitis (Eke et al. 2012)."),
    "stage": ("{}", "By the 2018 rules, from probing and any bone loss given. Nearly every adult is a case."),
    "extent": ("{}", "Generalised if 30% or more of the teeth reach the stage's attachment loss."),
    "grade": ("{}", "B unless the rate of loss, bone loss over age, smoking or diabetes says otherwise."),
    "max_ppd": ("{:g} mm", "The greatest measured depth at a natural tooth."),
    "primary_teeth_present": ("{:.0f}", "Of 20."),
    "primary_dmft": ("{:.0f}", "Primary teeth that are decayed, lost to caries, or filled."),
    "primary_dmfs": ("{:.0f}", "Their surfaces that are decayed, lost to caries, or filled."),
    "dft": ("{:.0f}", "Primary teeth that are decayed or filled."),
    "dfs": ("{:.0f}", "Their surfaces that are decayed or filled."),
    "dmft": ("{:.0f}", "Teeth that are decayed, missing from caries, or filled."),
    "dmfs": ("{:.0f}", "Surfaces that are decayed, missing from caries, or filled."),
}


class Figure(NamedTuple):
    """One number for each patient, in the order of `result.study.ids`."""

    help: str
    values: pd.Series
    pattern: str

    def written(self, row: int) -> str:
        value = self.values.iloc[row]
        if pd.isna(value):
            return "–"
        return (
            f"{value:,.0f}" if isinstance(value, float) and abs(value) > 999 else self.pattern.format(value)
        )


def measured_figures(study: Study, answers: Sequence[Answers] | None = None) -> dict[str, Figure]:
    """The exam's own indices, by label. `answers` are as for `patient_indices`."""
    indices = patient_indices(study, answers).reset_index(drop=True)
    return {
        INDEX_LABELS[name]: Figure(explanation, indices[name], pattern)
        for name, (pattern, explanation) in _INDICES.items()
        if name in indices and not (name.endswith("fs") and indices[name].isna().all())  # an exam by tooth
    }


def fitted_figures(result: Result) -> dict[str, Figure]:
    """The model's columns, by label."""
    return {
        each.label: Figure(each.help, pd.Series(each.values), "{:.3g}") for each in result.columns.values()
    }


def mouth_averages(scores: Scores, patient: str, layers: Mapping[str, Layer]) -> dict[str, str]:
    """By label: each layer in mm averaged over a scored patient's mouth, with its 95% interval."""
    return {
        f"{layer.label}, whole mouth (mm)": "{:z.1f} ({:z.1f} to {:z.1f})".format(
            *scores.average(key, patient)
        )
        for key, layer in layers.items()
        if layer.scale == "mm"
    }


def known_facts(study: Study, row: int, covariates: Sequence[str]) -> list[str]:
    """A patient's age, and their values of a fit's covariates or else of the study's first few."""
    own = {name.casefold(): name for name in study.covariates}
    wanted = [age_column(study) or "", *(covariates or describing_columns(study)[:_MOST_COVARIATES])]
    meanings = {column: ANSWER_NAMES[role] for role, column in asdict(study.history).items()}
    facts = []
    for name in dict.fromkeys(own[each.casefold()] for each in wanted if each.casefold() in own):
        label, values = study.label(name), study.covariates[name]
        if pd.notna(value := values.iloc[row]):
            words = meanings.get(name, name.replace("_", " ")) if label.name == name else label.name
            shown = label.level(value) if label.is_category(values) else label.amount(value)
            facts.append(f"{words}: {shown}")
    return facts


def ranked_rows(figure: Figure, highest_first: bool) -> list[int]:
    """Patients without a value come last, and equals keep their order."""
    return list(figure.values.sort_values(ascending=not highest_first, kind="stable").index)
