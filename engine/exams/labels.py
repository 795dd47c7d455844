"""What a patient-level column, its unit and its levels are called. No label is part of a data set's id."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import pandas as pd

from ..errors import InputError

_UNIT = re.compile(r"(?i)years?|yrs?|months?|weeks?|days?|%|[kmc]?[gm]|mmHg|[^\s/]+/[^\s/]+")
_LEVEL = re.compile(r"(-?\d+)(?:\s*[=:]\s*|\s+)(?!to\b|or\b)([^\W\d].*)")
_PERIODS = ("years", "months", "weeks", "days")


def code_of(value: object) -> str:
    """A value as the key of its level: "1" for 1.0."""
    return f"{value + 0.0:.15g}" if isinstance(value, float | int) else str(value)


@dataclass(frozen=True)
class Label:
    """All of it is plain text, and may come from a file.

    >>> sex = Label("Sex", levels={"1": "male", "2": "female"}, reference="1")
    >>> sex.level(2.0), Label("Age", unit="years").title
    ('female', 'Age (years)')
    """

    name: str
    unit: str = ""
    levels: Mapping[str, str] = field(default_factory=dict)  # names, by `code_of` each value
    reference: str | None = None  # the code of the level that the others are compared with
    step: float | None = None  # the rise in a number for which its effect is given
    category: bool = False  # whether numbers stand for groups

    def __post_init__(self) -> None:
        if not self.name.strip():
            raise InputError("A column's name cannot be empty.")
        if self.step is not None and not 0 < self.step < math.inf:
            raise InputError(f"The step of '{self.name}' must be above zero, not {self.step:g}.")

    @classmethod
    def described(cls, text: str, levels: Mapping[str, str] | None = None) -> Self:
        """From a description such as "Age (years)" or "Sex (1 male, 2 female)", and any value labels."""
        text, unit, named = text.strip() or "Unnamed column", "", {}
        if found := re.fullmatch(r"(.*\S)\s*[(\[]([^()\[\]]+)[)\]]", text):
            name, detail = found.groups()
            parts = [_LEVEL.fullmatch(part.strip()) for part in re.split("[,;]", detail)]
            if len(parts) > 1 and all(parts):
                text, named = name, {part[1]: part[2] for part in parts if part}
            elif _UNIT.fullmatch(detail) and detail.lower() not in ("yes/no", "y/n", "m/f", "0/1"):
                text, unit = name, detail
        return cls(text, unit, {**named, **(levels or {})}, category=bool(named))

    @property
    def title(self) -> str:
        """For a heading or an axis."""
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def is_category(self, values: pd.Series) -> bool:
        """Whether the column holds groups: text, two consecutive codes, or numbers that are said to."""
        if self.category or not pd.api.types.is_numeric_dtype(values):
            return True
        return bool(values.nunique() == 2 and values.max() - values.min() == 1)

    def level(self, value: object) -> str:
        """The name of a group. A code that has none reads "group 1"."""
        code = code_of(value)
        if named := self.levels.get(code):
            return named
        if not re.fullmatch(r"-?[\d.]+", code):
            return code
        coded = not self.unit and (self.category or code in ("0", "1", "2"))
        return f"group {code}" if coded else self._with_unit(code)

    def amount(self, value: float) -> str:
        """A number with its unit, or the name that this very number has."""
        return self.levels.get(code_of(value)) or self._with_unit(f"{value:g}")

    def per(self, step: float) -> str:
        """As in "per 10 years"."""
        if step == 1 and self.unit in _PERIODS:
            return f"per {self.unit[:-1]}"
        return f"per {self._with_unit(f'{step:g}')}"

    def _with_unit(self, number: str) -> str:
        return f"{number}%" if self.unit == "%" else f"{number} {self.unit}".strip()


def label_in(codebook: Mapping[str, Label], descriptions: Mapping[str, str], column: str) -> Label:
    """The column's entry in the codebook, or else what its description or its name says."""
    unknown = "Teeth with a measurement" if column == "teeth" else column
    return codebook.get(column) or Label.described(descriptions.get(column) or unknown)
