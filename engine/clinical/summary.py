"""A cohort in figures: what `mouthmap inspect` prints and the Data page shows."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..errors import InputError
from ..exams.dentition import dentition_of
from ..exams.findings import Periodontal, SurfaceState, ToothState
from ..exams.study import Study, children
from ..exams.timeline import which_visit
from .ages import Standard
from .by_group import group_cohort
from .caries import CARIES_INDICES
from .caries_table import main_indices
from .cohort_table import cohort_table, footnotes
from .design import design_columns, design_of
from .indices import POCKET_LABELS, examined, patient_indices, probed_sites
from .subsamples import reweighted
from .thresholds import Thresholds, has_depths


def summarise(
    study: Study,
    by: str | None = None,
    *,
    cuts: Sequence[float] = (),
    covariates: Sequence[str] | None = None,
    weight: str | None = None,
    strata: str | None = None,
    unit: str | None = None,
    survey_table: bool = False,
    cal: Sequence[float] = (),
    ppd: Sequence[float] = (),
    caries_teeth: int | None = None,
    standard: str | Sequence[float] | None = None,
    age: str | None = None,
    age_cuts: Sequence[float] = (),
) -> dict[str, Any]:
    """Counts and means as plain JSON values. A figure that the data cannot give is None.

    Means under "periodontal" are over sites. Those under "patient_means" are over patients. Both count
    everyone. "weighted" repeats the latter with the survey's weights, for those who have a usable one.

    "estimates" has means and shares with their errors, for "all" and for each group of the column `by`, and
    "table" has them as a paper prints them. `cuts` are the numbers at which `by` starts a new band.
    `covariates` are described in place of the usual ones. `weight`, `strata` and `unit` name the columns of
    a survey's design in place of the study's own, and "" names none. After `keep_patients`, errors are
    those of a subpopulation of the whole design.

    `survey_table` gives prevalence and extent, by age unless `by` is given, at the thresholds `cal` and `ppd`
    in mm; naming either asks for that table too. Exams with caries findings and no probing get a caries
    survey's table; `caries_teeth`, 28 or 32, asks for it of any exams. `standard` standardises any table by
    age, to "us2000", "who", "sample" or a share for each band. The bands start at `age_cuts`, of the column
    `age`.

    >>> summarise(study)["periodontal"]["patients"]
    20
    >>> list(summarise(study, by="smoker")["estimates"])
    ['all', 'no', 'yes']
    """
    indices = patient_indices(study)
    design = design_of(study, weight=weight, strata=strata, unit=unit)
    thresholds = None
    if caries_teeth is not None and (len(cal) or len(ppd)):
        raise InputError("A survey's table is of caries, or of CAL and depth. Ask for one at a time.")
    if survey_table and study.caries and not (has_depths(study) or len(cal) or len(ppd)):
        caries_teeth = 28 if caries_teeth is None else caries_teeth
    if caries_teeth is None and (survey_table or len(cal) or len(ppd)):
        thresholds = Thresholds(tuple(cal) or Thresholds().cal, tuple(ppd) or Thresholds().ppd)
    if standard is None and (age or len(age_cuts)):
        if by or len(cuts) or not (thresholds or caries_teeth):
            raise InputError(
                "An age column and age bands serve to standardise. Name a standard population too."
            )
        by, cuts = age, age_cuts
    asked = None if standard is None else Standard(standard, age_cuts, age)
    cohort = group_cohort(
        study,
        design,
        by,
        cuts,
        covariates,
        indices,
        thresholds=thresholds,
        caries_teeth=caries_teeth,
        standard=asked,
    )
    design = reweighted(study, design, ())
    table = cohort_table(cohort)
    minor = {"primary_teeth_present", *CARIES_INDICES} - set(main_indices(study, indices))
    main = indices.drop(columns=[*minor, *POCKET_LABELS], errors="ignore")
    return {
        "patients": len(study),
        "notes": [*study.notes, *filter(None, [which_visit(study)]), *cohort.notes],
        "periodontal": _periodontal(study.periodontal, indices) if study.periodontal else None,
        "caries": _caries(study),
        "patient_means": _patient_means(main, np.ones(len(study))),
        "weighted": _patient_means(main, design.weights) if design.survey.weight else None,
        **design_columns(design.survey),
        "by": cohort.grouping.column,
        "groups": {
            key: {"label": name, "patients": int(members.sum())}
            for key, name, members in cohort.grouping.groups
        },
        "estimates": {key: _plain(each) for key, each in cohort.estimates.items()},
        "table": {"columns": list(table), "data": table.to_numpy().tolist()},
        "standard": cohort.standard
        and dict(zip(cohort.standard.bands, cohort.standard.shares.tolist(), strict=True)),
        "footnotes": footnotes(cohort),
    }


def _plain(estimates: pd.DataFrame) -> dict[str, dict[str, float | None]]:
    figures = estimates[["mean", "se", "lower", "upper", "sd", "patients"]]
    return dict(figures.astype(object).where(figures.notna(), None).to_dict("index"))


def _periodontal(exam: Periodontal, indices: pd.DataFrame) -> dict[str, Any]:
    probed = probed_sites(exam)
    return {
        "patients": int(probed.any(axis=1).sum()),
        "sites": int(probed.sum()),
        "mean_cal": _mean(exam.cal),
        "mean_ppd": _mean(exam.ppd),
        "bop_share": _mean(exam.bop),
        "missing_teeth": int((exam.teeth == ToothState.MISSING).sum()),
        "cdc_aap": _counts(indices, "cdc_aap"),
        "stages": _counts(indices, "stage"),
        "extents": _counts(indices, "extent"),
        "grades": _counts(indices, "grade"),
        "partial_mouth_patients": int(indices["partial_mouth"].sum()),
    }


def _counts(indices: pd.DataFrame, column: str) -> dict[str, int] | None:
    if column not in indices:
        return None
    return {name: int(count) for name, count in indices[column].value_counts(sort=False).items()}


def _caries(study: Study) -> dict[str, Any] | None:
    """Permanent teeth, and then primary ones. An adult's unerupted tooth is also among the missing."""
    if (mouths := dentition_of(study)) is None:
        return None
    counts: dict[str, Any] = {"patients": int(examined(mouths).sum())}
    findings, by_tooth = mouths.findings, mouths.by_tooth.any() and not mouths.surfaces.any()
    for prefix, own in (("", slice(32)), ("primary_", slice(32, None))):
        teeth, surfaces = mouths.teeth[:, own], mouths.surfaces[:, own]
        found = {
            "decayed_surfaces": None if by_tooth else surfaces == SurfaceState.DECAYED,
            "filled_surfaces": None if by_tooth else surfaces == SurfaceState.FILLED,
            "teeth_missing_disease": teeth == ToothState.LOST_TO_CARIES,
            "teeth_missing_other": teeth == ToothState.MISSING,
            "teeth": teeth == ToothState.PRESENT,
            "decayed_teeth": findings[:, own] == SurfaceState.DECAYED,
            "filled_teeth": findings[:, own] == SurfaceState.FILLED,
        }
        if not prefix:
            found["teeth_unerupted"] = unerupted = teeth == ToothState.UNERUPTED
            found["teeth_missing_other"] |= unerupted & ~children(study)[:, None]
        if not prefix or teeth.any():
            counts |= {
                prefix + name: None if each is None else int(each.sum()) for name, each in found.items()
            }
    return counts


def _patient_means(indices: pd.DataFrame, weights: Floats) -> dict[str, float | None]:
    columns = indices.select_dtypes(float)
    if "cdc_aap" in indices:
        grade = indices["cdc_aap"].cat.codes.where(indices["cdc_aap"].notna())
        columns = columns.assign(periodontitis_share=grade.clip(upper=1), severe_share=grade // 3)
    return {name: _mean(column.to_numpy(float), weights) for name, column in columns.items()}


def _mean(values: Floats, weights: Floats | None = None) -> float | None:
    known = ~np.isnan(values) if weights is None else ~np.isnan(values) & (weights > 0)
    if not known.any():
        return None
    return float(np.average(values[known], weights=None if weights is None else weights[known]))
