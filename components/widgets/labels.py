"""Naming a data set's columns, their units and their groups."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import streamlit as st

from engine.errors import InputError
from engine.exams import Label, Study, code_of
from engine.models import MAX_CATEGORIES
from engine.store import Dataset
from engine.words import joined

from ..text import plain
from .frame import errors_in_words
from .stored import study_of

TITLE = "Name the columns, units and groups"
_WIDTH = 200
_MOST_LISTED = 6


def offer_labels(dataset: Dataset, columns: Sequence[str] | None = None) -> None:
    """A folded form for these columns, by default all, under a line on those whose groups have no names."""
    study = study_of(dataset)
    table = study.patient_columns()
    columns = list(study.covariates if columns is None else columns)
    if not columns:
        return
    with st.container():  # always there, so that the form keeps its place once all are named
        if names := [
            study.label(name).name for name in columns if _is_unnamed(study.label(name), table[name])
        ]:
            shown = names[:_MOST_LISTED] + ["more"] * (len(names) > _MOST_LISTED)
            st.caption(
                f"The file has only codes for {plain(joined(shown))}, so their groups go by number. "
                f"To give them names, open “{TITLE}”."
            )
    section = st.expander(TITLE, key="labels", on_change="rerun", icon=":material/label:")
    if section.open:
        with section, errors_in_words():
            column = st.selectbox(
                "Column in the file", columns, key=f"labelled {dataset.id}", width=2 * _WIDTH
            )
            _edit(dataset, study, column, table[column].dropna())


def _is_unnamed(label: Label, values: pd.Series) -> bool:
    if not pd.api.types.is_numeric_dtype(values) or not label.is_category(values):
        return False
    return any(label.level(value) == f"group {code_of(value)}" for value in values.dropna().unique())


def _edit(dataset: Dataset, study: Study, column: str, values: pd.Series) -> None:
    old, key = study.label(column), f"label {dataset.id} {column}"
    numeric, count = pd.api.types.is_numeric_dtype(values), values.nunique()
    grouped = 0 < count <= MAX_CATEGORIES and column in study.covariates
    new: dict[str, Any] = dict(vars(old))
    with st.form(key, border=False):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            new["name"] = st.text_input("Name", old.name, key=f"{key} name", width=2 * _WIDTH).strip()
            if numeric:
                new["unit"] = st.text_input("Unit", old.unit, key=f"{key} unit", width=_WIDTH).strip()
            if numeric and count > 2:
                new["step"] = st.number_input(
                    "Give its effect per",
                    value=old.step and float(old.step),
                    step=1.0,
                    format="%g",
                    placeholder="A round step",
                    help="With 5, the effect of age is given per 5 years.",
                    key=f"{key} step",
                    width=_WIDTH,
                )
        if numeric and count > 2 and (grouped or old.category):
            new["category"] = st.checkbox(
                "These numbers stand for groups, not amounts", old.category, key=f"{key} category"
            )
            st.caption(
                "Groups get an effect each, and an amount gets one slope. That is another model, so it "
                "applies to new fits. Finished fits stay as they are."
            )
        if grouped:
            new |= _edit_levels(old, [code_of(value) for value in sorted(values.unique())], numeric, key)
        pressed = st.form_submit_button("Save the labels", type="primary")
        st.caption(
            "Labels are kept with the data set, and apply at once to all its fits. Nothing is refitted."
        )
    if pressed:
        label = Label(**new)
        _check_distinct(study, column, label, values if grouped else values[:0])
        dataset.relabel({column: label})
        st.toast(plain(f"The labels of {label.name} are saved."))
        st.rerun()


def _edit_levels(old: Label, codes: list[str], numeric: bool, key: str) -> dict[str, Any]:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        typed = {
            code: st.text_input(
                plain(f"Code {code} means" if numeric else f"Show “{code}” as"),
                old.levels.get(code, ""),
                key=f"{key} level {code}",
                width=_WIDTH,
            ).strip()
            for code in codes
        }
        reference = st.selectbox(
            "Reference group",
            codes,
            codes.index(old.reference) if old.reference in codes else None,
            lambda code: f"Code {code}" if numeric else code,
            placeholder="Automatic",
            help="The others are compared with it. Left alone, it is the first of two, or the largest of "
            "more.",
            key=f"{key} reference",
            width=_WIDTH,
        )
    levels = {code: name for code, name in {**old.levels, **typed}.items() if name}
    return {"levels": levels, "reference": reference}


def _check_distinct(study: Study, column: str, label: Label, values: pd.Series) -> None:
    """Two things of one name could not be told apart in a table."""
    levels = [label.level(value) for value in values.unique()]
    if twice := [name for name in levels if levels.count(name) > 1]:
        raise InputError(f"Two groups are both called '{twice[0]}'. Give each a name of its own.")
    others = [name for name in study.covariates if name != column and study.label(name).title == label.title]
    if others and label.title != study.label(column).title:
        raise InputError(f"The column '{others[0]}' is already called '{label.title}'. Choose another name.")
