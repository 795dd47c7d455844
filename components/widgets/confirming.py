"""The one confirmation of everything that destroys what a user has made."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from uuid import uuid4

import streamlit as st

from engine.errors import MouthmapError

from ..text import plain

_OPEN = "confirmation"


@dataclass
class Confirmation:
    """All text is plain. `act` holds its own object, so nothing that a page shows later can redirect it."""

    button: str  # such as "Delete the run"
    subject: str  # the object, told apart from its namesakes
    losses: Sequence[str]  # what goes with it
    stays: str
    act: Callable[[], None]
    done: str
    key: str = field(default_factory=lambda: uuid4().hex)
    outcome: tuple[str, str] | None = None  # a message and its kind, once it is answered; "" for no


def ask(make: Callable[[], Confirmation]) -> None:
    """For a button's callback, which is bound to the object that was on the page when it was pressed."""
    st.session_state[_OPEN] = make()


def show_confirmation(tell: Callable[[str, str], None]) -> None:
    """The open confirmation or, once, what came of it."""
    if (asked := st.session_state.get(_OPEN)) is None:
        return
    if asked.outcome is None:
        st.dialog(f"{asked.button}?", on_dismiss=lambda: _decline(asked))(_dialog)(asked)
        return
    with st.container(key=f"shield-{asked.key}"):
        if asked.outcome[0]:
            tell(*asked.outcome)
    del st.session_state[_OPEN]


def _dialog(asked: Confirmation) -> None:
    if asked.outcome:
        st.rerun()
    with st.container(key="shield"):
        st.markdown(f"**{plain(asked.subject)}**")
        if asked.losses:
            st.markdown("This goes with it:\n" + "".join(f"\n- {plain(each)}" for each in asked.losses))
        st.markdown(f"{plain(asked.stays)} This cannot be undone.")
        with st.container(horizontal=True):
            st.button("Keep it", key=f"keep {asked.key}", on_click=_decline, args=(asked,))
            st.button(asked.button, key=f"agree {asked.key}", type="primary", on_click=_agree, args=(asked,))


def _decline(asked: Confirmation) -> None:
    asked.outcome = asked.outcome or ("", "")


def _agree(asked: Confirmation) -> None:
    if asked.outcome is None:
        asked.outcome = plain(asked.done), "success"
        try:
            asked.act()
        except MouthmapError as error:
            asked.outcome = plain(error), "error"
