"""A trial or a re-evaluation: its findings, the outcome table, the pictures and the flow."""

import streamlit as st

from engine.exams import MEASURES
from engine.store import Dataset
from engine.trials import ALL_SITES, KINDS, Trial
from engine.words import counted

from ..charts.trials import healing_chart, time_chart
from ..text import plain
from ..views.trials import (
    band_names,
    findings,
    flow_rows,
    how_graded,
    outcome_tables,
    table_notes,
    time_points_table,
)
from ..widgets.asked import ask_one
from ..widgets.charts import choose_numbering, heading, show_chart
from ..widgets.frame import errors_in_words
from ..widgets.tables import show_plain_table
from .accounting import offer_exports, show_warnings
from .asking import kept
from .maps import show_effect_map

_TOLD = ("ppd", "cal", "closure")
_ACROSS = 3


def show_trial(dataset: Dataset, found: Trial, question: object) -> None:
    course, primary = found.course, found.primary
    has_arms = course.arms.column is not None
    design = (
        "A split-mouth comparison"
        if course.split
        else "A comparison of arms"
        if has_arms
        else "A re-evaluation"
    )
    cause = "It shows the treatment’s effect only if the arms were allocated at random."
    heading(
        "Did the treatment work?",
        f"{design} in {counted(found.patients, 'patient')}. "
        + (cause if has_arms else "With no control group, a change need not be due to the treatment."),
    )
    for each in findings(found, *primary) if primary else ():
        st.markdown(f"★ The primary outcome. {each}")
    show_warnings(found)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        bands = {key: plain(name) for key, name in band_names(found).items()}
        band = ask_one("Sites, by depth at baseline", bands, "sites", buttons=True)
        visits = {each: each for each in course.schedule.names[:0:-1]}
        visit = ask_one("Sentences, healing and map at", visits, "visit", width=240)
    told = [(outcome, band) for outcome in _TOLD]
    if band == ALL_SITES and len(bands) > 1:  # the mouth's mean dilutes what happened in its pockets
        told[1:1] = [("ppd", each.key) for each in found.rules.bands[2:]]
    st.markdown("\n".join(f"- {each}" for which in told for each in findings(found, *which, visit)))
    if has_arms or found.rules.cuts:
        st.caption(plain(how_graded() if has_arms else found.overstated))
    for table in outcome_tables(found, band):
        show_plain_table(table, "Outcomes", hide_index=True, notes=table_notes(found, band))
    _show_times(found, band)
    _show_places(dataset, found, question, visit)
    heading("Who is in it", "Teeth are counted since baseline, for as long as each patient was followed.")
    show_plain_table(flow_rows(found), "Flow", hide_index=True)
    if len(course.schedule.grouping):
        show_plain_table(time_points_table(course.schedule.grouping), "Time points", hide_index=True)
    offer_exports(found, "trial")


def _show_times(found: Trial, band: str) -> None:
    heading(
        "Over time",
        plain(f"{band_names(found)[band]}: the mean of the patients who were seen, with its 95% interval."),
    )
    outcomes = found.means["outcome"][found.means["sites"] == band].unique()
    for row in range(0, len(outcomes), _ACROSS):
        for column, outcome in zip(st.columns(_ACROSS), outcomes[row:], strict=False):
            with column:
                show_chart(time_chart(found, outcome, band), f"over_time_{outcome}")
    if band != ALL_SITES:
        st.caption(plain(found.overstated))


def _show_places(dataset: Dataset, found: Trial, question: object, visit: str) -> None:
    course, arms = found.course, found.course.arms
    if not (measures := {name: title for name, title in MEASURES.items() if name in course.measures}):
        return
    heading("Where it healed", plain(f"At {visit}, in the patients who were seen."))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        measure = ask_one(
            "Of", dict(sorted(measures.items(), key=lambda each: each[0] != "ppd")), "measure", buttons=True
        )
        others = dict(zip(arms.codes[1:], arms.names[1:], strict=True))
        arm = ask_one("Map the arm", others, "of", width=200) if len(others) > 1 else next(iter(others), "")
        numbering = choose_numbering() if others else "universal"
    if len(healing := found.healing(measure, visit)):
        show_chart(healing_chart(found, healing, KINDS[measure]), "healing")
        st.caption(
            plain(f"Each patient counts once at each depth. Bars are 95% intervals. {found.overstated}")
        )
    if others:
        with errors_in_words(), st.spinner("Drawing the map"):
            shown = kept(dataset, (question, measure, visit, arm), lambda: found.map(measure, visit, arm))
            about = (
                "Adjusted for each site’s baseline, and smoothed. Shallow sites are included, and each site "
                "counts alike, so the mouth’s mean is not quite the table’s, where each patient does."
            )
            label = f"{others[arm]} less {arms.names[0]}, at {visit}"
            show_effect_map(shown.effect, shown.outcome, label, about, numbering)
