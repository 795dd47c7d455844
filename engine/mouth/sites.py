"""The 168 probing sites, in the order that keeps every precision matrix banded.

Site `6 * t + 2 * column + row` is on `PERIODONTAL_TEETH[t]`. A tooth's three columns run from the
patient's right to left, so the first is distal on the right side and mesial on the left.
Row 0 is buccal and row 1 lingual.
"""

from typing import NamedTuple, SupportsIndex

from .teeth import PERIODONTAL_TEETH, Numbering, is_right, tooth_label

SITE_NAMES = {
    "DB": "disto-buccal",
    "B": "mid-buccal",
    "MB": "mesio-buccal",
    "DL": "disto-lingual",
    "L": "mid-lingual",
    "ML": "mesio-lingual",
}
SITES_PER_TOOTH = len(SITE_NAMES)


class Site(NamedTuple):
    tooth: int
    code: str
    column: int  # 0 to 41 along the jaw
    row: int

    @property
    def interproximal(self) -> bool:
        """Whether the site is at an end of its tooth, in the gap to the next."""
        return len(self.code) == 2


def _lay_out() -> tuple[Site, ...]:
    teeth_per_jaw = len(PERIODONTAL_TEETH) // 2
    return tuple(
        Site(tooth, end + side, 3 * (index % teeth_per_jaw) + column, row)
        for index, tooth in enumerate(PERIODONTAL_TEETH)
        for column, end in enumerate(("D", "", "M") if is_right(tooth) else ("M", "", "D"))
        for row, side in enumerate("BL")
    )


SITES = _lay_out()
SITE_INDEX = {(site.tooth, site.code): index for index, site in enumerate(SITES)}


def site_label(index: SupportsIndex, numbering: Numbering) -> str:
    return f"{tooth_label(SITES[index].tooth, numbering)} {SITES[index].code}"
