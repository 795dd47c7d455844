"""From readings at sites to one figure for each patient, outcome, band of baseline depth and time point."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import NamedTuple, get_args

import numpy as np

from ..arrays import Bools, Floats
from ..clinical.indices import POCKET_DEPTHS, pocket_indices
from ..clinical.pockets import POCKET_MM, Closure, is_open
from ..errors import InputError, check_range
from ..evidence import WORTH_NOTING
from ..exams.labels import code_of
from ..regression.outcomes import POINTS, in_sentence
from ..words import joined
from .course import MEANS, Course, teeth_of

ALL_SITES, MOST_BANDS = "all", 6
WHOLE_EXAM = 0.8  # of the remaining sites, and of the pockets, must be probed again for a count to stand
WHOLE_MOUTH_MM = 0.1  # worth noting in the mean of all sites, most of which had nothing to heal
_FEW_POCKETS = 4  # Feres and colleagues' endpoint (2020)
Reader = Callable[[str, int], Floats]  # as `Course.read`


class Kind(NamedTuple):
    label: str
    unit: str  # of a difference
    own_baseline: bool = True  # whether it has a value at baseline, and so a change
    yes_no: bool = False
    higher_is_better: bool = False

    @property
    def is_share(self) -> bool:
        """From 0 to 1 in tables, and told in per cent."""
        return self.unit == POINTS

    def worth_noting(self, sites: str) -> float:
        if self.unit == "mm" and sites == ALL_SITES:
            return WHOLE_MOUTH_MM
        return WORTH_NOTING[self.unit] / self.scale

    @property
    def scale(self) -> int:
        return 100 if self.is_share else 1

    @property
    def title(self) -> str:
        return self.label + {POINTS: ", %", "mm": ", mm"}.get(self.unit, "")


KINDS = {
    "ppd": Kind("Pocket depth", "mm"),
    "cal": Kind("Attachment loss", "mm"),
    "bop": Kind("Bleeding sites", POINTS),
    "plaque": Kind("Sites with plaque", POINTS),
    **{f"pockets_{depth}mm": Kind(f"Number of pockets ≥ {depth} mm", "sites") for depth in POCKET_DEPTHS},
    "closure": Kind("Pockets closed", POINTS, False, False, True),
    "endpoint": Kind("Patients at the EFP’s endpoint", POINTS, False, True, True),
    "few_pockets": Kind(
        f"Patients with at most {_FEW_POCKETS} pockets ≥ {POCKET_MM} mm", POINTS, False, True, True
    ),
    "teeth_lost": Kind("Teeth lost per patient", "teeth", False),
}


class Band(NamedTuple):
    key: str
    words: str
    low: float = -np.inf
    high: float = np.inf

    @property
    def short(self) -> str:
        """As in "4 to 6 mm"."""
        return self.words.removeprefix("sites ").removeprefix("of ")

    def holds(self, depth: Floats) -> Bools:
        """The whole mouth also has the sites with no depth."""
        return np.asarray(((depth >= self.low) & (depth < self.high)) | (self.key == ALL_SITES))


@dataclass(frozen=True)
class Rules:
    cuts: Sequence[float]  # the depths at which a band starts
    closure: Closure
    closed_at: float

    def __post_init__(self) -> None:
        if self.closure not in get_args(Closure):
            raise InputError(
                f"The rule for closure is {joined(get_args(Closure), 'or')}, not '{self.closure}'."
            )
        check_range("The depth at which a pocket is closed", self.closed_at, 1, 10)
        check_range("The number of bands", len(self.cuts) + 1, 1, MOST_BANDS)
        for cut in self.cuts:
            check_range("The depth at which a band starts", cut, 1, 20)

    @property
    def bands(self) -> list[Band]:
        """The whole mouth comes first."""
        bands, cuts = [Band(ALL_SITES, "all sites")], sorted(set(map(float, self.cuts)))
        for low, high in pairwise([-np.inf, *cuts, np.inf] if cuts else []):
            start, end, last = code_of(low), code_of(high), code_of(high - 1)
            if low == -np.inf:
                key, words = f"<{end}", f"under {end} mm"
            elif high == np.inf:
                key, words = f">={start}", f"of {start} mm or more"
            elif low % 1 or high % 1:
                key, words = f"{start}-<{end}", f"of {start} to under {end} mm"
            else:
                key, words = (
                    (start, f"of {start} mm")
                    if start == last
                    else (f"{start}-{last}", f"of {start} to {last} mm")
                )
            bands.append(Band(key, f"sites {words}", low, high))
        return bands

    def words(self, outcome: str, sites: str) -> str:
        """As in "pocket depth at sites of 7 mm or more"."""
        band = next(each for each in self.bands if each.key == sites)
        where = f" at {band.words}" if sites != ALL_SITES else " over all sites" * (outcome in MEANS)
        return in_sentence(KINDS[outcome].label) + where

    @property
    def closure_words(self) -> str:
        limit = f"{self.closed_at:g} mm"
        bleeding = {"dry": " without bleeding", "efp": f", unless it was {limit} and bled", "depth": ""}
        closed = f"had closed at {limit} or less{bleeding[self.closure]}"
        return f"A pocket was deeper than {limit} at baseline, and {closed}."


def read_cuts(text: str) -> list[float]:
    """The depths at which bands start, as typed."""
    try:
        return [float(each) for each in text.replace(",", " ").replace(";", " ").split()]
    except ValueError:
        raise InputError(f"Write the depths at which the bands start as in '4,7', not '{text}'.") from None


class Primary(NamedTuple):
    outcome: str
    sites: str
    visit: str


Figures = Iterator[tuple[tuple[str, Band], Floats]]  # (3, parts): the columns of a `Series` at one time


class Series(NamedTuple):
    """Arrays are (parts, points), with NaN where a part has no such site or was not seen."""

    outcome: str
    band: Band
    values: Floats
    baseline: Floats  # what it is adjusted for, over the same sites
    sites: Floats  # how many

    @property
    def kind(self) -> Kind:
        return KINDS[self.outcome]

    @property
    def adjusted_for(self) -> Floats:
        """`baseline`, which at a missed visit is that of all the band's sites."""
        return np.where(np.isfinite(self.baseline), self.baseline, self.baseline[:, :1])


