"""The shipped references: the default models fitted to a national survey, so one patient needs no cohort."""

from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from numpy.random import Generator

from ..arrays import Array
from ..errors import InputError
from ..exams.findings import ToothState
from ..exams.limits import ADULT_AGE
from ..exams.study import Study, ages_of, children, exam_of
from ..files import read_json
from ..models.registry import family_named
from ..store.result import Result
from .classes import likely_teeth
from .new_patients import who

REFERENCE = "reference"  # stands for a run
FOLDER = Path(__file__).with_name("references")
PERCENTILES = (5, 10, 25, 50, 75, 90, 95)
TOP_AGE = 80  # NHANES gives everyone older this age


class Reference:
    """What `training.train` makes: shared parameters and percentiles, and nothing of any one person."""

    id, run = REFERENCE, None

    def __init__(self, content: dict[str, Any]) -> None:
        self.family, self.fitted = family_named(content["model"]), Result(FOLDER, _no_cohort, content)
        self.name: str = content["describes"]
        self.credit: str = content["credit"]
        self._settings: Any = self.family.settings.parse(content["settings"])
        self._shared, self._scaling = np.array(content["shared"]), np.array(content["scaling"])
        self._youngest, self._oldest = content["ages"]
        self._peers: Mapping[str, Mapping[str, list[float]]] = content["peers"]
        self.population: dict[str, Any] = content.get("population", {})  # for planning; probing only
        self.mouth_means: dict[str, list[float]] = content.get("mouth_means", {})  # likewise

    def align(self, study: Study) -> Study:
        return with_reference_covariates(study, self.family.exam)

    def notes(self, study: Study, aligned: Study) -> Iterator[str]:
        ages = aligned.covariates["age"].to_numpy()
        if (absent := np.isnan(ages)).any():
            yield (
                f"There is no age for {who(study, absent)}, so the reference's average of "
                f"{self._scaling[0, 0]:.0f} stands in. Give it in years, on the chart or as the column 'age'."
            )
        if (
            outside := (ages < self._youngest) | ((ages >= self._oldest + 1) & (self._oldest < TOP_AGE))
        ).any():
            yield (
                f"The reference describes {people_of(self._youngest)} of "
                f"{age_range(self._youngest, self._oldest)}, so it may not suit {who(study, outside)}. Go "
                "by the exam."
            )

    def map_others(self, aligned: Study, rng: Generator) -> Iterator[Mapping[str, Array]]:
        table = aligned.covariates.assign(age=aligned.covariates["age"].clip(upper=self._oldest))
        covariates = np.nan_to_num((table.to_numpy(float) - self._scaling[0]) / self._scaling[1])
        assert self.family.map_alone is not None
        return self.family.map_alone(aligned, covariates, self._settings, self._shared, rng)

    def among_peers(self, age: float, measure: str, average: float) -> str | None:
        """Where a mouth's average CAL or depth stands among people of its age; None outside their range."""
        if not age >= self._youngest:
            return None
        starts = sorted(map(int, self._peers[measure]))
        start = max(each for each in starts if each <= age)
        later = [each for each in starts if each > start]
        group = f"US adults aged {start} " + (f"to {later[0] - 1}" if later else "and over")
        points = self._peers[measure][str(start)]
        if not points[0] <= average <= points[-1]:
            return f"among the {'lowest' if average < points[0] else 'highest'} {PERCENTILES[0]}% of {group}"
        return f"higher than in about {5 * round(np.interp(average, points, PERCENTILES) / 5)}% of {group}"


@cache
def shipped_reference(name: str = "periodontal") -> Reference:
    """That of an exam in adults, or "children" for their caries."""
    return Reference(read_json(FOLDER / f"{name}.json"))


def reference_for(study: Study, exam: str | None = None) -> Reference:
    """By default the periodontal one, unless nobody has a CAL or a depth and there is a caries exam.

    For caries it is the children's if at least half of those with findings are children.
    """
    probed = study.periodontal and {"cal", "ppd"} & set(study.periodontal.measures)
    if not study.caries or exam == "periodontal" or (probed and not exam):
        return shipped_reference(exam or "periodontal")
    young = children(study)[exam_of(study, "caries").measured_teeth.any(axis=1)]
    return shipped_reference("children" if young.any() and young.mean() >= 0.5 else "caries")


def people_of(youngest: int) -> str:
    return "adults" if youngest >= ADULT_AGE else "children"


def age_range(youngest: int, oldest: int) -> str:
    return f"{youngest} and over" if oldest >= TOP_AGE else f"{youngest} to {oldest}"


def with_reference_covariates(study: Study, exam: str) -> Study:
    """This exam alone, with age and, for probing, the count of missing teeth in place of its covariates."""
    table = pd.DataFrame({"age": ages_of(study)})
    if exam == "caries":
        return Study(study.ids, table, caries=study.caries, primary=study.primary)
    assert study.periodontal is not None
    missing = (likely_teeth(study.periodontal) == ToothState.MISSING).sum(axis=1)
    return Study(study.ids, table.assign(missing_teeth=missing.astype(float)), study.periodontal)


def _no_cohort() -> NoReturn:
    raise InputError("The reference holds no patients.")
