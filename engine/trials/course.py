"""Who is in a trial, and their readings at each time point."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats, Ints
from ..clinical.columns import analysis_columns, column_label
from ..clinical.design import Design
from ..clinical.filters import find_column
from ..clinical.subsamples import design_for
from ..errors import InputError
from ..exams.findings import ToothState
from ..exams.study import Study
from ..exams.table import Exams
from ..exams.timeline import every_exam, with_exams
from ..mouth.sites import SITES_PER_TOOTH
from ..regression.flow import Flow
from ..regression.sample import is_grouped
from ..regression.terms import Covariate, Formula
from ..words import counted, listed
from .arms import Arms, arms_of
from .schedule import Schedule, schedule_of

MEANS = ("ppd", "cal", "bop", "plaque")  # what is read at a site
DEEP_MM = 6  # the pocket of a tooth whose extraction would flatter a treatment


@dataclass(frozen=True, eq=False)
class Course:
    """Arrays have a row for each part: a patient's sites in one arm. In a parallel trial, the whole mouth."""

    study: Study
    exams: Exams
    schedule: Schedule
    arms: Arms
    flow: Flow
    patient: Ints  # in order
    arm: Ints
    design: Design
    covariates: dict[str, Covariate]
    adjusting: Floats  # (parts, terms) of the covariates
    notes: list[str]

    @cached_property
    def split(self) -> bool:
        return bool((np.diff(self.patient) == 0).any())

    @cached_property
    def sites(self) -> Bools:
        """(parts, 168): those that are its own."""
        return np.asarray(self.arms.of_site[self.patient] == self.arm[:, None])

    @cached_property
    def share_in_arms(self) -> float:
        """Of the sites that these patients had probed at baseline."""
        assert self.exams.periodontal is not None
        who = np.unique(self.patient)
        probed = self.exams.periodontal.measured_teeth[self.schedule.rows[who, 0]]
        return float((self.arms.of_site[who] >= 0)[probed.repeat(SITES_PER_TOOTH, axis=1)].mean())

    @property
    def whole_mouths(self) -> bool:
        return not self.split and self.share_in_arms == 1

    @cached_property
    def rows(self) -> Ints:
        """(parts, points): of the exams; -1 where there is none."""
        return self.schedule.rows[self.patient]

    @cached_property
    def measures(self) -> list[str]:
        """Those that were read at baseline."""
        return [each for each in MEANS if np.isfinite(self.read(each, 0)).any()]

    def read(self, measure: str, point: int) -> Floats:
        """(parts, 168), with NaN outside the part, and at a tooth that is not there."""
        exam, charting, rows = self.exams.periodontal, self.exams.charting, self.rows[:, point]
        assert exam is not None
        values = exam.measure(measure) if measure != "plaque" else getattr(charting, measure, None)
        there = (exam.teeth[rows] == ToothState.PRESENT).repeat(SITES_PER_TOOTH, axis=1) & self.sites
        return np.where(there & (rows >= 0)[:, None], np.nan if values is None else values[rows], np.nan)

    def lost(self, point: int) -> Bools:
        """(parts, 168): the sites of teeth that stood at baseline, and were seen to be gone by then."""
        assert self.exams.periodontal is not None
        teeth, rows = self.exams.periodontal.teeth, self.rows[:, 1 : point + 1]
        gone = ((teeth[rows] == ToothState.MISSING) & (rows >= 0)[..., None]).any(axis=1)
        stood = teeth[self.rows[:, 0]] == ToothState.PRESENT
        return np.asarray((stood & gone).repeat(SITES_PER_TOOTH, axis=1) & self.sites)

    def unprobed(self, point: int) -> Bools:
        """(parts, 168): in those seen, the sites of teeth with no reading that are not marked lost."""
        assert self.exams.periodontal is not None
        rows, read = self.rows[:, point], self.exams.periodontal.measured_teeth
        passed_over = read[self.rows[:, 0]] & ~read[rows] & (rows >= 0)[:, None]
        return np.asarray(passed_over.repeat(SITES_PER_TOOTH, axis=1) & self.sites & ~self.lost(point))

    def loss_is_unclear(self, point: int) -> bool:
        """Whether so many deep teeth are unaccounted for that a count of lost teeth would mislead."""
        unknown = teeth_of(self.unprobed(point) & (self.read("ppd", 0) >= DEEP_MM)).sum()
        return bool(unknown > max(1, teeth_of(self.lost(point)).sum() / 5))


