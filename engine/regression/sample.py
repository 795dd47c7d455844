"""From a question to the patients, outcome and formula that answer it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from ..clinical.caries import CARIES_INDICES
from ..clinical.columns import analysis_columns, column_label
from ..clinical.design import Design
from ..clinical.filters import find_column
from ..clinical.groups import holds_groups
from ..clinical.indices import partial_mouth
from ..clinical.subsamples import design_for
from ..errors import InputError
from ..exams.labels import Label
from ..exams.study import Study
from ..words import counted
from .flow import Flow, Step
from .outcomes import Outcome, Ratio, find_outcome, in_sentence
from .terms import Covariate, Formula

Missing = Literal["drop", "impute"]
_OF_CARIES = (*CARIES_INDICES, "primary_teeth_present", "caries_experience", "untreated_decay")
_FEWEST_KNOWN = 20  # values of a covariate from which the rest can be imputed


@dataclass(frozen=True)
class Question:
    """The arguments of `regress`."""

    outcome: str
    covariates: Sequence[str]
    categories: Sequence[str] = ()
    curves: Sequence[str] = ()
    interactions: Sequence[str | tuple[str, str]] = ()
    ratio: Ratio | None = None
    missing: Missing = "drop"


@dataclass(frozen=True, eq=False)
class Sample:
    """Arrays and tables have a row for each patient who is analysed."""

    outcome: Outcome
    table: pd.DataFrame  # the covariates, with blanks only where they are to be imputed
    formula: Formula
    design: Design
    weight: str | None  # the name of its weight
    flow: list[Step]
    blank: dict[str, float]  # the share of blanks in each of the file's covariates, among the eligible
    partly_probed: int  # patients whose index is from a partial-mouth exam

    @property
    def columns(self) -> list[str]:
        """The outcome's, or for a map its name, and the covariates."""
        return [self.outcome.column or self.outcome.name, *self.table]


def draw_sample(study: Study, question: Question, **named: str | None) -> Sample:
    """`named` are the design's columns, as for `survey_of`."""
    if question.missing not in ("drop", "impute"):
        raise InputError(f"Missing covariates are handled by 'drop' or 'impute', not '{question.missing}'.")
    if any(isinstance(each, str) for each in (question.covariates, question.categories, question.curves)):
        raise InputError("Give the covariates as a list, such as ['age', 'smoker'].")
    everything = analysis_columns(study)
    outcome = find_outcome(study, everything, question.outcome, question.ratio)
    pairs = list({frozenset(pair): pair for pair in _pairs(question.interactions, everything)}.values())
    lists = question.covariates, question.categories, question.curves
    asked, grouped, curved = ([find_column(name, everything) for name in names] for names in lists)
    table = everything[list(dict.fromkeys([*asked, *grouped, *curved, *sum(pairs, ())]))]
    if table.columns.empty:
        raise InputError("Name at least one covariate.")
    if outcome.column in table:
        raise InputError(f"'{outcome.column}' is the outcome, so it cannot be a covariate too.")
    labels = {column: _label(study, table[column], column in grouped, column in curved) for column in table}
    design = design_for(study, [outcome.column or outcome.name, *table], **named)

    flow = Flow(study)
    flow.leave_out(design.weights <= 0, "No sampling weight above zero")
    known = np.asarray(np.isfinite(outcome.values).reshape(len(study), -1).any(axis=1))
    flow.leave_out(~known, _lacking(outcome.words, outcome.column in study.covariates))
    table = table.replace([np.inf, -np.inf], np.nan)
    # An exam that was not made is no gap in a questionnaire: the patient may have no teeth.
    indices = [column for column in table if column not in study.covariates]
    for column in indices:
        flow.leave_out(table[column].isna().to_numpy(), _lacking(in_sentence(labels[column].name), False))
    blank = table.drop(columns=indices)[flow.kept].isna().mean().to_dict()
    for column in blank if question.missing == "drop" else ():
        flow.leave_out(table[column].isna().to_numpy(), _lacking(in_sentence(labels[column].name), True))
    _leave_out_lone_levels(flow, table, labels)

    table, design = table[flow.kept].reset_index(drop=True), design.take(flow.kept)
    outcome = outcome._replace(values=outcome.values[flow.kept])
    _check(outcome, table, design)
    covariates = {
        column: Covariate.of(table[column], label, design.weights, label.category, column in curved)
        for column, label in labels.items()
    }
    probed = {outcome.column, *indices} - {None, *study.covariates, *_OF_CARIES, "partial_mouth"}
    partly = int(partial_mouth(study.periodontal)[flow.kept].sum()) if probed and study.periodontal else 0
    weight = design.survey.weight and study.label(design.survey.weight).name
    return Sample(outcome, table, Formula(covariates, pairs), design, weight, flow.steps, blank, partly)


