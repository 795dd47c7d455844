"""What to fit: which patients, which family, which risk factors."""

import numpy as np
import streamlit as st

from engine.clinical import filter_words, keep_patients
from engine.errors import InputError
from engine.exams import Study, which_visit
from engine.models import Family, all_families, build_design
from engine.store import Dataset, labelled_categories
from engine.words import counted

from ..text import plain
from ..widgets.address import address
from ..widgets.frame import dead_end
from ..widgets.stored import study_of
from ..widgets.visits import choose_visit

_FEW_COLUMNS = 8


def kept_patients(dataset: Dataset) -> Study:
    """The data set after the address's filters, named on the page."""
    keep = address().keep
    choose_visit(study_of(dataset))
    try:
        study = keep_patients(study_of(dataset), keep)
    except InputError as error:
        dead_end(plain(error), "data", "Change the filters")
    filters = f" with {' and '.join(filter_words(text, study.label) for text in keep)}" if keep else ""
    st.caption(plain(f"{dataset.name}: {counted(len(study), 'patient')}{filters}. {which_visit(study)}"))
    return study


def choose_family(study: Study) -> Family:
    families = {family.name: family for family in all_families()}
    lacks = {name: family.lacks(study) for name, family in families.items()}
    suitable = [name for name in families if lacks[name] is None]
    choice = st.container()
    for name in sorted(lacks, key=lambda name: getattr(study, families[name].exam) is None):
        if lack := lacks[name]:
            st.caption(f"**{families[name].title}** does not suit these data. {lack}")
    if not suitable:
        dead_end("No model suits these data.", "data", "Open other data")
    chosen = choice.radio(
        "What do you want to know?",
        suitable,
        format_func=lambda name: f"**{families[name].title}**",
        captions=[families[name].question for name in suitable],
        key="model",
        bind="query-params",
    )
    return families[chosen]


def choose_covariates(dataset: Dataset, study: Study, family: Family) -> list[str]:
    """In the file's order, so that the order of picking does not make another run."""
    if family.no_covariates:
        st.caption(family.no_covariates)
        return []
    columns = list(study.patient_columns())
    chosen = st.multiselect(
        "Risk factors",
        columns,
        suggested_covariates(study),
        lambda name: name if study.label(name).name == name else f"{study.label(name).name} ({name})",
        placeholder="None",
        help="Columns about the patient (covariates). Each one's effect is estimated with the others held "
        "equal. A patient who lacks one is left out, unless the model says that it infers it.",
        key=" ".join(["covariates", dataset.id, *address().keep]),
        bind="query-params",
        wrap=True,
    )
    if grouped := [study.label(name).name for name in labelled_categories(study, chosen)]:
        st.caption(
            f"Fitted as groups, with an effect for each: {plain(', '.join(grouped))}. "
            "The labels on the Data page decide that."
        )
    return [name for name in columns if name in chosen]


def suggested_covariates(study: Study) -> list[str]:
    """Of a few columns, those that can be fitted together and cost no patient. Of many, none."""
    table = study.covariates.drop(columns=list(vars(study.survey).values()), errors="ignore")
    if len(table.columns) > _FEW_COLUMNS:
        return []
    everyone = np.ones(len(study), dtype=bool)
    suggested: list[str] = []
    for name in table.columns[table.notna().all()]:
        try:
            terms = build_design(study, [*suggested, name], everyone).terms
        except InputError:
            continue
        if 5 * len(terms) <= len(study):
            suggested.append(name)
    return suggested
