"""What a regression found."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from .answers import Answer
from .methods import methods_of
from .sample import Sample


@dataclass(frozen=True, eq=False, kw_only=True)
class Regression(Answer):
    """Coefficients are on the link's scale, and for one unit of a column; estimates are in `unit`."""

    sample: Sample = field(repr=False)
    imputations: int
    warnings: list[str]
    about: list[str] = field(repr=False)  # the filters, the visit and any partial exams, in sentences

    @property
    def patients(self) -> int:
        return len(self.sample.table)

    @property
    def is_adjusted(self) -> bool:
        """Whether any effect differs from its crude one."""
        formula = self.sample.formula
        return any(formula.crude(column) != formula for column in formula.covariates)

    @property
    def unit(self) -> str:
        return self.sample.outcome.unit

    @property
    def flow(self) -> pd.DataFrame:
        """Who was left out: `reason`, `left_out`, and the `patients` who remain."""
        return pd.DataFrame(self.sample.flow)

    @property
    def methods(self) -> str:
        """A paragraph for a paper."""
        return methods_of(self.sample, self.imputations, self.about)

    @property
    def remarks(self) -> list[str]:
        """All that should go with its tables."""
        return [*self.warnings, *self.notes]

    @property
    def sites(self) -> pd.DataFrame:
        """Of a map, a row for each term and place. As in `terms`, an amount's effect is for one unit."""
        tables = [each.table(self.effects.at[name, "step"], term=name) for name, each in self.maps.items()]
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()

    @property
    def regions(self) -> pd.DataFrame:
        """Likewise for each term and region. `departs` is 1 if it is clearly above the mouth, -1 if below."""
        tables, scaled = {}, ["coefficient", "se", "lower", "upper"]
        for name, each in self.maps.items():
            tables[name] = each.regions.assign(**each.regions[scaled] / self.effects.at[name, "step"])
        return pd.concat(tables, names=["term", "region"]).reset_index() if tables else pd.DataFrame()

    def tables(self) -> dict[str, pd.DataFrame]:
        """For a workbook. The first is the one that a single table should hold."""
        told = ["label", "outcome", "unit", "mean", "lower", "upper", "p", "evidence"]
        effects = self.effects[told].join(self.crude.filter(told[3:-1]).add_prefix("crude_"))
        curves = [each.assign(column=column) for column, each in self.curves.items()]
        tables = {
            "sites": self.sites,
            "regions": self.regions,
            "terms": self.terms.reset_index(names="term"),
            "effects": effects.rename(columns=lambda name: name.replace("mean", "estimate")).reset_index(
                names="name"
            ),
            "tests": self.tests,
            "curves": pd.concat(curves) if curves else pd.DataFrame(),
            "flow": self.flow,
        }
        return {name: table for name, table in tables.items() if len(table)}

    def summary(self) -> dict[str, Any]:
        """As plain JSON values."""
        rest = {
            name: table.to_dict("records")
            for name, table in self.tables().items()
            if name not in ("sites", "terms")
        }
        return {
            "patients": self.patients,
            "outcome": self.sample.outcome.name,
            "unit": self.unit,
            "terms": self.terms.to_dict("index"),
            **rest,
            **({"patterns": dict(self.effects["pattern"])} if self.maps else {}),
            "imputations": self.imputations if self.imputations > 1 else 0,
            "warnings": self.warnings,
            "notes": [*self.warnings, *self.notes, *self.about],
            "methods": self.methods,
        }
