"""A grouped cohort as a paper prints it: a table of text, and its footnotes."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
import pandas as pd

from ..exams.study import age_column
from ..exams.timeline import which_visit
from ..words import counted
from .by_group import GroupedCohort
from .caries_table import caries_methods
from .characteristics import Measure
from .groups import CRUDE, EVERYONE

Brackets = Literal["interval", "se", "sd"]

_INDENT = "\u2003"  # an em space survives a web page, a word processor and a workbook
_CELLS = {
    "interval": "mean (95% confidence interval), or number of patients (percentage; 95% confidence interval)",
    "se": "mean (standard error), or number of patients (percentage; standard error)",
    "sd": "mean (standard deviation), or number of patients (percentage)",
}
_ABBREVIATIONS = {
    "mean_cal": "CAL, clinical attachment loss",
    "mean_ppd": "PPD, probing pocket depth",
    "periodontitis": "CDC/AAP, the 2012 case definition of the Centers for Disease Control and Prevention "
    "and the American Academy of Periodontology",
    "dmft": "DMFT and DMFS, decayed, missing and filled teeth and surfaces",
    "dmft_32": "DMFT and DMFS, decayed, missing and filled teeth and surfaces",
    "dft": "dmft and dmfs, decayed, missing and filled primary teeth and surfaces; dft and dfs, the same "
    "without missing teeth",
}


def cohort_table(cohort: GroupedCohort, brackets: Brackets = "interval") -> pd.DataFrame:
    """A column of labels, and one for each group."""
    column, title, groups, _ = cohort.grouping
    tables = [cohort.estimates[group.key].to_dict("index") for group in groups]
    sizes = np.array([group.members.sum() for group in groups])
    rows = [["Patients, n", *(f"{size:,}" for size in sizes)]]
    for each in cohort.characteristics:
        headed = len(each.measures) > 1 or each.measures[0].kind == "yes_no"
        if headed:
            rows.append([each.title, *[""] * len(groups)])
        defining = column is not None and each.column == column  # in a group it is 0 or 100% by definition
        dashes = [
            (defining and group.key not in (EVERYONE, CRUDE))
            or (each.having is not None and not each.having[group.members].any())
            for group in groups
        ]
        for measure in each.measures:
            cells = [written(measure, table[measure.key], brackets) for table in tables]
            cells = ["–" if dash else cell for dash, cell in zip(dashes, cells, strict=True)]
            rows.append([_INDENT * headed + measure.label, *cells])
        absent = sizes - [table[each.measures[0].key]["patients"] for table in tables]
        if each.absent and absent.any():
            rows.append([f"{_INDENT}{each.absent}, n", *(f"{count:,}" for count in absent)])
    corner = (
        f"By {title[0].lower() + title[1:] if title[1:].islower() else title}" if title else "Characteristic"
    )
    return pd.DataFrame(rows, columns=[corner, *(group.name for group in groups)])


def written(measure: Measure, figures: dict[str, float], brackets: Brackets = "interval") -> str:
    """One cell. `figures` is the measure's row of a group's estimates."""

    def number(name: str) -> str:
        return f"{measure.factor * figures[name]:z,.{measure.decimals + (brackets == 'se')}f}".replace(
            "-", "−"
        )

    if np.isnan(figures["mean"]):
        return "–"
    beside = ""
    if not np.isnan(figures["sd" if brackets == "sd" else "se"]):
        beside = f"{number('lower')} to {number('upper')}" if brackets == "interval" else number(brackets)
    if measure.kind != "yes_no":
        return f"{number('mean')} ({beside})" if beside else number("mean")
    beside = f"; {beside}" if beside and brackets != "sd" else ""
    return f"{figures['count']:,.0f} ({number('mean')}%{beside})"


def footnotes(cohort: GroupedCohort, brackets: Brackets = "interval") -> list[str]:
    """How to read the table, and how it was made. The cohort's `notes` are not among them."""
    lines = [f"Values are {_CELLS[brackets]}. A patient without a value is left out of that row."]
    abbreviations = "; ".join(
        dict.fromkeys(text for key, text in _ABBREVIATIONS.items() if key in cohort.keys)
    )
    return [*lines, *methods_of(cohort, brackets), *[f"{abbreviations}."] * bool(abbreviations)]


def methods_of(cohort: GroupedCohort, brackets: Brackets = "interval") -> list[str]:
    """The footnotes that say how the table was made."""
    lines = [" ".join(_method(cohort, brackets)), which_visit(cohort.study)]
    age = cohort.standard.column if cohort.standard else age_column(cohort.study)
    if (cohort.thresholds or cohort.caries_teeth) and age and cohort.study.covariates[age].dtype == float:
        ages = cohort.study.covariates[age][cohort.grouping.groups[0].members].dropna()
        lines += [f"Recorded ages run from {ages.min():g} to {ages.max():g}."] * (not ages.empty)
    if standard := cohort.standard:
        shares = zip(standard.bands, standard.shares, strict=True)
        lines.append(
            f"Standardisation by age is direct, to {standard.name}: "
            f"{'; '.join(f'{band}, {share:.1%}' for band, share in shares if share)}. "
            "These shares are taken as fixed, and numbers of patients are as counted."
        )
    if cohort.unexamined and cohort.caries_teeth:
        lines.append(f"The table leaves out {counted(cohort.unexamined, 'patient')} without a caries exam.")
    elif cohort.unexamined:
        who = "who were not probed" if cohort.thresholds else "of whom no tooth is recorded"
        lines.append(
            f"The table leaves out {counted(cohort.unexamined, 'patient')} {who}: "
            "they have no teeth, or were not examined."
        )
    if cohort.partly_examined:
        what = (
            "prevalence, numbers of sites and teeth, and classes"
            if cohort.thresholds
            else "teeth present, classes and stages"
        )
        lines.append(
            f"Only part of the mouth was probed in {counted(cohort.partly_examined, 'patient')}, so {what} "
            "can be understated."
        )
    if cohort.thresholds:
        lines.append(
            "Prevalence is the percentage of patients with at least one site at or over the threshold. "
            "Extent is the mean percentage of a patient's measured sites or teeth that reach it, or their "
            "mean number; a tooth reaches it if any of its sites does."
        )
    lines += caries_methods(cohort.study, cohort.keys)
    unless = " unless 32 teeth are named" * ("dmft_32" in cohort.keys)
    exam = f"Indices are worked out for each patient, without third molars{unless}, and then averaged."
    seen = "no radiographs were seen"
    if cohort.study.history.bone_loss:
        seen = "radiographs enter only as bone loss at the worst tooth, where that was given"
    staged = "stage[I]" in cohort.estimates[EVERYONE].index
    lines.append(exam + f" Stages are provisional, since {seen}." * staged)
    return [line for line in lines if line]


def _method(cohort: GroupedCohort, brackets: Brackets) -> Iterator[str]:
    design = cohort.design
    if weight := design.survey.weight:
        name = cohort.study.label(weight).name
        but = ", unless its row names another weight" * cohort.has_subsample_rows
        yield f"Numbers of patients are unweighted; all else is weighted by '{name}'{but}."
    if design.is_survey and brackets != "sd":
        yield f"Standard errors are by Taylor linearisation, over {design.extent}."
        if cohort.grouping.column or cohort.study.unfiltered is not None:
            yield "Each column is a subpopulation of that whole design."
    if brackets == "interval":
        authors = "Korn and Graubard" if design.is_survey else "Clopper and Pearson"
        yield f"Intervals are Student's t for means, and {authors}'s for percentages of patients."
        if cohort.standard and not design.is_survey:
            yield "Standardised percentages get Korn and Graubard's."
