"""The one confirmation of everything that destroys what a user has made."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal
from uuid import uuid4

import streamlit as st

from engine.errors import MouthmapError

from ..text import plain

Answer = Literal["yes", "no"]

_OPEN = "confirmation"
_SECONDS_SHOWN = 3  # at least: a redraw that the user did not ask for must not take the outcome away


@dataclass
class Confirmation:
    """All text is plain. `act` holds its own object, so nothing that a page shows later can redirect it."""

    button: str  # such as "Delete the run"
    subject: str  # the object, told apart from its namesakes
    losses: Sequence[str]  # what goes with it
    stays: str
    act: Callable[[], object]
    done: str  # empty if the page says so itself
    final: bool = True  # whether there is no way back
    key: str = field(default_factory=lambda: uuid4().hex)
    answered: Answer | None = None
    failure: str = ""
    shown: float = 0.0  # when its outcome first was


def ask(make: Callable[[], Confirmation]) -> None:
    """For a button's callback, which is bound to the object that was on the page when it was pressed."""
    st.session_state[_OPEN] = make()


def show_confirmation() -> None:
    """The open confirmation or what came of it."""
    if (asked := st.session_state.get(_OPEN)) is None:
        return
    if not asked.answered:
        # Not dismissible, or the second click of a double click would close it unread.
        st.dialog(f"{asked.button}?", dismissible=False)(_dialog)(asked)
        return
    asked.shown = asked.shown or time.monotonic()
    if time.monotonic() - asked.shown > _SECONDS_SHOWN:
        del st.session_state[_OPEN]
    elif asked.failure:
        st.error(plain(asked.failure))
    elif asked.answered == "yes" and asked.done:
        st.success(plain(asked.done))


def _dialog(asked: Confirmation) -> None:
    if asked.answered:
        st.rerun()
    with st.container(key="shield"):
        st.markdown(f"**{plain(asked.subject)}**")
        if asked.losses:
            st.markdown("This goes with it:\n" + "".join(f"\n- {plain(each)}" for each in asked.losses))
        st.markdown(plain(asked.stays) + " This cannot be undone." * asked.final)
        with st.container(horizontal=True):
            st.button("Keep it", key=f"keep {asked.key}", on_click=_answer, args=(asked, "no"))
            st.button(
                asked.button, key=f"agree {asked.key}", type="primary", on_click=_answer, args=(asked, "yes")
            )


def _answer(asked: Confirmation, answer: Answer) -> None:
    """Only the first answer counts."""
    if asked.answered:
        return
    asked.answered = answer
    try:
        if answer == "yes":
            asked.act()
    except MouthmapError as error:
        asked.failure = str(error)
