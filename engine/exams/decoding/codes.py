"""What the cells of one finding mean. A code is judged from all the finding's columns in a table."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ..layout.cells import Cells
from ..layout.examples import cell_examples
from ..layout.roles import FIELDS
from ..mapping import Question, Record, listed
from ..vocabulary.states import (
    is_implant,
    is_natural,
    is_unmeasured,
    mentions_implant,
    state_in_place,
    tooth_state,
)
from ..vocabulary.words import NOT_MEASURED, TOOTH_STATES, YES_NO, is_blank, number, plain

Meanings = dict[str, float]  # by a cell's text

PLAUSIBLE = {"cal": (-10, 30), "ppd": (0, 30), "recession": (-20, 30), "margin": (-30, 30)}
# What is known of a tooth. Only the first three are values of `ToothState` too.
TOOTH_CODES = {
    "present": 1,
    "missing_other": 2,
    "missing_caries": 3,
    "missing": 4,
    "implant": 5,
    "unknown": 6,
}
_TOOTH_OPTIONS = {
    "present": "a natural tooth is present",
    "missing": "missing",
    "missing_caries": "lost to caries",
    "missing_other": "missing for another reason",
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


def grouped(cells: Sequence[Cells]) -> list[list[Cells]]:
    groups: dict[tuple[str, str], list[Cells]] = {}
    for each in cells:
        groups.setdefault((each.table.name, each.field), []).append(each)
    return list(groups.values())


def with_labels(group: list[Cells], understood: Callable[[str], object]) -> list[Cells]:
    return [replace(each, column=each.column.labelled(understood)) for each in group]


def texts_of(group: Sequence[Cells]) -> dict[str, Cells]:
    """Each text that says something, with the first column that has it."""
    texts: dict[str, Cells] = {}
    for each in group:
        for text in each.column.values:
            texts.setdefault(text, each)
    return texts


def decoded(cells: Cells, meanings: Meanings) -> Floats:
    blank = meanings.get("", math.nan)
    return cells.column.decode(lambda text: meanings.get(text, math.nan if text else blank))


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


def state_of_gap(cells: Cells, text: str, record: Record) -> str | None:
    """What a text in place of millimetres says of its tooth, in its own words or by the user's answer."""
    _, answer = record.decisions.get(f"{cells.field}:{text}", (None, None))
    return answer if answer in TOOTH_CODES else state_in_place(text)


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
        yes = record.decide(Question(f"{field}_yes", text, options, examples=examples))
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
    if (
        1 in meanings.values()
        and 0 not in meanings.values()
        and any("" in each.column.texts for each in group)
    ):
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


def tooth_states(group: list[Cells], record: Record) -> list[tuple[Cells, Floats]]:
    """Each column of a finding about whole teeth, as `TOOTH_CODES`."""
    field = group[0].field
    if field == "tooth_status":
        group = with_labels(group, tooth_state)
        meanings: Meanings = {
            text: TOOTH_CODES[
                tooth_state(text)
                or cells.meaning(field, text, "is not a known tooth status", _TOOTH_OPTIONS, record)
            ]
            for text, cells in texts_of(group).items()
        }
        return [(each, decoded(each, meanings)) for each in group]
    group = with_labels(group, lambda text: plain(text) in YES_NO or tooth_state(text) or is_natural(text))
    texts = texts_of(group)
    if field == "implant" and any(map(mentions_implant, texts)) and not all(map(tooth_state, texts)):
        marks = _implant_marks(texts, record)
        return [(each, decoded(each, dict.fromkeys(marks, TOOTH_CODES["implant"]))) for each in group]
    if any(len(text) > 1 and plain(text) in TOOTH_STATES and plain(text) not in YES_NO for text in texts) or (
        field == "missing" and any(plain(text) in ("present", "absent", "m") for text in texts)
    ):
        return tooth_states([replace(each, field="tooth_status") for each in group], record)
    no, yes = {"missing": (np.nan, 4), "present": (4, 1), "implant": (np.nan, 5)}[field]
    answers = yes_or_no(group, field, record)
    meanings = {text: yes if answer else no for text, answer in answers.items() if not math.isnan(answer)}
    return [(each, decoded(each, meanings)) for each in group]


def _implant_marks(texts: dict[str, Cells], record: Record) -> list[str]:
    """Of several remarks about implants, one may say that it is there and another that it is planned."""
    remarks = [text for text in texts if mentions_implant(text)]
    options = {"yes": "an implant stands in that tooth's place", "no": "the tooth is a natural one"}
    return [text for text in texts if YES_NO.get(plain(text)) == "yes"] + [
        text
        for text in remarks
        if is_implant(text)
        or len(remarks) == 1
        or texts[text].meaning("implant", text, "may mark an implant, or only speak of one", options, record)
        == "yes"
    ]


def whole_number(text: str) -> int | None:
    value = None if is_blank(text) else number(text)
    return int(value) if value is not None and value.is_integer() else None
