"""Stage and extent of periodontitis by the 2018 rules, for whole cohorts. See docs/staging.md."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Bools, Floats, Ints
from ..exams.findings import Charting, Periodontal, ToothState
from ..mouth.sites import SITES, SITES_PER_TOOTH
from ..mouth.teeth import PERIODONTAL_TEETH, position

STAGES = ("none", "I", "II", "III", "IV")
EXTENTS = ("localised", "generalised")
CLEAR_BONE_LOSS, SEVERE_BONE_LOSS = 15, 33  # in % of the root: the least and the most of stage II

_TEETH = np.array(PERIODONTAL_TEETH)
_BEHIND_SECOND_MOLAR = np.array([position(site.tooth) == 7 and site.code[0] == "D" for site in SITES])


class Evidence(NamedTuple):
    """What the rules look at. The first six are by tooth, (patients, 28); the rest are by patient."""

    cal: Floats  # the worst interdental CAL; NaN where none was measured
    without_cal: Bools  # probed, but with no interdental CAL
    mid_tooth: Bools  # CAL of 3 mm or more in a pocket over 3 mm, at a mid-tooth site
    deep: Bools  # a depth of 6 mm or more, other than distal to a second molar
    furcation: Bools  # class II or III
    mobile: Bools  # grade 2 or 3
    pairs: Ints  # of opposing teeth; a tooth that was not examined is taken to be there
    lost: Floats  # teeth lost to periodontitis; 0 if that is not known
    bone: Floats  # bone loss at the worst tooth, in %; 0 if that is not known, or no tooth was probed

    @property
    def worst(self) -> Floats:
        return np.asarray(np.fmax.reduce(self.cal, axis=1))

    @property
    def stage_cal(self) -> Ints:
        """The CAL at which the patient's stage starts: 1, 3 or 5 mm."""
        stage = self.stage
        return np.select([stage >= 3, stage == 2], [5, 3], 1)

    @property
    def affected(self) -> Bools:
        """(patients, 28): the teeth that reach the stage, and so count towards the extent."""
        return (self.cal >= self.stage_cal[:, None]) | ((self.cal >= 3) & (self.deep | self.furcation))

    @property
    def stage(self) -> Floats:
        """NaN also for one who is no case by the CAL that there is, but might be by teeth that have none."""
        worst, by_bone = self.worst, self.bone >= CLEAR_BONE_LOSS
        case = non_adjacent(self.cal >= 1) | (self.mid_tooth.sum(axis=1) >= 2) | (self.lost >= 1) | by_bone
        unknown = (np.isnan(worst) & ~by_bone) | (~case & non_adjacent(self.without_cal))
        complicated = non_adjacent(self.deep) | self.furcation.any(axis=1)
        bite_at_risk = (self.pairs < 10) | self.mobile.any(axis=1) | (self.lost >= 5)
        severe = (worst >= 5) | (self.lost >= 1) | (self.bone > SEVERE_BONE_LOSS)
        moderate = (worst >= 3) | by_bone
        rules = [unknown, ~case, severe & bite_at_risk, severe | (moderate & complicated), moderate]
        return np.select(rules, [np.nan, 0, 4, 3, 2], 1)

    @property
    def stage_without_bone(self) -> Floats:
        return self._replace(bone=np.zeros_like(self.bone)).stage

    @property
    def reach(self) -> tuple[Floats, Floats]:
        """How many teeth are affected, and out of how many. Those lost to periodontitis count in both."""
        return self.affected.sum(axis=1) + self.lost, (~np.isnan(self.cal)).sum(axis=1) + self.lost

    @property
    def extent(self) -> Floats:
        """Each patient's place in `EXTENTS`; NaN for one who is not a case.

        The worst tooth's bone cannot say how many teeth are affected, so it is NaN too if the chart cannot.
        """
        affected, teeth = self.reach
        known = self.stage > 0
        if (by_bone := self.bone >= CLEAR_BONE_LOSS).any():
            known &= ~by_bone | ((affected > 0) & ~np.isnan(self.stage_without_bone))
        return np.where(known, 10 * affected >= 3 * teeth, np.nan)


def gather_evidence(
    exam: Periodontal, charting: Charting | None, teeth_lost: Floats, bone_loss: Floats
) -> Evidence:
    right_buccal, right_lingual, buccal, lingual, left_buccal, left_lingual = _columns(exam.cal)
    depths = _columns(exam.ppd)
    present = exam.teeth == ToothState.PRESENT
    nowhere = np.zeros_like(present)
    upper, lower = np.split(np.isin(exam.teeth, (ToothState.PRESENT, ToothState.UNKNOWN)), 2, axis=1)
    cal = np.fmax(np.fmax(right_buccal, right_lingual), np.fmax(left_buccal, left_lingual))
    probed = exam.measured_teeth
    return Evidence(
        cal=cal,
        without_cal=probed & np.isnan(cal),
        mid_tooth=((buccal >= 3) & (depths[2] > 3)) | ((lingual >= 3) & (depths[3] > 3)),
        deep=_at_any_site((exam.ppd >= 6) & ~_BEHIND_SECOND_MOLAR),
        furcation=_at_any_site(charting.furcation >= 2) & present if charting else nowhere,
        mobile=(charting.mobility >= 2) & present if charting else nowhere,
        pairs=(upper & lower).sum(axis=1),
        lost=np.nan_to_num(teeth_lost),
        bone=np.nan_to_num(bone_loss) * probed.any(axis=1),
    )


def non_adjacent(marked: Bools) -> Bools:
    """The patients with two marked teeth that are not neighbours in a full arch."""
    highest, lowest = np.where(marked, _TEETH, 0).max(axis=1), np.where(marked, _TEETH, 33).min(axis=1)
    return np.asarray(highest - lowest > 1)


def _columns(values: Array) -> list[Array]:
    """A (patients, 28) view for each of a tooth's six sites."""
    return [values[:, site::SITES_PER_TOOTH] for site in range(SITES_PER_TOOTH)]


def _at_any_site(marked: Bools) -> Bools:
    return np.asarray(np.logical_or.reduce(_columns(marked)))
