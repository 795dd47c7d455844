"""What a family's figures are written on: a page of the dashboard, or a run's report.

    with writing_on(ReportSheet()):      # or a `PageSheet`
        sheet.figure(chart, "key", "Its title", "How to read it.")

All text is Markdown, so text from a file goes through `text.plain`. A sheet has no reader to ask unless it
is a page: as defined here, every choice keeps its default and everything folded stays shut.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any, Literal, TypeVar, cast

import pandas as pd
import plotly.graph_objects as go

from ..text import plain

Option = TypeVar("Option")
Tone = Literal["markdown", "caption", "info", "warning"]


class Sheet(ABC):
    @abstractmethod
    def heading(self, title: str, explanation: str) -> None: ...

    @abstractmethod
    def say(self, text: str, tone: Tone = "markdown") -> None: ...

    @abstractmethod
    def chart(self, figure: go.Figure, key: str) -> None: ...

    @abstractmethod
    def table(self, table: pd.DataFrame, name: str, percent: str | None = None) -> None:
        """`name` is for a saved copy. A named index shows. A page draws the column `percent` as bars."""

    @abstractmethod
    def tiles(self, figures: Mapping[str, str]) -> None:
        """A row of large numbers under their labels."""

    @abstractmethod
    def side_by_side(
        self, key: str, widths: Sequence[float] = (1, 1)
    ) -> Sequence[AbstractContextManager[Any]]:
        """Columns. Write in each inside `with`."""

    def figure(self, figure: go.Figure, key: str, title: str, explanation: str) -> None:
        self.heading(title, explanation)
        self.chart(figure, key)

    def row(self) -> AbstractContextManager[Any]:
        """For choices that share a line."""
        return nullcontext()

    def folded(self, label: str, key: str) -> AbstractContextManager[bool]:
        """A section that the reader may open. It yields whether to fill it."""
        return nullcontext(False)

    def choose_one(self, label: str, labels: Mapping[Option, str], default: Option | None = None) -> Option:
        """From a row of buttons. The default is the first."""
        chosen = next(iter(labels)) if default is None else default
        self.say(f"{label}: **{labels[chosen]}**", "caption")
        return chosen

    def each_of(self, label: str, labels: Mapping[Option, str]) -> Iterator[Option]:
        """The option that the reader chooses, or else all of them in turn."""
        for option in labels:
            yield self.choose_one(label, labels, option)

    def pick(self, label: str, names: Mapping[Option, str], key: str, blank: str = "") -> Option | None:
        """From a list of plain names, too long for buttons. With words for a `blank` it starts at None."""
        return None if blank else next(iter(names))

    def pick_each(self, label: str, names: Sequence[str], key: str) -> Iterator[str]:
        """`each_of`, from a list of plain names."""
        return self.each_of(label, {name: plain(name) for name in names})

    def number(self, label: str, low: float, high: float, key: str, blank: str) -> float | None:
        return None

    def remembered(self, key: Hashable, make: Callable[[], Option], waiting: str) -> Option:
        """What is slow to make. A page keeps it, and says `waiting` meanwhile."""
        return make()

    def patient_names(self, ids: Sequence[str]) -> list[str]:
        """For a chart's hover texts. A run's report is passed around, so it names no one."""
        return ["A patient"] * len(ids)


_CURRENT: ContextVar[Sheet] = ContextVar("sheet")


@contextmanager
def writing_on(target: Sheet) -> Iterator[None]:
    token = _CURRENT.set(target)
    try:
        yield
    finally:
        _CURRENT.reset(token)


class _Current:
    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(_CURRENT.get(), name)


sheet = cast(Sheet, _Current())  # the one that this thread is writing on
