"""Controls whose choices live in the page's address, as `ask=KEY=VALUE`.

Streamlit's own binding stores the shown words, so a renamed column would drop out of a link unnoticed.
"""

import zlib
from collections.abc import Mapping
from typing import Any

import streamlit as st

from .address import address, remember


def asked(key: str) -> list[str]:
    return [entry.removeprefix(f"{key}=") for entry in address().ask if entry.startswith(f"{key}=")]


def answer(key: str, new: str | list[str]) -> None:
    others = [entry for entry in address().ask if not entry.startswith(f"{key}=")]
    remember(ask=(*others, *(f"{key}={each}" for each in (new if isinstance(new, list) else [new]) if each)))


def ask_one(
    label: str, names: Mapping[str, str], key: str, buttons: bool = False, usual: str = "", **options: Any
) -> str:
    """From a list, or a row of buttons. `names` are by value, and the default is `usual` or the first."""
    chosen = next((each for each in asked(key) if each in names), usual or next(iter(names)))
    options |= _bound(key, chosen, names) | {"options": list(names), "format_func": names.__getitem__}
    st.segmented_control(label, required=True, **options) if buttons else st.selectbox(label, **options)
    return chosen


def ask_some(label: str, names: Mapping[str, str], key: str, **options: Any) -> list[str]:
    chosen = [each for each in dict.fromkeys(asked(key)) if each in names]
    options = {"placeholder": "None", **options, **_bound(key, chosen, names)}
    st.multiselect(label, list(names), format_func=names.__getitem__, wrap=True, **options)
    return chosen


def ask_text(label: str, key: str, **options: Any) -> str:
    typed = "".join(asked(key)[:1])
    st.text_input(label, **_bound(key, typed, {}), **options)
    return typed


def with_asked(names: Mapping[str, str], key: str) -> dict[str, str]:
    """A column that was chosen stays on offer though it has gone, so that the model never changes unasked."""
    return {
        **names,
        **{each: f"{each} (not in these data)" for each in asked(key) if each and each not in names},
    }


def _bound(key: str, value: str | list[str], names: Mapping[str, str]) -> dict[str, Any]:
    widget = f"ask {key} {zlib.crc32(repr(names).encode()):x}"
    if st.session_state.get(widget) != value:
        st.session_state[widget] = value

    return {"key": widget, "on_change": lambda: answer(key, st.session_state[widget])}
