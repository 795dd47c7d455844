"""A trial's findings in sentences, and its tables as a paper prints them."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from engine.trials import ALL_SITES, KINDS, WHOLE_MOUTH_MM, Kind, Trial
from engine.words import capitalised, counted

from ..text import p_value, plain
from .effects import effect_sentence, thresholds

_INDENT = "\u2003"


def band_names(found: Trial) -> dict[str, str]:
    """Those that any patient has, by key."""
    bands = (each for each in found.rules.bands if each.key in set(found.means["sites"]))
    return {each.key: capitalised(each.words if each.key == ALL_SITES else each.short) for each in bands}


def arm_names(found: Trial) -> dict[str, str]:
    return dict(zip(found.course.arms.codes, found.course.arms.names, strict=True))


def findings(found: Trial, outcome: str, sites: str, visit: str) -> Iterator[str]:
    """Markdown: a sentence for each arm's difference or, in a cohort, one for the change."""
    kind, names, control = KINDS[outcome], arm_names(found), found.course.arms.names[0]
    what = f"{capitalised(found.rules.words(outcome, sites))}, at {visit}"
    for row in _cells(found.means, outcome, sites, visit).values() if len(names) == 1 else ():
        yield f"**{plain(what)}:** {_within(row, kind)}, in {counted(row['patients'], 'patient')}."
    for arm, row in _cells(found.differences, outcome, sites, visit).items():
        label = f"{what}, {names[arm]} versus {control}"
        if pd.isna(row["se"]):
            size = f"{number(row['difference'], kind)} {kind.unit}"
            yield f"**{plain(label)}:** {size}. There is no interval, since the patients do not vary."
            continue
        favoured = names[arm] if (row["difference"] > 0) == kind.higher_is_better else control
        verdict = row["evidence"].replace(
            "clear difference", f"clear difference in favour of {plain(favoured)}"
        )
        figures = {
            name: kind.scale * row[name.replace("mean", "difference")] for name in ("mean", "lower", "upper")
        }
        words = {"label": label, "evidence": verdict, "outcome": "it", "unit": kind.unit}
        yield effect_sentence(pd.Series(row | figures | words))


def how_graded() -> str:
    sizes = f"{thresholds(['mm', ''])}, or ±{WHOLE_MOUTH_MM} mm for the mean of all sites"
    return (
        "A difference is clear if its 95% interval leaves out zero. It is not worth noting if the whole "
        f"interval lies within {sizes}. If neither holds, there are too few patients to say."
    )


def _within(row: dict[str, Any], kind: Kind) -> str:
    if not kind.own_baseline:
        return f"{number(row['mean'], kind)}%{_ends(row, '', kind, '95% interval ')}"
    unclear = "" if row["change_lower"] * row["change_upper"] > 0 else "no clear change; "
    size = f"{'rose' if row['change'] > 0 else 'fell'} by {number(abs(row['change']), kind)} {kind.unit}"
    return f"{unclear}it {size}{_ends(row, 'change_', kind, '95% interval of the change ')}"


def outcome_tables(found: Trial, sites: str) -> list[pd.DataFrame]:
    """Of one band: a heading for each outcome, and a row for each visit. Many arms take a second table."""
    headings, within, between = [], [], []
    for outcome, own in found.means[found.means["sites"] == sites].groupby("outcome", sort=False):
        visits = own["visit"].unique()
        headings += [KINDS[outcome].title, *(_INDENT + visit for visit in visits)]
        within += [{}, *(dict(_mean_cells(found, outcome, sites, visit)) for visit in visits)]
        between += [{}, *(dict(_difference_cells(found, outcome, sites, visit)) for visit in visits)]
    parts = [pd.DataFrame(rows).fillna("") for rows in (within, between)]
    parts = [table.loc[:, (table != "").any()] for table in parts]
    parts = parts if len(found.course.arms.codes) > 2 else [pd.concat(parts, axis=1)]
    first = pd.DataFrame({"Outcome": headings})
    return [
        first.join(table)[(table != "").any(axis=1) | ~first["Outcome"].str.startswith(_INDENT)]
        for table in parts
        if table.size
    ]


