"""A running fit, read from its status file by the page's one polling fragment."""

from collections.abc import Iterable, Mapping

import pandas as pd
import streamlit as st
from numpy.typing import ArrayLike

from engine.sampling import MAX_R_HAT, MIN_ESS
from engine.store import Run, Status, Store

from ..charts.traces import trace_svg
from ..fit import state_of
from ..text import duration, plain
from ..widgets.address import link_to
from ..widgets.frame import errors_in_words

R_HAT_HELP = f"Whether the chains agree with each other: 1 is perfect, and the aim is {MAX_R_HAT} or less."
ESS_HELP = f"Effective sample size: how many independent draws these are worth. The aim is {MIN_ESS} or more."
_POLL_SECONDS = 1
_ACTIVE = ("queued", "running")


def show_progress(run: Run) -> None:
    states = {each: state_of(each) for each in Store().runs(refits=True)}
    if active := {each: state for each, state in states.items() if state in _ACTIVE}:
        _poll(run, active)
    status = run.status()
    if status.state == "failed":
        st.error(plain(status.stage))
        link_to("model", "Change the model")
    elif status.state in ("cancelled", "interrupted"):
        reason = "You cancelled this fit." if status.state == "cancelled" else status.stage
        st.info(f"{plain(reason)} Resume goes on from the last point that was saved.")


@st.fragment(run_every=_POLL_SECONDS)
def _poll(shown: Run, active: dict[Run, str]) -> None:
    if any(state_of(run) != state for run, state in active.items()):
        st.rerun()  # the buttons and the list outside this fragment change too
    with errors_in_words():
        if shown in active:
            _show_live(shown.status())
        for run in active:
            if run != shown:
                status = run.status()
                st.progress(status.fraction, plain(f"Also under way: {run.name}. {status.stage}"))


def _show_live(status: Status) -> None:
    st.progress(status.fraction, plain(f"{status.stage} · {status.fraction:.0%}"))
    left = "Working it out" if status.seconds_left is None else duration(status.seconds_left)
    with st.container(horizontal=True):
        st.metric("Time so far", duration(status.seconds), help="Not counting any wait in the queue.")
        st.metric("Time left", left, help="Until the next check. The fit goes on if it has not settled.")
        show_diagnostics(status.r_hat, status.ess_bulk, "Not checked yet")
    st.caption("You can close this page: the fit goes on, and you will find it here.")
    if status.traces:
        show_traces(status.traces)


def show_traces(traces: Mapping[str, Iterable[ArrayLike]]) -> None:
    with st.container(horizontal=True, key="traces"):
        for label, chains in traces.items():
            with st.container(width=400, gap="xsmall"):
                st.markdown(plain(label))
                st.image(trace_svg(chains), width="stretch")
    st.caption(
        "Each colour is a chain: one independent search for plausible values. "
        "They have settled when they overlap in a level band."
    )


def show_diagnostics(r_hat: float | None, ess: float | None, unknown: str = "Unknown") -> None:
    st.metric("Worst R-hat", unknown if pd.isna(r_hat) else f"{r_hat:.3f}", help=R_HAT_HELP)
    st.metric("Smallest ESS", unknown if pd.isna(ess) else f"{ess:,.0f}", help=ESS_HELP)
