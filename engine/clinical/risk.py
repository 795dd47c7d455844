"""Periodontal risk in supportive care, on the six axes of Lang and Tonetti (2003). See docs/staging.md."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ..exams.findings import ToothState
from ..exams.study import Study
from ..mouth.sites import SITES_PER_TOOTH
from ..words import joined
from .grading import Answers, answers_of
from .pockets import POCKET_MM

LEVELS = ("low", "moderate", "high")
_LOW, _MODERATE, _HIGH = range(3)


class RiskAxis(NamedTuple):
    label: str
    value: str = "not known"
    level: int = _LOW  # its place in `LEVELS`, by what was recorded
    most: int = _HIGH  # the highest that what was not recorded could make it

    @property
    def known(self) -> bool:
        """An axis is never called low while it could be higher."""
        return self.level > _LOW or self.most == _LOW

    @property
    def verdict(self) -> str:
        return _between(self.level, self.most) if self.known else "not known"


@dataclass(frozen=True)
class Risk:
    axes: tuple[RiskAxis, ...]
    rule: ClassVar[str] = (
        "After Lang and Tonetti (2003), for a patient whose active treatment is over. Two high axes make the "
        "risk high, and two moderate ones moderate. The paper does not define one high axis alone, which is "
        "called moderate here. Six sites a tooth find more pockets than the paper's four."
    )

    @property
    def level(self) -> int:
        """The place in `LEVELS` by what is known."""
        return _overall(axis.level for axis in self.axes)

    @property
    def most(self) -> int:
        return _overall(axis.most for axis in self.axes)

    @property
    def verdict(self) -> str:
        """Such as "high", or "at least moderate" if what is not known could raise it."""
        return _between(self.level, self.most)

    @property
    def doubt(self) -> str:
        """What could raise the verdict, and how far; else nothing."""
        if self.most == self.level:
            return ""
        open_axes = [axis.label.lower() for axis in self.axes if axis.most > axis.level]
        return f"It could be {LEVELS[self.most]}, since too little is known of {joined(open_axes)}."


def assess_risk(study: Study, row: int, answers: Answers | None = None) -> Risk | None:
    """None without a periodontal exam or a natural tooth. `answers` stand in for those of `study.history`."""
    exam = study.periodontal
    if exam is None or (missing := exam.teeth[row] == ToothState.MISSING).all():
        return None
    answers = answers or answers_of(study, row)
    sites = np.repeat(~missing, SITES_PER_TOOTH)
    bop, ppd = exam.bop[row, sites], exam.ppd[row, sites]
    not_seen = int((exam.teeth[row] != ToothState.PRESENT).sum())
    lost = max(int(missing.sum()), min(int(answers.teeth_lost or 0), not_seen))
    return Risk(
        (
            _bleeding(int((bop == 1).sum()), int(np.isnan(bop).sum()), len(bop)),
            _count(
                f"Pockets ≥ {POCKET_MM} mm", int((ppd >= POCKET_MM).sum()), int(np.isnan(ppd).sum()), len(ppd)
            ),
            _count("Missing teeth", lost, not_seen - lost, len(missing)),
            _bone(answers),
            _smoking(answers.cigarettes),
            _diabetes(answers),
        )
    )


def _overall(levels: Iterable[int]) -> int:
    second, highest = sorted(levels)[-2:]
    return max(second, _MODERATE if highest == _HIGH else _LOW)


def _between(level: int, most: int) -> str:
    return "at least " * (most > level) + LEVELS[level]


def _bleeding(bled: int, unseen: int, sites: int) -> RiskAxis:
    if unseen == sites:
        return RiskAxis("Bleeding")
    share, most = 100 * bled / (sites - unseen), 100 * (bled + unseen) / sites
    digits = int(round(share) in (10, 25))  # or rounding could carry it across a limit
    value = f"{share:.{digits}f}%" + " where recorded" * bool(unseen)
    return RiskAxis("Bleeding", value, *((each >= 10) + (each > 25) for each in (share, most)))


def _count(label: str, found: int, unseen: int, places: int) -> RiskAxis:
    if unseen == places:
        return RiskAxis(label)
    value = str(found) + " where recorded" * bool(unseen)
    return RiskAxis(label, value, *((each > 4) + (each > 8) for each in (found, found + unseen)))


def _bone(answers: Answers) -> RiskAxis:
    label, loss = "Bone loss / age", answers.bone_loss
    if (ratio := answers.bone_loss_over_age) is None:
        return RiskAxis(label) if loss is None else RiskAxis(label, f"{loss:g}%, age not known")
    level = int(ratio >= 0.5) + int(ratio > 1)
    return RiskAxis(label, f"{ratio:.2f} ({loss:g}% at age {answers.age:g})", level, level)


def _smoking(cigarettes: float | None) -> RiskAxis:
    if cigarettes is None:
        return RiskAxis("Smoking")
    level = int(cigarettes > 0) + int(cigarettes >= 20)
    return RiskAxis("Smoking", f"{cigarettes:g} a day" if cigarettes else "no", level, level)


def _diabetes(answers: Answers) -> RiskAxis:
    if answers.diabetes is not None:
        level = _HIGH if answers.diabetes else _LOW
        return RiskAxis("Diabetes", "yes" if answers.diabetes else "no", level, level)
    if (answers.hba1c or 0) >= 7:  # as for the grade
        return RiskAxis("Diabetes", f"HbA1c of {answers.hba1c:g}%", _HIGH, _HIGH)
    return RiskAxis("Diabetes")
