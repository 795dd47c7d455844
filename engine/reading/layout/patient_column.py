"""Which column identifies the patient. An "id" may as well number the rows, or name the study."""

import re
from collections.abc import Sequence

from ..common.mapping import Record
from ..tables.table import Column, Table
from ..vocabulary.headers import key_rank, parse_header, squeezed
from ..vocabulary.words import YES_NO, plain
from .keys import named

_LIKE_AN_ID = re.compile(r"(?i:(?<![a-z])(id|no|nr|number)(?![a-z]))|[a-z]I[Dd]$")
_FEWEST_ROWS_TO_JUDGE = 24
_RANKS_THAT_SAY_PATIENT = {key_rank(name) for name in ("patient_id", "subject", "pat")}


def patient_column(
    columns: list[Column], table: Table, others: Sequence[Table], record: Record
) -> Column | None:
    """The best named id whose values could be one, but rather one that the other tables have too."""
    names = [{squeezed(column.name) for column in other.columns} for other in others if other is not table]

    def shared(column: Column) -> int:
        return sum(squeezed(column.name) in each for each in names)

    # A lone "name" heads a list of variables as often as one of patients.
    known = [
        each
        for each in named(columns, "patient")
        if squeezed(each.name) != "name" or shared(each) or not names
    ]
    likely = [each for each in columns if _LIKE_AN_ID.search(each.name) and key_rank(each.name) is None]
    candidates = known or [each for each in likely if each in columns[:3]]
    teeth = [column for column in named(columns, "tooth") if squeezed(column.name) != "teeth"]
    if teeth and len(table) >= _FEWEST_ROWS_TO_JUDGE:
        repeating = [each for each in [*known, *likely] if len(each.values) <= each.filled.sum() / 2]
        merged = [each for each in candidates if each.filled.sum() < len(table) / 2]
        if not set(repeating + merged) & set(candidates):
            plainly = [each for each in known if key_rank(each.name) in _RANKS_THAT_SAY_PATIENT]
            candidates = repeating or (plainly if named(columns, "site") else candidates)
        else:
            candidates = [each for each in candidates if each in repeating + merged]
    if not candidates and not teeth:  # details of patients, under the name that the exams have for them
        unique = [each for each in columns if len(each.values) == len(table) > 1 and shared(each)]
        anonymous = not any(named(other.columns, "patient") for other in others)
        candidates = [each for each in unique[:1] if anonymous and not parse_header(each.name).field]
    if len(candidates) > 1:
        most = max(len(each.values) for each in candidates)
        fullest = max(each.filled.sum() for each in candidates)
        candidates.sort(key=lambda each: (_is_group(each, most), -shared(each), each.filled.sum() < fullest))
    if candidates and (len(known) > 1 or candidates[0] not in known):
        record.note(f"{table.name}: the patient id is '{candidates[0].name}'.")
    return next(iter(candidates), None)


def _is_group(column: Column, most: int) -> bool:
    """Whether a column is the study's own id, or says yes and no, beside one with more values."""
    values = column.values
    return len(values) < most and (len(values) == 1 or all(plain(text) in YES_NO for text in values))
