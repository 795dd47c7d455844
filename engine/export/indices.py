"""Each patient's indices, covariates and design as a file for R or Stata. It needs no fit."""

import io
import re
import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd

from ..clinical.columns import index_columns, index_label
from ..clinical.design import places, survey_of
from ..clinical.subsamples import design_for, subsample_weights
from ..exams.labels import Label
from ..exams.study import Study, Survey
from ..exams.timeline import chosen_labels
from ..words import listed
from .tables import TABLE_SUFFIXES, check_target, sheets_bytes, write_file

INDEX_SUFFIXES = (*TABLE_SUFFIXES, ".dta")
_OWN = {
    "patient_id": Label("Patient"),
    "visit": Label("Visit"),
    "kept": Label("Passed the filters", levels={"0": "no", "1": "yes"}),
    "design_weight": Label("Sampling weight"),
    "design_stratum": Label("Stratum"),
    "design_psu": Label("Primary sampling unit"),
}
_RESERVED_IN_STATA = re.compile(
    r"aggregate|array|boolean|break|byte|case|catch|class|colvector|complex|const|continue|default|delegate|"
    r"delete|do|double|else|eltypedef|end|enum|explicit|export|external|float|for|friend|function|global|goto|"
    r"if|in|inline|int|local|long|NULL|pragma|protected|quad|rowvector|short|str(\d+|L)|typedef|typename|"
    r"using|virtual|with|[\d_].*|"
)


def export_indices(study: Study, path: str | Path, **named: str | None) -> None:
    """Write a row for each patient as .csv, .xlsx or Stata's .dta. `named` is the design, as in `summarise`.

    >>> export_indices(study, "patients.dta")
    """
    path = Path(path)
    check_target(path, INDEX_SUFFIXES)
    write_file(path, indices_bytes(study, path.suffix, **named))


def indices_bytes(study: Study, suffix: str, **named: str | None) -> bytes:
    table, labels = _table(study, named)
    if suffix.lower() == ".dta":
        return _stata(table, labels)
    codes = ["; ".join(map(" = ".join, each.levels.items())) for each in labels.values()]
    about = {"column": list(labels), "label": [each.title for each in labels.values()], "codes": codes}
    return sheets_bytes(
        {"patients": table, "columns": pd.DataFrame(about)}, indices_notes(study, **named), suffix
    )


def indices_notes(study: Study, **named: str | None) -> list[str]:
    """What whoever analyses the file must know."""
    design = design_for(study, (), **named)
    notes = list(design.notes)
    if design.is_survey and study.unfiltered is not None:
        notes.append(
            "Those whom a filter left out come last, with kept = 0 and nothing but their design. Do not "
            "delete them: standard errors need the whole design."
        )
    if weights := subsample_weights(study):
        notes.append(
            "A variable of an NHANES subsample needs its own weight in place of design_weight: "
            f"{listed(weights)}."
        )
    return notes


def reading_code(study: Study, file: str, **named: str | None) -> dict[str, str]:
    """For "R" and "Stata", lines that read the file and give Mouthmap's estimate and standard error."""
    measures = study.periodontal.measures if study.periodontal else ()
    example = next((f"mean_{each}" for each in measures if each != "bop"), "teeth_present")
    example = "any_caries" if study.caries and not study.periodontal else example
    example = "periodontitis" if {"cal", "ppd"} <= set(measures) else example
    name = '"' + file.replace("\\", "/").replace('"', '\\"') + '"'
    in_r, in_stata = {
        ".csv": (
            f'read.csv({name}, na.strings = "")',
            f"import delimited {name}, case(preserve) asdouble clear",
        ),
        ".xlsx": (f"readxl::read_excel({name}, guess_max = 1e6)", f"import excel {name}, firstrow clear"),
        ".dta": (f"haven::read_dta({name})", f"use {name}, clear"),
    }[Path(file).suffix.lower()]
    if survey_of(study, **named) == Survey():
        return {"R": f"d <- {in_r}\nt.test(d${example})$stderr", "Stata": f"{in_stata}\nmean {example}"}
    return {
        "R": f'library(survey); options(survey.lonely.psu = "adjust")\nd <- {in_r}\n'
        "whole <- svydesign(ids = ~design_psu, strata = ~design_stratum, weights = ~design_weight,\n"
        "                   data = subset(d, !is.na(design_weight)))\n"
        f"svymean(~{example}, subset(whole, kept == 1), na.rm = TRUE)",
        "Stata": f"{in_stata}\n"
        "svyset design_psu [pweight = design_weight], strata(design_stratum) singleunit(centered)\n"
        f"svy, subpop(kept): mean {example}",
    }


