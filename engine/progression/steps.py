"""One patient's steps from visit to visit."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..arrays import Bools, Floats
from ..clinical.pockets import pockets_after
from ..exams.findings import Periodontal, ToothState
from ..exams.study import Visit
from ..mouth.sites import SITES_PER_TOOTH
from ..mouth.teeth import PERIODONTAL_TEETH
from ..sampling.summaries import INTERVAL
from .posterior import ChangePosterior, posteriors
from .settings import ChangeSettings

MEASURED = ("cal", "ppd")
LOSS_MM, RULE_MM = 1, 2  # a true change that counts, and the difference of readings that the usual rule calls
GRADED_YEARS, GRADE_C_MM = 5, 2
SIMULATED_ONLY = "This was tested on simulated change only, since no public data have sites at two visits."
UNSETTLED = "The calculation did not settle, so take these chances as rough."


@dataclass(frozen=True, eq=False)
class Step:
    """From one visit to a later one. Arrays are (2, 168), CAL and then depth, NaN where not probed at both.

    The true change is all but the errors and the examiner's `offset`. More is worse.
    """

    before: Visit
    after: Visit
    settings: ChangeSettings
    difference: Floats  # of the readings
    error: Floats  # the part of it that the other visits show to be error
    mean: Floats
    lower: Floats
    upper: Floats
    loss_chance: Floats  # of `LOSS_MM` or more
    gain_chance: Floats
    fast_chance: Floats  # of a change at the rate of grade C
    offset: Floats  # (2, 3): the mean and 95% interval
    settled: bool

    @property
    def years(self) -> float | None:
        return _years(self.before, self.after)

    @property
    def baseline(self) -> Floats:
        return _readings(self.before)

    @cached_property
    def covered(self) -> dict[str, int]:
        """How many sites have each measure at both visits."""
        return dict(zip(MEASURED, np.isfinite(self.difference).sum(axis=1).tolist(), strict=True))

    @property
    def measures(self) -> tuple[str, ...]:
        return tuple(name for name, count in self.covered.items() if count)

    @property
    def covers_half(self) -> bool:
        """Whether CAL is compared at half or more of the sites of the teeth that are not known to be gone."""
        teeth = (_exam(self.after).teeth[0] < ToothState.MISSING).sum()
        return bool(2 * self.covered["cal"] >= SITES_PER_TOOTH * teeth)

    def average(self, measure: str) -> float:
        """The true change, over the sites that have this measure."""
        return float(np.nanmean(self.mean[MEASURED.index(measure)])) if self.covered[measure] else np.nan

    @cached_property
    def by_depth(self) -> Bools:
        """The sites that are judged by depth, for want of CAL."""
        return np.asarray(np.isnan(self.difference[0]) & np.isfinite(self.difference[1]))

    def judged(self, values: Floats) -> Floats:
        """Of an array for both measures, each site's by CAL, or else by depth."""
        return np.where(self.by_depth, values[1], values[0])

    @property
    def called(self) -> Bools:
        return self.judged(self.loss_chance) > 0.5

    @property
    def healing_chance(self) -> Floats:
        """The likelier gain, since a pocket can close by shrinking alone; but CAL's where that is lost."""
        return np.where(self.called, self.judged(self.gain_chance), np.fmax(*self.gain_chance))

    @property
    def improved(self) -> Bools:
        return self.healing_chance > 0.5

    @property
    def called_by_rule(self) -> Bools:
        return self.judged(self.difference) >= RULE_MM

    @cached_property
    def pockets(self) -> tuple[Bools, Bools, Bools]:
        """Those that have closed, those that remain, and the new ones."""
        return pockets_after(_exam(self.before), _exam(self.after))

    @property
    def teeth_lost(self) -> list[int]:
        return teeth_lost_between(self.before, self.after)


def teeth_lost_between(before: Visit, after: Visit) -> list[int]:
    was, now = (_exam(visit).teeth[0] for visit in (before, after))
    lost = (was == ToothState.PRESENT) & (now == ToothState.MISSING)
    return sorted(tooth for tooth, gone in zip(PERIODONTAL_TEETH, lost, strict=True) if gone)


def steps_between(visits: list[Visit], settings: ChangeSettings | None = None) -> list[Step]:
    """Each periodontal exam against the next and, with three or more, then the first against the last.

    Every step draws on all the visits. A pair that has no site with the same measure at both is left out.
    """
    settings = settings or ChangeSettings()
    probed = [each for each in visits if each.study.periodontal and np.isfinite(_readings(each)).any()]
    readings, count = np.array([_readings(each) for each in probed]), len(probed)
    pairs = [*pairwise(range(count)), *[(0, count - 1)] * (count > 2)]
    pairs = [(first, last) for first, last in pairs if np.isfinite(readings[last] - readings[first]).any()]
    found = posteriors(readings, pairs, settings.errors)
    return [
        _step(probed[first], probed[last], settings, posterior)
        for (first, last), posterior in zip(pairs, found, strict=True)
    ]


def fast_mm(years: float | None) -> float:
    """The loss that is grade C's rate, or the least that can be told from error."""
    return max(GRADE_C_MM * (years or 0) / GRADED_YEARS, LOSS_MM)


def _step(before: Visit, after: Visit, settings: ChangeSettings, posterior: ChangePosterior) -> Step:
    difference = _readings(after) - _readings(before)
    blank = 0 * difference
    return Step(
        before,
        after,
        settings,
        difference,
        error=posterior.error + blank,
        mean=posterior.mean + blank,
        lower=posterior.quantile(INTERVAL[0]) + blank,
        upper=posterior.quantile(INTERVAL[1]) + blank,
        loss_chance=1 - posterior.chance_below(LOSS_MM) + blank,
        gain_chance=posterior.chance_below(-LOSS_MM) + blank,
        fast_chance=1 - posterior.chance_below(fast_mm(_years(before, after))) + blank,
        offset=np.where(np.isnan(difference).all(axis=1, keepdims=True), np.nan, posterior.examiner),
        settled=posterior.settled,
    )


def _exam(visit: Visit) -> Periodontal:
    assert visit.study.periodontal is not None
    return visit.study.periodontal


def _readings(visit: Visit) -> Floats:
    return np.array([_exam(visit).measure(name)[0] for name in MEASURED], dtype=float)


def _years(before: Visit, after: Visit) -> float | None:
    return None if before.years is None or after.years is None else after.years - before.years
