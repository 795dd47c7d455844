"""The rate of loss that sets the grade, from a scan of the model's patches.

The model's own chances would not do: it learns a mouth's error and examiner from the mouth, so loss at
one site can lower the chance at another. A patch's mean only rises with loss, and its limits never do.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..clinical import Answers
from ..mouth.sites import SITES_PER_TOOTH, site_label
from ..mouth.teeth import Numbering
from .patches import JAW, PATCHES
from .priors import EXAMINER
from .steps import GRADE_C_MM, GRADED_YEARS, Step, fast_mm

# A patch stands out by this many standard errors, and by this many of one site's over its count of sites.
_SURELY, _PROBABLY, _PERHAPS = (3.7, 1.3), (2.7, 0.8), (2.2, 0.8)
_MANY_TEETH = 4  # with small patches that probably stand out, are as good as one that surely does
_NINE_IN_TEN = 1.28  # standard errors
_LINK = 0.6  # the correlation of the errors of CAL and depth
_SHARED = 0.15  # the correlation of a site's error with that of each of up to five neighbours
_NOISIEST = 1.3  # times the stated error; falls in the readings beyond that are taken as healing
_REVERTED_MM = 1.5  # an error this large, by the other visits, is taken out of a difference


class _Scan(NamedTuple):
    """Arrays are (jaws, patches)."""

    means: Floats
    se: Floats
    counts: Ints
    seen: Bools  # (168,)
    sd: float  # of one site's difference

    def stand_out(self, limits: tuple[float, float]) -> Bools:
        return np.asarray(self.means >= limits[0] * self.se + limits[1] * self.sd / self.counts)


def with_progression(answers: Answers, steps: list[Step], numbering: Numbering = "universal") -> Answers:
    """The answers for grading, with the rate of loss and what it rests on.

    That is the fastest of these steps if any has grade C's rate, and otherwise the last one's.
    """
    found = [_progression(step, numbering) for step in steps]
    rate, reason = max(reversed(found), key=lambda each: each[0] or 0)
    return replace(answers, progression=rate, progression_basis=reason)


def _progression(step: Step, numbering: Numbering) -> tuple[float | None, str]:
    if not (years := step.years):
        return None, "the rate of loss is not known, since the visits have no dates to tell it by"
    span = f"{years:.1f} years" if years >= 1 else f"{12 * years:.1f} months"
    differences = step.difference - step.error * (np.abs(step.error) >= _REVERTED_MM)
    judged, sds = step.judged(differences), np.sqrt(2) * step.settings.errors
    own, both = sds[int("cal" not in step.measures)], np.sqrt(sds @ sds + 2 * _LINK * sds.prod()) / 2

    def scans(stretch: float) -> tuple[_Scan, _Scan]:
        """Of the measure that each site is judged by, and of the mean of both."""
        return _scan(judged, stretch * own), _scan(differences.mean(axis=0), stretch * both)

    falls = np.sqrt(2 * np.nanmean(judged.clip(max=0) ** 2))  # added loss can only make them fewer
    fast = _fast_sites(*scans(np.clip(falls / own, 1, _NOISIEST)), fast_mm(years))
    if fast.any():
        site = int(np.nanargmax(np.where(fast, step.judged(step.mean), np.nan)))
        likely = step.judged(step.fast_chance)[site] > 0.5
        mm = step.judged(step.mean if likely else differences)[site]
        verb = "deepened by" if step.by_depth[site] else "lost"
        what = f"{verb} about {mm:.1f} mm" if likely else "and the sites with it read clearly worse"
        rate = max(mm * GRADED_YEARS / years, GRADE_C_MM)
        basis = f"{site_label(site, numbering)} {what} in {span}"
        return rate, f"{basis}, a rate of {GRADE_C_MM} mm or more in five years"
    quiet = not any(scan.stand_out(_PERHAPS).any() for scan in scans(1))
    if years >= 0.9 * GRADED_YEARS and quiet and step.covers_half and not step.teeth_lost:
        return 0.0, f"no loss stands out from probing error in {span}"
    if step.called.any():
        return None, f"the loss over {span} is too small, beside probing error, to show the rate of grade C"
    return None, f"{span} of visits do not settle the rate"


def _fast_sites(own: _Scan, both: _Scan, mm: float) -> Bools:
    """Those in patches that are clear of error and, nine times in ten, are worse by `mm`."""

    def sites(limits: tuple[float, float], among: Bools | bool) -> Bools:
        patches = (own.stand_out(limits) | both.stand_out(limits)) & (own.means - _NINE_IN_TEN * own.se >= mm)
        return np.asarray((patches & among) @ PATCHES.members).ravel() & own.seen

    probable = sites(_PROBABLY, own.counts <= SITES_PER_TOOTH)
    many = probable.reshape(-1, SITES_PER_TOOTH).any(axis=1).sum() >= _MANY_TEETH
    return np.asarray(sites(_SURELY, True) | (probable & many))


def _scan(differences: Floats, sd: float) -> _Scan:
    jaws = differences.reshape(2, 1, JAW)
    counts = (np.isfinite(jaws) & PATCHES.members).sum(axis=2).clip(1)
    se = np.sqrt(sd**2 * (1 + _SHARED * (counts - 1).clip(max=5)) / counts + EXAMINER[0, 0])
    means = np.vecdot(np.nan_to_num(jaws), PATCHES.members) / counts
    return _Scan(means, se, counts, np.isfinite(differences), sd)
