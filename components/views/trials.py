"""A trial's findings in sentences, and its tables as a paper prints them."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from engine.trials import ALL_SITES, KINDS, Kind, Trial
from engine.words import counted

from ..text import p_value, plain

_INDENT = "\u2003"


def band_names(found: Trial) -> dict[str, str]:
    """Those that any patient has, by key."""
    bands = (each for each in found.rules.bands if each.key in set(found.means["sites"]))
    return {each.key: _capital(each.words if each.key == ALL_SITES else each.short) for each in bands}


def arm_names(found: Trial) -> dict[str, str]:
    return dict(zip(found.course.arms.codes, found.course.arms.names, strict=True))


def findings(found: Trial, outcome: str, sites: str, visit: str) -> Iterator[str]:
    """Markdown: a sentence for each arm's difference or, in a cohort, one for the change."""
    kind, names, has_arms = KINDS[outcome], arm_names(found), found.course.arms.column is not None
    control = found.course.arms.names[0]
    what = plain(f"{_capital(found.rules.words(outcome, sites))}, at {visit}")
    for row in _cells(found.differences if has_arms else found.means, outcome, sites, visit).values():
        if not has_arms:
            yield f"{what}: {_within(row, kind)}, in {counted(row['patients'], 'patient')}."
            continue
        favoured = row["arm"] if (row["difference"] > 0) == kind.higher_is_better else None
        verdict = row["evidence"] + f", in favour of {names[favoured] if favoured else control}" * (
            row["p"] < 0.05
        )
        side = "higher" if row["difference"] > 0 else "lower"
        size = f"{number(abs(row['difference']), kind)} {kind.unit} {side} than with {control}"
        doubt = " There is no interval, since the patients do not vary."
        if pd.notna(row["se"]):
            figures = _interval(row, "difference", "", kind, "95% interval ")
            doubt = f" Difference {figures}; {p_value(row['p'], 'p')}."
        yield f"{what}: **{plain(verdict)}**. " + plain(f"With {names[row['arm']]} it is {size}.{doubt}")


def _within(row: dict[str, Any], kind: Kind) -> str:
    if not kind.own_baseline:
        return f"**{number(row['mean'], kind)}%**{_ends(row, '', kind, '95% interval ')}"
    size = f"{'rose' if row['change'] > 0 else 'fell'} by {number(abs(row['change']), kind)} {kind.unit}"
    return f"it **{size}**{_ends(row, 'change_', kind, '95% interval of the change ')}"


def outcome_table(found: Trial, sites: str) -> pd.DataFrame:
    """Of one band: a heading for each outcome, and under it a row for each visit."""
    names, rows = arm_names(found), []
    for outcome, own in found.means[found.means["sites"] == sites].groupby("outcome", sort=False):
        kind = KINDS[str(outcome)]
        rows.append({"Outcome": kind.title})
        for visit in own["visit"].unique():
            row, is_primary = {"Outcome": _INDENT + visit}, found.primary == (outcome, sites, visit)
            for arm, mean in _cells(own, str(outcome), sites, visit).items():
                name = _arm_heading(found, arm)
                spread = "" if kind.yes_no or pd.isna(mean["sd"]) else f" ({number(mean['sd'], kind)})"
                row[f"{name}mean (SD)"] = f"{number(mean['mean'], kind)}{spread}, n = {mean['patients']:,}"
                row[f"{name}change (95% CI)"] = _interval(mean, "change", "change_", kind)
                row["Imputed (95% CI)"] = _interval(mean, "imputed", "imputed_", kind)
            for arm, each in _cells(found.differences, str(outcome), sites, visit).items():
                name = f", {names[arm]}" * (len(names) > 2)
                row[f"Difference{name} (95% CI)"] = (
                    _interval(each, "difference", "", kind) + " ★" * is_primary
                )
                row[f"p{name}"] = "" if pd.isna(each["p"]) else p_value(each["p"])
                beside = _interval(each, "completers_difference", "completers_", kind)
                row[f"Completers only{name}"] = beside if each.get("imputed") else ""
            rows.append(row)
    table = pd.DataFrame(rows).fillna("")
    table = table.loc[:, (table != "").any()]
    table = table[
        sorted(
            table,
            key=lambda name: (
                name.startswith(("Imputed (", "Difference", "p,", "Completers only")) or name == "p"
            ),
        )
    ]
    return table.rename(columns=lambda name: name if name.partition(",")[0] == "p" else _capital(name))


