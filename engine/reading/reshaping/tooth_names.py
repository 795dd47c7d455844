"""Single letters in columns' names. Only the names beside them show that they are teeth, or findings."""

import re
from collections import defaultdict
from dataclasses import replace

from ..common.mapping import Record
from ..tables.table import Table
from ..vocabulary.headers import parse_header

_LETTER = re.compile(r"(?<![^\W_])(?<!#)[A-Ta-t](?![^\W_])|(?<=[a-z])[A-T](?![^\W_])")
_FEWEST_LETTERS = 8  # the primary molars, and more than a tooth has surfaces
_INITIAL = re.compile(r"(?i)([dmf])([ _.-]?(?:\d\d?|#[a-t]|[ul][rl][1-8a-e]))(?:[ _.-]?([omdbflpv]))?")
_FINDINGS = {"d": "decayed", "m": "missing", "f": "filled"}


def with_letters_explained(table: Table, record: Record) -> Table:
    """With "tooth_#A" for "tooth_A", and "decayed_55_o" for "d_55_o"."""
    names = {each.name: each.name for each in table.columns if each.name not in record.mapping.columns}
    sets: dict[tuple[str, str], list[str]] = defaultdict(list)
    for name in names:
        for letter in _LETTER.finditer(name[:200]):
            sets[name[: letter.start()], name[letter.end() :]].append(name)
    for (before, after), own in sets.items():
        if len(own) >= _FEWEST_LETTERS and parse_header(f"{before} {after}").rest in ("", "crown", "root"):
            names |= {name: f"{before}#{name[len(before) :]}" for name in own}
    initials = {name: found for name, new in names.items() if (found := _INITIAL.fullmatch(new))}
    if {"o", "m", "d"} <= {(found[3] or "").lower() for found in initials.values()}:
        names |= {name: _FINDINGS[found[1].lower()] + found[0][1:] for name, found in initials.items()}
    if all(name == new for name, new in names.items()):
        return table
    return replace(
        table, columns=[replace(each, name=names.get(each.name, each.name)) for each in table.columns]
    )
