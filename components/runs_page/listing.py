"""The stored runs, and what can be done to one."""

import time
from collections.abc import Callable

import streamlit as st

from engine.errors import MouthmapError, StoreError
from engine.store import Run, Store

from ..fit import state_of
from ..text import plain
from ..widgets.address import remember
from ..widgets.fits import addressed_run
from ..widgets.frame import dead_end, tell_on_next_page
from ..widgets.stored import needed_dataset, result_of

_COLOURS = {"finished": "green", "running": "blue", "queued": "blue", "cancelled": "gray"}
_LISTED = 12


def current_run() -> Run:
    """The addressed run, or else the newest of the data set. With neither the page ends."""
    run = addressed_run() or next(iter(Store().runs(needed_dataset().id)), None)
    if run is None:
        dead_end("No model has been fitted to these data yet.", "model", "Choose a model")
    remember(run=run.id)
    return run


def show_heading(run: Run) -> None:
    state = state_of(run)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader(plain(run.name), anchor=False)
        if state in ("queued", "running"):
            st.button("Cancel", icon=":material/stop:", on_click=_attempt, args=(run.cancel,))
        elif state in ("cancelled", "interrupted", "failed"):
            label = "Try again" if state == "failed" else "Resume"
            st.button(label, type="primary", on_click=_attempt, args=(run.resume,))
        elif state == "finished" and run.status().stopped:
            st.button("Continue the fit", type="primary", on_click=_attempt, args=(run.resume,))
        with st.popover("Rename"):
            key = f"name {run.id}"
            rename = (lambda: run.rename(st.session_state[key]),)
            st.text_input("New name", run.name, key=key, on_change=_attempt, args=rename)
        with st.popover("Delete", key=f"delete {run.id}"):
            st.write("Delete this run? Its data set stays.")
            st.button("Delete the run", type="primary", on_click=_attempt, args=(lambda: _delete(run),))
    st.markdown(f"{_badge(run)} {_about(run)}")


def list_runs(current: Run) -> None:
    runs = Store().runs()
    if len(runs) < 2:
        return
    st.subheader("All runs", anchor=False)
    if len(runs) > _LISTED and not st.toggle(f"Show all {len(runs)}"):
        runs = runs[:_LISTED]
    for run in runs:
        with st.container(horizontal=True, vertical_alignment="center", border=True):
            st.markdown(f"**{plain(run.name)}** {_badge(run)}  \n{_about(run)}", width="stretch")
            st.button(
                "Shown above" if run.id == current.id else "Open",
                key=f"open {run.id}",
                disabled=run.id == current.id,
                on_click=remember,
                kwargs={"dataset": run.request.dataset, "keep": tuple(run.request.keep), "run": run.id},
            )


def _attempt(action: Callable[[], None]) -> None:
    """A callback runs before the page, outside its handling of errors."""
    try:
        action()
    except MouthmapError as error:
        tell_on_next_page(plain(error), failure=True)


def _delete(run: Run) -> None:
    run.delete()
    remember(run=None)


def _badge(run: Run) -> str:
    state = state_of(run)
    try:
        if state == "finished" and not result_of(run).converged:
            return ":orange-badge[Not converged]"
    except StoreError:
        state = "damaged"
    return f":{_COLOURS.get(state, 'red')}-badge[{state.capitalize()}]"


def _about(run: Run) -> str:
    try:
        data = run.dataset.name
    except StoreError:
        data = "Unreadable data"
    parts = [
        ", ".join([data, *run.request.keep]),
        ", ".join(run.risk_factors) or "no risk factors",
        time.strftime("%d %b %Y, %H:%M", time.localtime(run.created)),
    ]
    return f":small[{plain(' · '.join(parts))}]"