def _arm_heading(found: Trial, arm: str) -> str:
    return f"{arm_names(found)[arm]}: " if found.course.arms.column else ""


def table_notes(found: Trial, sites: str) -> list[str]:
    arms, band = found.course.arms, next(each for each in found.rules.bands if each.key == sites)
    compared = (
        f"A difference is the arm less {arms.names[0]}"
        + ", within patients" * found.course.split
        + ", adjusted for baseline"
        + " and the covariates" * bool(found.course.covariates)
        + ", with missed visits imputed" * bool(found.imputations)
        + ". "
    )
    roles = (
        "★ marks the primary outcome; the rest are secondary"
        if found.primary
        else "No primary outcome is named"
    )
    return [
        f"{_capital(band.words)}{' at baseline' * (sites != ALL_SITES)}. n counts patients. A follow-up and "
        "its change are of the patients seen, at the sites read both times. SD, standard deviation; CI, "
        f"confidence interval. {found.rules.closure_words}",
        *[f"{compared}{roles}, and among so many comparisons some look clear by chance."] * bool(arms.column),
        *[found.overstated] * (sites != ALL_SITES),
        *found.warnings,
    ]


def flow_rows(found: Trial) -> pd.DataFrame:
    flow, names, steps = found.flow, found.course.arms.names, found.course.flow.steps
    words = {
        "seen": "Seen",
        "missed": "Missed it, and came back",
        "dropped_out": "Not seen then or later",
        "teeth_lost": "Teeth lost",
        "deep_teeth_lost": "Teeth lost that had a pocket ≥ 6 mm",
    }
    rows = [[f"{reason}: {lost or left:,}"] for reason, lost, left in steps]
    for place, (visit, own) in enumerate(flow.groupby("visit", sort=False)):
        rows.append([_capital(str(visit))])
        shown = words if place else {"seen": "Seen", "deep_teeth": "Teeth with a pocket ≥ 6 mm"}
        rows += [
            [_INDENT + text, *map("{:,}".format, own[name])]
            for name, text in shown.items()
            if name == "seen" or own[name].any()
        ]
    return pd.DataFrame(rows, columns=["Patients and teeth", *map(_capital, names)]).fillna("")


def time_points_table(grouping: pd.DataFrame) -> pd.DataFrame:
    spans = [
        f"{row.from_month:.1f} to {row.to_month:.1f}" if row.patients else "" for row in grouping.itertuples()
    ]
    columns = {"Time point": grouping["visit"], "Patients": grouping["patients"].astype(str)}
    return pd.DataFrame(columns | {"Months since baseline": spans})


def number(value: float, kind: Kind) -> str:
    """Shares are in per cent."""
    return f"{value * kind.scale:z.{2 if kind.unit in ('mm', 'teeth') else 1}f}".replace("-", "−")


def _interval(row: dict[str, Any], name: str, prefix: str, kind: Kind, words: str = "") -> str:
    return "" if pd.isna(row.get(name)) else number(row[name], kind) + _ends(row, prefix, kind, words)


def _ends(row: dict[str, Any], prefix: str, kind: Kind, words: str) -> str:
    lower, upper = row[f"{prefix}lower"], row[f"{prefix}upper"]
    return "" if pd.isna(lower) else f" ({words}{number(lower, kind)} to {number(upper, kind)})"


def _cells(table: pd.DataFrame, outcome: str, sites: str, visit: str) -> dict[str, dict[str, Any]]:
    """By arm."""
    own = table[(table["outcome"] == outcome) & (table["sites"] == sites) & (table["visit"] == visit)]
    return {row["arm"]: row for row in own.to_dict("records")}


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
