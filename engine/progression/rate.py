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
from .priors import EXAMINER, JAW, PATCHES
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
    if "cal" not in step.measures or not (years := step.years):
        lack = "dates" if "cal" in step.measures else "CAL"
        return None, f"the rate of loss is not known, since the visits have no {lack} to tell it by"
    span = f"{years:.1f} years" if years >= 1 else f"{12 * years:.1f} months"
    differences = step.difference - step.error * (np.abs(step.error) >= _REVERTED_MM)
    sds = np.sqrt(2) * np.array([step.settings.cal_error, step.settings.ppd_error])
    cal, both = _scans(differences, sds * _noisiness(differences[0], sds[0]))
    fast = _fast_sites(cal, both, fast_mm(years))
    if fast.any():
        site = int(np.nanargmax(np.where(fast, step.mean[0], np.nan)))
        likely = step.fast_chance[site] > 0.5
        mm = (step.mean if likely else step.difference)[0, site]
        place = site_label(site, numbering)
        what = f"lost about {mm:.1f} mm" if likely else "and the sites with it read clearly worse"
        rate = max(mm * GRADED_YEARS / max(years, 1), GRADE_C_MM)
        return rate, f"{place} {what} in {span}, a rate of {GRADE_C_MM} mm or more in five years"
    scans = _scan(step.judged(differences), sds[0]), _scans(differences, sds)[1]
    quiet = not any(scan.stand_out(_PERHAPS).any() for scan in scans)
    if years >= 0.9 * GRADED_YEARS and quiet and step.covers_half and not step.teeth_lost:
        return 0.0, f"no loss stands out from probing error in {span}"
    if step.called.any():
        return None, f"the loss over {span} is too small, beside probing error, to show the rate of grade C"
    return None, f"{span} of visits do not settle the rate"


def _noisiness(differences: Floats, sd: float) -> float:
    """From the readings that fell, which added loss can only make fewer."""
    return float(np.clip(np.sqrt(2 * np.nanmean(differences.clip(max=0) ** 2)) / sd, 1, _NOISIEST))


def _fast_sites(cal: _Scan, both: _Scan, mm: float) -> Bools:
    """Those in patches that are clear of error and, nine times in ten, have lost `mm` of attachment."""

    def sites(limits: tuple[float, float], among: Bools | bool) -> Bools:
        patches = (cal.stand_out(limits) | both.stand_out(limits)) & (cal.means - _NINE_IN_TEN * cal.se >= mm)
        return np.asarray((patches & among) @ PATCHES.members).ravel() & cal.seen

    probable = sites(_PROBABLY, cal.counts <= SITES_PER_TOOTH)
    many = probable.reshape(-1, SITES_PER_TOOTH).any(axis=1).sum() >= _MANY_TEETH
    return np.asarray(sites(_SURELY, True) | (probable & many))


def _scans(differences: Floats, sds: Floats) -> tuple[_Scan, _Scan]:
    """Of CAL, and of its mean with depth."""
    both = np.sqrt(sds @ sds + 2 * _LINK * sds.prod()) / 2
    return _scan(differences[0], sds[0]), _scan(differences.mean(axis=0), both)


def _scan(differences: Floats, sd: float) -> _Scan:
    jaws = differences.reshape(2, 1, JAW)
    counts = (np.isfinite(jaws) & PATCHES.members).sum(axis=2).clip(1)
    se = np.sqrt(sd**2 * (1 + _SHARED * (counts - 1).clip(max=5)) / counts + EXAMINER[0, 0])
    return _Scan(
        np.vecdot(np.nan_to_num(jaws), PATCHES.members) / counts, se, counts, np.isfinite(differences), sd
    )
