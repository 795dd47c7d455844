"""The words, WHO codes and ICDAS codes for the state of a surface or a tooth."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..common.mapping import Example, Record
from ..layout.cells import Cells
from ..layout.examples import MOST_EXAMPLES
from ..layout.numbering import IN_PLACE, SLOTS
from ..tables.table import joined, varies
from ..vocabulary.places import BOTH_TEETH
from ..vocabulary.states import has_who_letters, surface_state
from ..vocabulary.words import plain, vocabulary
from .codes import TOOTH_CODES, Meanings, texts_of, whole_number

ABSENT = 10  # a code above this is one of `TOOTH_CODES`, added to it
FINDING_CODES = {"unknown": 0, "sound": 1, "decayed": 2, "filled": 3} | {
    state: ABSENT + code for state, code in TOOTH_CODES.items() if state != "unknown"
}
_OPTIONS = {
    "sound": "sound",
    "decayed": "decayed",
    "filled": "filled",
    "missing_caries": "tooth lost to caries",
    "missing_other": "tooth missing for another reason",
    "unerupted": "tooth unerupted or shed",
    "unknown": "not examined",
}
_SCHEMES = {
    "who": "WHO codes (0 sound, 1 caries, 2 filled with caries, 3 filled, 4 lost to caries, ...)",
    "icdas": "ICDAS codes (restoration, then caries 0 to 6)",
    "own": "the clinic's own codes, to be given one by one",
}
# The WHO's T is trauma, and its other letters are the states of a primary tooth.
_WHO = vocabulary(sound="0 6 a f t", decayed="1 2 b c", filled="3 d", crown="7 g", unknown="9")
_WHO |= vocabulary(missing_caries="4 e", missing_other="5", unerupted="8")
_ICDAS_TEETH = vocabulary(unknown="96", missing_caries="91 93 97", missing_other="90 92 98", unerupted="99")
_USUAL_CUT_OFFS = (3, 4, 2, 5, 1)


class Coding(NamedTuple):
    meanings: Meanings  # `FINDING_CODES`
    icdas: Meanings  # the codes of present teeth
    scheme: str


def _place(each: Cells) -> tuple[object, ...]:
    return each.table, *(key if isinstance(key, int | str) else None for key in (each.tooth, each.site))


def with_status_beside(
    cells: Sequence[Cells], about_teeth: Sequence[Cells]
) -> tuple[list[Cells], list[Cells], int | None]:
    """A status beside ICDAS codes stands in for those that are lacking, and may show the cut-off."""
    statuses = {_place(each): each for each in about_teeth if each.field == "tooth_status"}
    kept, used, cut_offs = [], [], list(_USUAL_CUT_OFFS)
    for each in cells:
        kept.append(each)
        status = statuses.get(_place(each)) if each.field == "caries" and _says_icdas(each) else None
        if status is None or not all(map(surface_state, status.column.values)):
            continue
        codes, states = (
            each.column.decode(whole_number),
            status.column.decode(lambda text: surface_state(text) or "", str),
        )
        coded, teeth = codes < 90, SLOTS * each.patient.astype(int) + each.tooth
        pairs = set(zip(codes[coded].astype(int).tolist(), states[coded].tolist(), strict=True))
        fitting = [at for at in cut_offs if all(_icdas(code, at) == state for code, state in pairs)]
        # A tooth's status that is repeated on all its rows says nothing of those without a code.
        spread = np.isin(states, ("decayed", "filled")) & ~coded & np.isin(teeth, teeth[coded])
        if varies(status.column, teeth) or (fitting and not spread.any()):
            absent = np.isin(states, list(TOOTH_CODES)) & (states != "unknown") & coded
            kept[-1] = replace(each, column=each.column.overlaid(status.column, ~each.column.filled | absent))
            used.append(status)
            cut_offs = fitting
    return (
        kept,
        [each for each in about_teeth if each not in used],
        cut_offs[0] if used and cut_offs else None,
    )


def with_icdas_paired(cells: Sequence[Cells], record: Record) -> list[Cells]:
    """Put ICDAS's two digits together where the restoration has a column of its own."""
    fillings = [each for each in cells if each.field == "filled"]
    codes = {whole_number(text) for text in texts_of(fillings)}
    graded = bool(codes - {0, 1, 2}) or any(map(_says_icdas, fillings))
    if not graded or not codes <= set(range(10)):
        return list(cells)
    first = {_place(each): each for each in fillings}
    paired: dict[Cells, Cells | None] = {}
    for each in cells:
        if each.field == "caries" and _says_icdas(each) and (partner := first.get(_place(each))):
            column = joined(
                [partner.column.rewrite(plain), each.column.rewrite(lambda text: plain(text) or "?")]
            )
            column = column.rewrite(lambda text: text.replace(" ", "").removeprefix("?"))
            paired |= {partner: None, each: replace(each, column=replace(column, label="ICDAS"))}
            record.note("The restoration and caries columns are read as the two digits of ICDAS codes.")
    return [kept for each in cells if (kept := paired.get(each, each))]


