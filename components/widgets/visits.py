"""Which of a cohort's visits is shown, and the way to the others."""

import streamlit as st

from engine.exams import ENDS, Study, visit_names, visit_words
from engine.store import Run, fit_again

from ..text import plain
from ..views.names import visit_title
from .address import address, go_to, remember
from .frame import errors_in_words
from .stored import result_of, study_of
from .waiting import wait_for


def choose_visit(study: Study) -> None:
    """For a whole data set. The choice is part of the address, and a fit of another visit is left."""
    if len(names := visit_names(study)) < 2:
        return
    key = f"at {address().dataset} {study.visit}"
    st.selectbox(
        "Visit of the cohort",
        names,
        names.index(study.visit) if study.visit in names else None,
        lambda name: visit_title(name).capitalize() if name in ENDS else name,
        key=key,
        width=180,
        help="Tables, filters and new fits use this visit of each patient.",
        on_change=lambda: remember(at=st.session_state[key], run=None),
    )


def offer_other_visits(*runs: Run) -> None:
    """Fits name their visit. A button for each other one shows the same there, fitting it if need be."""
    if not result_of(runs[0]).study.visits:
        return
    whole = study_of(runs[0].dataset)
    with st.container(horizontal=True, vertical_alignment="center", width="content"):
        st.caption(plain(f"Fitted to patients at {visit_words(whole)}."), width="content")
        for name in (name for name in visit_names(whole) if name != whole.visit):
            if st.button(
                plain(f"Fit at the {visit_title(name)}"), type="tertiary", icon=":material/history:"
            ):
                with errors_in_words():
                    others = [fit_again(run, name) for run in runs]
                    remember(
                        run=others[0].id, at=name, compared=tuple(run.id for run in others if len(runs) > 1)
                    )
                    if len(runs) == 1 and not others[0].cached:
                        wait_for(others)
                        go_to("runs")
                    st.rerun()