def every_series(course: Course, rules: Rules) -> Iterator[Series]:
    """A follow-up is of the sites that were read both then and at baseline."""
    read, points = cache(course.read), range(len(course.schedule.names))
    figures = [
        dict([*_of_bands(rules, read, at), *_of_mouth(course, rules.bands[0], read, at)]) for at in points
    ]
    blank = np.full((3, len(course.rows)), np.nan)
    for key in sorted(figures[0], key=lambda key: list(KINDS).index(key[0])):
        found = Series(*key, *np.stack([each.get(key, blank) for each in figures], axis=2))
        if np.isfinite(found.values[:, 1:]).any():
            yield found


def partly_probed(course: Course, read: Reader, point: int) -> Bools:
    """The parts that were seen, but where too little was probed again for a count."""
    remaining, done = np.where(course.lost(point), np.nan, read("ppd", 0)), np.isfinite(read("ppd", point))
    short = [site_mean(done, due) < WHOLE_EXAM for due in (np.isfinite(remaining), remaining >= POCKET_MM)]
    return np.asarray((course.rows[:, point] >= 0) & np.any(short, axis=0))


def site_mean(values: Floats | Bools, sites: Bools) -> Floats:
    """Of each row, over its marked sites; NaN if there are none."""
    counts = sites.sum(axis=1)
    return np.asarray(np.where(sites, values, 0).sum(axis=1) / np.where(counts, counts, np.nan))


def _of_bands(rules: Rules, read: Reader, point: int) -> Figures:
    """Means over the sites of each band."""
    depth, ppd, bop = read("ppd", 0), read("ppd", point), read("bop", point)
    judged = np.isfinite(ppd) & (np.isfinite(bop) | (rules.closure == "depth") | (point == 0))
    readings = {each: (read(each, point), read(each, 0)) for each in MEANS}
    readings["closure"] = (
        np.where(
            judged & (depth > rules.closed_at), ~is_open(ppd, bop, rules.closure, rules.closed_at), np.nan
        ),
        depth,
    )
    for outcome, (after, before) in readings.items():
        for band in rules.bands:
            sites = band.holds(depth) & np.isfinite(before + after)
            yield (
                (outcome, band),
                np.array([site_mean(after, sites), site_mean(before, sites), sites.sum(axis=1)]),
            )


def _of_mouth(course: Course, whole: Band, read: Reader, point: int) -> Figures:
    """Counts and endpoints."""
    probed = np.isfinite(read("ppd", 0) + read("ppd", point))
    count, stands = probed.sum(axis=1), probed.any(axis=1) & ~partly_probed(course, read, point)
    before, after = (
        pocket_indices(np.where(probed, read("ppd", at), np.nan), read("bop", point)) for at in (0, point)
    )
    if after:
        pockets, codes = f"pockets_{POCKET_MM}mm", after["endpoint"].codes
        unbled = np.isnan(read("bop", point)).all(axis=1)  # to keep only the clear cases would bias it
        pairs = {name: (after[name], before[name]) for name in after if name in KINDS}
        pairs["endpoint"] = np.where((codes < 0) | unbled, np.nan, codes == 0), before[pockets]
        if course.whole_mouths:
            pairs["few_pockets"] = after[pockets] <= _FEW_POCKETS, before[pockets]
        for name, pair in pairs.items():
            yield (name, whole), np.where(stands, [*pair, count], np.nan)
    level = read(course.measures[0], 0)
    lost = [teeth_of(course.lost(point)).sum(axis=1), site_mean(level, np.isfinite(level)), count]
    yield (
        ("teeth_lost", whole),
        np.where((course.rows[:, point] >= 0) & (not course.loss_is_unclear(point)), lost, np.nan),
    )
