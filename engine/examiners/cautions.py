"""What was not compared, what cannot be said, and when a difference may be a true change."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from ..arrays import Ints
from ..exams.study import Study
from ..exams.table import Exams, Occasion
from ..exams.timeline import DAYS_A_YEAR
from ..words import counted, listed
from .columns import NEEDED, VISIT, in_natural_order
from .comparisons import MEASURE_NAMES, Comparison
from .pairing import NEAR_DAYS, Pair

_DEEP_MM, _HEALED_MM, _FEWEST_DEEP = 4, 0.5, 20


def why_no_pairs(readings: Exams, by: str, levels: pd.Series, paired: Mapping[Pair, Ints]) -> str:
    names = sorted(set(levels) - {""}, key=in_natural_order)
    if paired:
        cause = (
            f"The readings that '{by}' tells apart ({listed(names)}) share no site at which both have a value"
        )
    elif len(names) < 2:
        cause = f"'{by}' " + (f"has only the value {listed(names)}" if names else "is blank throughout")
    elif levels[levels != ""].groupby(readings.patient[levels != ""]).nunique().max() < 2:
        cause = f"No patient has readings under two values of '{by}' ({listed(names)}), so they share no site"
    else:
        cause = f"The values of '{by}' differ only from visit to visit; to compare visits, go by 'visit'"
    return f"{cause}. {NEEDED}"


def left_out(
    study: Study, by: str, levels: pd.Series, comparisons: Sequence[Comparison], of_examiners: bool
) -> Iterator[str]:
    met, names = {each.pair[:2] for each in comparisons}, sorted(set(levels) - {""}, key=in_natural_order)
    if unmet := [f"{a} and {b}" for a, b in combinations(names, 2) if not {(a, b), (b, a)} & met]:
        yield f"Not compared, since they share no site{' at one visit' * of_examiners}: {listed(unmet)}."
    if blank := int((levels == "").sum()):
        yield f"Left out for having no value of '{by}': {counted(blank, 'reading')}."
    if others := len(study) - len({row for each in comparisons for row in each.rows.tolist()}):
        yield f"Left out for having no two readings to compare: {counted(others, 'patient')}."


def other_comparisons(study: Study, by: str, across: bool) -> Iterator[str]:
    """`across` is whether readings of different visits were compared."""
    if study.repeats and by.casefold() == VISIT:
        yield "Some visits were read more than once. Comparing those readings would leave out true change."
    elif study.visits and not across:
        yield (
            "Only readings of the same visit were compared. If the visits are themselves repeats, with no "
            "treatment between them, go by 'visit' for those."
        )


def unsaid(comparisons: Sequence[Comparison]) -> Iterator[str]:
    reasons: dict[str, dict[str, None]] = {}
    for each in comparisons:
        name, title, figures = MEASURE_NAMES[each.measure], each.pair.title, each.figures
        if each.design.df < 1:
            only = "too few sampling units" if len(each.rows) > 1 else "only one patient"
            reason = f"Intervals come from how patients differ, so there are none with {only}"
        elif not each.differences.any():
            reason = f"{name}: the readings never differ, so only the agreement has an interval"
        else:
            reason = ""
        if np.isnan(figures["kappa"]):
            reasons.setdefault(f"{name}: every reading is the same, so there is no kappa", {})[title] = None
        if reason and (each.design.df < 1 or not np.isnan(figures["kappa"])):
            reasons.setdefault(reason, {})[title] = None
    yield from (f"{reason} ({listed(list(titles))})." for reason, titles in reasons.items())


def across_visits(readings: Exams, rows: Ints) -> tuple[str, list[str]]:
    """A sentence if any pair of rows is of two visits, and warnings if the mouths may have changed."""
    pairs = [(readings.occasions[first], readings.occasions[second]) for first, second in rows]
    apart = np.array([first.label != second.label for first, second in pairs])
    if not apart.any():
        return "", []
    days, warnings = np.array([_days(*pair) for pair in pairs])[apart], []
    longest = abs(np.nan_to_num(days)).max()
    if longest > NEAR_DAYS:
        warnings.append(f"The readings lie up to {longest:,.0f} days apart, so true change counts as error.")
    if readings.periodontal:
        # By the mean of both readings, so that regression to the mean is not taken for healing.
        order = np.where(
            days[:, None] < 0,
            rows[apart, ::-1],
            np.where(days[:, None] > 0, rows[apart], np.sort(rows[apart])),
        )
        before, after = readings.periodontal.ppd[order.T]
        fall, deep, shallow = before - after, before + after >= 2 * _DEEP_MM, before + after < 2 * _DEEP_MM
        enough = deep.sum() >= _FEWEST_DEEP and shallow.any()
        if enough and (healed := fall[deep].mean() - fall[shallow].mean()) > _HEALED_MM:
            warnings.append(
                f"Deep pockets shrank by {healed:.1f} mm more than other sites between the visits, as after "
                "treatment. Such true change counts as error."
            )
    within = f", up to {counted(round(longest), 'day')} apart" * bool(longest)
    return (
        f"Readings of different visits were compared{within}, so any true change counts as error.",
        warnings,
    )


def _days(first: Occasion, second: Occasion) -> float:
    if first.date and second.date:
        return (second.date - first.date).days
    return (
        np.nan if first.years is None or second.years is None else (second.years - first.years) * DAYS_A_YEAR
    )
