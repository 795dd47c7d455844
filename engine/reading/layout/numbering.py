"""Which tooth and which site the file's names stand for."""

import re
from collections import Counter
from collections.abc import Callable

import numpy as np

from ...arrays import Ints
from ...mouth.sites import SITE_NAMES
from ...mouth.surfaces import SURFACE_NAMES
from ...mouth.teeth import ALL_TEETH, PRIMARY_TEETH, SUCCESSORS, is_right, primary_at, tooth_name
from ...words import listed
from ..common.mapping import Example, Question, QuestionError, Record
from ..vocabulary.places import NUMBERINGS, site_code, surface_codes, tooth_token
from ..vocabulary.words import is_blank, plain
from .examples import MOST_EXAMPLES

Cite = Callable[[str], str]  # says where a text is in the file

NUMBERING_NAMES = {
    "universal": "Universal numbers (1 to 32, A to T)",
    "fdi": "FDI numbers (11 to 48, 51 to 85)",
    "palmer": "Palmer names (UR6, URE)",
    "sequential": "numbers 1 to 28, in the Universal order without third molars",
}
MIRRORED = "right_to_left"
WHOLE_TOOTH = "whole tooth"  # in place of a surface
SLOTS = len(ALL_TEETH) + 2  # of an array by what `tooth_number` gives, with a last one for no tooth
ON_LEFT = np.array([tooth in ALL_TEETH and not is_right(tooth) for tooth in range(SLOTS)])
IN_PLACE = np.array([primary_at(tooth) or tooth for tooth in range(SLOTS)])  # a molar stays what it is
_IN_ORDER = np.array([0, *PRIMARY_TEETH, *range(21, SLOTS)])
_LEAVE_OUT = {"ignore": "leave these cells out"}
_SITE_ORDERS = ["DB,B,MB,DL,L,ML", "MB,B,DB,ML,L,DL", "DB,B,MB,ML,L,DL", "MB,B,DB,DL,L,ML"]
_SURFACE_ORDERS = ["O,M,F,D,L", "O,M,D,F,L", "M,O,D,F,L", "O,F,L,M,D", "L,O,F,M,D", "O,L,F,M,D"]


def fitting_numberings(counts: Counter[str], hint: str) -> list[str]:
    """The numberings that a table's teeth could be in. A few stray cells do not settle it."""
    tokens: Counter[str] = Counter()
    for text, count in counts.items():
        tokens[tooth_token(text)] += 0 if is_blank(text) else count
    fit = {
        name: sum(count for token, count in tokens.items() if token in teeth)
        for name, teeth in NUMBERINGS.items()
    }
    close = [name for name in NUMBERINGS if fit[name] >= 0.98 * max(fit.values())]
    if not any(fit.values()):
        return ["universal"]
    if not {"1", "16", "17", "28"} <= set(tokens) or tokens.keys() & {"29", "30", "31", "32"}:
        close = [name for name in close if name != "sequential"]
    hinted = [name for name in close if name in hint.lower()]
    return hinted or close


def choose_numbering(table: str, fitting: list[str], teeth: list[str], record: Record) -> str:
    if record.mapping.answers.get("numbering", "").lower() not in fitting and len(fitting) == 1:
        numbering = fitting[0]  # a mapping made for other files does not overrule the teeth themselves
    else:
        options = {name: NUMBERING_NAMES[name] for name in fitting}
        fits = " and ".join(options.values())
        text = f"The teeth of {table} ({listed(teeth, 8)}) fit {fits}. Which numbering does it use?"
        shown = [tooth for tooth in teeth if not is_blank(tooth)][:MOST_EXAMPLES]
        examples = [Example(table, each, _outcomes(each, fitting)) for each in shown]
        numbering = record.ask("numbering", text, options, examples)
    record.note(f"Teeth are read as {NUMBERING_NAMES[numbering]}.")
    return numbering


def _outcomes(text: str, numberings: list[str]) -> dict[str, str]:
    teeth = {name: NUMBERINGS[name].get(tooth_token(text), 0) for name in numberings}
    return {name: tooth_name(tooth) if tooth else "no tooth" for name, tooth in teeth.items()}


