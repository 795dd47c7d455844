"""Values by patient and place, each written once."""

from collections.abc import Callable, Sequence

import numpy as np

from ...arrays import Array, Bools, Floats, Ints
from ...errors import InputError
from ...mouth.sites import SITE_INDEX, SITE_NAMES, SITES, SITES_PER_TOOTH
from ...mouth.teeth import PERIODONTAL_TEETH, quadrant, tooth_label
from ...words import counted
from ..common.mapping import Example, Record
from ..layout.cells import Cells
from ..layout.numbering import ON_LEFT, SLOTS, place_codes
from ..tables.table import Column

Ids = Sequence[str]

COLUMNS = np.array(PERIODONTAL_TEETH) - 1  # of the periodontal teeth among all 32
QUADRANTS = np.array([quadrant(tooth) for tooth in PERIODONTAL_TEETH])
_PLACES = {"site": len(SITES), "tooth": 32}
_CODES = [*SITE_NAMES, ""]
# By [tooth, site]. The last row and column, which index -1 reaches, hold no site.
_INDEX = np.array([[SITE_INDEX.get((tooth, code), -1) for code in _CODES] for tooth in range(SLOTS)])
_ENDS_SWAPPED = [_CODES.index(code.translate(str.maketrans("DM", "MD"))) for code in _CODES]
_MIRRORED_INDEX = np.where(ON_LEFT[:, None], _INDEX[:, _ENDS_SWAPPED], _INDEX)


class Chart:
    def __init__(self, ids: Ids, unit: str, dtype: type = float, places: int = 0) -> None:
        self._ids, self._unit, self._places = ids, unit, places or _PLACES[unit]
        self._flat: Floats = np.full(self._places * len(ids), np.nan, dtype)
        self._tables: list[str] = []

    @property
    def values(self) -> Floats:
        """(patients, places), NaN where nothing was written."""
        return self._flat.reshape(-1, len(self._ids)).T

    def put(self, cells: Cells, place: Ints | int, values: Floats, may_repeat: bool = False) -> None:
        """Write each row's value; a place it lacks is skipped. With `may_repeat`, repeats must agree."""
        rows = np.flatnonzero(~np.isnan(values) & (place >= 0) & (place < self._places))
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
            fault = f"contradicts what {earlier} says of the same {self._unit} of patient '{patient}'"
            remedy = "Correct one of them"
        else:
            fault = f"is a duplicate: patient '{patient}' already has this {self._unit} in {earlier}"
            remedy = (
                "Delete one, leave one table out, or add a 'visit' column if they are different exams. If "
                "they are repeated readings, add an 'examiner' or 'reading' column, or give the column that "
                "tells them apart the role 'reading', on the Data page or with --mapping"
            )
        cell = f"{cells.table.where(cells.column, row)}: '{cells.column[row][:60]}'"
        return InputError(f"{cell} {fault}. {remedy}.", patient=patient)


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

    def sites(self, cells: Cells) -> Ints | int:
        """Each row's place in `SITES`, or -1."""
        codes, mirrored = self._tables[cells.table.name]

        def column(text: str) -> int:
            return _CODES.index(codes.get(text, ""))

        site = column(cells.site) if isinstance(cells.site, str) else cells.site.decode(column, int)
        return (_MIRRORED_INDEX if mirrored else _INDEX)[cells.tooth, site]


def by_tooth(sites: Array) -> Array:
    """(patients, 168) as (patients, 28, 6)."""
    return sites.reshape(len(sites), -1, SITES_PER_TOOTH)


def by_site(teeth: Bools) -> Bools:
    return teeth.repeat(SITES_PER_TOOTH, axis=1)


def blank(arrays: dict[str, Floats], sites: Bools) -> None:
    for values in arrays.values():
        values[sites] = np.nan


def site_examples(
    ids: Ids, wanted: Bools, shown: Callable[[tuple[int, int]], tuple[str, dict[str, str]]], most: int = 3
) -> tuple[Example, ...]:
    """The first wanted place of a few patients, with the cells and outcomes that `shown` gives for it.

    `wanted` is by patient and then by site, by periodontal tooth, or by all 32 or 52 teeth.
    """
    examples = []
    for patient in np.flatnonzero(wanted.any(axis=1))[:most].tolist():
        at = int(np.argmax(wanted[patient]))
        tooth = {len(SITES): SITES[at].tooth, 32: at + 1, 52: at + 1}.get(
            wanted.shape[1]
        ) or PERIODONTAL_TEETH[at]
        site = f", {SITE_NAMES[SITES[at].code]}" if wanted.shape[1] == len(SITES) else ""
        where = f"patient '{ids[patient]}', tooth {tooth_label(tooth)} (Universal){site}"
        examples.append(Example(where, *shown((patient, at))))
    return tuple(examples)


def patients_in(ids: Ids, rows: Bools | np.bool) -> str:
    """Such as "3 patients". Each of a patient's visits is a row, under the same id."""
    return counted(len({ids[row] for row in np.flatnonzero(rows).tolist()}), "patient")


def require_site(cells: Cells, values: Floats, unit: str) -> None:
    """Refuse a finding on a row that names no site."""
    if isinstance(cells.site, Column) and len(cells.site.values) < len(cells.site.texts):
        unplaced = ~cells.site.filled & ~np.isnan(values)
        if unplaced.any():
            where = cells.table.where(cells.site, int(np.argmax(unplaced)))
            raise InputError(
                f"{where} is empty, but the row has a finding. Fill in the {unit}, or delete the row."
            )
