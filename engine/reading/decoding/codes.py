"""What the cells of one finding mean. A code is judged from all the finding's columns in a table."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...exams.limits import FINDING_LIMITS
from ...words import listed
from ..common.mapping import Record
from ..layout.cells import Cells
from ..layout.examples import IMPLANT_OR_NOT, cell_examples
from ..layout.roles import FIELDS
from ..vocabulary.states import is_implant, is_natural, is_unmeasured, mentions_implant, tooth_state
from ..vocabulary.words import NOT_MEASURED, TOOTH_STATES, YES_NO, number, plain

Meanings = dict[str, float]  # by a cell's text
Decoded = Iterator[tuple[Cells, Floats]]  # columns, each with what its rows mean

PLAUSIBLE = FINDING_LIMITS | {"margin": (-30, 30)}  # a margin may have either sign
# What is known of a tooth. Only the first four are values of `ToothState` too.
_STATES = ("present", "missing_other", "missing_caries", "unerupted", "missing", "implant", "unknown")
TOOTH_CODES = {state: code for code, state in enumerate(_STATES, 1)}
PRESENT, _, _, _, MISSING, IMPLANT, UNKNOWN = TOOTH_CODES.values()
_TOOTH_OPTIONS = {
    "present": "a natural tooth is present",
    "missing": "missing",
    "missing_caries": "lost to caries",
    "missing_other": "missing for another reason",
    "unerupted": "unerupted or shed",
    "implant": "an implant",
    "unknown": "not examined",
}
_GAP_OPTIONS = {
    "absent": "not measured",
    "missing": "the tooth is missing",
    "unknown": "the tooth was not examined",
    "implant": "an implant",
}
_YES_NO_OPTIONS = {"yes": "yes", "no": "no", "absent": "not assessed"}


def grouped(cells: Sequence[Cells]) -> list[tuple[str, list[Cells]]]:
    """Each finding of each table, with its columns."""
    groups: dict[tuple[str, str], list[Cells]] = {}
    for each in cells:
        groups.setdefault((each.table.name, each.field), []).append(each)
    return [(field, group) for (_, field), group in groups.items()]


def with_labels(group: list[Cells], understood: Callable[[str], object]) -> list[Cells]:
    return [replace(each, column=each.column.labelled(understood)) for each in group]


def texts_of(group: Sequence[Cells]) -> dict[str, Cells]:
    """Each text that says something, with the first column that has it."""
    texts: dict[str, Cells] = {}
    for each in group:
        for text in each.column.values:
            texts.setdefault(text, each)
    return texts


def decoded(group: Sequence[Cells], meanings: Meanings) -> Decoded:
    return ((each, each.column.decode(lambda text: meanings.get(text, math.nan))) for each in group)


def millimetres(group: Sequence[Cells], field: str, record: Record) -> Meanings:
    low, high = PLAUSIBLE[field]
    texts = texts_of(group)
    values = {number(text) for text in texts}
    meanings: Meanings = {}
    absent = []
    for text, cells in texts.items():
        value, label = number(text.removesuffix("mm").strip()), cells.column.value_labels.get(text, "")
        # For 0, "none" and "absent" may as well say that there is no recession.
        if is_unmeasured(text) or (is_unmeasured(label) and (value != 0 or plain(label) not in YES_NO)):
            absent.append(text)
        elif value is None or not low <= value <= high:
            fault = "is not a number" if value is None else f"is outside {low} to {high} mm"
            options = _GAP_OPTIONS if field in ("cal", "ppd") else {"absent": "not measured"}
            cells.meaning(field, text, fault, options, record)
        elif _may_be_code(value, values, record) or (label and not any(map(str.isdigit, label))):
            options = {"absent": "not measured", "value": "millimetres"}
            answer = cells.meaning(field, text, "may be a code for 'not measured'", options, record)
            meanings[text] = value if answer == "value" else math.nan
        else:
            meanings[text] = value
    if absent:
        record.note(f"{FIELDS[field]}: {listed(sorted(absent))} is read as not measured.")
    return meanings


def _may_be_code(value: float, values: set[float | None], record: Record) -> bool:
    """A negative value far below all others, or one that is a code among the pocket depths."""
    if value >= 0:
        return False
    alone = value in (-7, -8, -9) and not any(other is not None and -7 < other < -3 for other in values)
    return alone or f"ppd:{value:g}" in record.decisions


def yes_or_no(group: Sequence[Cells], field: str, record: Record) -> Meanings:
    """1 for yes and 0 for no. The entry for "" is what a blank means."""
    texts = texts_of(group)
    words = {plain(text) for text in texts}
    known = {word: YES_NO[word] for word in words if word in YES_NO}
    stated = _stated_answers(texts, field)
    if any({known.get(word), answer} == {"yes", "no"} for word, answer in stated.items()):
        known = {}  # the codes are not the usual ones, so any without a label is asked about
    known |= stated
    name = FIELDS[field].removesuffix(" (yes/no)")
    if "2" in words and "0" not in words and "2" not in stated:
        two, cells = next((text, cells) for text, cells in texts.items() if plain(text) == "2")
        options = {"1": "1 is yes and 2 is no", "2": "2 is yes and 1 is no"}
        examples = cell_examples(
            cells.table,
            cells.column,
            lambda cell: {code: "yes" if code == plain(cell) else "no" for code in options},
            [text for text in cells.column.values if plain(text) in options],
        )
        text = f"{cells.cite(two)}. {name} is coded 1 and 2: which is yes?"
        yes = record.ask(f"{field}_yes", text, options, examples)
        known |= {code: "yes" if code == yes else "no" for code in "12"}
        record.note(f"{name}: {options[yes]}.")
    elif "no" not in known.values():
        known |= {"-": "no", "–": "no"} | ({} if known else {"x": "yes", "*": "yes"})
    meanings: Meanings = {}
    for text, cells in texts.items():
        # Beside a "no" and without any "yes", a cross may be a tick as well as a missing tooth.
        doubtful = plain(text) == "x" and "yes" not in known.values()
        answer = None if doubtful else known.get(plain(text), NOT_MEASURED.get(plain(text)))
        answer = answer or cells.meaning(field, text, "is neither yes nor no", _YES_NO_OPTIONS, record)
        meanings[text] = {"yes": 1, "no": 0}.get(answer, math.nan)
    if absent := [text for text, value in meanings.items() if math.isnan(value)]:
        record.note(f"{name}: {listed(sorted(absent))} is read as not assessed.")
    only_yes = 1 in meanings.values() and 0 not in meanings.values()
    if only_yes and any("" in each.column.texts for each in group):
        record.note(f"{name} is only ever marked yes, so an empty cell is read as no.")
        meanings[""] = 0
    return meanings


def _stated_answers(texts: dict[str, Cells], field: str) -> dict[str, str]:
    """What the codes mean whose labels say so."""
    stated = {}
    for text, cells in texts.items():
        label = plain(cells.column.value_labels.get(text, ""))
        answer = YES_NO.get(label) or NOT_MEASURED.get(label)
        if answer and not (field in ("missing", "present") and label in TOOTH_STATES):
            stated[plain(text)] = answer
    return stated


def tooth_states(group: list[Cells], field: str, record: Record) -> Decoded:
    """Each column of a finding about whole teeth, as `TOOTH_CODES`."""
    meanings: Meanings = {}
    if field == "tooth_status":
        group, fault = with_labels(group, tooth_state), "is not a known tooth status"
        for text, cells in texts_of(group).items():
            state = tooth_state(text) or cells.meaning(field, text, fault, _TOOTH_OPTIONS, record)
            meanings[text] = TOOTH_CODES[state]
        return decoded(group, meanings)
    group = with_labels(group, lambda text: plain(text) in YES_NO or tooth_state(text) or is_natural(text))
    texts = texts_of(group)
    if field == "implant" and any(map(mentions_implant, texts)) and not all(map(tooth_state, texts)):
        return decoded(group, dict.fromkeys(_implant_marks(texts, record), IMPLANT))
    if any(len(text) > 1 and plain(text) in TOOTH_STATES and plain(text) not in YES_NO for text in texts) or (
        field == "missing" and any(plain(text) in ("present", "absent", "m") for text in texts)
    ):
        return tooth_states([replace(each, field="tooth_status") for each in group], "tooth_status", record)
    no, yes = (MISSING, PRESENT) if field == "present" else (np.nan, TOOTH_CODES[field])
    answers = yes_or_no(group, field, record)
    meanings = {text: yes if answer else no for text, answer in answers.items() if not math.isnan(answer)}
    return decoded(group, meanings)


def _implant_marks(texts: dict[str, Cells], record: Record) -> list[str]:
    """Of several remarks about implants, one may say that it is there and another that it is planned."""
    remarks = [text for text in texts if mentions_implant(text)]
    fault = "may mark an implant, or only speak of one"
    return [text for text in texts if YES_NO.get(plain(text)) == "yes"] + [
        text
        for text in remarks
        if is_implant(text)
        or len(remarks) == 1
        or texts[text].meaning("implant", text, fault, IMPLANT_OR_NOT, record) == "yes"
    ]


def whole_number(text: str) -> int | None:
    value = number(text)
    return int(value) if value is not None and value.is_integer() else None
