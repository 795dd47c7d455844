"""A row of a paper chart that names the teeth, and the cells that belong to each tooth."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

from ...errors import InputError
from ...mouth.teeth import is_upper
from ..common.mapping import Record
from ..vocabulary.headers import key_role, parse_header
from ..vocabulary.places import JAWS, NUMBERINGS, is_place_word, is_tooth, tooth_token
from ..vocabulary.words import plain
from .titles import Facts

_FEWEST_TEETH = 5
_MOST_LABELS = 6
_WIDEST = 220  # 32 teeth of six cells, and their labels


@dataclass(frozen=True)
class Arch:
    line: int
    teeth: list[str]  # as the file names them
    columns: list[int]  # where each is named
    span: int  # the cells to a tooth
    key_columns: dict[int, str]  # the columns of labels that hold the patient or the visit
    by_position: bool = False  # 8 to 1 and 1 to 8, which leaves the jaw open
    jaw: str = ""

    def parted(self, row: list[str]) -> tuple[list[str], list[str]]:
        """A row's labels and values. Values may start left of a tooth's number, if that is centred."""
        start = self.columns[0]
        for _ in range(self.span - 1):
            cell = row[start - 1] if start > 1 and start - 1 not in self.key_columns else "label"
            start -= not (cell[:1].isalpha() and (len(cell) > 2 or parse_header(cell).field))
        labels = row[:start]
        if start < self.columns[0] and not any(row[self.columns[0] :]):
            return row[: self.columns[0]], []
        return labels, row[start:]

    def keys(self, labels: list[str]) -> Facts:
        return {
            role: labels[at]
            for at, role in self.key_columns.items()
            if labels[at] and not key_role(labels[at])
        }

    def with_keys_of(self, earlier: "Arch") -> Self:
        """The columns of ids may be named only beside the first row of teeth."""
        same = not self.key_columns and self.columns[0] == earlier.columns[0]
        return replace(self, key_columns=earlier.key_columns) if same else self

    def spans(self, rows: list[list[str]]) -> list[range]:
        """Each tooth's columns. Its number may stand over any of them, and the values show which."""

        def shifted(by: int) -> list[range]:
            return [range(at - by, at - by + self.span) for at in self.columns]

        def whole(spans: list[range]) -> int:
            groups = (row[span.start : span.stop] for row in rows for span in spans)
            return sum(sum(0 < len(cell) < 7 for cell in cells) == self.span for cells in groups)

        # A shift is only as wide as the columns left of the first number, less those with labels.
        labelled = max((at for row in rows for at, cell in enumerate(self.parted(row)[0]) if cell), default=0)
        room = min(self.span - 1, self.columns[0] - labelled - 1)
        return max((shifted(by) for by in range(max(room, 0) + 1)), key=whole)

    def repeats(self, other: "Arch") -> bool:
        return not self.by_position and self.teeth == other.teeth

    def in_jaw(self, jaw: str) -> Self:
        return replace(self, jaw=JAWS.get(plain(jaw).partition(" ")[0], ""))

    def named(self, table: str, index: int, count: int, record: Record) -> Self:
        """With Palmer's names for teeth that have only their position."""
        if not self.by_position:
            return self
        if not self.jaw and count != 2:
            raise InputError(
                f"{table}, row {self.line} numbers the teeth from the midline, and names no jaw. "
                "Write 'Upper' or 'Lower' at its start."
            )
        record.note(
            "Teeth numbered from the midline start on the patient's right."
            + ("" if self.jaw else " The first jaw of a chart is read as the upper one.")
        )
        jaw, half = (self.jaw or "ul"[index]).upper(), len(self.teeth) // 2
        return replace(self, teeth=[f"{jaw}{'RL'[at >= half]}{each}" for at, each in enumerate(self.teeth)])


def arch_in(row: list[str], line: int) -> Arch | None:
    """The teeth of a row that names them in the order of the mouth."""
    if len(row) > _WIDEST:
        return None
    numbered = [(at, cell) for at, cell in enumerate(row) if cell[-1:].isdigit() and is_tooth(cell)]
    if len(numbered) < 3 or not 0 < numbered[0][0] <= _MOST_LABELS:
        return None
    labels = row[: numbered[0][0]]
    roles = [key_role(cell) for cell in labels]
    if parse_header(" ".join(labels)).field or sum(map(bool, row[numbered[0][0] :])) > len(numbered) + 4:
        return None
    tokens = [tooth_token(cell) for _, cell in numbered]
    step = next(
        size for size in (6, 3, 1) if tokens == [each for each in tokens[::size] for _ in range(size)]
    )
    numbered, tokens = numbered[::step], tokens[::step]  # a number may be repeated over each of its cells
    half = [str(position) for position in range(1, len(tokens) // 2 + 1)]
    by_position = len(half) >= _FEWEST_TEETH and tokens == [*half[::-1], *half]
    if not (by_position or _in_order(tokens)) or len(tokens) < (3 if "tooth" in roles else _FEWEST_TEETH):
        return None
    columns = [at for at, _ in numbered]
    gap = min(after - before for before, after in pairwise(columns))
    span = next(size for size in (6, 3, 1) if gap >= size)
    if roles == ["patient"]:  # a row for each patient
        return None
    keys = {at: role for at, role in enumerate(roles) if role in ("patient", "visit") and len(labels) > 1}
    return Arch(line, [cell for _, cell in numbered], columns, span, keys, by_position)


def _in_order(tokens: list[str]) -> bool:
    for numbering in NUMBERINGS.values():
        teeth = [numbering.get(token, 0) for token in tokens]
        neighbours = sum(abs(step) == 1 for step in steps_along(teeth))
        if min(teeth) > 0 and len(set(teeth)) == len(teeth) and neighbours > 0.6 * (len(teeth) - 1):
            return True
    return False


def steps_along(teeth: list[int]) -> list[int]:
    """How far each tooth is to the patient's left of the one before it; 0 if it is in the other jaw."""
    return [
        (after - before) * (1 if is_upper(before) else -1) if is_upper(before) == is_upper(after) else 0
        for before, after in pairwise(teeth)
    ]


def is_site_row(values: list[str]) -> bool:
    """Whether the cells name sites, as "D B M" does. A row of marks such as "B" or "M" does not."""
    words = [plain(cell).replace(" ", "") for cell in values if cell]
    return (
        len(words) >= 9
        and len(set(words)) > 1
        and all(map(is_place_word, words))
        and ({word[0] for word in words} >= {"d", "m"})
    )
