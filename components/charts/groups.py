"""A cohort's groups set beside each other: their estimates, and their mean mouths."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.arrays import Bools, Floats, Ints
from engine.clinical import Characteristic, GroupedCohort, shared_findings, with_primary_teeth, written
from engine.exams import Study, SurfaceState, ToothState, dentition_of
from engine.mouth import ALL_TEETH

from ..text import chart_text
from . import scales
from .forest import forest_plot
from .mouth_map import MouthMap

_MOST_SERIES = 4  # each with a marker of its own
_FEWEST_CHILDREN = 10
_PROBED = {"cal": "Mean CAL", "ppd": "Mean PPD", "bop": "Bleeding"}


class MouthMeasure(NamedTuple):
    title: str
    scale: scales.Scale
    values: Callable[[], Floats]  # a mouth for each patient; 1 and 0 unless the scale is in mm


def charted(cohort: GroupedCohort) -> list[Characteristic]:
    """What can share an axis: each number alone, and the levels of a category together."""
    options = []
    for each in cohort.characteristics:
        if each.measures[0].kind != "yes_no":
            options += [Characteristic(measure.label, [measure]) for measure in each.measures]
        elif each.column is None or each.column != cohort.grouping.column:
            options.append(each)
    return options


def groups_chart(cohort: GroupedCohort, shown: Characteristic) -> go.Figure:
    """Each group's estimates with their intervals."""
    counted = shown.measures[0].kind == "yes_no"
    groups = cohort.grouping.groups
    groups = groups[1:] or groups if counted else groups
    rows = []
    for group in groups:
        for measure in shown.measures:
            figures = cohort.estimates[group.key].loc[measure.key].to_dict()
            row = {name: measure.factor * figures[name] for name in ("mean", "lower", "upper")}
            text = "<br>".join(map(chart_text, (group.name, measure.label, written(measure, figures))))
            rows.append(row | {"group": group.name, "level": measure.label, "text": text})
    series, down = ("group", "level") if counted and len(groups) <= _MOST_SERIES else ("level", "group")
    table = pd.DataFrame(rows)
    table = table.assign(label=table[down]).set_index(down)
    tables = dict(list(table.groupby(series, sort=False)))
    figure = forest_plot(tables, f"{shown.title}: % of patients" if counted else shown.title, None)
    for trace, each in zip(figure.data, tables.values(), strict=True):
        trace.hovertext = list(each["text"])
    by = {"text": chart_text(cohort.grouping.title)}
    figure.update_layout(legend_title=by) if series == "group" else figure.update_yaxes(title=by)
    return figure.update_xaxes(rangemode="tozero" if counted else "normal").update_yaxes(automargin=True)


def mouth_measures(study: Study) -> dict[str, MouthMeasure]:
    """What a mean mouth can show of these exams."""
    measures = {}
    if (exam := study.periodontal) is not None:
        for name in exam.measures:
            scale = scales.PROBABILITY if name == "bop" else scales.MEAN_MILLIMETRES
            measures[name] = MouthMeasure(_PROBED[name], scale, partial(exam.measure, name))
        missing = partial(_in_state, exam.teeth, ToothState.MISSING)
        measures["missing"] = MouthMeasure("Missing teeth", scales.PROBABILITY, missing)
    if mouths := dentition_of(study):
        findings = shared_findings(mouths, bool(with_primary_teeth(study).any()))
        affected = partial(_in_state, findings, SurfaceState.DECAYED, SurfaceState.FILLED)
        measures["caries"] = MouthMeasure("Decayed or filled", scales.CARIES, affected)
    return measures


def mean_mouth(cohort: GroupedCohort, measure: MouthMeasure, members: Bools) -> MouthMap:
    values = measure.values()
    found = cohort.design.estimate(values.reshape(len(values), -1), members, measure.scale.unit != "mm")
    if values.shape[1] == len(ALL_TEETH):  # teeth are coming and going, and few may have one
        found = found.where(found["patients"] >= min(_FEWEST_CHILDREN, members.sum() / 4))
    mean, lower, upper = (
        found[name].to_numpy().reshape(values.shape[1:]) for name in ("mean", "lower", "upper")
    )
    return MouthMap(measure.title, mean, measure.scale, (lower, upper))


def _in_state(states: Ints, *wanted: int) -> Floats:
    """NaN where the state is unknown, which is 0 for teeth and surfaces alike."""
    return np.where(states == 0, np.nan, np.isin(states, wanted))
