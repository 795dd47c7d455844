"""Taking the user who pressed the button from a running fit to its result."""

from typing import NoReturn

import streamlit as st

from engine.store import Run

from ..views.fit import state_of
from .address import address, go_to
from .stored import result_of


def wait_for(runs: list[Run]) -> None:
    st.session_state["awaited"] = runs


def open_awaited_result() -> None:
    """Leave the Runs page once the fits that the user has just started are finished."""
    runs: list[Run] = st.session_state.get("awaited", [])
    if runs and runs[0].id == address().run and all(state_of(run) == "finished" for run in runs):
        del st.session_state["awaited"]
        open_result(runs)


def open_result(runs: list[Run]) -> NoReturn:
    """A single fit that has maps opens on a patient."""
    has_maps = len(runs) == 1 and result_of(runs[0]).layers
    go_to("patients" if has_maps else "population", run=runs[0].id)
