"""The paper's Tables 4 to 8 and the selection models as forest plots, and the associations on teeth."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.models.potts import OUTCOMES
from engine.mouth import SURFACE_NAMES
from engine.sampling import hpd, settled
from engine.store import with_robust_intervals

from ...charts.associations import Estimate, Role, association_diagram
from ...charts.forest import forest_plot
from ...views.fit import Fit
from ...views.sheet import sheet

_TABLE_4, _TABLE_5 = "Intercepts and risk factors (Table 4)", "Associations (Table 5)"
_INTERVALS = {"robust": "Robust", "paper": "The paper's"}
_REGRESSIONS = ("imputation[", "exam_selection[", "covariate_selection[")


def show_tables(fit: Fit) -> None:
    sheet.heading(
        "The paper's tables of estimates",
        "A yes/no factor counts yes against no; any other, a rise of two standard deviations. “What goes "
        "with” a covariate are the paper's Tables 6 to 8.",
    )
    tables = table_rows(fit.result.parameters)
    for chosen in sheet.pick_each("Table", list(tables), f"potts table {fit.run.id}"):
        _show_table(fit, chosen, tables[chosen])


def _show_table(fit: Fit, chosen: str, names: list[str]) -> None:
    rows = fit.result.parameters.loc[names]
    if chosen in (_TABLE_4, _TABLE_5) and wants_robust(fit, "Intervals of the estimates"):
        rows = with_robust_intervals(rows)
        sheet.say("Each line is a 95% interval that allows for differences between people.", "caption")
    else:
        lower, upper = hpd(np.stack([fit.result.draws[name] for name in names], axis=-1)).T
        rows = rows.assign(lower=lower, upper=upper)
        sheet.say(
            "Each line is the paper's interval: the shortest that the model gives 95% (HPD).", "caption"
        )
    if rows["nuisance"].any() and not settled(rows["ess_bulk"], rows["r_hat"]).all():
        sheet.say("Some of these had not settled when the fit ended, so read them as rough.", "caption")
    figure = _by_outcome(rows) if chosen == _TABLE_4 else forest_plot(rows, rows["unit"].iloc[0])
    sheet.chart(figure, "potts_table")


def wants_robust(fit: Fit, label: str) -> bool:
    """The choice of intervals, for a run that has both kinds."""
    return "widening" in fit.result.extras and sheet.choose_one(label, _INTERVALS) == "robust"


def table_rows(parameters: pd.DataFrame) -> dict[str, list[str]]:
    """Each table's title, and its parameters' names."""
    names = parameters.index
    tables = {
        _TABLE_4: [name for start in ("intercept[", "effect[") for name in names if name.startswith(start)],
        _TABLE_5: [name for name in names if name.startswith("association[")],
    }
    for start in _REGRESSIONS:
        own = parameters[names.str.startswith(start)]
        tables |= {str(group): list(rows.index) for group, rows in own.groupby("group", sort=False)}
    return tables


def _by_outcome(rows: pd.DataFrame) -> go.Figure:
    series = {}
    for outcome, words in OUTCOMES.items():
        own = rows[rows.index.str.startswith((f"intercept[{outcome}]", f"effect[{outcome},"))]
        series[words.capitalize()] = own.assign(label=["Intercept", *own["label"][1:]]).reset_index(drop=True)
    return forest_plot(series, "log odds")


def show_associations(fit: Fit) -> None:
    sheet.heading(
        "Which surfaces share a state",
        "If the dark surface is decayed instead of sound, the odds that another is decayed instead of sound "
        "are multiplied by the number on it, all other surfaces being equal. The same holds for fillings.",
    )
    parameters = with_robust_intervals(fit.result.parameters)
    for chosen in sheet.each_of("Surface", {code: name.capitalize() for code, name in SURFACE_NAMES.items()}):
        sheet.chart(association_diagram(chosen, links_around(chosen, parameters)), "potts_links")


def links_around(chosen: str, parameters: pd.DataFrame) -> dict[tuple[Role, str], Estimate]:
    """Log odds ratios between sound and one other state, which are twice the associations."""
    kinds: dict[tuple[Role, str], str]
    if chosen == "O":
        kinds = {("same", side): "A1" for side in "MDFL"}
        kinds["opposing", "O"] = "C"
    else:
        kinds = {("same", side): "A2" for side in ("FL" if chosen in "MD" else "MD")}
        kinds["same", "O"] = "A1"
    if chosen in "OFL":
        kinds["mesial", chosen] = kinds["distal", chosen] = "B2"
    else:
        kinds[("mesial", "D") if chosen == "M" else ("distal", "M")] = "B1"
    estimates = 2 * parameters[["mean", "lower", "upper"]]
    return {place: tuple(estimates.loc[f"association[{kind}]"]) for place, kind in kinds.items()}
