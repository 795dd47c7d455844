"""One patient's steps from visit to visit, and the rate of loss that they show."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..arrays import Bools, Floats
from ..clinical import Answers
from ..exams.study import Periodontal, ToothState, Visit
from ..mouth.sites import SITES
from ..mouth.teeth import PERIODONTAL_TEETH, Numbering, tooth_label
from ..numerics.streams import generator
from ..sampling.summaries import INTERVAL
from .sampler import draw_change

MEASURED = ("cal", "ppd")
LOSS_MM, RULE_MM = 1, 2  # a true loss that counts, and the difference of readings that the usual rule calls
SIMULATED_ONLY = "This was tested on simulated change only, since no public data have sites at two visits."
SHIFT_CAUTION = "A change of examiner or of probe looks the same as a whole-mouth shift."
_SURE = 0.9  # a site must be this likely to set the grade: among 168, some pass a half by chance
_GRADED_YEARS, _GRADE_C_MM = 5, 2


@dataclass(frozen=True, eq=False)
class Step:
    """From one visit to a later one. Arrays are (2, 168), CAL and then depth, NaN where not probed at both.

    The true change is local: it leaves out the whole-mouth `shift`. More is worse.
    """

    before: Visit
    after: Visit
    difference: Floats  # of the readings
    mean: Floats
    lower: Floats
    upper: Floats
    loss_chance: Floats  # of `LOSS_MM` or more
    gain_chance: Floats
    fast_chance: Floats  # (168,): of attachment loss at the rate of grade C
    shift: Floats  # (2, 3): the mean and 95% interval

    @property
    def years(self) -> float | None:
        return _years(self.before, self.after)

    @cached_property
    def measures(self) -> tuple[str, ...]:
        return tuple(
            name for name, values in zip(MEASURED, self.difference, strict=True) if np.isfinite(values).any()
        )

    @property
    def leading(self) -> int:
        """The row by which sites are called: CAL, or depth where there is none."""
        return MEASURED.index(self.measures[0])

    @property
    def called(self) -> Bools:
        return np.asarray(self.loss_chance[self.leading] > 0.5)

    @property
    def called_by_rule(self) -> Bools:
        return np.asarray(self.difference[self.leading] >= RULE_MM)

    @property
    def teeth_lost(self) -> list[int]:
        was, now = (_exam(visit).teeth[0] for visit in (self.before, self.after))
        lost = (was == ToothState.PRESENT) & (now == ToothState.MISSING)
        return sorted(tooth for tooth, gone in zip(PERIODONTAL_TEETH, lost, strict=True) if gone)


def steps_between(visits: list[Visit], seed: int = 1) -> list[Step]:
    """Each periodontal exam against the next and, with three or more, then the first against the last.

    A pair that has no site with the same measure at both is left out.
    """
    probed = [each for each in visits if each.study.periodontal and np.isfinite(_readings(each)).any()]
    pairs = [*pairwise(probed), *([(probed[0], probed[-1])] if len(probed) > 2 else [])]
    return [
        _step(*pair, seed) for pair in pairs if np.isfinite(_readings(pair[1]) - _readings(pair[0])).any()
    ]


def with_progression(answers: Answers, step: Step, numbering: Numbering = "universal") -> Answers:
    """The answers for grading, with the rate of loss over this step where it is sure, and how sure it is."""
    rate, reason = _progression(step, numbering)
    return replace(answers, progression=rate, progression_basis=reason)


def _progression(step: Step, numbering: Numbering) -> tuple[float | None, str]:
    if "cal" not in step.measures or not (years := step.years):
        lack = "dates" if "cal" in step.measures else "CAL"
        return None, f"the rate of loss is not known, since the visits have no {lack} to tell it by"
    span = f"{years:.1f} years" if years >= 1 else f"{12 * years:.1f} months"
    site = int(np.nanargmax(step.fast_chance + step.loss_chance[0] / 100 + step.mean[0] / 1000))
    fast, loss, mm = step.fast_chance[site], np.nanmax(step.loss_chance[0]), step.mean[0, site]
    place = f"{tooth_label(SITES[site].tooth, numbering)} {SITES[site].code}"
    if fast >= _SURE:
        rate = max(mm * _GRADED_YEARS / max(years, 1), _GRADE_C_MM)
        sure = "over 99%" if fast > 0.99 else f"{fast:.0%}"
        return (
            rate,
            f"{place} lost about {mm:.1f} mm in {span}, which is 2 mm or more in five years (chance {sure})",
        )
    if step.shift[0, 1] > 0.5:
        return (
            None,
            f"the whole mouth reads {step.shift[0, 0]:.1f} mm worse after {span}, which may be the examiner",
        )
    if years >= 0.9 * _GRADED_YEARS and loss < 0.5 and not step.teeth_lost:
        return (
            0.0,
            f"no site is likely to have lost 1 mm in {span} (the likeliest has a chance of {loss:.0%})",
        )
    return (
        None,
        f"{span} of visits do not settle the rate: at the worst site, the chance of grade C's is {fast:.0%}",
    )


def _step(before: Visit, after: Visit, seed: int) -> Step:
    first, second = _readings(before), _readings(after)
    local, shift = draw_change(first, second, generator(seed))
    years = _years(before, after) or 0
    # Within a year, nothing is extrapolated; and a loss under 1 mm is never told from error.
    fast_mm = max(_GRADE_C_MM * years / _GRADED_YEARS, LOSS_MM) if years >= 1 else _GRADE_C_MM

    def chance(happened: Bools) -> Floats:
        return np.asarray(happened.mean(axis=0) + 0 * local[0])

    lower, upper = np.quantile(local, INTERVAL, axis=0)
    chances = chance(local >= LOSS_MM), chance(local <= -LOSS_MM), chance(local >= fast_mm)[0]
    shifts = np.column_stack([shift.mean(axis=0), *np.quantile(shift, INTERVAL, axis=0)])
    return Step(before, after, second - first, local.mean(axis=0), lower, upper, *chances, shifts)


def _exam(visit: Visit) -> Periodontal:
    assert visit.study.periodontal is not None
    return visit.study.periodontal


def _readings(visit: Visit) -> Floats:
    return np.array([_exam(visit).measure(name)[0] for name in MEASURED], dtype=float)


def _years(before: Visit, after: Visit) -> float | None:
    return None if before.years is None or after.years is None else after.years - before.years