def _table(study: Study, named: dict[str, str | None]) -> tuple[pd.DataFrame, dict[str, Label]]:
    """A file's column that has the name of one of ours gets "_in_file", as in a run's table of patients."""
    table, columns = index_columns(study), study.patient_columns().reset_index(drop=True)
    labels = {name: index_label(name) for name in table} | _OWN
    table.insert(0, "patient_id", study.ids)
    if visits := chosen_labels(study):
        table.insert(1, "visit", visits)
    design = design_for(study, (), **named)
    taken, names = [*table, *(list(_OWN)[2:] if design.is_survey else ())], {}
    for column in columns:
        name = column
        while name in taken or (name != column and name in columns):
            name += "_in_file"
        taken.append(name)
        names[column], labels[name] = name, study.label(column)
    table = table.join(columns.rename(columns=names))
    if design.is_survey:
        survey = survey_of(study, **named)
        others = _left_out(study, survey)
        whole = places(pd.concat([columns[list(others)], others], ignore_index=True), survey)
        weights = whole["weight"].where(whole["weight"] >= 0)
        table = pd.concat([table, others.rename(columns=names)], ignore_index=True).assign(
            kept=(whole.index < len(study)).astype(float),
            design_weight=np.r_[design.weights, weights[len(study) :]] + 0 * weights,
            design_stratum=pd.factorize(whole["strata"])[0] + 1,
            design_psu=whole.groupby(["strata", "psu"], sort=False).ngroup() + 1,
        )
    return table, {name: labels[name] for name in table}


def _left_out(study: Study, survey: Survey) -> pd.DataFrame:
    """The design's columns for those whom a filter left out."""
    columns = list(dict.fromkeys(filter(None, vars(survey).values())))
    kept = study.covariates[columns]
    if study.unfiltered is None or not set(columns) <= set(study.unfiltered):
        return kept[:0]
    both = pd.concat([kept, study.unfiltered[columns]])
    alike = both.groupby(columns, dropna=False).ngroup().to_numpy()
    own, everybody = alike[: len(kept)], pd.Series(alike[len(kept) :])
    beyond = everybody.groupby(everybody).cumcount() >= np.bincount(own, minlength=alike.max() + 1)[everybody]
    return study.unfiltered[columns][beyond.to_numpy()]


def _stata(table: pd.DataFrame, labels: dict[str, Label]) -> bytes:
    names: dict[str, str] = {}
    for column in sorted(table, key=lambda each: _legal(each) != each):  # a legal name stays as it is
        name, count = _legal(column), 1
        while name in names.values():
            count += 1
            name = f"{_legal(column)[:27]}_{count}"
        names[column] = name
    codes = {
        names[column]: {int(code): text for code, text in label.levels.items()}
        for column, label in labels.items()
        if label.levels and table[column].dtype == float
        if all(re.fullmatch(r"-?\d{1,9}", code) for code in label.levels)
    }
    texts = table.select_dtypes(exclude=["number", "category"])
    table = table.assign(**{name: texts[name].fillna("").astype(object) for name in texts})
    content = io.BytesIO()
    table.replace([np.inf, -np.inf], np.nan).rename(columns=names).to_stata(
        content,
        write_index=False,
        version=118,
        variable_labels={names[column]: label.title[:80] for column, label in labels.items()},
        value_labels=codes,
    )
    return content.getvalue()


def _legal(name: str) -> str:
    """Up to 32 letters, digits and underscores, which start with a letter and are no word of Stata's."""
    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name))
    plain = re.sub(r"\W+", "_", plain, flags=re.ASCII).strip("_")
    return (f"v_{plain}" if _RESERVED_IN_STATA.fullmatch(plain) else plain)[:32]
