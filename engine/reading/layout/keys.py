"""The columns that say whose row it is, and of which visit, tooth, site and measure."""

from collections.abc import Callable

import numpy as np

from ...arrays import Ints
from ..tables.table import Column, Table, varies
from ..vocabulary.headers import key_rank, key_role, parse_header, squeezed
from ..vocabulary.places import (
    DENTITIONS,
    HALVES,
    JAWS,
    NUMBERINGS,
    is_place,
    listed_sites,
    site_code,
    tooth_token,
)
from ..vocabulary.words import number, plain, vocabulary
from .roles import CHART_FIELDS, SITE_FIELDS

# Open Dental's `SequenceType`, by number and by name.
_SEQUENCE_TYPES = vocabulary(
    mobility="0 mobility",
    furcation="1 furcation",
    coded_margin="2 gingmargin",
    coded_depth="4 probing",
    skipped="5 skiptooth",
    flags="6 bleeding bleedsupplaqcalc",
)


def measure_field(column: Column, text: str) -> str | None:
    """The finding that a row holds, in a table with a row per measure."""
    if squeezed(column.name) == "sequencetype":
        return _SEQUENCE_TYPES.get(plain(text))
    header = parse_header(text)
    if header.summary or header.field not in (*SITE_FIELDS, *CHART_FIELDS, "missing", "status"):
        return None
    return "tooth_status" if header.field == "status" else header.field


def named(columns: list[Column], role: str) -> list[Column]:
    """The columns whose name or label gives them a key's role, the most telling first."""
    ranked = [
        (key_rank(name) or 0, index)
        for index, column in enumerate(columns)
        for name in (column.name, column.label)
        if name and key_role(name) == role and column.values
    ]
    return [columns[index] for index in dict.fromkeys(index for _, index in sorted(ranked))]


def share(column: Column, test: Callable[[str], object]) -> float:
    """The share of the filled cells that pass a test, as codes or as their labels."""
    filled = column.filled
    if not filled.any():
        return 0.0
    passed = column.labelled(test).decode(lambda text: bool(test(text)), bool)
    return float(passed[filled].mean())


def row_keys(table: Table, free: list[Column], patient: Ints, given: set[str]) -> dict[str, str]:
    """Roles by column name for the keys below the patient, other than those `given` by the user."""
    teeth = named(free, "tooth")
    if len(np.unique(patient)) == len(table) and len(table.columns) > 12 and not teeth:
        return {}
    roles = {}
    teeth = [column for column in teeth if squeezed(column.name) != "teeth" or varies(column, patient)]
    teeth = teeth or [column for column in free if _holds(column, _is_palmer, 4)]
    if teeth and "tooth" not in given:
        roles = {column.name: "ignore" for column in teeth} | {teeth[0].name: "tooth"}
    for column in named(free, "quadrant")[:1] or _jaw_and_side(free, teeth):
        roles[column.name] = "quadrant"
    if teeth and not any(_is_primary(text) for text in teeth[0].values):
        roles |= {each.name: "dentition" for each in free if _is_dentition(each, patient)}
    sites = [column for column in free if column.name not in roles and _is_site(column, patient)]
    if "site" not in given:
        roles |= {column.name: "site" for column in _enough_sites(sites)}
    for column in free if "measure" not in given else ():
        if column.name not in roles and _is_measure(column, patient):
            return roles | {column.name: "measure"}
    return roles


def _jaw_and_side(free: list[Column], teeth: list[Column]) -> list[Column]:
    """The two columns that give the quadrant of teeth numbered 1 to 8."""
    if not teeth or not {plain(text) for text in teeth[0].values} <= set("12345678abcde"):
        return []
    pair = [
        [each for each in free if {words.get(plain(text)) for text in each.labelled().values[:9]} == both]
        for words, both in ((JAWS, {"u", "l"}), (HALVES, {"r", "l"}))
    ]
    return [columns[0] for columns in pair] if all(len(columns) == 1 for columns in pair) else []


def _holds(column: Column, test: Callable[[str], object], fewest: int) -> bool:
    """Whether the contents alone show what a column is."""
    labelled = column.labelled(test)
    return fewest <= len(labelled.values) <= 60 and sum(map(bool, map(test, labelled.values))) >= fewest


def _is_primary(text: str) -> bool:
    return any(teeth.get(tooth_token(text), 0) > 32 for teeth in NUMBERINGS.values())


def _is_dentition(column: Column, patient: Ints) -> bool:
    """Whether it says which rows are of primary teeth. A patient's education may be "primary" too."""
    kinds = {DENTITIONS.get(plain(text)) for text in column.labelled().values[:9]}
    worded = kinds in ({"primary"}, {"primary", "permanent"})
    if squeezed(column.name) in ("dentition", "dentitiontype", "denticao", "denticion"):
        return worded or (None in kinds and len(kinds) == 1 and varies(column, patient))
    return worded and varies(column, patient)


def _is_palmer(text: str) -> bool:
    return tooth_token(text) in NUMBERINGS["palmer"]


def _is_site(column: Column, patient: Ints) -> bool:
    """A column called "site" may well be the clinic, and one called anything may hold the sites."""
    if "site" in (key_role(column.name), key_role(column.label)):
        sides = {plain(text) for text in column.labelled().values}
        left_and_right = sides <= {"l", "r", "left", "right"} and sides != {"l"}
        return not left_and_right and (share(column, is_place) > 0.5 or varies(column, patient))
    header = parse_header(column.name)
    unexplained = header.field is None and not header.numbers and bool(header.rest or not header.site)
    if not (unexplained and _holds(column, is_place, 4) and share(column, is_place) > 0.95):
        return False
    several = share(column, lambda text: len(listed_sites(text)) > 1 and not site_code(text))
    return several < 0.2 and varies(column, patient)


def _enough_sites(columns: list[Column]) -> list[Column]:
    """Sites in words make numbered ones needless, unless the words give only the side."""
    worded = [column for column in columns if share(column, is_place) > 0.5]
    complete = [
        column for column in worded if len({site_code(text) for text in column.labelled().values}) > 4
    ]
    if complete or any(len(column.values) > 2 for column in worded):
        return complete[:1] or worded
    return worded + [column for column in columns if column not in worded][:1]


def _is_measure(column: Column, patient: Ints) -> bool:
    if squeezed(column.name) == "sequencetype":
        return True
    texts = column.labelled().values
    if len(texts) > 30 or any(number(text) is not None for text in texts):
        return False
    fields = {measure_field(column, text) for text in texts} & set(SITE_FIELDS)
    if key_role(column.name) == "measure":
        return bool(fields)
    return len(fields) > 1 and varies(column, patient)