def _says_icdas(cells: Cells) -> bool:
    return "icdas" in f"{cells.column.name} {cells.column.label}".lower()


def coding_of(group: Sequence[Cells], shown_cut_off: int | None, record: Record) -> Coding:
    texts, answers = texts_of(group), record.mapping.answers
    codes = {text: code for text in texts if (code := whole_number(text)) is not None}
    words = set(map(plain, texts))
    explained = "caries_codes" not in answers and any(
        f"caries:{text}" in answers for text in texts if plain(text) in _WHO or not has_who_letters(texts)
    )
    lettered = {"a", "b"} <= words or any(has_who_letters(texts, letter) for letter in "abceg")
    lettered |= "who" in plain(group[0].column.name).split() and "a" in words
    coded = len(codes) > len(texts) / 3 or (not explained and (lettered or (codes and _says_icdas(group[0]))))
    doubtful = not (coded or explained) and _may_be_who(group, record)
    scheme = _scheme(group, codes, doubtful, record) if coded or doubtful else "own"
    states = {text: surface_state(text) for text in texts}
    strays = [text for text in texts if len(text) == 1 and text.isalpha() and plain(text) not in _WHO]
    if scheme == "who":
        states |= {text: _WHO[plain(text)] for text in texts if plain(text) in _WHO}
        if words & set("abcdefg"):
            states |= dict.fromkeys(strays)
        for text in filter(states.get, strays):
            record.note(f"{texts[text].cite(text)} is none of WHO's codes, and is read as {states[text]}.")
    elif scheme == "icdas":
        cut_off = _cut_off(codes, texts, shown_cut_off, record)
        states |= {text: _icdas(code, cut_off) for text, code in codes.items()}
    meanings: Meanings = {}
    for text, state in states.items():
        if state == "crown":
            # The WHO's crown is one placed for another reason than caries, and is no part of DMF.
            options = {"filled": "filled", "sound": "sound"}
            examples = _examples(texts, {text: options})
            default = "sound" if scheme == "who" else "filled"
            state = record.ask("crown", "How should a crown count?", options, examples, default)
            record.note(f"A crown ('{text}') counts as {state}.")
        state = state or texts[text].meaning("caries", text, "is not a known caries status", _OPTIONS, record)
        meanings[text] = FINDING_CODES[state]
    icdas: Meanings = {
        text: code for text, code in codes.items() if scheme == "icdas" and code < 90 and states[text]
    }
    return Coding(meanings, icdas, scheme)


