"""A family's figures on a page."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from ..families import Hook, write_figures
from ..text import chart_text
from ..views.sheet import Option, Sheet, Tone
from . import charts
from .frame import errors_in_words
from .tables import show_table

_WIDTH = 200  # of a control that shares its line


def show_family_figures(model: str, hook: Hook, *arguments: object) -> None:
    """A failure shows a message in their place, and the rest of the page goes on."""
    with errors_in_words():
        write_figures(PageSheet(), model, hook, *arguments)


class PageSheet(Sheet):
    def heading(self, title: str, explanation: str) -> None:
        charts.heading(title, explanation)

    def say(self, text: str, tone: Tone = "markdown") -> None:
        getattr(st, tone)(text, **({"icon": ":material/warning:"} if tone == "warning" else {}))

    def chart(self, figure: go.Figure, key: str) -> None:
        charts.show_chart(figure, key)

    def table(self, table: pd.DataFrame, name: str, percent: str | None = None) -> None:
        bar = st.column_config.ProgressColumn(format="%.0f%%", min_value=0, max_value=100)
        show_table(table, name, {percent: bar} if percent else None, hide_index=not table.index.name)

    def tiles(self, figures: Mapping[str, str]) -> None:
        with st.container(horizontal=True):
            for label, value in figures.items():
                st.metric(label, value, width=_WIDTH)

    def side_by_side(
        self, key: str, widths: Sequence[float] = (1, 1)
    ) -> Sequence[AbstractContextManager[Any]]:
        return charts.side_by_side(key, widths)

    def row(self) -> AbstractContextManager[Any]:
        return st.container(horizontal=True, vertical_alignment="bottom")

    @contextmanager
    def folded(self, label: str, key: str) -> Iterator[bool]:
        section = st.expander(label, key=key, on_change="rerun")
        with section:
            yield bool(section.open)

    def choose_one(self, label: str, labels: Mapping[Option, str], default: Option | None = None) -> Option:
        return charts.choose_one(label, labels, default)

    def each_of(self, label: str, labels: Mapping[Option, str]) -> Iterator[Option]:
        yield self.choose_one(label, labels)

    def pick(self, label: str, names: Mapping[Option, str], key: str, blank: str = "") -> Option | None:
        width = max(_WIDTH, 60 + 7 * max(map(len, names.values()), default=0))
        first = None if blank else 0
        return st.selectbox(label, list(names), first, names.__getitem__, key, placeholder=blank, width=width)

    def pick_each(self, label: str, names: Sequence[str], key: str) -> Iterator[str]:
        yield st.selectbox(label, names, key=key)

    def number(self, label: str, low: float, high: float, key: str, blank: str) -> float | None:
        return st.number_input(label, low, high, None, placeholder=blank, key=key, width=_WIDTH)

    def remembered(self, key: Hashable, make: Callable[[], Option], waiting: str) -> Option:
        with st.spinner(waiting):
            return _made(key, make)

    def patient_names(self, ids: Sequence[str]) -> list[str]:
        return [f"Patient {chart_text(name)}" for name in ids]


@st.cache_data(max_entries=64, show_spinner=False)
def _made(key: Hashable, _make: Callable[[], Option]) -> Option:
    return _make()
