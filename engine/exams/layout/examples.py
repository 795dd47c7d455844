"""A file's own cells, to show beside a question."""

from collections.abc import Callable, Iterable
from itertools import islice

import pandas as pd

from ..mapping import Example
from ..tables.table import Column, Table

MOST_EXAMPLES = 4


def cell_examples(
    table: Table,
    column: Column,
    outcomes: Callable[[str], dict[str, str]],
    texts: Iterable[str] | None = None,
) -> tuple[Example, ...]:
    """The first cell with each of a few texts, and what each answer would make of that text."""
    return tuple(
        Example(table.where(column, column.first_row(text)), text[:60], outcomes(text[:60]))
        for text in islice(column.values if texts is None else texts, MOST_EXAMPLES)
    )


def covariate_examples(table: pd.DataFrame, names: Iterable[str]) -> tuple[Example, ...]:
    """The first values of a few columns to choose from."""
    return tuple(
        Example(
            f"column '{name}'",
            ", ".join(str(value).removesuffix(".0")[:20] for value in table[name].dropna()[:4]),
        )
        for name in islice(names, MOST_EXAMPLES)
    )
