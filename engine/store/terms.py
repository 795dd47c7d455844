"""A run's parameters in the words of its data set's labels, which may have changed since the fit."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from ..exams.labels import Label, code_of


class FittedTerm(NamedTuple):
    """A covariate's effect as it was fitted: of `level` versus `base`, or else of a rise by `step`."""

    column: str
    name: str  # the part of a parameter's name that stands for it
    words: str  # its label at the time
    level: str | None = None
    base: str | None = None
    step: float | None = None
    numeric: bool = True


def fitted_terms(stored: pd.DataFrame, covariates: Collection[str]) -> dict[str, FittedTerm]:
    """By parameter, from the words that `build_design` gave it: they are all that a run keeps of a term."""
    terms = {}
    for parameter, words, contrast in stored.loc[
        stored["contrast"] != "", ["label", "contrast"]
    ].itertuples():
        # "Age" goes with "Age, per 10" or "Age, 1 against 0", and "Sex: f" with "Sex, f against m".
        end = next((at for at, letter in enumerate(words) if letter != contrast[at]), len(words))
        level, rest = words[end + 2 :], contrast[end + 2 :]
        names = {name: column for column in covariates for name in (column, f"{column}={level}")}
        name = max((each for each in names if parameter.endswith((f"[{each}]", f",{each}]"))), key=len)
        term = FittedTerm(names[name], name, words)
        if end < len(words):
            term = term._replace(level=level, base=rest.removeprefix(f"{level} against "), numeric=False)
        elif rest.startswith("per "):
            term = term._replace(step=float(rest.removeprefix("per ")))
        else:
            level, base = (code_of(float(each)) for each in rest.split(" against "))
            term = term._replace(level=level, base=base)
        terms[parameter] = term
    return terms


def reworded(stored: pd.DataFrame, labels: Mapping[str, Label]) -> pd.DataFrame:
    """With today's names, steps and, of two levels, the reference. No name or estimate changes."""
    if not labels:
        return stored
    table, terms = stored.copy(), fitted_terms(stored, labels)
    for parameter, term in terms.items():
        label, factor = labels[term.column], 1.0
        if term.step:
            step = label.step or term.step
            contrast, factor = f"{label.name}, {label.per(step)}", step / term.step
        elif term.name == term.column and label.reference == term.level:
            contrast, factor = versus(label, term._replace(level=term.base, base=term.level)), -1.0
        else:
            contrast = versus(label, term)
        table.loc[parameter, "contrast"] = contrast
        table.loc[parameter, "contrast_factor"] *= factor
    for term in set(terms.values()):
        _rename(table, term, labels[term.column])
    return table


def versus(label: Label, term: FittedTerm) -> str:
    return f"{label.name}, {_level(label, term, term.level)} versus {_level(label, term, term.base)}"


def _level(label: Label, term: FittedTerm, code: str | None) -> str:
    return (label if term.numeric else replace(label, category=True)).level(code)


def _rename(table: pd.DataFrame, term: FittedTerm, label: Label) -> None:
    """Wherever a parameter is about this term: its effects, and such as its interactions."""
    named = not term.numeric or term.level in label.levels
    words = f"{label.name}: {_level(label, term, term.level)}" if named else label.name
    if words == term.words:
        return
    mention = re.compile(rf"[\[,(]{re.escape(term.name)}[\],)]")
    rows = [name for name in table.index if mention.search(name)]
    old = re.compile(rf"(?:^|(?<=: )){re.escape(term.words)}(?=$|: | left blank)")
    for part in ("label", "group"):
        table.loc[rows, part] = [old.sub(lambda _: words, text, 1) for text in table.loc[rows, part]]