def teeth_of(sites: Bools) -> Bools:
    """(rows, 28): the teeth with any of these sites."""
    return np.asarray(sites.reshape(len(sites), -1, SITES_PER_TOOTH).any(axis=2))


def course_of(
    study: Study,
    arm: str | None,
    control: str | None,
    baseline: str | None,
    times: Sequence[str | float],
    covariates: Sequence[str],
    **named: str | None,
) -> Course:
    """`named` are the design's columns, as for `survey_of`."""
    if study.visits is None and study.unread:
        raise InputError(" ".join(["No follow-up could be read.", *study.unread]))
    exams = every_exam(study)
    schedule = schedule_of(exams, len(study), baseline, times)
    start = schedule.rows[:, 0]
    arms = arms_of(study, exams, start, arm, control)
    assert exams.periodontal is not None
    probed = exams.periodontal.measured_teeth[start].repeat(SITES_PER_TOOTH, axis=1)
    parts = np.column_stack([(probed & (arms.of_site == at)).any(axis=1) for at in range(len(arms.codes))])
    at_baseline = with_exams(study, exams, np.isin(np.arange(len(exams)), start))
    design, flow = design_for(at_baseline, covariates, **named), Flow(study)
    flow.leave_out(design.weights <= 0, "No sampling weight above zero")
    flow.leave_out(armless := arms.of_site.max(axis=1) < 0, "In no arm")
    flow.leave_out(lacking := (start < 0) | ~parts.any(axis=1), "Not probed at baseline")
    notes = [*design.notes, *schedule.notes, *arms.notes]
    for left_out, why in (
        (armless, "an arm that is blank or conflicting"),
        (lacking & ~armless, "no probing at baseline"),
    ):
        if who := [study.ids[row] for row in np.flatnonzero(left_out)]:
            notes.append(f"Left out, with {why}: {counted(len(who), 'patient')} ({listed(who)}).")
    patient, own_arm = np.nonzero(parts & flow.kept[:, None])
    design, nothing = design.take(patient), np.empty((len(patient), 0))
    course = Course(study, exams, schedule, arms, flow, patient, own_arm, design, {}, nothing, notes)
    if course.split and (several := (parts.sum(axis=1) > 1) & flow.kept).sum() < flow.kept.sum() / 2:
        raise InputError(
            f"'{arms.column}' is the same over the mouth in most patients, but varies within the mouth of "
            f"{listed([study.ids[row] for row in np.flatnonzero(several)])}. Correct it there."
        )
    if covariates and (course.split or arm is None):
        why = "arms are compared within each patient" if arm else "no arms are compared"
        notes.append(f"The covariates play no part, since {why}.")
    elif covariates:
        return _adjusted(course, at_baseline, covariates)
    return course


def _adjusted(course: Course, study: Study, names: Sequence[str]) -> Course:
    """A blank gets the mean, which keeps a randomised comparison unbiased (White and Thompson 2005)."""
    known = study.covariates if set(names) <= set(study.covariates) else analysis_columns(study)
    table = known[list(dict.fromkeys(find_column(name, known) for name in names))].iloc[course.patient]
    table = table.replace([np.inf, -np.inf], np.nan).reset_index(drop=True)
    if (arm := course.arms.column or "") in table:
        raise InputError(f"'{arm}' is the arm, so it cannot be a covariate too.")
    covariates, terms, notes = {}, [], list(course.notes)
    for column, values in table.items():
        label = column_label(study, column)
        each = Covariate.of(values, label, course.design.weights, is_grouped(study, values), curve=False)
        covariates[column] = each
        terms.append(pd.DataFrame(each.basis(values)).mask(values.isna(), axis=0))
        if blank := int(values.isna().sum()):
            notes.append(f"'{column}' is blank for {counted(blank, 'patient')}, who are given its mean.")
    formula = Formula({arm: Covariate(arm, study.label(arm), tuple(np.unique(course.arm))), **covariates})
    if len(complete := table.assign(**{arm: course.arm}).dropna()) == len(table):
        formula.check(complete)
    filled = np.column_stack([each.fillna(each.mean()) for each in terms])
    return replace(course, covariates=covariates, adjusting=filled, notes=notes)
