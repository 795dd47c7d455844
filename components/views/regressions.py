"""A regression's tables, as a paper prints them."""

import pandas as pd

from engine.regression import EffectMap, Outcome, Regression, in_sentence
from engine.words import joined

from ..text import p_value, rounded
from .effects import effect_number, grading_rule

_DEPARTS = {1: "Higher", -1: "Lower", 0: "Not clearly different"}


def regression_table(found: Regression) -> pd.DataFrame:
    outcome, effects = found.sample.outcome, found.effects
    what = outcome.unit if outcome.is_ratio else ", ".join(filter(None, ["difference", outcome.unit]))
    models = {f"{what.capitalize()} (95% CI)": effects}
    if found.is_adjusted:
        models = {f"Crude {what} (95% CI)": found.crude, f"Adjusted {what} (95% CI)": effects}
    columns = {
        "Risk factor": effects["label"],
        "Patients": [" versus ".join(f"{count:,}" for count in counts) for counts in effects["patients"]],
        **{name: [_cell(row) for _, row in table.iterrows()] for name, table in models.items()},
        "p": effects["p"].map(p_value),
    }
    return pd.DataFrame(columns, effects.index)


def regression_notes(found: Regression) -> list[str]:
    sample = found.sample
    names = [in_sentence(each.label.name) for each in sample.formula.covariates.values()]
    design = "Intervals follow the survey’s design" + "; counts are unweighted" * bool(sample.weight) + "."
    return [
        f"Outcome: {sample.outcome.words}. n = {found.patients:,}. CI, confidence interval. "
        + f"The adjusted model, whose p-values these are, holds {joined(names)}. " * found.is_adjusted
        + design * sample.design.is_survey,
        *test_lines(found),
        *found.warnings,
        *found.notes,
    ]


def test_lines(found: Regression, column: str | None = None) -> list[str]:
    """Wald's tests of several terms at once: all of them, or those of one covariate."""
    tests = found.tests if column is None else found.tests[found.tests["column"] == column]
    return [
        f"{label}, {'too many terms to test' if pd.isna(p) else p_value(p, 'p')}."
        for label, p in zip(tests["label"], tests["p"], strict=True)
    ]


def how_graded(found: Regression) -> str:
    outcome = found.sample.outcome
    if outcome.has_convention:
        return grading_rule([outcome.unit])
    return grading_rule(
        [], f"±{outcome.worth_noting:.2g} {outcome.unit}".strip() + " (a fifth of the outcome’s sd)"
    )


def regions_table(shown: EffectMap, outcome: Outcome) -> pd.DataFrame:
    regions = shown.regions
    mean, lower, upper = (
        outcome.natural(regions[part].to_numpy()) for part in ("coefficient", "lower", "upper")
    )
    width = min(upper[0] - lower[0], 0.5 if outcome.unit == "mm" else 5)
    cells = [
        "{} ({} to {})".format(*(rounded(each, width) for each in row))
        for row in zip(mean, lower, upper, strict=True)
    ]
    columns = {
        "Region": regions.index.str.capitalize(),
        shown.places.nouns.capitalize(): regions["places"].astype(str),
        f"Difference in {outcome.words}, {outcome.unit} (95% CI)": cells,
        "Against the whole mouth": ["", *regions["departs"][1:].map(_DEPARTS)],
    }
    return pd.DataFrame(columns)


def _cell(effect: pd.Series) -> str:
    return "{} ({} to {})".format(
        *(effect_number(effect, effect[part]) for part in ("mean", "lower", "upper"))
    )
