"""The buttons that rename, delete, cancel and resume what is in the store."""

from collections.abc import Callable

import streamlit as st

from engine.errors import MouthmapError
from engine.simulation import Simulation
from engine.store import Dataset, Run

from ..text import plain
from .confirming import Confirmation, ask
from .frame import tell_on_next_page


def attempt(action: Callable[[], None]) -> None:
    """A callback runs before the page, outside its handling of errors."""
    try:
        action()
    except MouthmapError as error:
        tell_on_next_page(plain(error), failure=True)


def offer_rename(thing: Dataset | Run) -> None:
    key = f"name {thing.id} {thing.name}"
    with st.popover("Rename", key=f"rename {key}"):
        rename = (lambda: thing.rename(st.session_state[key]),)
        st.text_input("New name", thing.name, key=key, on_change=attempt, args=rename, width=320)


def offer_removal(label: str, key: str, make: Callable[[], Confirmation], small: bool = False) -> None:
    """`key` identifies the object. Its confirmation is made only when the button is pressed."""
    st.button(
        label,
        f"{label} {key}",
        on_click=attempt,
        args=(lambda: ask(make),),
        type="tertiary" if small else "secondary",
    )


def offer_switch(job: Run | Simulation, label: str, action: Callable[[], None], primary: bool = True) -> None:
    """Such as Cancel and Resume, of which each takes the other's place under the pointer."""
    key = f"switch {label} {job.id}"
    st.button(label, key, on_click=attempt, args=(action,), type="primary" if primary else "secondary")
