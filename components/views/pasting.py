"""A table as it leaves the dashboard: in a workbook, or through the clipboard. Text stays text in both."""

import csv
import html
import io
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

import pandas as pd

from engine.reading import FORMULA, table_bytes

_PRINTF = re.compile(r"%(\+?)(,?)(\.\d+[feg]|d)")
_RULE = "1px solid #000"
_TEXT = r"mso-number-format:'\@'"  # without it Excel would run "=1+1", and make 7 of "007"


class Pasted(NamedTuple):
    """A table under its shown headings, with each column's printf pattern if it has one."""

    cells: pd.DataFrame
    patterns: Sequence[str | None]
    notes: Sequence[str]

    @classmethod
    def of(
        cls, table: pd.DataFrame, config: Mapping[Any, Any], index: bool, notes: Sequence[str] = ()
    ) -> Self:
        """`config` is Streamlit's `column_config`: by column a heading, a configuration, or None to hide."""
        columns = list(table.items())
        if index:
            columns.insert(0, ("_index", table.index.to_series()))
        shown, patterns = [], []
        for name, values in columns:
            if (about := config.get(name, {})) is None:
                continue
            about = {"label": about} if isinstance(about, str) else about
            heading = about.get("label") or str(table.index.name or "" if name == "_index" else name)
            pattern = (about.get("type_config") or {}).get("format")
            if pattern == "percent":
                values, pattern = 100 * values, "%.1f%%"
            if pattern and pattern.endswith("%%"):
                heading, pattern = heading if "%" in heading else f"{heading} (%)", pattern[:-2]
            if not pd.api.types.is_numeric_dtype(values):
                values = values.astype(object).map(_number_or_text, na_action="ignore")
            shown.append(values.reset_index(drop=True).rename(heading))
            patterns.append(pattern)
        return cls(pd.concat(shown, axis=1) if shown else pd.DataFrame(), patterns, notes)

    def workbook(self, name: str) -> bytes:
        """Numbers keep all their digits."""
        sheets = {re.sub(r"[^\w -]", "", name)[:30].strip() or "Table": self.cells}
        notes = {"Notes on the table": pd.DataFrame({"Notes": self.notes})} if self.notes else {}
        return table_bytes(sheets | notes, ".xlsx")

    def clipboard(self) -> dict[str, str]:
        """By media type: a table ruled as journals rule them, and the same with tabs. Numbers are rounded."""
        rows = [[(heading, True) for heading in self.cells]] + [
            [
                (_written(value, pattern), isinstance(value, str))
                for value, pattern in zip(row, self.patterns, strict=True)
            ]
            for row in self.cells.itertuples(index=False, name=None)
        ]
        tabbed = io.StringIO()
        csv.writer(tabbed, delimiter="\t", lineterminator="\n").writerows(
            [f"'{text}" if is_text and FORMULA.match(text) else text for text, is_text in row]
            for row in [*rows, *([(note, True)] for note in self.notes)]
        )
        lines = []
        for place, row in enumerate(rows):
            tag = "td" if place else "th"
            rules = f"border-top:{_RULE};" * (place == 0)
            rules += f"border-bottom:{_RULE};" * (place in (0, len(rows) - 1))
            cells = (
                f'<{tag} style="{rules}padding:1px 6px;text-align:{"left;" + _TEXT if is_text else "right"}">'
                f"{html.escape(text)}</{tag}>"
                for text, is_text in row
            )
            lines.append(f"<tr>{''.join(cells)}</tr>")
        notes = "".join(f'<p style="{_TEXT}">{html.escape(note)}</p>' for note in self.notes)
        ruled = f'<meta charset="utf-8"><table style="border-collapse:collapse">{"".join(lines)}</table>'
        return {"text/html": ruled + notes, "text/plain": tabbed.getvalue()}


def _number_or_text(value: object) -> object:
    return value if pd.api.types.is_number(value) else str(value)


def _written(value: Any, pattern: str | None) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, str):
        return value
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if pattern and _PRINTF.search(pattern):
        return _PRINTF.sub(
            lambda found: format(value, found[1] + "z" + found[2] + found[3].replace("d", ".0f")), pattern
        )
    return f"{value:.0f}" if abs(value) >= 10_000 else f"{value:.5g}"
