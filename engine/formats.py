"""The format of each kind of stored JSON file, and how an earlier one is brought up to date.

A file is migrated in memory whenever it is read, and never in place, so an interruption can lose nothing.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from typing import Any

Content = dict[str, Any]

_DATE_COLUMN = re.compile(r"(visit|exam)?[ _]?date|visit", re.IGNORECASE)
_NAMED = re.compile(r"(?:[Pp]atient,?|\(first|was measured in) '(.+?)'(?!\w|, ')")
_TYPED = re.compile(r"of patient (.*) was (?:typed|corrected) on the Chart page\.")


def _notes_with_kinds(content: Content) -> Content:
    """Format 1 has only the wording."""

    def note(text: str) -> Content:
        typed = _TYPED.findall(text)
        kind = "typed" if typed else "left_out" if " left out for " in text else "remark"
        named = [name for names in _NAMED.findall(text) for name in names.split("', '")]
        return {"text": text, "kind": kind, "patients": typed or named}

    return content | {"notes": [note(text) for text in content["notes"]]}


def _rows_with_occasions(content: Content) -> Content:
    """Format 1 has the exams of one visit, then those of all; or a single visit's date among the columns."""
    if visits := content.get("visits"):
        occasions = list(zip(visits["labels"], visits["dates"], visits["years"], strict=True))
        table = {"patient": visits["patient"], "occasions": occasions, "columns": visits["exams"]["columns"]}
        return content | {"visits": table, "visit": visits["chosen"]}
    days = {}
    for name, texts in content["columns"]:
        for row, text in enumerate(texts if texts and _DATE_COLUMN.fullmatch(name) else ()):
            with suppress(ValueError, TypeError):
                days[row] = date.fromisoformat(text[:10]).isoformat()
    occasions = [(days.get(row, "baseline"), days.get(row), 0.0) for row in range(len(content["ids"]))]
    return content | {"occasions": occasions}


# For each kind, the steps from format 1 to today's. A kind's format is one more than the number of steps.
MIGRATIONS: dict[str, list[Callable[[Content], Content]]] = {
    "dataset": [_notes_with_kinds],
    "patients": [_rows_with_occasions],
    "run": [dict],  # a request may name a visit and a design, which an earlier version would refuse
    "result": [_notes_with_kinds],
}


def steps_for(name: str) -> list[Callable[[Content], Content]]:
    """Those of the file with this name. A kind that has never changed has none."""
    return MIGRATIONS.get(name.split(".")[-2], [])
