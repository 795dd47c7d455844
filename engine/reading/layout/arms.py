"""The columns that vary within a mouth and are no finding, such as the arm of a split-mouth trial."""

import re
from itertools import product

import numpy as np

from ...arrays import Ints
from ...mouth.teeth import ALL_TEETH
from ...mouth.teeth import quadrant as quadrant_of
from ..common.mapping import Record
from ..tables.table import Column, varies
from ..vocabulary.headers import key_role
from ..vocabulary.places import NUMBERINGS, regions, tooth_token
from ..vocabulary.states import mentions_implant, tooth_state
from ..vocabulary.trials import ARM_VALUES, MOST_ARMS, PLACED, is_arm
from ..vocabulary.words import plain
from .contents import Contents, Rows, combined, distinct
from .families import UNKNOWN, Candidate, header_of
from .keys import named
from .roles import Role

_REMARK = re.compile("note|comment|remark|bemerk|observa", re.IGNORECASE)
_LONGEST_VALUE = 40


def evident_arms(rows: Rows, free: list[Column], record: Record) -> dict[str, Role]:
    """Those that cannot be a finding: by their name or values, or since whole quadrants share a value."""
    if "tooth" not in rows.keys:
        return {}

    def is_evident(column: Column) -> bool:
        if f"column:{column.name}" in record.mapping.answers:
            return False
        # "Code" and "condition" name an arm as often as a tooth's status.
        header = header_of(column)
        coded = header.field == "status" and not all(map(tooth_state, column.labelled().values))
        unexplained = not header.site and (coded or not header.field)
        if not (is_arm(column.name) or unexplained) or not (cells := _varying(column, rows, True)):
            return False
        if cells.is_worded_caries or any(map(mentions_implant, column.values)):
            return False
        words = {word for text in column.labelled().values for word in plain(text).split()}
        worded = bool(words & ARM_VALUES) and not cells.varies_by_site
        return is_arm(column.name) or worded or _by_quadrant(column, rows)

    return {each.name: Role("place") for each in free if PLACED.fullmatch(each.name) or is_evident(each)}


def possible_arms(rows: Rows, unused: list[Column]) -> dict[str, Role]:
    """Any other with a few values, and one for each tooth."""
    found = {each.name: _varying(each, rows) for each in unused if "tooth" in rows.keys}
    return {name: Role("place") for name, cells in found.items() if cells and not cells.varies_by_site}


def allocation(rows: Rows, columns: list[Column]) -> dict[str, Role]:
    """In a table of patients with a row for each quadrant, side or jaw: which it is, and what it got."""
    if "tooth" in rows.keys or distinct(rows.patient) == len(rows.table):
        return {}
    few = [each for each in columns if len(each.values) <= 2 * MOST_ARMS and varies(each, _exam(rows))]
    parts = [each for each in few if not is_arm(each.name) and regions(each.name, each.labelled().values)]
    parts += [each for each in named(few, "quadrant") if each not in parts]
    arms = [each for each in few if each not in parts and len(each.values) <= MOST_ARMS]
    roles = {each.name: Role("quadrant" if each in parts else "place") for each in [*parts, *arms]}
    return roles if parts and arms else {}


def _exam(rows: Rows) -> Ints:
    titles = [each.codes for each in rows.table.titles if each.name in ("visit", "date")]
    return combined(rows.patient, rows.key("visit"), rows.key("reading"), *titles)


def _varying(column: Column, rows: Rows, any_name: bool = False) -> Contents | None:
    """Its contents, if it is named for nothing else and has a few values that differ within an exam."""
    header = header_of(column)
    explained = (header.field and not header.loose) or header.summary or (header.site and not header.rest)
    if (explained and not any_name) or key_role(column.name) == "tooth" or _REMARK.search(column.name):
        return None
    if not 0 < len(column.values) <= MOST_ARMS or max(map(len, column.values)) > _LONGEST_VALUE:
        return None
    cells = Contents([Candidate(column, Role(UNKNOWN), "")], rows)
    exam, filled = _exam(rows), column.filled
    # It marks the treated teeth, unless it heads each exam or stands nearly throughout.
    marked = filled.sum() > distinct(exam[filled]) and filled[np.isin(exam, exam[filled])].mean() < 0.7
    if len(column.values) > 1:
        chosen = marked and is_arm(column.name) and _on_whole_teeth(column, rows)
        return cells if chosen or (cells.varies and varies(column, exam)) else None
    return cells if cells.varies or (marked and is_arm(column.name)) else None


def _on_whole_teeth(column: Column, rows: Rows) -> bool:
    """Whether it fills the rows of some teeth, and in most exams not those of the first."""
    exam, filled = _exam(rows), column.filled
    tooth, first = combined(exam, rows.key("tooth")), np.unique(exam, return_index=True)[1]
    heads = filled[first[np.isin(exam[first], exam[filled])]].mean() > 0.5
    return bool(not heads and filled[np.isin(tooth, tooth[filled])].all())


def _by_quadrant(column: Column, rows: Rows) -> bool:
    """Whether most mouths have several values, and each of their quadrants one for several teeth."""
    exam, codes = _exam(rows)[column.filled], column.codes[column.filled].astype(int)
    if distinct(combined(exam, codes)) < 1.8 * distinct(exam):
        return False
    for teeth, numbers in product(named(rows.table.columns, "tooth")[:1], NUMBERINGS.values()):
        tooth = np.array([numbers.get(tooth_token(text), 0) for text in teeth.texts])[teeth.codes]
        if (tooth := tooth[column.filled]).min() > 0:
            quadrant = combined(exam, np.array([*map(quadrant_of, ALL_TEETH)])[tooth - 1])
            if (
                distinct(combined(quadrant, tooth)) / 3
                >= distinct(quadrant)
                == distinct(combined(quadrant, codes))
            ):
                return True
    return False
