"""A fit's covariate effects in natural units, in sentences and as a table."""

import math
from collections.abc import Callable, Iterable

import pandas as pd

from engine.evidence import ODDS_RATIO, RATIOS, WORTH_NOTING
from engine.store import Result, in_natural_units, with_robust_intervals
from engine.words import capitalised, joined

from ..text import chance, p_value, plain, rounded


def effect_groups(parameters: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows of `Result.parameters` that are a covariate's effect, by group, with robust intervals."""
    effects = with_robust_intervals(parameters[(parameters["contrast"] != "") & ~parameters["nuisance"]])
    return dict(list(effects.groupby("group", sort=False)))


def natural_groups(result: Result) -> dict[str, pd.DataFrame]:
    """`Result.effects` by group, as `in_natural_units` gives them."""
    return {str(group): in_natural_units(rows) for group, rows in result.effects.groupby("group", sort=False)}


def effect_sentence(effect: pd.Series) -> str:
    """Markdown for one row of `natural_groups`."""
    return f"**{plain(effect['label'])}:** {effect_finding(effect, plain)}."


def effect_finding(effect: pd.Series, escape: Callable[[str], str] = str) -> str:
    """The sentence without its label."""
    mean, lower, upper = (effect_number(effect, effect[part]) for part in ("mean", "lower", "upper"))
    outcome, unit, direction = escape(effect["outcome"]), escape(effect["unit"]), _direction(effect)
    if effect["unit"] in RATIOS:
        size, interval = f"The {unit} for {outcome} is an estimated {mean}", f"{lower} to {upper}"
        claim = f"the odds are {direction}"
    else:
        mean, lower, upper = (text.lstrip("−") for text in (mean, lower, upper))
        size = f"{capitalised(outcome)} is an estimated {f'{mean} {unit}'.strip()} {direction}"
        interval, claim = f"{lower} lower to {upper} higher", f"it is {direction}"
        if effect["lower"] > 0 or effect["upper"] < 0:
            interval = " to ".join(sorted((lower, upper), key=float))
    if "p" in effect:  # of a regression
        return f"{effect['evidence']}. {size} (95% interval {interval}; {p_value(effect['p'], 'p')})"
    return (
        f"{effect['evidence']}. {size} (95% interval {interval}). The probability that {claim} is "
        f"{chance(effect['chance'])}"
    )


def thresholds(units: Iterable[str]) -> str:
    """The smallest differences worth noting in these units; nothing if none has such a convention."""
    sizes = list(dict.fromkeys(filter(None, map(_threshold, units))))
    return joined(sizes, "or") if sizes else ""


def _threshold(unit: str) -> str:
    if (unit := ODDS_RATIO if unit == "log odds" else unit) in RATIOS:
        ratio = math.exp(WORTH_NOTING[unit])
        return f"{unit.replace('ratio', 'ratios')} of {1 / ratio:.2g} to {ratio:.3g}"
    unit = unit or "percentage points"
    if unit not in WORTH_NOTING:
        return ""
    return f"±{WORTH_NOTING[unit]:.2g} {unit.removesuffix('s') if WORTH_NOTING[unit] == 1 else unit}"


def grading_rule(units: Iterable[str], sizes: str = "") -> str:
    """How `evidence` is decided, in plain text. `sizes` stand in for the units' `thresholds`."""
    rule = "A link is clear if its 95% interval leaves out “no difference”."
    if not (sizes := sizes or thresholds(units)):
        return rule
    return (
        f"{rule} It is not worth noting if the whole interval lies within {sizes}; for an "
        "amount such as age, that is between patients two standard deviations apart. If neither holds, "
        "there are too few patients to say."
    )


def effects_table(effects: pd.DataFrame) -> pd.DataFrame:
    """Rows of `natural_groups` as text."""
    rows = [
        {
            "Outcome": f"{capitalised(row['outcome'])} ({row['unit']})",
            "Risk factor": row["label"],
            "Estimate": effect_number(row, row["mean"]),
            "95% interval": f"{effect_number(row, row['lower'])} to {effect_number(row, row['upper'])}",
            "Probability of direction": f"{chance(row['chance'])} {_direction(row)}",
            "Evidence": row["evidence"].capitalize(),
        }
        for _, row in effects.iterrows()
    ]
    return pd.DataFrame(rows)


def effect_number(effect: pd.Series, value: float) -> str:
    width = effect["upper"] - effect["lower"]
    if "p" in effect and width > 0.03:  # a regression's table keeps to two decimals while they will do
        width = max(width, 0.1)
    return rounded(value, min(width, 0.5) if effect["unit"] in (*RATIOS, "mm") else width)


def _direction(effect: pd.Series) -> str:
    return "higher" if effect["mean"] > (effect["unit"] in RATIOS) else "lower"
