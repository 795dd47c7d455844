"""A fit's covariate effects in natural units, and in sentences."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from engine.store import with_robust_intervals

from .text import plain, rounded

ODDS_RATIO = "odds ratio"
_BOUNDS = ["mean", "lower", "upper"]


def effect_groups(parameters: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows of `Result.parameters` that are a covariate's effect, by group, with robust intervals."""
    effects = with_robust_intervals(parameters[(parameters["contrast"] != "") & ~parameters["nuisance"]])
    return dict(list(effects.groupby("group", sort=False)))


def in_natural_units(effects: pd.DataFrame) -> pd.DataFrame:
    """Each effect for its covariate's natural step, labelled by that step. Log odds become odds ratios."""
    table = effects.assign(label=effects["contrast"])
    table[_BOUNDS] = effects[_BOUNDS].mul(effects["contrast_factor"], axis=0)
    odds = table["unit"] == "log odds"
    table.loc[odds, _BOUNDS] = np.exp(table.loc[odds, _BOUNDS])
    table.loc[odds, "unit"] = ODDS_RATIO
    return table


def effect_sentence(effect: pd.Series) -> str:
    """Markdown for one row of `in_natural_units`."""
    return f"**{plain(effect['label'])}:** {effect_finding(effect, plain)}."


def effect_finding(effect: pd.Series, escape: Callable[[str], str] = str) -> str:
    """The sentence without its label."""
    mean, lower, upper = effect[_BOUNDS]
    ratio = effect["unit"] == ODDS_RATIO
    outcome, unit = escape(effect["outcome"]), escape(effect["unit"])

    def number(value: float) -> str:
        return rounded(value, min(upper - lower, 0.5) if ratio else upper - lower)

    if lower <= (1 if ratio else 0) <= upper:
        size = f"{unit} {number(mean)}" if ratio else f"{number(mean)} {unit}".strip()
        finding = f"no clear link with {outcome} ({size}; 95% interval {number(lower)} to {number(upper)})"
    elif ratio:
        finding = (
            f"{number(mean)} times the odds of {outcome} (95% interval {number(lower)} to {number(upper)})"
        )
    else:
        least, most = sorted((abs(lower), abs(upper)))
        size = f"{number(abs(mean))} {unit}".strip()
        direction = "higher" if mean > 0 else "lower"
        finding = f"{outcome} is {size} {direction} (95% interval {number(least)} to {number(most)})"
    return finding


def axis_title(effects: pd.DataFrame) -> str:
    outcome, unit = shared(effects["outcome"]), shared(effects["unit"])
    if unit == ODDS_RATIO:
        return f"Odds ratio of {outcome}" if outcome else "Odds ratio"
    return ", ".join(filter(None, [f"Difference in {outcome}" if outcome else "Difference", unit]))


def shared(texts: pd.Series) -> str:
    """What all rows share, or nothing."""
    return str(texts.iloc[0]) if texts.nunique() == 1 else ""
