"""A calibration's figures in tables and in sentences. All is plain text."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from engine.examiners import Agreement, Comparison
from engine.words import counted

_SHARE, _MM = "{:z.1%}", "{:z.2f}"
_IN_MM = {
    "bias": ("Bias, mm", _MM),
    "exact": ("Exact", _SHARE),
    "within_1mm": ("Within 1 mm", _SHARE),
    "kappa": ("Weighted kappa", _MM),
    "icc": ("ICC", _MM),
    "error_sd": ("Error (SD), mm", _MM),
}
_YES_NO = {"bias": ("Bias", _SHARE), "exact": ("Exact", _SHARE), "kappa": ("Kappa", _MM)}


def pairs_table(comparisons: list[Comparison]) -> pd.DataFrame:
    """Of one measure."""
    columns, nouns = _IN_MM if comparisons[0].in_mm else _YES_NO, comparisons[0].places.nouns
    return pd.DataFrame(
        {
            "Readings": each.pair.title,
            "Patients": f"{len(each.rows):,}",
            nouns.title(): f"{len(each.first):,}",
        }
        | {title: _told(each.figures, name, pattern) for name, (title, pattern) in columns.items()}
        for each in comparisons
    )


def table_notes(comparison: Comparison) -> list[str]:
    notes = ["In brackets are 95% intervals, clustered by patient. The bias is the second less the first."]
    return (
        notes
        + [
            "Kappa has linear weights. The ICC is for absolute agreement of single readings, ICC(2,1). "
            "The error is that of one reading: the SD of the differences, divided by √2."
        ]
        * comparison.in_mm
    )


def own_errors_table(found: Agreement, measure: str) -> pd.DataFrame:
    rows = found.examiners[found.examiners["measure"] == measure].to_dict("records")
    return pd.DataFrame(
        {"Examiner": row["examiner"], "Own error (SD), mm": _told(row, "error_sd", _MM)} for row in rows
    )


def sides(found: Agreement, comparison: Comparison) -> tuple[str, str]:
    """What to call the first and the second reading."""
    first, second, examiner = comparison.pair
    if first == second:
        return f"{first}’s first reading", f"{first}’s repeat"
    column, whose = (
        "Examiner" if found.of_examiners else found.by.capitalize(),
        f" by {examiner}" * bool(examiner),
    )
    return f"{column} {first}{whose}", f"{column} {second}{whose}"


def agreement_sentences(found: Agreement, comparison: Comparison) -> list[str]:
    row, (first, second) = comparison.figures, sides(found, comparison)
    bias, noun = row["bias"], comparison.places.noun
    near = f", and within 1 mm at {row['within_1mm']:.1%}" if comparison.in_mm else ""
    sentences = [
        f"The two readings were the same at {row['exact']:.1%} of {counted(row['sites'], noun)}{near}."
    ]
    if bias:
        higher, more = ("higher", "more") if bias > 0 else ("lower", "fewer")
        size = (
            f"read on average {abs(bias):.2f} mm {higher} than"
            if comparison.in_mm
            else f"marked {100 * abs(bias):.1f} {more} of every 100 {comparison.places.nouns} than"
        )
        verdict = "may be" if row["bias_lower"] <= 0 <= row["bias_upper"] else "is more than"
        judged = f" That {verdict} chance." * bool(np.isfinite(row["bias_lower"]))
        sentences.append(f"{second} {size} {first}.{judged}")
    if row["error_sd"] > 0:
        limits = f"{row['lower_limit']:+z.1f} and {row['upper_limit']:+z.1f} mm".replace("-", "−")
        sentences.append(
            f"A single reading is typically off by {row['error_sd']:.2f} mm, and about 19 differences in 20 "
            f"lie between {limits}."
        )
    return sentences


def _told(row: Mapping[Any, Any], name: str, pattern: str) -> str:
    value, lower, upper = (
        pattern.format(row[name + end]).replace("-", "−") for end in ("", "_lower", "_upper")
    )
    if np.isnan(row[name]):
        return "–"
    return (
        value
        if np.isnan(row[f"{name}_lower"])
        else f"{value} ({lower} to {upper})".replace("% to", " to").replace("%)", ")")
    )
