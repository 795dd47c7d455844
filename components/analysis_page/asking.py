"""The form of a regression. Every choice is from a list, and is kept in the page's address."""

from collections.abc import Callable, Hashable
from itertools import combinations
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.clinical import analysis_columns, column_label, survey_of, with_primary_teeth
from engine.errors import InputError
from engine.exams import MEASURES, Study, Survey, code_of
from engine.reading import describing_columns, is_arm
from engine.regression import UNITS, Regression, find_outcome, is_grouped, mappable, regress
from engine.store import Dataset, design_words
from engine.words import counted

from ..data_page.cohort import filter_patients
from ..data_page.design import choose_design, column_name, named_design
from ..text import plain
from ..views.names import told_apart
from ..widgets.address import address
from ..widgets.asked import ask_one, ask_some, asked, with_asked
from ..widgets.stored import study_of

_VIEWS = {
    "regression": "Regression",
    "map": "Map of an effect",
    "trial": "Trial or re-evaluation",
    "examiners": "Examiners",
    "table": "Survey table",
    "export": "For R and Stata",
}
_RATIOS = {name: unit.capitalize() for name, unit in UNITS.items()} | {"none": "Difference"}
_MISSING = {"drop": "Leave the patient out", "impute": "Impute"}
_FIRST = ("periodontitis", "severe", "mean_cal", "mean_ppd", "dmft", "caries_experience")
_OF_CHILDREN = ("any_caries", "any_untreated", "dft", "primary_dmft")
_MOST_LEVELS, _MOST_INTERACTING = 30, 20


def choose_view(dataset: Dataset, controls: DeltaGenerator) -> tuple[str, Study]:
    """What to show, and of which patients."""
    whole = study_of(dataset)
    is_trial = whole.visits and any(map(is_arm, [*whole.covariates, *whole.places]))
    usual = "trial" if is_trial else "examiners" if whole.repeats and not whole.visits else ""
    with controls:
        view = ask_one("Show", _VIEWS, "view", buttons=True, usual=usual, label_visibility="collapsed")
    survey = survey_of(whole, **named_design(whole))
    design = "with no survey design" if survey == Survey() else f"with the survey’s {design_words(survey)}"
    st.caption(plain(f"{dataset.name}: {counted(len(whole), 'patient')}, {design}."))
    left, right = st.columns((6, 1), vertical_alignment="bottom")
    with right:
        choose_design(whole)
    with left:
        return view, filter_patients(whole)


def ask_and_regress(dataset: Dataset, study: Study, mapped: bool) -> Regression | None:
    """None until the form has a covariate."""
    table, names = columns_on_offer(dataset, study)
    if mapped and not mappable(study):
        raise InputError("These patients have no readings to map.")
    with st.container(border=True):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            question = _ask_measure(study) if mapped else _ask_outcome(study, table, names)
            question["missing"] = ask_one(
                "If a covariate is blank",
                _MISSING,
                "missing",
                buttons=True,
                help="Imputing fills each blank many times from similar patients, and widens the intervals "
                "to match.",
            )
        question |= _ask_terms(study, table, names)
    if not question["covariates"]:
        st.info("Choose the risk factor that you are asking about, and any that you want to adjust for.")
        return None
    question |= named_design(study)
    with st.spinner("Working it out"):
        found: Regression = kept(dataset, question, lambda: regress(study, **question))
    return found


def columns_on_offer(dataset: Dataset, study: Study) -> tuple[pd.DataFrame, dict[str, str]]:
    """The `analysis_columns`, and what to call each."""
    table = kept(dataset, "columns", lambda: analysis_columns(study))
    return table, _names(study, table)


def kept(dataset: Dataset, question: object, make: Callable[[], Any]) -> Any:
    """The answer to a question about these patients, worked out once."""
    return _kept((str(dataset.folder), dataset.version, address().keep, repr(question)), make)


def _ask_measure(study: Study) -> dict[str, Any]:
    titles = MEASURES | {"caries": "Caries experience"}
    names = with_asked({name: titles[name] for name in mappable(study)}, "map")
    return {"outcome": ask_one("Map the effects on", names, "map", buttons=True)}


def _ask_outcome(study: Study, table: pd.DataFrame, names: dict[str, str]) -> dict[str, Any]:
    first = (*_OF_CHILDREN * int(with_primary_teeth(study).any() and not study.periodontal), *_FIRST)
    names = {name: names[name] for name in first if name in names} | names
    outcome = ask_one("Outcome", with_asked(names, "outcome"), "outcome", width=320)
    if outcome not in table:
        return {"outcome": outcome}
    values, label = table[outcome], column_label(study, outcome)
    if is_grouped(study, values) and values.nunique() > 2:
        levels = values.dropna().drop_duplicates().sort_values().tolist()[:_MOST_LEVELS]
        words = {f"{outcome}={code_of(each)}": label.level(each) for each in levels}
        if isinstance(values.dtype, pd.CategoricalDtype):
            words = {f"{outcome}>={each}": each + " or worse" * (each != levels[-1]) for each in levels[1:]}
        outcome = ask_one("Counts as yes", told_apart(words, None), "yes", width=200)
    ratios = {str(each): _RATIOS[each] for each in find_outcome(study, table, outcome).ratios}
    return {"outcome": outcome, "ratio": ask_one("Tell an effect as", ratios, "ratio", buttons=True)}


def _ask_terms(study: Study, table: pd.DataFrame, names: dict[str, str]) -> dict[str, Any]:
    names = with_asked(names, "factor")
    chosen = ask_some("Risk factors, and what to adjust for", names, "factor", placeholder="Choose columns")
    amounts = {name: names[name] for name in chosen if name in table and not is_grouped(study, table[name])}
    few = {name: each for name, each in amounts.items() if table[name].nunique() <= _MOST_LEVELS}
    either_way = set(asked("pair"))
    pairs = {
        next(iter({f"{b}:{a}"} & either_way), f"{a}:{b}"): f"{names[a]} × {names[b]}"
        for a, b in combinations(chosen[:_MOST_INTERACTING], 2)
    }
    first, second, third = st.columns(3)
    with first:
        curves = ask_some("As a smooth curve", amounts, "curve", help="Otherwise an amount gets one slope.")
    with second:
        few |= {name: amounts[name] for name in asked("category") if name in amounts}
        categories = ask_some("As categories", few, "category", help="For numbers that stand for groups.")
    with third:
        interactions = ask_some(
            "Interactions", pairs, "pair", help="Each one’s effect may depend on the other."
        )
    return {"covariates": chosen, "curves": curves, "categories": categories, "interactions": interactions}


def _names(study: Study, table: pd.DataFrame) -> dict[str, str]:
    """What describes a person comes first, then the indices, then the rest. No filter changes the list."""
    whole = study.everybody
    own = [name for name in whole if whole[name].notna().any()]
    indices = {name: column_label(study, name).name for name in table if name not in whole}
    names = {name: column_name(study, name) for name in own}
    names = {name: each + " (in the file)" * (each in indices.values()) for name, each in names.items()}
    first = {name: names[name] for name in describing_columns(study) if name in names}
    return told_apart(first | indices | names, None)


@st.cache_resource(max_entries=12, show_spinner=False)
def _kept(key: Hashable, _make: Callable[[], Any]) -> Any:
    return _make()
