"""The stored runs, and what can be done to one."""

import streamlit as st

from engine.errors import StoreError
from engine.store import Run, Store

from ..text import plain
from ..views.fit import state_of
from ..views.names import run_labels
from ..widgets.address import address, remember
from ..widgets.confirming import Confirmation
from ..widgets.fits import addressed_run
from ..widgets.frame import dead_end
from ..widgets.managing import offer_removal, offer_rename, offer_switch
from ..widgets.stored import needed_dataset, result_of

_COLOURS = {"finished": "green", "running": "blue", "queued": "blue", "cancelled": "gray"}
_RESUMING = {"cancelled": "Resume", "interrupted": "Resume", "failed": "Try again", "damaged": "Fit it again"}
_LISTED = 12


def current_run() -> Run:
    """The addressed run, or else the newest of the data set. With neither the page ends."""
    run = addressed_run() or next(iter(Store().runs(needed_dataset().id)), None)
    if run is None:
        dead_end("No model has been fitted to these data yet.", "model", "Choose a model")
    remember(run=run.id)
    return run


def describe_runs() -> dict[Run, str]:
    """Every stored run, newest first, with what follows its name."""
    runs = Store().runs(refits=True)
    labels = run_labels(runs, with_data=True)
    return {run: labels[run.id].removeprefix(f"{run.name} · ") for run in runs}


def show_heading(run: Run, about: str) -> None:
    state = _state(run)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader(plain(run.name), anchor=False)
        if state in ("queued", "running"):
            offer_switch(run, "Cancel", run.cancel, primary=False)
        elif state in _RESUMING:
            offer_switch(run, _RESUMING[state], run.resume)
        elif state == "finished" and run.status().stopped:
            offer_switch(run, "Continue the fit", run.resume)
        offer_rename(run)
        offer_removal("Delete", run.id, lambda: _deletion(run, f"{run.name} · {about}"))
    st.markdown(f"{_badge(run, state)} :small[{plain(about)}]")


def list_runs(current: Run, about: dict[Run, str]) -> None:
    runs = [run for run in about if not run.request.hide]
    if len(runs) < 2:
        return
    st.subheader("All runs", anchor=False)
    if len(runs) > _LISTED and not st.toggle(f"Show all {len(runs)}"):
        runs = runs[:_LISTED]
    for run in runs:
        asked = run.request
        with st.container(horizontal=True, vertical_alignment="center", border=True):
            st.markdown(
                f"**{plain(run.name)}** {_badge(run, _state(run))}  \n:small[{plain(about[run])}]",
                width="stretch",
            )
            st.button(
                "Shown above" if run.id == current.id else "Open",
                key=f"open {run.id}",
                disabled=run.id == current.id,
                on_click=remember,
                kwargs={
                    "dataset": asked.dataset,
                    "keep": tuple(asked.keep),
                    "at": asked.visit,
                    "run": run.id,
                },
            )


def _deletion(run: Run, label: str) -> Confirmation:
    def delete() -> None:
        run.delete()
        remember(run=None, compared=tuple(each for each in address().compared if each != run.id))

    losses = ["its maps, estimates and draws" if state_of(run) == "finished" else "the work done so far"]
    stays = "Its data set and the other runs stay."
    return Confirmation("Delete the run", label, losses, stays, delete, f"Deleted the run {label}.")


def _state(run: Run) -> str:
    """As `state_of`, after a look at a finished run's files too."""
    try:
        return "damaged" if run.damage else state_of(run)
    except StoreError:
        return "unreadable"


def _badge(run: Run, state: str) -> str:
    try:
        if state == "finished" and not result_of(run).converged:
            return ":orange-badge[Not converged]"
    except StoreError:
        state = "damaged"
    return f":{_COLOURS.get(state, 'red')}-badge[{state.capitalize()}]"
