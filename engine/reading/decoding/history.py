"""The patient-level columns that the user names for stage and grade."""

import pandas as pd

from ...errors import InputError
from ...exams.limits import PATIENT_LIMITS
from ...exams.study import History, Study
from ..common.mapping import Record
from ..layout.examples import covariate_examples
from ..vocabulary.words import YES_NO, number, plain

_MEANINGS = {
    "cigarettes": "cigarettes a day",
    "diabetes": "diabetes (yes or no)",
    "hba1c": "HbA1c in %",
    "teeth_lost": "the number of teeth lost to periodontitis",
    "bone_loss": "bone loss at the worst tooth, in % of the root",
}


def read_history(study: Study, record: Record) -> History:
    table = study.covariates
    options = {"none": "none"} | {name: name for name in table.columns}
    found = {}
    examples = covariate_examples(table, table.columns)
    for role, meaning in _MEANINGS.items() if len(options) > 1 else ():
        text = f"For stage and grade, which column holds {meaning}?"
        if (name := record.ask(f"{role}_column", text, options, examples, "none")) == "none":
            continue
        _check(role, table[name].set_axis(study.ids))
        if study.visits and name in (others := study.visits.exams.covariates):
            with record.optional("For stage and grade, a value at another visit"):
                _check(role, others[name].set_axis([study.ids[row] for row in study.visits.patient]))
        record.note(f"For stage and grade, '{name}' holds {meaning}.")
        found[role] = name
    return History(**found)


def _check(role: str, values: pd.Series) -> None:
    """Refuse a column, indexed by patient, that cannot be what the role says."""

    def refusal(fault: str, patient: str | None = None) -> InputError:
        return InputError(
            f"The column '{values.name}' cannot hold {_MEANINGS[role]}: {fault}. "
            f"Correct it, or answer '{role}_column' with another column or 'none'.",
            patient=patient,
        )

    if role in ("cigarettes", "hba1c", "bone_loss") and set(values.dropna()) == {0, 1}:
        raise refusal("its values are only 0 and 1, like a yes or no")
    if role == "bone_loss" and 0 < pd.to_numeric(values, errors="coerce").max() <= 1:
        raise refusal("no value is above 1, like fractions of the root; write 0.35 as 35")
    span = PATIENT_LIMITS.get(role)
    for patient, value in values.dropna().drop_duplicates().items():
        text = value if isinstance(value, str) else f"{value:g}"
        has, amount = f"patient '{patient}' has '{text[:60]}'", number(text.rstrip(" %"))
        if span is None:
            if plain(text) not in YES_NO:
                raise refusal(f"{has}, which is not yes, no, 1 or 0", patient)
        elif amount is None or not span[0] <= amount <= span[1]:
            raise refusal(f"{has}, which is not a number from {span[0]} to {span[1]}", patient)
        elif role == "teeth_lost" and not amount.is_integer():
            raise refusal(f"{has}, which is not a whole number", patient)
