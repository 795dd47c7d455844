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
from .posterior import stretch_at
from .priors import EXAMINER, MOST_EXAMINER
from .steps import GRADE_C_MM, GRADED_YEARS, Step, fast_mm

# A patch stands out beyond the deepest examiner by this many standard errors. A small one needs more, for
# the errors' tails: the second number, in sds of one site over its count of sites.
_SURELY, _PROBABLY, _PERHAPS = (3.7, 0.8), (3.0, 0.1), (1.7, 0.9)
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
    sds: Floats  # of one site's difference

    def stand_out(self, limits: tuple[float, float]) -> Bools:
        margin = limits[0] * self.se + limits[1] * self.sds / self.counts
        return np.asarray(self.means >= MOST_EXAMINER + margin)


def with_progression(answers: Answers, steps: list[Step], numbering: Numbering = "universal") -> Answers:
    """The answers for grading, with the rate of loss and what it rests on.

    That is the fastest of these steps if any has grade C's rate, and otherwise the last one's.
    """
    found = [_progression(step, numbering) for step in steps]
    rate, reason = max(reversed(found), key=lambda each: each[0] or 0)
    some_loss = any(step.called.any() or step.teeth_lost for step in steps)
    return replace(answers, progression=rate, progression_basis=reason, some_loss=some_loss)


def _progression(step: Step, numbering: Numbering) -> tuple[float | None, str]:
    if not (years := step.years):
        return None, "the rate of loss is not known, since the visits have no dates to tell it by"
    span = f"{years:.1f} years" if years >= 1 else f"{12 * years:.1f} months"
    differences = step.difference - step.error * (np.abs(step.error) >= _REVERTED_MM)
    judged, stretch = step.judged(differences), stretch_at(np.nan_to_num(step.judged(step.baseline)))
    errors = np.sqrt(2) * step.settings.errors
    own = stretch * np.where(step.by_depth, errors[1], errors[0])
    both = stretch * np.sqrt(errors @ errors + 2 * _LINK * errors.prod()) / 2

    def scans(noisiness: float) -> tuple[_Scan, _Scan]:
        """Of the measure that each site is judged by, and of the mean of both."""
        return _scan(judged, noisiness * own), _scan(differences.mean(axis=0), noisiness * both)

    falls = np.sqrt(2 * np.nanmean((judged / own).clip(max=0) ** 2))  # added loss can only make them fewer
    fast = _fast_sites(*scans(np.clip(falls, 1, _NOISIEST)), fast_mm(years), np.isfinite(judged))
    if fast.any():
        site = int(np.nanargmax(np.where(fast, step.judged(step.mean), np.nan)))
        likely = step.judged(step.fast_chance)[site] > 0.5
        mm = step.judged(step.mean if likely else differences)[site]
        verb = "deepened by" if step.by_depth[site] else "lost"
        what = f"{verb} about {mm:.1f} mm" if likely else "and the sites with it read clearly worse"
        basis = f"{site_label(site, numbering)} {what} in {span}"
        rate = max(mm * GRADED_YEARS / years, GRADE_C_MM)
        return rate, f"{basis}, a rate of {GRADE_C_MM} mm or more in five years"
    quiet = not any(scan.stand_out(_PERHAPS).any() for scan in scans(1))
    if years >= 0.9 * GRADED_YEARS and quiet and step.covers_half and not step.teeth_lost:
        return 0.0, f"no loss stands out from probing error in {span}"
    if step.called.any():
        return None, f"some loss is likely in {span}, but grade C's rate is not sure enough: probe again"
    return None, f"{span} of visits do not settle the rate"


def _fast_sites(own: _Scan, both: _Scan, mm: float, seen: Bools) -> Bools:
    """Those in patches that are clear of error and, nine times in ten, are worse by `mm`."""
    large = own.means - _NINE_IN_TEN * np.sqrt(own.se**2 + EXAMINER[0, 0]) >= mm

    def sites(limits: tuple[float, float], among: Bools) -> Bools:
        patches = (own.stand_out(limits) | both.stand_out(limits)) & among
        return np.asarray(patches @ PATCHES.members).ravel() & seen

    probable = sites(_PROBABLY, large & (own.counts <= SITES_PER_TOOTH))
    many = probable.reshape(-1, SITES_PER_TOOTH).any(axis=1).sum() >= _MANY_TEETH
    return np.asarray(sites(_SURELY, large) | (probable & many))


def _scan(differences: Floats, sds: Floats) -> _Scan:
    def sums(values: Floats | Bools) -> Floats:
        return np.asarray(np.vecdot(np.where(seen, values, 0.0).reshape(2, 1, JAW), PATCHES.members))

    seen = np.isfinite(differences)
    counts = sums(seen).astype(int).clip(1)
    typical = np.sqrt(sums(sds**2) / counts)
    se = typical * np.sqrt((1 + _SHARED * (counts - 1).clip(max=5)) / counts)
    return _Scan(sums(differences) / counts, se, counts, typical)
