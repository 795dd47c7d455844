"""A patient's visits side by side, and which sites have truly got worse between them."""

import streamlit as st

from engine.models import PROBING_ERROR_LIMITS
from engine.progression import ChangeSettings
from engine.store import MeasuredErrors

from ..charts.periodontal_chart import chart_data
from ..text import plain
from ..views.changes import change_basis, change_maps, change_sentences, ranked_sites, step_title, trends
from ..views.patient import Patient
from ..widgets.charts import choose_one
from ..widgets.periodontal_chart import show_periodontal_chart
from ..widgets.probing import follow_start, offer_published_errors
from ..widgets.tables import show_plain_table

_LISTED = 10


def choose_probing_errors(measured: MeasuredErrors | None) -> ChangeSettings:
    chosen, start = {}, ChangeSettings.parse(measured.settings if measured else {})
    with st.popover("Probing error", icon=":material/straighten:"):
        st.caption("For comparing visits.")
        for name, field in ChangeSettings.model_fields.items():
            follow_start(name, getattr(start, name))
            chosen[name] = st.number_input(
                str(field.title),
                *PROBING_ERROR_LIMITS,
                getattr(start, name),
                0.05,
                key=name,
                help=field.description,
                bind="query-params",
                persist_state="session",
            )
    return ChangeSettings(**chosen)


def show_change(patient: Patient) -> None:
    st.subheader("Change between visits", anchor="change")
    if patient.steps is None:
        st.caption("Comparing the visits.")
        return
    if not patient.steps:
        st.info("No two of these visits have CAL or depth at the same site, so they cannot be compared.")
        show_plain_table(trends(patient.visits), "Visits")
        return
    with st.container(horizontal=True):
        titles = {step_title(step): step for step in patient.steps}
        step = titles[
            choose_one("Visits", {title: plain(title) for title in titles}, step_title(patient.latest_step))
        ]
        maps = change_maps(step)
        shown = maps[choose_one("Map of", {label: label for label in maps})]
    left, right = st.container(key="first_screen_change").columns((1.45, 3))
    with left:
        st.markdown("\n\n".join(map(plain, change_sentences(step, patient.numbering))))
        table, more = ranked_sites(step, patient.numbering, _LISTED)
        if len(table):
            show_plain_table(table, "Changed sites", hide_index=True)
        st.caption(
            f"{f'Further sites, no likelier than these: {more}. ' if more else ''}"
            + plain(change_basis(step, patient.measured))
        )
        offer_published_errors()
    with right:
        show_periodontal_chart(chart_data(step.after.study, 0, patient.numbering, shown), "change")
    st.markdown("**From visit to visit**")
    show_plain_table(trends(patient.visits), "Visits")
    for column, visit, key in zip(st.columns(2), (step.before, step.after), ("before", "after"), strict=True):
        with column:
            st.markdown(f"**{plain(visit.label)}**")
            show_periodontal_chart(chart_data(visit.study, 0, patient.numbering), key)
