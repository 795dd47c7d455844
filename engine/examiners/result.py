"""What a calibration found."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..clinical.design import Design
from ..models.settings import PROBING_ERROR_LIMITS
from .comparisons import Comparison
from .errors import pooled_errors
from .methods import methods_of


@dataclass(frozen=True, eq=False, kw_only=True)
class Agreement:
    """See docs/examiners.md for the figures."""

    by: str
    of_examiners: bool  # whether the levels of `by` are known to be examiners
    comparisons: list[Comparison] = field(repr=False)
    examiners: pd.DataFrame = field(repr=False)  # each one's own error, if three or more were compared
    design: Design = field(repr=False)
    warnings: list[str]  # that the mouths may have changed between the readings
    notes: list[str]
    about: list[str]  # the visits and the filters, in sentences

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """A row for each measure and pair of levels. `bias` is the second less the first."""
        return pd.DataFrame([each.figures for each in self.comparisons])

    @property
    def patients(self) -> int:
        return len(np.unique(np.concatenate([each.rows for each in self.comparisons])))

    @property
    def settings(self) -> dict[str, float]:
        """The probing errors for `multiscale` and `change`; none if true change may be in them.

        Those settings include the rounding to whole millimetres, as `error_sd` does.
        """
        errors = {} if self.warnings else pooled_errors(self.pairs)
        return {
            f"{name}_error": round(float(np.clip(sd, *PROBING_ERROR_LIMITS)), 2)
            for name, sd in errors.items()
        }

    @property
    def probing_words(self) -> str:
        """The pooled errors, and why the settings differ from them if they do."""
        if not (errors := pooled_errors(self.pairs)):
            return ""
        low, high = PROBING_ERROR_LIMITS
        sizes = " and ".join(f"{sd:.2f} mm for {name.upper()}" for name, sd in errors.items())
        words = f"Over all these comparisons, the error (SD) of one reading is {sizes}."
        if self.warnings:
            return f"{words} True change may be part of that, so it is not offered as the probing error."
        for name, sd in errors.items():
            if not low <= round(sd, 2) <= high:
                words += (
                    f" The models take {low:g} to {high:g} mm, so {name.upper()} gets "
                    + f"{np.clip(sd, low, high):g}: "
                    + (
                        "rounding to whole millimetres alone gives about that."
                        if sd < low
                        else "a larger error points to a fault in the file."
                    )
                )
        return words

    @property
    def methods(self) -> str:
        """A paragraph for a paper."""
        return methods_of(self.comparisons, self.patients, self.design, self.about, len(self.examiners) > 0)

    @property
    def remarks(self) -> list[str]:
        """All that should go with its tables."""
        return [*self.warnings, *self.notes, *self.about, *filter(None, [self.probing_words])]

    def tables(self, sites: bool = True) -> dict[str, pd.DataFrame]:
        """For a workbook. The first is the one that a single table should hold."""
        tables = {"pairs": self.pairs, "examiners": self.examiners}
        if sites:
            maps = {
                (*each.pair, each.measure): each.by_place().dropna(subset="disagreement")
                for each in self.comparisons
            }
            names = ["first", "second", "examiner", "measure"]
            tables["sites"] = pd.concat(maps, names=names).reset_index(names).reset_index(drop=True)
        return {name: table for name, table in tables.items() if len(table)}

    def summary(self) -> dict[str, Any]:
        """As plain JSON values, but for NaN."""
        return {
            "by": self.by,
            "patients": self.patients,
            "pairs": [each.figures | {"examiner": each.pair.examiner or None} for each in self.comparisons],
            "examiners": self.examiners.to_dict("records"),
            "settings": self.settings,
            "warnings": self.warnings,
            "notes": self.remarks,
            "methods": self.methods,
        }
