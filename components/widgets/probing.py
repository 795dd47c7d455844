"""The measured probing error, wherever a page starts from it."""

import streamlit as st

from engine.store import Store, forget_errors, measured_errors

from ..text import plain
from .frame import errors_in_words, tell_on_next_page


def offer_published_errors(use: str = "") -> None:
    """If errors have been adopted, say so in a sentence that starts with `use`, and offer the way back."""
    if measured := measured_errors(Store().home):
        with st.container(horizontal=True, vertical_alignment="center", gap="small"):
            if use:
                name = "".join(
                    f" ({each.name})" for each in Store().datasets() if each.id == measured.dataset
                )
                st.caption(
                    plain(f"{use} the measured probing error{name}: {measured.words}."), width="content"
                )
            st.button(
                "Go back to the published probing errors",
                type="tertiary",
                icon=":material/undo:",
                on_click=_forget,
            )


def follow_start(key: str, start: float) -> None:
    """Move an open control to its starting value when that changes, here or in another window."""
    starts = st.session_state.setdefault("starting errors", {})
    if starts.get(key, start) != start and key in st.session_state:
        st.session_state[key] = start
    starts[key] = start


def _forget() -> None:
    with errors_in_words():
        forget_errors(Store().home)
        tell_on_next_page("The published probing errors are in use again. Stored fits stay as they are.")
