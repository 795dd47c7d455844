"""The cohort by group: a paper's first table, its chart, and each group's mean mouth."""

import re
import zlib

import streamlit as st

from engine.clinical import (
    INDEX_LABELS,
    Brackets,
    GroupedCohort,
    class_columns,
    cohort_table,
    design_of,
    footnotes,
    group_cohort,
    holds_groups,
    kept_by,
    usual_covariates,
    with_primary_teeth,
)
from engine.errors import InputError
from engine.exams import Study, which_visit

from ..charts.arch import arch_chart
from ..charts.groups import charted, groups_chart, mean_mouth, mouth_measures
from ..charts.odontogram import odontogram_map
from ..text import plain
from ..widgets.address import address, remember
from ..widgets.charts import choose_one, chosen_numbering, heading, show_chart
from ..widgets.frame import errors_in_words
from ..widgets.tables import show_plain_table
from .design import choose_design, column_name, named_design

_UNGROUPED = "(everyone)"  # as `Address.by`
BRACKETS: dict[Brackets, str] = {
    "interval": "95% interval",
    "se": "Standard error",
    "sd": "Standard deviation",
}
_MOST_MOUTHS = 6


def show_groups(study: Study) -> None:
    if len(study) < 2:
        return
    heading(
        "The cohort by group",
        "A paper’s first table, with intervals, a chart and each group’s mean mouth. "
        + plain(which_visit(study)),
    )
    with errors_in_words():
        with st.container(horizontal=True, vertical_alignment="bottom"):
            choice = _choose_column(study)
            by = None if choice == _UNGROUPED else choice
            typed = _ask_for_bands(study, by) if by else ""
            choose_design(study)
        if choice is None:
            return
        design = design_of(study, **named_design(study))
        covariates = _choose_covariates(study, usual_covariates(study, [by, *vars(design.survey).values()]))
        cohort = group_cohort(study, design, by, typed_numbers(typed), covariates)
        if cohort.notes:
            st.info("  \n".join(map(plain, cohort.notes)))
        views = {"Table": _show_table, "Chart": _show_chart, "Mean mouths": _show_mouths}
        views[choose_one("Show the groups as", {name: name for name in views}, compact=True)](cohort)


def _choose_column(study: Study) -> str | None:
    names = {_UNGROUPED: "No groups: everyone together"}
    names |= {name: column_name(study, name) for name in study.patient_columns().dropna(axis=1, how="all")}
    names |= {name: INDEX_LABELS[name] for name in class_columns(study)}
    chosen = address().by if address().by in names else None
    key = f"by {address().dataset} {chosen}"
    st.selectbox(
        "Group by",
        list(names),
        list(names).index(chosen) if chosen else None,
        names.__getitem__,
        key=key,
        placeholder="Choose a column",
        width=340,
        on_change=lambda: remember(by=st.session_state[key]),
    )
    return chosen


def _ask_for_bands(study: Study, by: str) -> str:
    if by in class_columns(study) or holds_groups(study, by):
        return ""
    return st.text_input(
        "Start a new band at",
        placeholder="Such as 45, 65",
        help="Left empty, a column of many numbers is cut at its quartiles. Write decimals with a point.",
        key=f"bands of {by}",
        bind="query-params",
        width=200,
    )


def typed_numbers(
    typed: str, complaint: str = "Bands start at numbers, such as 45, 65, and not at"
) -> list[float]:
    try:
        return [float(each) for each in re.findall(r"[^\s,;]+", typed)]
    except ValueError:
        raise InputError(f"{complaint} '{typed}'.") from None


def _choose_covariates(study: Study, usual: list[str]) -> list[str]:
    if study.covariates.columns.empty:
        return []
    return st.multiselect(
        "Describe these beside the exams",
        list(study.covariates),
        usual,
        lambda name: column_name(study, name),
        key=f"described {zlib.crc32(repr(usual).encode()):x}",
        bind="query-params",
        wrap=True,
    )


def _show_table(cohort: GroupedCohort) -> None:
    brackets = choose_one("In brackets", BRACKETS)
    notes = table_notes(cohort, brackets)
    show_plain_table(cohort_table(cohort, brackets), "Cohort", hide_index=True, notes=notes)


def table_notes(cohort: GroupedCohort, brackets: Brackets) -> list[str]:
    return [*footnotes(cohort, brackets), *cohort.notes, *filter(None, [kept_by(cohort.study)])]


def _show_chart(cohort: GroupedCohort) -> None:
    options = charted(cohort)
    first = next((place for place, each in enumerate(options) if each.column == "cdc_aap"), len(options) - 1)
    place = st.selectbox("Chart of", range(len(options)), first, lambda at: options[at].title, width=340)
    show_chart(groups_chart(cohort, options[place]), "groups")
    st.caption(
        "Each line is a 95% confidence interval. Nothing is adjusted for the other columns: fit a model for "
        "that."
    )


def _show_mouths(cohort: GroupedCohort) -> None:
    measures = mouth_measures(cohort.study)
    measure = choose_one("Mean mouth of", {key: each.title for key, each in measures.items()})
    groups = {group.name: group for group in cohort.grouping.groups[1:] or cohort.grouping.groups}
    names = list(groups)
    if len(names) > _MOST_MOUTHS:
        names = st.multiselect("Groups", names, names[:_MOST_MOUTHS], max_selections=_MOST_MOUTHS)
    young = measure == "caries" and bool(with_primary_teeth(cohort.study).any())
    weighted = "weighted " * bool(cohort.design.survey.weight)
    st.caption(
        f"At each place, the {weighted}mean over the patients in whom it was examined. The mouths share one "
        "colour scale. Point at a place for its interval."
        + " A tooth that few of a group have is blank."
        * young
    )
    chart, width, height = (
        (odontogram_map, 590, 380 + 90 * young) if measure == "caries" else (arch_chart, 400, 560)
    )
    with st.container(horizontal=True):
        for place, name in enumerate(names):
            members = groups[name].members
            with st.container(width=width, gap=None):
                title = f"{cohort.grouping.title}: {name}" if cohort.grouping.column else name
                st.markdown(f"**{plain(title)}** (n = {members.sum():,})", text_alignment="center")
                figure = chart(mean_mouth(cohort, measures[measure], members), None, chosen_numbering())
                show_chart(figure.update_layout(height=height), f"mean-mouth-{place}")
