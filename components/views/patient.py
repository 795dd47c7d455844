"""One patient with whatever maps there are of them: what the Patients page and the report both tell."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from engine.arrays import Floats
from engine.clinical import (
    Answers,
    Diagnosis,
    Risk,
    answers_of,
    assess_risk,
    attention_sites,
    diagnose,
    first_figures,
)
from engine.exams import (
    WORDS,
    Dentition,
    Study,
    Visit,
    children,
    chosen_labels,
    dentition_of,
    has_exam,
    visits_of,
)
from engine.models import Layer, family_named
from engine.mouth import PERIODONTAL_TEETH, PRIMARY_TEETH, SITES, Numbering, tooth_label
from engine.progression import ChangeSettings, Step, steps_between, with_progression
from engine.register import RECALL_MONTHS, Record
from engine.scoring import Reference, Scores
from engine.store import MeasuredErrors, Result, Run
from engine.words import counted

from ..text import chance
from .figures import known_facts
from .layers import readings_above_fit
from .names import person_facts, visit_called

_SURE = 0.95  # a class this likely to stay as it is needs no word on unprobed sites


@dataclass(frozen=True, eq=False)
class Patient:
    """`result` has its patients in the order of `study`. Without a `run` it is the reference's."""

    study: Study
    row: int
    numbering: Numbering = "universal"
    result: Result | None = None
    run: Run | None = None
    answers: Answers | None = None
    visits: list[Visit] = field(default_factory=list)  # all of theirs, if they have several
    visit: str | None = None  # the label of the one that `study` shows
    steps: list[Step] | None = None  # between the visits; None until they have been compared
    probing: ChangeSettings = field(default_factory=ChangeSettings)  # the errors that they are compared with
    prefers: str = "periodontal"  # of two exams, when no fit decides
    record: Record | None = None  # theirs in the register, if that is where they are from
    measured: MeasuredErrors | None = None  # the store's, which `probing` may have started from

    @classmethod
    def of(
        cls,
        study: Study,
        row: int,
        numbering: Numbering,
        result: Result | None = None,
        run: Run | None = None,
        visit: str | None = None,
    ) -> "Patient":
        """With a fit, the visit that was fitted. Without, the one that is asked for, or else the latest."""
        visits = visits_of(study, row)
        if len(visits) == 1:
            return cls(study, row, numbering, result, run)
        if result is not None:
            return cls(study, row, numbering, result, run, visits=visits, visit=chosen_labels(study)[row])
        shown = next((each for each in visits if each.label == visit), visits[-1])
        return cls(shown.study, 0, numbering, visits=visits, visit=shown.label)

    def compared(self) -> "Patient":
        """With the steps between their visits."""
        return (
            self if self.steps is not None else replace(self, steps=steps_between(self.visits, self.probing))
        )

    @property
    def id(self) -> str:
        return self.study.ids[self.row]

    @property
    def visit_number(self) -> int:
        """Of the visit that is shown, in their record."""
        assert self.record
        return self.record.entries[self.record.occasions.index(self.study.occasion(0))].visit

    @property
    def recall(self) -> str:
        """A sentence, for a patient of the register whose last visit has a date."""
        if not (self.record and self.record.due):
            return ""
        months = self.record.person.recall_months
        since = "probing" if self.record.latest_probing else "visit"
        interval = f"{counted(months or RECALL_MONTHS, 'month')} after the last {since}"
        return f"Recall due {self.record.due}, {interval}{'' if months else ', the default'}."

    @property
    def exam(self) -> str:
        """The kind of exam that is shown: "periodontal" or "caries"."""
        if self.run:
            return family_named(self.run.request.model).exam
        if isinstance(self.result, Scores):
            return self.result.basis.family.exam
        return self.prefers if self.prefers in self.exams else next(iter(self.exams), "periodontal")

    @property
    def exams(self) -> list[str]:
        """The kinds of exam that the patient has."""
        one = self.study.take(np.array([self.row]))
        return [kind for kind in ("periodontal", "caries") if has_exam(one, kind)]

    @property
    def suits_reference(self) -> bool:
        if self.exam == "caries":
            modelled = PERIODONTAL_TEETH + PRIMARY_TEETH * self.is_child
            return bool(self.dentition.measured_teeth[0, np.array(modelled) - 1].any())
        return bool({"cal", "ppd"} & set(self.measures))

    @cached_property
    def is_child(self) -> bool:
        return bool(children(self.study.take(np.array([self.row])))[0])

    @cached_property
    def dentition(self) -> Dentition:
        """This patient's caries exam alone."""
        return dentition_of(self.study.take(np.array([self.row]))) or Dentition.blank(1)

    @cached_property
    def measures(self) -> tuple[str, ...]:
        exam = self.study.take(np.array([self.row])).periodontal
        return exam.measures if exam else ()

    @cached_property
    def layers(self) -> Mapping[str, Layer]:
        """The reference draws no map of a measure that was never recorded, nor of disease without CAL."""
        layers = self.result.layers if self.result else {}
        return {
            key: each
            for key, each in layers.items()
            if self.run or each.on != "site" or (each.measure or "cal") in self.measures
        }

    @cached_property
    def above_fit(self) -> dict[str, Floats]:
        exam = self.study.periodontal
        return readings_above_fit(self.result, exam, self.row) if self.result and exam else {}

    @cached_property
    def history(self) -> Answers:
        """All that stage and grade take besides the exam. The rate is of the steps that end at this visit."""
        answers = self.answers or answers_of(self.study, self.row)
        if leading_here := [step for step in self.steps or () if step.after.label == self.visit]:
            answers = with_progression(answers, leading_here, self.numbering)
        return answers

    @cached_property
    def diagnosis(self) -> Diagnosis:
        return diagnose(self.study, self.row, self.history, self.numbering)

    @cached_property
    def risk(self) -> Risk | None:
        return assess_risk(self.study, self.row, self.history)

    @property
    def latest_step(self) -> Step:
        """From the visit before the last to the last."""
        assert self.steps
        return next(step for step in self.steps if step.after is self.steps[-1].after)

    @property
    def facts(self) -> list[str]:
        facts = known_facts(self.study, self.row, self.run.request.covariates if self.run else ())
        facts = [each for each in facts if each.casefold() != f"visit: {self.visit}".casefold()]
        if not self.record:
            return [f"Visit {self.visit}"] * bool(self.visit) + facts
        exam = self.study.occasion(0)
        own = {"Visit": visit_called(exam), "examiner:": exam.examiner, "note:": exam.note}
        return [*person_facts(self.record.person), *(f"{k} {v}" for k, v in own.items() if v), *facts]

    @property
    def figures(self) -> dict[str, str]:
        return first_figures(self.study, self.row)

    @cached_property
    def attention(self) -> list[str]:
        """The worst site of each tooth that needs attention, worst first."""
        by_tooth: dict[int, list[tuple[str, str]]] = {}
        for site, reason in attention_sites(self.study, self.row):
            by_tooth.setdefault(SITES[site].tooth, []).append((SITES[site].code, reason))
        return [
            f"{tooth_label(tooth, self.numbering)} {code}: {reason}"
            + (f" (+{counted(len(others), 'site')})" if others else "")
            for tooth, ((code, reason), *others) in by_tooth.items()
        ]

    @property
    def among_peers(self) -> list[str]:
        found = self.result.among_peers(self.id) if isinstance(self.result, Scores) else {}
        return [f"Average {WORDS[name]} is {words}." for name, words in found.items()]

    @property
    def if_all_probed(self) -> str:
        """Each class's chance, where the unprobed sites could change it; else nothing."""
        if not isinstance(self.result, Scores) or self.result.chances.empty:
            return ""
        chances, parts = self.result.chances.loc[self.id].dropna(), []
        for prefix, label in (("stage", "stage"), ("cdc_aap", "CDC/AAP")):
            own = chances.filter(like=prefix).rename(lambda name: name.split("_")[-2])
            seen = getattr(self.diagnosis, prefix)
            if seen in own:  # an answer given since, such as teeth lost, rules out what is milder
                own = own[seen:].where(own[seen:].index != seen, own[:seen].sum())
            if len(own) and own.get(seen, 0) < _SURE:
                parts.append(
                    f"{label} " + ", ".join(f"{name} {chance(p)}" for name, p in own.items() if p >= 0.01)
                )
        return f"Had every present tooth been probed: {'; '.join(parts)}." if parts else ""

    @property
    def cautions(self) -> list[str]:
        """Why the reference may not suit this patient."""
        if not isinstance(self.result, Scores) or self.run:
            return []
        return list(self.result.basis.notes(self.study, self.result.basis.align(self.study)))

    @property
    def source(self) -> str:
        """What the maps come from."""
        if self.run:
            how = (
                "Mapped with a saved fit of other exams"
                if isinstance(self.result, Scores)
                else "Part of the fit"
            )
            return (
                f"{how}: {self.run.name}, run {self.run.id}. {family_named(self.run.request.model).citation}"
            )
        if isinstance(self.result, Scores) and isinstance(reference := self.result.basis, Reference):
            return f"Fitted with the reference of {reference.name}. {reference.credit}"
        return ""
