"""A family's figures in a run's report."""

import html
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from ..families import write_figures
from ..text import plain
from ..views.fit import Fit
from ..views.sheet import Sheet, Tone
from .page import WIDTH, chart

Block = dict[str, Any]  # its "kind", and what `templates/figures.html` needs of that kind

_GUTTER = 24


def family_figures(fit: Fit) -> list[Block]:
    """What the Population page shows of the family's own: of this run, then of each set that it is in."""
    report = ReportSheet()
    write_figures(report, fit.family.name, "show_population", fit)
    for name, fits in fit.sets.items():
        of_set = ReportSheet()
        write_figures(of_set, fit.family.name, "show_set", name, fits)
        if of_set.blocks:
            report.heading(plain(name), plain(f"This run is one of these variants: {'; '.join(fits)}."))
            for label, variant in fits.items():
                if variant.run != fit.run and variant.result.warning:
                    report.say(plain(f"{label}: {variant.result.warning}"), "warning")
            report.blocks += of_set.blocks
    return report.blocks


class ReportSheet(Sheet):
    def __init__(self) -> None:
        self.blocks: list[Block] = []
        self.width = WIDTH

    def heading(self, title: str, explanation: str) -> None:
        self.blocks.append({"kind": "heading", "html": as_html(title)})
        self.say(explanation, "caption")

    def say(self, text: str, tone: Tone = "markdown") -> None:
        self.blocks.append({"kind": tone, "html": as_html(text)})

    def chart(self, figure: go.Figure, key: str) -> None:
        self.blocks.append({"kind": "chart", "chart": chart(figure, key, self.width)})

    def table(self, table: pd.DataFrame, name: str, percent: str | None = None) -> None:
        named = [table.index.name] if table.index.name else []
        rows = list(table.itertuples(index=bool(named), name=None))
        self.blocks.append({"kind": "table", "columns": [*named, *table.columns], "rows": rows})

    def tiles(self, figures: Mapping[str, str]) -> None:
        self.blocks.append({"kind": "tiles", "figures": figures})

    def side_by_side(
        self, key: str, widths: Sequence[float] = (1, 1)
    ) -> Sequence[AbstractContextManager[Any]]:
        unit = (self.width - _GUTTER * (len(widths) - 1)) / sum(widths)
        columns: list[tuple[int, list[Block]]] = [(int(unit * width), []) for width in widths]
        self.blocks.append({"kind": "columns", "columns": columns})
        return [self._within(*column) for column in columns]

    @contextmanager
    def _within(self, width: int, blocks: list[Block]) -> Iterator[None]:
        outer = self.width, self.blocks
        self.width, self.blocks = width, blocks
        try:
            yield
        finally:
            self.width, self.blocks = outer


def as_html(markdown: str) -> str:
    """Bold type and the escapes of `text.plain` are honoured. Everything else is text."""
    parts, bold = [], False
    for token in re.findall(r"\*\*|\\.|.", markdown.replace("\u200b", ""), flags=re.S):
        if token == "**":
            bold = not bold
            parts.append("<b>" if bold else "</b>")
        else:
            parts.append(html.escape(token[-1]))
    return "".join(parts) + "</b>" * bold