def _may_be_who(group: Sequence[Cells], record: Record) -> bool:
    """Whether something speaks for WHO's D and F, filled and sealed, against decayed and filled."""
    texts, first = texts_of(group), group[0]
    if not any(has_who_letters(texts, letter) for letter in "df"):
        return False
    teeth = np.concatenate(
        [
            np.where(each.column.decode(lambda text: plain(text) in ("d", "f"), bool), each.tooth, 0)
            for each in group
        ]
    )
    answered = record.mapping.answers.get("caries_codes", "").lower() == "who"
    if answered and (IN_PLACE[teeth[teeth > 0]] <= 32).any():
        record.note("D and F stand on permanent molars, so they are decayed and filled, not WHO's letters.")
        return False
    return (
        answered
        or bool(
            {"who", "oms"}
            & set(plain(f"{first.table.name} {first.column.name} {first.column.label}").split())
        )
        or any(BOTH_TEETH.search(each.column.name) for each in group)
        or (teeth.max() > 32 and any(plain(text).isdigit() for text in texts))
    )


def _examples(texts: dict[str, Cells], outcomes: dict[str, dict[str, str]]) -> list[Example]:
    shown = list(outcomes)[:MOST_EXAMPLES]
    return [Example.cited(texts[text].cite(text), text, outcomes[text]) for text in shown]


def _scheme(group: Sequence[Cells], codes: dict[str, int], doubtful: bool, record: Record) -> str:
    name = plain(f"{group[0].column.name} {group[0].column.label}")
    two_digits = [code for text, code in codes.items() if len(text) == 2 and code != 99]
    default = next((scheme for scheme in ("icdas", "who") if scheme in name), None)
    if not default and len(two_digits) > 2 and all(_icdas(code, 1) for code in codes.values()):
        default = "icdas"
    texts = texts_of(group)
    if not default and has_who_letters(texts):
        default = "who"
    first = next(iter(codes or texts))
    kind = "numbered" if codes else "coded"
    text = f"{texts[first].cite(first)} is a {kind} caries status. Which codes does the file use?"
    outcomes = {
        cell: {
            "who": _OPTIONS.get(_WHO[str(code)], "a crown") if 0 <= code <= 9 else "no such code",
            "icdas": _OPTIONS.get(_icdas(code, 3) or "", "no such code"),
        }
        for cell, code in sorted(codes.items(), key=lambda item: not item[1])
    }
    letters = [cell for cell in texts if plain(cell) in _WHO and cell not in codes]
    outcomes |= {cell: {"who": _OPTIONS.get(_WHO[plain(cell)], "a crown")} for cell in letters}
    for cell in letters:
        if own := surface_state(cell):
            outcomes[cell]["own"] = own
    examples = _examples(texts, outcomes)
    scheme = record.ask("caries_codes", text, _SCHEMES, examples, None if doubtful else default)
    if scheme != "own":
        record.note(f"Caries is read as {_SCHEMES[scheme]}.")
    return scheme


def _cut_off(codes: dict[str, int], texts: dict[str, Cells], shown: int | None, record: Record) -> int:
    options = {
        "1": "code 1 and above: any visible change in enamel",
        "2": "code 2 and above: distinct change in enamel",
        "3": "code 3 and above: enamel breakdown",
        "4": "code 4 and above: shadow from dentine",
        "5": "code 5 and above: cavity with visible dentine",
    }
    outcomes = {
        cell: {cut_off: _icdas(code, int(cut_off)) or "" for cut_off in options}
        for cell, code in codes.items()
        if code < 90 and 1 <= code % 10 <= 4
    }
    text = "From which ICDAS caries code does a surface count as decayed?"
    default = str(shown) if shown else None if outcomes else "3"
    answer = record.ask("icdas_cut_off", text, options, _examples(texts, outcomes), default)
    record.note(f"A surface is decayed at ICDAS {options[answer]}. A sealant is no filling.")
    return int(answer)


def _icdas(code: int, cut_off: int) -> str | None:
    restoration, caries = divmod(code, 10)
    if not 0 <= code < 90 or caries > 6:
        return _ICDAS_TEETH.get(str(code))
    return "decayed" if caries >= cut_off else "filled" if restoration >= 3 else "sound"
