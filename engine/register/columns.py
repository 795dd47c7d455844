"""Which of an export's columns say who a patient is, who examined them, and what was noted."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ..errors import InputError
from ..reading.common.mapping import Mapping
from ..reading.common.mapping import Record as Assumptions
from ..reading.decoding.history import read_history
from ..reading.layout.series import DAYS_APART
from ..reading.sources import Source
from ..reading.understanding import Reading, understand
from ..reading.vocabulary.headers import key_role, squeezed
from ..reading.vocabulary.trials import EXAMINER

_OF = "(patients?|pat|pt|client)?"
# The first that fits holds. What is "private" identifies a patient, and is of no use to the register.
_PATTERNS = {
    "first": rf"{_OF}((first|given|fore|christian|f)names?|vorname|prenom|voornaam)",
    "middle": rf"{_OF}middle(names?|i|initial)",
    "last": rf"{_OF}((last|family|sur|l)name|nachname|familienname|apellidos?|cognome|sobrenome|achternaam)",
    "name": rf"{_OF}(full)?(name|nombre|nome|nom|naam)|nameof(the)?patient|patient|paciente|paziente|client",
    "born": rf"{_OF}(dob|born(on)?|birth(date|day|dt)?|(date|dt)(of)?birth|geb(urts)?(datum|tag)"
    r"|geboortedatum|(fecha|dat[ae])(d[ei])?(nacimiento|nascimento|naissance|nascita))",
    "examiner": EXAMINER.pattern,
    "note": r"(exam|visit|clinical)?(notes?|comments?|remarks?|bemerkung(en)?|notiz|notas?|observaciones)",
    "private": r".*(name|birth|address|street|postcode|postal|zipcode|phone|email|insur|guardian|nextofkin).*"
    r"|zip|tel|mobile|ssn|yob|initials|(nhs|socialsecurity|national|medicare)(no|number|id)",
}
_NUMBERED = re.compile(rf"{_OF}(medical)?(record|chart|file|case|hospital)?(id|no|nr|num|number)|mrn")


def role_of(column: str) -> str | None:
    """A key of `_PATTERNS`, "visit" for a column that tells visits apart, or None for any other fact."""
    if (key := key_role(column)) == "visit":
        return key
    found = (role for role, pattern in _PATTERNS.items() if re.fullmatch(pattern, squeezed(column)))
    return next(found, "private" if key == "patient" or is_numbered(column) else None)


def is_numbered(column: str) -> bool:
    """Whether it holds record numbers."""
    return bool(_NUMBERED.fullmatch(squeezed(column)))


def is_name(patient_id: str) -> bool:
    """Such as "Rosa Clark", "Clark,Rosa" or "王芳", and not "P 17" or "ABC"."""
    return bool(re.search(r"[ ,\x80-\U0010ffff]", patient_id)) and not any(map(str.isdigit, patient_id))


def with_usual_history(reading: Reading, mapping: Mapping, usual: dict[str, str]) -> Reading:
    """A column that an earlier import named for stage and grade holds that again. A mapping overrules it."""
    if (study := reading.study) is None:
        return reading
    own = {name.casefold(): name for name in study.covariates}
    answers = {
        f"{role}_column": own[name.casefold()] for role, name in usual.items() if name.casefold() in own
    }
    if not answers or not study.periodontal:
        return reading
    assumed = Assumptions(Mapping(answers=answers | mapping.answers))
    try:
        history = read_history(study, assumed)
        notes = tuple(dict.fromkeys([*study.notes, *assumed.notes]))
        reading = replace(reading, study=replace(study, history=history, notes=notes))
    except InputError as error:
        reading = replace(reading, study=None, error=error)
    return reading.with_decisions(assumed)


def understand_export(files: Sequence[Source], mapping: Mapping) -> Reading:
    """As `understand`, but a record number tells patients apart where there is one, and else the whole name.

    Exams of different days are different visits, as they would be if they came in different files.
    """
    mapping = mapping.model_copy(update={"answers": DAYS_APART | mapping.answers})
    reading = understand(files, mapping)
    roles = {name: role.name for table in reading.tables for name, role in table.roles.items()}
    keys = [name for name, role in roles.items() if role == "patient"]
    others = [name for name, role in roles.items() if role == "covariate"]
    if "patient" in mapping.columns.values() or any(role_of(name) != "name" for name in keys):
        return reading
    numbers = list(filter(is_numbered, others))
    parts = {role_of(name): name for name in others}
    if keys and numbers:
        columns = dict.fromkeys(keys, "covariate") | {numbers[0]: "patient"}
    elif not keys and {"first", "last"} <= parts.keys():
        columns = dict.fromkeys(numbers[:1] or [parts["first"], parts["last"]], "patient")
    else:
        return reading
    return understand(files, mapping.model_copy(update={"columns": columns | mapping.columns}))