def as_primary(teeth: Ints) -> Ints:
    """By a tooth's number, the primary tooth that it means: the one in its place, or one of 1 to 20."""
    own = set(np.unique(teeth).tolist()) - {0}
    return _IN_ORDER if max(own, default=0) <= 20 and len(own - set(SUCCESSORS)) > 3 else IN_PLACE


def tooth_number(text: str, numbering: str, cite: Cite, record: Record) -> int:
    """The engine's number, or 0 for no tooth."""
    if is_blank(text):
        return 0
    tooth = NUMBERINGS[numbering].get(tooth_token(text))
    if tooth is None:
        fault = f"is not a tooth in {NUMBERING_NAMES[numbering]}"
        record.meaning("tooth", text, cite(text), fault, _LEAVE_OUT)
    return tooth or 0


def place_codes(texts: list[str], probing: bool, cite: Cite, record: Record) -> tuple[dict[str, str], bool]:
    """Each text's site code or surface letters, and whether sites run right to left on every tooth."""
    names, topic = (SITE_NAMES, "site") if probing else (SURFACE_NAMES, "surface")
    texts = [text for text in texts if not is_blank(text)]
    numbered = {text: re.sub(r"^(s|site|surface) ?(?=\d)", "", plain(text)) for text in texts}
    digits = [str(index + 1) for index in range(len(names))]
    known: dict[str, str | None] = {text: (site_code if probing else surface_codes)(text) for text in texts}
    mirrored = False
    if {digits[0], digits[-1]} <= set(numbered.values()) and "0" not in numbered.values():
        order, mirrored = _order(topic, names, {numbered[text]: text for text in texts}, cite, record)
        known |= {text: order[int(digit) - 1] for text, digit in numbered.items() if digit in digits}
    elif {"a", "b", "c"} <= set(numbered.values()):
        known = dict.fromkeys(texts)  # letters of the alphabet, not initials
    if not probing:
        known |= {
            text: "T"
            for text in texts
            if plain(text) == WHOLE_TOOTH and f"surface:{text}" not in record.mapping.answers
        }
    codes = {}
    for text, code in known.items():
        if probing and code in ("M", "D"):
            code += _side(text, code, cite, record)
        if code is None:
            code = record.meaning(topic, text, cite(text), f"is not a known {topic}", names | _LEAVE_OUT)
        codes[text] = "" if code == "ignore" else code
    return codes, mirrored


def _order(
    topic: str, names: dict[str, str], texts: dict[str, str], cite: Cite, record: Record
) -> tuple[list[str], bool]:
    """`texts` are the file's own, by their number."""
    orders = _SITE_ORDERS if topic == "site" else _SURFACE_ORDERS
    options = {
        order: ", ".join(f"{index} {names[code]}" for index, code in enumerate(order.split(","), 1))
        for order in orders
    }
    if topic == "site":
        options[MIRRORED] = "1-3 buccal and 4-6 lingual, each from the patient's right to left, as on a chart"
    text = f"{cite(texts['1'])} is a numbered {topic}, and clinics number them differently. Which is which?"
    examples = tuple(
        Example.cited(cite(cell), cell, {order: names[order.split(",")[at]] for order in orders})
        for at, cell in enumerate(map(texts.get, "1234"))
        if cell
    )
    question = Question(f"{topic}_order", text, options, open_ended=True, examples=examples)
    answer = record.decide(question)
    mirrored = answer == MIRRORED and topic == "site"
    order = (orders[0] if mirrored else answer).upper().replace(",", " ").split()
    if sorted(order) != sorted(names):
        raise QuestionError(question)
    record.note(f"Numbered {topic}s are read as: {options.get(answer, ', '.join(order))}.")
    return order, mirrored


def _side(cell: str, end: str, cite: Cite, record: Record) -> str:
    text = f"{cite(cell)} names an end of the tooth but no side. From which side were such sites probed?"
    options = {"B": "buccal", "L": "lingual"}
    example = Example.cited(cite(cell), cell, {side: SITE_NAMES[end + side] for side in options})
    side = record.ask("interproximal_side", text, options, [example])
    record.note(f"Mesial and distal sites without a side are read as {options[side]}.")
    return side