def _mean_cells(found: Trial, outcome: str, sites: str, visit: str) -> Iterator[tuple[str, str]]:
    kind = KINDS[outcome]
    for arm, row in _cells(found.means, outcome, sites, visit).items():
        name = f"{arm_names(found)[arm]}: " if found.course.arms.column else ""
        sd = "" if kind.yes_no or pd.isna(row["sd"]) else f" ({number(row['sd'], kind)})"
        yield capitalised(f"{name}mean (SD)"), f"{number(row['mean'], kind)}{sd}, n = {row['patients']:,}"
        yield capitalised(f"{name}change (95% CI)"), _interval(row, "change", "change_", kind)
        if "imputed" in row:
            yield "With missed visits imputed", _interval(row, "imputed", "imputed_", kind)


def _difference_cells(found: Trial, outcome: str, sites: str, visit: str) -> Iterator[tuple[str, str]]:
    kind, names = KINDS[outcome], arm_names(found)
    for arm, row in _cells(found.differences, outcome, sites, visit).items():
        name, star = f", {names[arm]}" * (len(names) > 2), " ★" * (row["role"] == "primary")
        yield f"Difference{name} (95% CI)", _interval(row, "difference", "", kind) + star
        yield f"p{name}", "" if pd.isna(row["p"]) else p_value(row["p"])
        beside = _interval(row, "completers_difference", "completers_", kind)
        yield f"Completers only{name}", beside if row.get("imputed") else ""


def table_notes(found: Trial, sites: str) -> list[str]:
    arms, band = found.course.arms, next(each for each in found.rules.bands if each.key == sites)
    compared = (
        f"A difference is the arm less {arms.names[0]}"
        + ", within patients" * found.course.split
        + ", adjusted for baseline"
        + " and the covariates" * bool(found.course.covariates)
        + ", with missed visits imputed wherever completers stand beside it" * bool(found.imputations)
        + ". "
    )
    roles = (
        "★ marks the primary outcome; the rest are secondary"
        if found.primary
        else "No primary outcome is named"
    )
    return [
        f"{capitalised(band.words)}{' at baseline' * (sites != ALL_SITES)}. n counts patients. A follow-up "
        "and its change are of the patients seen, at the sites read both times. SD, standard deviation; "
        f"CI, confidence interval. {found.rules.closure_words}",
        *[f"{compared}{roles}, and among so many comparisons some look clear by chance."] * bool(arms.column),
        *["Counts and endpoints are of a patient’s sites in that arm."] * (not found.course.whole_mouths),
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
        "deep_teeth_unprobed": "Such teeth with no reading, and not marked as missing",
    }
    rows = [[f"{reason}: {lost or left:,}"] for reason, lost, left in steps]
    for place, (visit, own) in enumerate(flow.groupby("visit", sort=False)):
        rows.append([capitalised(str(visit))])
        shown = words if place else {"seen": "Seen", "deep_teeth": "Teeth with a pocket ≥ 6 mm"}
        rows += [
            [_INDENT + text, *map("{:,}".format, own[name])]
            for name, text in shown.items()
            if name == "seen" or own[name].any()
        ]
    padded = [row + [""] * (1 + len(names) - len(row)) for row in rows]
    return pd.DataFrame(padded, columns=["Patients and teeth", *map(capitalised, names)])


def time_points_table(grouping: pd.DataFrame) -> pd.DataFrame:
    spans = [
        f"{row.from_month:.1f} to {row.to_month:.1f}" if row.patients else "" for row in grouping.itertuples()
    ]
    columns = {"Time point": grouping["visit"], "Patients": grouping["patients"].astype(str)}
    return pd.DataFrame(columns | {"Months since baseline": spans})


def number(value: float, kind: Kind) -> str:
    """Shares are in per cent."""
    return f"{value * kind.scale:z.{2 if kind.unit in ('mm', 'teeth') else 1}f}".replace("-", "−")


def _interval(row: dict[str, Any], name: str, prefix: str, kind: Kind) -> str:
    return "" if pd.isna(row.get(name)) else number(row[name], kind) + _ends(row, prefix, kind)


def _ends(row: dict[str, Any], prefix: str, kind: Kind, words: str = "") -> str:
    lower, upper = row[f"{prefix}lower"], row[f"{prefix}upper"]
    return "" if pd.isna(lower) else f" ({words}{number(lower, kind)} to {number(upper, kind)})"


def _cells(table: pd.DataFrame, outcome: str, sites: str, visit: str) -> dict[str, dict[str, Any]]:
    """By arm."""
    own = table[(table["outcome"] == outcome) & (table["sites"] == sites) & (table["visit"] == visit)]
    return {row["arm"]: row for row in own.to_dict("records")}
