"""Progress bars for the runs that the page is waiting for."""

from collections.abc import Mapping

import streamlit as st

from engine.store import Run

from ..text import plain
from ..views.fit import seconds_between_looks, state_of
from ..widgets.frame import errors_in_words


def is_active(run: Run) -> bool:
    return state_of(run) in ("queued", "running")


def show_waiting(runs: Mapping[str, Run]) -> None:
    """Runs by their labels. The whole page is drawn anew once none of them is under way."""
    st.fragment(_poll, run_every=seconds_between_looks(runs.values()))(runs)


def _poll(runs: Mapping[str, Run]) -> None:
    if not any(map(is_active, runs.values())):
        st.rerun()
    with errors_in_words():
        for label, run in runs.items():
            status = run.status()
            st.progress(status.fraction, plain(f"{label}: {status.stage}"))
        st.caption("You can close this page: the work goes on, and you will find the result here.")
        if st.button("Cancel", key=f"cancel {[run.id for run in runs.values()]}", icon=":material/stop:"):
            for run in runs.values():
                run.cancel()
            st.rerun()
