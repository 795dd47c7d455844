"""A file's own cells, to show beside a question, and the answers that several questions offer."""

from collections.abc import Callable, Iterable
from itertools import islice

import pandas as pd

from ..common.mapping import Example
from ..tables.table import Column, Table

MOST_EXAMPLES = 4
IGNORE = {"ignore": "Something else: leave it out"}
IMPLANT_OR_NOT = {"yes": "an implant stands in that tooth's place", "no": "the tooth is a natural one"}


def cell_examples(
    table: Table, column: Column, outcomes: Callable[[str], dict[str, str]], texts: list[str] | None = None
) -> list[Example]:
    """The first cell with each of a few texts, and what each answer would make of that text."""
    shown = (column.values if texts is None else texts)[:MOST_EXAMPLES]
    return [Example(table.locate(column, text), text[:60], outcomes(text[:60])) for text in shown]


def column_examples(table: Table, columns: dict[str, Column], outcome: str) -> list[Example]:
    """The first values of a few of a file's columns, each under the answer that chooses it."""
    return [
        Example(f"{table.name}, column '{each.name}'", ", ".join(each.values[:5]), {answer: outcome})
        for answer, each in islice(columns.items(), MOST_EXAMPLES)
    ]


def covariate_examples(table: pd.DataFrame, names: Iterable[str]) -> list[Example]:
    """The first values of a few columns to choose from."""
    examples = []
    for name in islice(names, MOST_EXAMPLES):
        values = (str(value).removesuffix(".0")[:20] for value in table[name].dropna()[:4])
        examples.append(Example(f"column '{name}'", ", ".join(values)))
    return examples
