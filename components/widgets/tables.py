"""Tables on a page. Each can be copied into a word processor, and saved as a workbook."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import streamlit as st

from ..text import plain
from ..views.pasting import Pasted

_MOST_ROWS_COPIED = 2_000  # what is to be copied travels with the page; a workbook is made when asked for
_copy_button = st.components.v2.component(
    "copy_button",
    html='<button aria-live="polite" title="To paste into a word processor"></button>\n',
    css="""
    button { all: unset; cursor: pointer; white-space: nowrap; font-family: var(--st-font); }
    button:hover, button:focus-visible { color: var(--st-primary-color); text-decoration: underline; }
    """,
    js=Path(__file__).with_name("copy_button.js").read_text(encoding="utf-8"),
)


def show_table(
    table: pd.DataFrame,
    name: str,
    column_config: Mapping[Any, Any] | None = None,
    hide_index: bool = False,
    **options: Any,
) -> None:
    """A grid that sorts and scrolls. `name` is for the workbook; the rest is as in `st.dataframe`."""
    with st.container(gap=None):
        st.dataframe(
            _without_negative_zeros(table, column_config or {}),
            column_config=column_config,
            hide_index=hide_index,
            **options,
        )
        _offer(Pasted.of(table, column_config or {}, not hide_index), name)


def show_plain_table(
    table: pd.DataFrame, name: str, hide_index: bool = False, notes: Sequence[str] = ()
) -> None:
    """A table of text, whole, as on paper. Its `notes` are plain text, and go wherever it goes."""
    pasted = Pasted.of(table, {}, not hide_index, notes)
    with st.container(gap=None):
        # pandas strips a cell's leading spaces, but not from behind one of no width.
        indented = pasted.cells.replace("^\u2003", "\u200b\u2003", regex=True)
        markup = indented.to_html(index=False, border=0, classes="plain-table", escape=True, na_rep="")
        st.html(f'<div class="scrolls">{markup}</div>')
        _offer(pasted, name)
    if notes:
        st.caption("  \n".join(map(plain, notes)))


def _without_negative_zeros(table: pd.DataFrame, config: Mapping[Any, Any]) -> pd.DataFrame:
    """The grid would write -0.0004 as "-0.000"."""
    table = table.copy()
    for name, about in config.items():
        pattern = (about.get("type_config") or {}).get("format") if isinstance(about, dict) else None
        if name in table and (decimals := re.search(r"\.(\d)f", pattern or "")):
            table[name] = table[name].mask(table[name].between(-0.5 / 10 ** int(decimals[1]), 0), 0)
    return table


def offer_copy(label: str, content: Mapping[str, str], key: str) -> None:
    """A button that puts `content`, a text for each media type, on the clipboard."""
    _copy_button(key=f"copy-{key}", data={"label": label, "content": content}, width="content")


def _offer(pasted: Pasted, name: str) -> None:
    in_name = re.sub(r"\W+", "-", name.lower())[:40]
    shown = st.session_state.setdefault("tables shown", Counter())  # a page starts the count afresh
    shown[in_name] += 1
    key = re.sub("_+", "_", f"table-{in_name}-{shown[in_name]}")
    with st.container(horizontal=True, vertical_alignment="center", gap="medium", key=key):
        if len(pasted.cells) <= _MOST_ROWS_COPIED:
            offer_copy("Copy the table", pasted.clipboard(), key)
        st.download_button(
            "Save as a workbook",
            lambda: pasted.workbook(name),
            f"mouthmap-{in_name}.xlsx",
            key=f"save-{key}",
            on_click="ignore",
            type="tertiary",
        )
