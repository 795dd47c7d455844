"""A cohort described group by group, with intervals and no model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..exams.study import Study
from ..words import listed
from .characteristics import Characteristic, clinical_characteristics, covariate, usual_covariates
from .design import Design
from .groups import EVERYONE, Grouping, split
from .indices import examined, patient_indices

_FEW_DF = 8  # degrees of freedom, below which a standard error is itself rough


@dataclass(frozen=True, eq=False)
class GroupedCohort:
    study: Study
    design: Design
    grouping: Grouping
    characteristics: list[Characteristic]
    estimates: dict[str, pd.DataFrame]  # by a group's key: `Design.estimate`, with a row for each measure
    unexamined: int  # patients who are in no figure, having no exam
    partly_examined: int

    @property
    def notes(self) -> list[str]:
        """What was odd in the design or the groups, and what was done about it."""
        return [*self.design.notes, *self.grouping.notes, *self._small_groups()]

    def _small_groups(self) -> list[str]:
        alone, in_one_psu, in_few_psus = [], [], []
        for key, name, members in self.grouping.groups:
            if members.sum() == 1 and key != EVERYONE:
                alone.append(name)
            elif members.sum() > 1 and self.design.survey.area:
                df = self.estimates[key]["df"].max()
                if np.isnan(df):
                    in_one_psu.append(name)
                elif df < _FEW_DF:
                    in_few_psus.append(name)
        concerns = {
            "A group of one patient has no standard error or interval": alone,
            "A group in one sampling unit has no standard error or interval": in_one_psu,
            f"With under {_FEW_DF} degrees of freedom, a group's standard errors are rough and its "
            "intervals wide": in_few_psus,
        }
        return [f"{concern}: {listed(names)}." for concern, names in concerns.items() if names]


def group_cohort(
    study: Study,
    design: Design,
    by: str | None = None,
    cuts: Sequence[float] = (),
    covariates: Sequence[str] | None = None,
    indices: pd.DataFrame | None = None,
) -> GroupedCohort:
    """It describes those who have an exam and a weight. Pass the `patient_indices` if they are at hand."""
    indices = patient_indices(study) if indices is None else indices
    seen = np.zeros(len(study), dtype=bool)
    for exam in (study.periodontal, study.caries):
        seen |= exam is not None and examined(exam)
    patients = seen & (design.weights > 0)
    grouping = split(study, patients, by, cuts)
    if covariates is None:
        covariates = usual_covariates(study, [grouping.column, *vars(design.survey).values()])
    described = [covariate(study, name, patients) for name in covariates]
    described = list({each.measures[0].key: each for each in described if each.measures}.values())
    characteristics = [*described, *clinical_characteristics(study, indices)]
    measures = [measure for each in characteristics for measure in each.measures]
    values = np.array([each.values for each in measures]).reshape(len(measures), len(study)).T
    yes_no = np.array([each.kind == "yes_no" for each in measures], dtype=bool)
    least, most = np.where((values < 0).any(axis=0), -np.inf, 0), np.array([each.most for each in measures])
    estimates = {}
    for key, _, members in grouping.groups:
        table = design.estimate(values, members, yes_no).set_axis([each.key for each in measures])
        estimates[key] = table.assign(
            lower=np.maximum(table["lower"], least),
            upper=np.minimum(table["upper"], most),
            count=np.where(yes_no, (values[members] == 1).sum(axis=0), np.nan),
        )
    partly = int(indices["partial_mouth"][patients].sum()) if "partial_mouth" in indices else 0
    return GroupedCohort(study, design, grouping, characteristics, estimates, int((~seen).sum()), partly)
