"""Values by patient and place, each written once."""

from collections.abc import Callable, Sequence

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...errors import InputError
from ...mouth.sites import SITE_INDEX, SITE_NAMES, SITES
from ...mouth.teeth import PERIODONTAL_TEETH, is_right
from ..layout.cells import Cells
from ..layout.numbering import place_codes
from ..mapping import Example, Record
from ..tables.table import Column

Ids = Sequence[str]

_CODES = list(SITE_NAMES)
_MIRROR = {"DB": "MB", "MB": "DB", "DL": "ML", "ML": "DL"}
# By [mirrored, tooth, site]. The last row and column, which index -1 reaches, hold no site.
_INDEX = np.array(
    [
        [
            [
                SITE_INDEX.get((tooth, _MIRROR.get(code, code) if flip and not is_right(tooth) else code), -1)
                for code in [*_CODES, ""]
            ]
            for tooth in range(34)
        ]
        for flip in (False, True)
    ]
)


class Chart:
    def __init__(self, ids: Sequence[str], places: int, unit: str, dtype: type = float) -> None:
        self._ids = ids
        self._unit = unit  # what a place is called in messages
        self._flat: Floats = np.full(places * len(ids), np.nan, dtype)
        self._tables: list[str] = []

    @property
    def values(self) -> Floats:
        """(patients, places), NaN where nothing was written."""
        return self._flat.reshape(-1, len(self._ids)).T

    def put(self, cells: Cells, place: Ints | int, values: Floats, may_repeat: bool = False) -> None:
        """Write each row's value; a negative place is skipped. With `may_repeat`, repeats must agree."""
        rows = np.flatnonzero(~np.isnan(values) & (place >= 0))
        index = (np.multiply(place, len(self._ids), dtype=int) + cells.patient)[rows]
        before, values = self._flat[index], values[rows]
        clash = ~np.isnan(before)
        if may_repeat:
            self._flat[index[::-1]] = values[::-1]
            clash = (clash & (before != values)) | (self._flat[index] != values)
        else:
            order = np.arange(len(rows), dtype=self._flat.dtype)
            self._flat[index[::-1]] = order[::-1]
            clash |= self._flat[index] != order
            self._flat[index] = values
        if clash.any():
            at = int(np.argmax(clash))
            raise self._clash(cells, int(rows[at]), int(rows[np.argmax(index == index[at])]), may_repeat)
        if cells.table.name not in self._tables:
            self._tables.append(cells.table.name)

    def _clash(self, cells: Cells, row: int, first: int, may_repeat: bool) -> InputError:
        tables = " or ".join(self._tables[:3]) or cells.table.name
        earlier = f"row {cells.table.lines[first]}" if first != row else f"another column or row of {tables}"
        patient = self._ids[cells.patient[row]]
        if may_repeat:
            return InputError(
                f"{cells.cite_row(row)} contradicts what {earlier} says of the same {self._unit} of patient "
                f"'{patient}'. Correct one of them."
            )
        return InputError(
            f"{cells.cite_row(row)} is a duplicate: "
            f"patient '{patient}' already has this {self._unit} in {earlier}. "
            "Delete one, leave one table out, or add a 'visit' column if they are different exams."
        )


class Places:
    """The sites or surfaces that the cells of some tables name, resolved once per table."""

    def __init__(self, cells: Sequence[Cells], probing: bool, record: Record) -> None:
        cites: dict[str, dict[str, str]] = {}
        seen: set[Column] = set()
        for each in cells:
            table = cites.setdefault(each.table.name, {})
            if isinstance(each.site, str):
                table.setdefault(each.site, f"{each.table.name}, column '{each.column.name}': '{each.site}'")
            elif each.site not in seen:
                seen.add(each.site)
                # More than this many names cannot all be sites, and the first unknown one stops the reading.
                for text in each.site.values[:500]:
                    table.setdefault(text, each.table.cite(each.site, text))
        self._tables = {
            name: place_codes(list(at), probing, at.__getitem__, record) for name, at in cites.items()
        }

    def codes(self, cells: Cells) -> dict[str, str]:
        return self._tables[cells.table.name][0]

    def mirrored(self, cells: Cells) -> bool:
        return self._tables[cells.table.name][1]

    def sites(self, cells: Cells) -> Ints | int:
        """Each row's place in `SITES`, or -1."""
        codes = self.codes(cells)

        def column(text: str) -> int:
            return _CODES.index(codes[text]) if codes.get(text) else -1

        site = column(cells.site) if isinstance(cells.site, str) else cells.site.decode(column, int)
        return _INDEX[int(self.mirrored(cells)), cells.tooth, site]


def site_examples(
    ids: Ids, wanted: Bools, shown: Callable[[tuple[int, int]], tuple[str, dict[str, str]]], most: int = 3
) -> tuple[Example, ...]:
    """The first wanted place of a few patients, with the cells and outcomes that `shown` gives for it.

    `wanted` is by patient and then by site, by periodontal tooth, or by all 32 teeth.
    """
    examples = []
    for patient in np.flatnonzero(wanted.any(axis=1))[:most].tolist():
        at = int(np.argmax(wanted[patient]))
        tooth = {len(SITES): SITES[at].tooth, 32: at + 1}.get(wanted.shape[1]) or PERIODONTAL_TEETH[at]
        site = f", {SITE_NAMES[SITES[at].code]}" if wanted.shape[1] == len(SITES) else ""
        where = f"patient '{ids[patient]}', tooth {tooth} (Universal){site}"
        examples.append(Example(where, *shown((patient, at))))
    return tuple(examples)


def require_site(cells: Cells, values: Floats, unit: str) -> None:
    """Refuse a finding on a row that names no site."""
    if isinstance(cells.site, Column) and len(cells.site.values) < len(cells.site.texts):
        unplaced = ~cells.site.filled & ~np.isnan(values)
        if unplaced.any():
            raise InputError(
                f"{cells.table.where(cells.site, int(np.argmax(unplaced)))} is empty, but the row has a "
                "finding. "
                f"Fill in the {unit}, or delete the row."
            )
