"""What a trial or a re-evaluation found."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from ..errors import InputError
from ..regression.maps import EffectMap
from ..regression.outcomes import Outcome
from ..words import listed
from .cautions import of_regression
from .course import Course
from .mapping import difference_map
from .means import healing_table
from .methods import methods_of
from .outcomes import Primary, Rules


class DifferenceMap(NamedTuple):
    effect: EffectMap
    outcome: Outcome


@dataclass(frozen=True, eq=False)
class Trial:
    """Shares run from 0 to 1. `sites` is "all" or a band of baseline depth, and `arm` is the file's value."""

    means: pd.DataFrame  # by outcome, sites, visit and arm, with the change from baseline
    differences: pd.DataFrame  # each arm less the control, adjusted for baseline
    flow: pd.DataFrame  # by visit and arm
    regression_to_mean: pd.DataFrame  # by outcome and sites: the change between two readings of the baseline
    warnings: list[str]
    notes: list[str]
    imputations: int  # 0 if nothing was imputed
    primary: Primary | None
    course: Course = field(repr=False)
    rules: Rules = field(repr=False)

    @property
    def patients(self) -> int:
        return int(self.course.flow.kept.sum())

    @property
    def methods(self) -> str:
        """A paragraph for a paper."""
        repeated = not self.regression_to_mean.empty
        return methods_of(self.course, self.rules, self.primary, self.imputations, repeated)

    @property
    def overstated(self) -> str:
        """What to say of regression to the mean, wherever a change within a band is shown."""
        return of_regression(self.rules, self.regression_to_mean, self.course.arms.column is not None)

    @property
    def remarks(self) -> list[str]:
        """All that should go with its tables."""
        return [*self.warnings, *self.notes, *[self.overstated] * bool(self.rules.cuts)]

    def healing(self, measure: str = "ppd", visit: str | None = None) -> pd.DataFrame:
        """The change by arm and mm of baseline depth, at a follow-up: by default the last."""
        return healing_table(self.course, measure, self.course.schedule.point(visit))

    def map(self, measure: str = "ppd", visit: str | None = None, arm: str | None = None) -> DifferenceMap:
        """The difference at each site, by default of the first arm after the control."""
        codes = self.course.arms.codes
        if len(codes) < 2:
            raise InputError("A map shows the difference between arms, and no column is named as the arm.")
        if arm not in (None, *codes[1:]):
            raise InputError(f"The arms that can be mapped are {listed(codes[1:])}, not '{arm}'.")
        point, place = self.course.schedule.point(visit), codes.index(arm or codes[1])
        return DifferenceMap(*difference_map(self.course, measure, point, place))

    def tables(self) -> dict[str, pd.DataFrame]:
        """For a workbook. The first is the one that a single table should hold."""
        tables = {
            "differences": self.differences,
            "means": self.means,
            "flow": self.flow,
            "left_out": pd.DataFrame(self.course.flow.steps),
            "regression_to_mean": self.regression_to_mean,
            "time_points": self.course.schedule.grouping,
        }
        return {name: table for name, table in tables.items() if len(table)}

    def summary(self) -> dict[str, Any]:
        """As plain JSON values."""
        arms = self.course.arms
        return {
            "patients": self.patients,
            "design": "cohort" if arms.column is None else "split-mouth" if self.course.split else "parallel",
            "control": arms.column and arms.codes[0],
            "visits": list(self.course.schedule.names),
            "differences": [],
            **{name: table.to_dict("records") for name, table in self.tables().items()},
            "imputations": self.imputations,
            "warnings": self.warnings,
            "notes": self.remarks,
            "methods": self.methods,
        }
