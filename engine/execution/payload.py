"""What a cluster is sent for a fit: no id, no unused column, and no patient whom the filters dropped."""

import tempfile
from dataclasses import replace

import numpy as np
import pandas as pd

from ..clinical.design import read_weights
from ..clinical.filters import keep_patients, matching_rows
from ..exams.study import Study, age_column, children
from ..exams.table import CARIES_KINDS, arrays_of, blank_rows, findings_from
from ..models.registry import family_named
from ..models.settings import DesignSettings, Settings
from ..store.home import Store
from ..store.request import Request
from ..store.run import Run

_KEPT = "mouthmap_kept"


def payload_of(run: Run) -> dict[str, bytes]:
    """The files of a store that holds only this run, by their paths in it."""
    cohort, filters, keep = run._cohort(), run.request.keep, []
    settings = family_named(run.request.model).settings.parse(run.request.settings)
    study = _needed(keep_patients(cohort, filters), run.request, settings)
    if filters and isinstance(settings, DesignSettings) and settings.survey:
        dropped = cohort.covariates.drop(index=matching_rows(cohort, filters))
        study, keep = _with_psus_of(dropped, study), [f"{_KEPT}=1"]
    with tempfile.TemporaryDirectory(prefix="mouthmap-") as home:
        store = Store(home)
        request = replace(
            run.request, dataset=store.add_dataset(study).id, keep=keep, visit=None, survey=None
        )
        store._add_run(run.id, request, "Fit")
        paths = [*store.home.glob("datasets/*/*"), *store.home.glob("runs/*/*")]
        return {path.relative_to(store.home).as_posix(): path.read_bytes() for path in paths}


def _needed(kept: Study, request: Request, settings: Settings) -> Study:
    """The patients stay in order, so a result's rows mean the same here and there."""
    family, survey = family_named(request.model), settings.survey_in(kept)
    both = "teeth" in request.covariates  # it counts those of either exam
    exams = ["periodontal"] * (both or family.exam == "periodontal")
    exams += CARIES_KINDS * (both or family.exam == "caries")
    used = [*request.covariates, *vars(survey).values()]
    if "caries" in exams and (both or not family.primary_teeth) and _age_decides(kept):
        used.append(age_column(kept))
    columns = [name for name in kept.covariates if name in used]
    return Study(
        tuple(str(row) for row in range(len(kept))),
        kept.covariates[columns],
        labels={name: label for name, label in kept.labels.items() if name in columns},
        survey=survey,
        **{kind: getattr(kept, kind) for kind in exams},
    )


def _age_decides(study: Study) -> bool:
    """Whether the teeth alone would make others children, which changes how their teeth are counted."""
    ageless = replace(study, covariates=study.covariates[[]])
    return study.caries is not None and bool((children(study) != children(ageless)).any())


def _with_psus_of(dropped: pd.DataFrame, study: Study) -> Study:
    """A subpopulation's errors count every PSU. So a blank row, for a filter to drop, stands for each."""
    survey = study.survey
    units = dropped.loc[
        read_weights(dropped, survey.weight) >= 0, [*filter(None, [survey.strata, survey.area])]
    ]
    if survey.area:
        units = units[~units.duplicated() | units[survey.area].isna()]
    units = units.assign(**dict.fromkeys(filter(None, [survey.weight, _KEPT]), 0.0))
    table = pd.concat([study.covariates.assign(**{_KEPT: 1.0}), units], ignore_index=True)
    arrays = {
        name: np.concatenate([each, blank_rows(each, len(units))]) for name, each in arrays_of(study).items()
    }
    return replace(study, ids=tuple(map(str, table.index)), covariates=table, **findings_from(arrays))