def is_grouped(study: Study, values: pd.Series) -> bool:
    """Whether one of `analysis_columns` is taken as categories unasked."""
    column = str(values.name)
    if column in study.covariates:
        return holds_groups(study, column)
    return bool(column_label(study, column).levels) or not pd.api.types.is_numeric_dtype(values)


def _lacking(words: str, in_file: bool) -> str:
    return f"No value for {words}" + " (not examined for it, or no teeth)" * (not in_file)


def _label(study: Study, values: pd.Series, grouped: bool, curved: bool) -> Label:
    """Its `category` says how the column is fitted."""
    label = column_label(study, str(values.name))
    if curved and (grouped or is_grouped(study, values)):
        raise InputError(f"'{values.name}' is taken as categories, so it cannot be a curve.")
    if grouped and not is_grouped(study, values):  # amounts keep their unit: "2 years", not "group 2"
        label = replace(
            label, levels={f"{each:.15g}": label.amount(each) for each in values.dropna().unique()[:99]}
        )
    return replace(label, category=grouped or is_grouped(study, values))


def _pairs(interactions: Sequence[str | tuple[str, str]], table: pd.DataFrame) -> Iterator[tuple[str, str]]:
    for each in interactions:
        options = [each]
        if isinstance(each, str):  # a column's own name may hold a colon
            options = [
                (each[:at].strip(), each[at + 1 :].strip()) for at, mark in enumerate(each) if mark == ":"
            ]
        if not options or len(options[0]) != 2:
            raise InputError(f"An interaction names two covariates, as in 'smoker:sex', not '{each}'.")
        chosen = next((pair for pair in options if set(pair) <= set(table)), options[0])
        first, second = (find_column(name, table) for name in chosen)
        if first == second:
            raise InputError(f"'{first}' cannot interact with itself. For a bend, make it a curve.")
        yield first, second


def _leave_out_lone_levels(flow: Flow, table: pd.DataFrame, labels: dict[str, Label]) -> None:
    """The model would fit such a patient exactly, so they tell nothing of any other term or of its error."""
    for column, label in labels.items():
        counts = table[column][flow.kept].value_counts() if label.category else pd.Series()
        lone = counts.index[counts == 1]
        if len(lone) and (counts > 1).sum() < 2 and len(counts) == 2:
            raise InputError(
                f"Only one patient has '{column}' = {label.level(lone[0])}, so its effect has no standard "
                "error. Leave it out."
            )
        if 0 < len(lone) <= (counts > 1).sum():  # more are the mark of an id, or of numbers with text
            for level in lone:
                reason = f"The only patient with {in_sentence(label.name)}: {label.level(level)}"
                flow.leave_out((table[column] == level).to_numpy(), reason)


def _check(outcome: Outcome, table: pd.DataFrame, design: Design) -> None:
    if np.nanmin(outcome.values) == np.nanmax(outcome.values):
        raise InputError(
            f"The outcome '{outcome.name}' is the same in the {counted(len(table), 'patient')} who can be "
            "analysed, so there is nothing to explain."
        )
    if not 1e-100 < (extreme := np.nanmax(np.abs(outcome.values))) < 1e100:
        raise InputError(
            f"The outcome '{outcome.name}' holds {extreme:g}, which is too extreme to compute with."
        )
    if design.df < 1:
        raise InputError(
            "No stratum has patients in two sampling units, so no standard error can be estimated. "
            "Check the survey design and the filters."
        )
    for column, count in table.count().items():
        if count < min(len(table), _FEWEST_KNOWN):
            raise InputError(
                f"'{column}' is known for {counted(count, 'patient')}, and imputing needs {_FEWEST_KNOWN}. "
                "Leave it out."
            )
