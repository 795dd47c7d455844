"""The numbers by which patients are described and ranked."""

from typing import NamedTuple

import pandas as pd

from engine.exams.indices import INDEX_LABELS, patient_indices
from engine.runs.result import Result

_INDICES = {
    "teeth_present": ("{:.0f}", "Of 28: third molars are not counted."),
    "mean_cal": ("{:.1f}", "Measured attachment loss, averaged over the probed sites."),
    "mean_ppd": ("{:.1f}", "Measured pocket depth, averaged over the probed sites."),
    "cal_4mm_share": ("{:.0%}", "The share of probed sites that have lost 4 mm of attachment or more."),
    "bop_share": ("{:.0%}", "The share of probed sites that bled."),
    "cdc_aap": ("{}", "The case definition for surveillance of periodontitis (Eke et al. 2012)."),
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


def patient_figures(result: Result) -> dict[str, Figure]:
    """By label: the exam's own indices, then the model's columns."""
    indices = patient_indices(result.study).reset_index(drop=True)
    measured = {
        INDEX_LABELS[name]: Figure(explanation, indices[name], pattern)
        for name, (pattern, explanation) in _INDICES.items()
        if name in indices
    }
    columns = result.columns.values()
    return measured | {each.label: Figure(each.help, pd.Series(each.values), "{:.3g}") for each in columns}


def ranked_rows(figure: Figure, highest_first: bool) -> list[int]:
    """Patients without a value come last, and equals keep their order."""
    return list(figure.values.sort_values(ascending=not highest_first, kind="stable").index)
