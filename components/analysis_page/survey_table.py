"""A survey's standard table, of periodontitis or of caries, by age, crude or standardised."""

from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st

from engine import __version__
from engine.clinical import (
    AGE_CUTS,
    CARIES_CUTS,
    INDEX_LABELS,
    STANDARDS,
    Brackets,
    GroupedCohort,
    Standard,
    Thresholds,
    class_columns,
    cohort_table,
    design_of,
    group_cohort,
    has_depths,
    holds_groups,
    kept_by,
    methods_of,
    patient_indices,
)
from engine.exams import Study, age_column
from engine.words import counted, joined

from ..data_page.design import column_name, named_design
from ..data_page.groups import BRACKETS, table_notes, typed_numbers
from ..text import plain
from ..views.names import told_apart
from ..widgets.asked import ask_one, ask_text
from ..widgets.charts import heading
from ..widgets.frame import errors_in_words
from ..widgets.methods import offer_text
from ..widgets.tables import show_plain_table

_POPULATIONS = {
    "none": "Not standardised",
    "us2000": "US 2000 standard",
    "who": "WHO world standard",
    "sample": "These patients’ own ages",
    "typed": "Shares that I type",
}
_TABLES = {
    "periodontal": (
        "Prevalence and extent",
        "The standard table of a periodontal survey (Holtfreter and colleagues, 2015), overall and by age or "
        "any other column.",
    ),
    "caries": (
        "Caries prevalence and experience",
        "The table of a caries survey, for each dentition, overall and by age or any other column.",
    ),
}
_TEETH = {"28": "28, without third molars", "32": "32, as WHO counts"}
_HOLTFRETER = (
    "Holtfreter B, Albandar JM, Dietrich T, et al. Standards for reporting chronic periodontitis prevalence "
    "and severity in epidemiologic studies. J Clin Periodontol 2015;42:407-412."
)
_EKE = (
    "Eke PI, Page RC, Wei L, Thornton-Evans G, Genco RJ. Update of the case definitions for population-based "
    "surveillance of periodontitis. J Periodontol 2012. doi:10.1902/jop.2012.110664"
)


def show_survey_table(study: Study) -> None:
    of_caries = study.caries is not None and (
        not has_depths(study)
        or ask_one("Table of", {"periodontal": "Periodontitis", "caries": "Caries"}, "disease", buttons=True)
        == "caries"
    )
    title, about = _TABLES["caries" if of_caries else "periodontal"]
    heading(title, about)
    with errors_in_words():
        with st.container(horizontal=True, vertical_alignment="bottom"):
            by = _choose_column(study)
            age = age_column(study)
            banded = (
                by not in (None, age) and by not in class_columns(study) and not holds_groups(study, str(by))
            )
            cuts = _ask("Start a new group at", f"bands of {by}", "Its quartiles") if banded else ""
            ages = _ask("Start an age band at", "ages", _typed(CARIES_CUTS if of_caries else AGE_CUTS))
            indices = patient_indices(study)
            teeth = _ask_teeth("dmft_32" in indices) if of_caries else None
            cal = "" if of_caries else _ask("CAL thresholds (mm)", "cal", _typed(Thresholds().cal))
            ppd = "" if of_caries else _ask("PPD thresholds (mm)", "ppd", _typed(Thresholds().ppd))
        with st.container(horizontal=True, vertical_alignment="bottom"):
            population = _choose("Standardise by age to", "standard", _POPULATIONS)
            shares = (
                _ask("Each band’s share", "shares", "Such as 30, 45, 25") if population == "typed" else ""
            )
            if age is None and population != "none":
                numbers = {
                    name: column_name(study, name) for name in study.covariates.select_dtypes("number")
                }
                age = _choose("Age in years is", "age", {"": "Choose a column"} | numbers) or None
            brackets = _choose("In brackets", "brackets", BRACKETS)
        age_cuts = typed_numbers(ages)
        thresholds = Thresholds(
            typed_numbers(cal, "Thresholds are numbers, such as 3, 5, and not") or Thresholds().cal,
            typed_numbers(ppd, "Thresholds are numbers, such as 4, 6, and not") or Thresholds().ppd,
        )
        typed = typed_numbers(shares, "Shares are numbers, such as 30, 45, 25, and not")
        standard = Standard(population if population in STANDARDS else typed, age_cuts, age)
        cohort = group_cohort(
            study,
            design_of(study, **named_design(study)),
            by,
            age_cuts if age and by in (None, age) else typed_numbers(cuts),
            indices=indices,
            thresholds=None if of_caries else thresholds,
            caries_teeth=teeth,
            standard=None if population == "none" else standard,
        )
        if cohort.notes:
            st.info("  \n".join(map(plain, cohort.notes)))
        notes = table_notes(cohort, brackets)
        show_plain_table(cohort_table(cohort, brackets), title, hide_index=True, notes=notes)
        offer_text(lambda: _methods(cohort, brackets), "survey-methods")


def _choose_column(study: Study) -> str | None:
    age = age_column(study)
    names = {"": "Age bands" if age else "No groups"}
    names |= {name: column_name(study, name) for name in study.patient_columns().dropna(axis=1, how="all")}
    names |= {name: INDEX_LABELS[name] for name in class_columns(study)}
    return _choose("Columns by", "by", {name: words for name, words in names.items() if name != age}) or None


def _ask_teeth(third_molars: bool) -> int:
    return int(_choose("Permanent teeth counted", "teeth", _TEETH)) if third_molars else 28


def _choose(label: str, key: str, options: Mapping[Any, str]) -> Any:
    return ask_one(label, told_apart(options, None), key, width=260)


def _ask(label: str, key: str, usual: str) -> str:
    return ask_text(label, key, placeholder=usual, width=190)


def _typed(numbers: Sequence[float]) -> str:
    return ", ".join(f"{each:g}" for each in numbers)


def _methods(cohort: GroupedCohort, brackets: Brackets) -> str:
    classed, patients = (
        "periodontitis" in cohort.keys,
        counted(int(cohort.grouping.groups[0].members.sum()), "patient"),
    )
    opening = f"We report the prevalence and experience of caries among {patients} who were examined."
    if thresholds := cohort.thresholds:
        limits = [
            f"{name} of {joined([f'{each:g}' for each in sorted(set(depths))])} mm or more"
            for key, name, depths in (
                ("mean_cal", "clinical attachment loss (CAL)", thresholds.cal),
                ("mean_ppd", "probing pocket depth (PPD)", thresholds.ppd),
            )
            if key in cohort.keys
        ]
        opening = (
            f"Following Holtfreter et al. (2015), we report prevalence and extent for "
            f"{', and for '.join(limits)}, among {patients} who were probed."
        )
    sentences = [
        opening,
        "Periodontitis was classed by the CDC/AAP case definition (Eke et al. 2012)." * classed,
        *methods_of(cohort, brackets),
        *cohort.notes,
        kept_by(cohort.study),
        f"The analysis used Mouthmap {__version__}.",
    ]
    sources = [_HOLTFRETER] * bool(thresholds) + [_EKE] * classed
    return "\n\n".join(filter(None, [" ".join(filter(None, sentences)), "\n".join(sources)]))
