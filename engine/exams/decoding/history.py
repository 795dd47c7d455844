"""The patient-level columns that the user names for stage and grade."""

from collections.abc import Sequence

import pandas as pd

from ...errors import InputError
from ..layout.examples import covariate_examples
from ..mapping import Question, Record
from ..study import History
from ..vocabulary.words import YES_NO, number, plain

# What each holds, and the range of a number.
_MEANINGS = {
    "cigarettes": ("cigarettes a day", (0, 200)),
    "diabetes": ("diabetes (yes or no)", None),
    "hba1c": ("HbA1c in %", (2, 25)),
    "teeth_lost": ("the number of teeth lost to periodontitis", (0, 32)),
}


def read_history(table: pd.DataFrame, ids: Sequence[str], record: Record) -> History:
    options = {"none": "none"} | {name: name for name in table.columns}
    found = {}
    examples = covariate_examples(table, table.columns)
    for role, (meaning, _) in _MEANINGS.items() if len(options) > 1 else ():
        text = f"For stage and grade, which column holds {meaning}?"
        question = Question(f"{role}_column", text, options, examples=examples)
        if (name := record.decide(question, "none")) == "none":
            continue
        if fault := _fault(role, table[name].set_axis(ids).dropna()):
            raise InputError(
                f"The column '{name}' cannot hold {meaning}: {fault}. "
                f"Correct it, or answer '{question.key}' with another column or 'none'."
            )
        record.note(f"For stage and grade, '{name}' holds {meaning}.")
        found[role] = name
    return History(**found)


def _fault(role: str, values: pd.Series) -> str | None:
    """Why these values, by patient, cannot be what the role says."""
    if role in ("cigarettes", "hba1c") and set(values) == {0, 1}:
        return "its values are only 0 and 1, like a yes or no"
    span = _MEANINGS[role][1]
    for patient, value in values.drop_duplicates().items():
        text = value if isinstance(value, str) else f"{value:g}"
        has, amount = f"patient '{patient}' has '{text[:60]}'", number(text.rstrip(" %"))
        if span is None:
            if plain(text) not in YES_NO:
                return f"{has}, which is not yes, no, 1 or 0"
        elif amount is None or not span[0] <= amount <= span[1]:
            return f"{has}, which is not a number from {span[0]} to {span[1]}"
        elif role == "teeth_lost" and not amount.is_integer():
            return f"{has}, which is not a whole number"
    return None
