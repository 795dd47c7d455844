"""Mapping new patients with a saved fit, which they leave as it is."""

from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.random import Generator

from ..arrays import Bools, Floats, Ints
from ..errors import InputError, check_range
from ..exams.dentition import dentition_of
from ..exams.findings import SurfaceState, ToothState
from ..exams.study import Study, ages_of, at_cut_off, children, exam_of
from ..models.contract import Layer, Tracked
from ..mouth.sites import SITES_PER_TOOTH
from ..mouth.teeth import ALL_TEETH
from ..sampling.summaries import INTERVAL, THRESHOLDS_MM, summarise_layer
from ..store.result import Result
from ..store.run import Run
from .classes import chances, classify_completed, likely_teeth, shares
from .new_patients import exam_notes, fitted_measures, who
from .reference import REFERENCE, Reference, reference_for
from .saved_run import SavedRun

_BATCH = 96  # patients whose draws are held at once: about 1.3 MB each
_CLASSES = "had all been probed"  # among the summaries, and no layer's key

Basis = SavedRun | Reference
Summaries = dict[str, dict[str, Floats]]  # by layer and part, with patients on the first axis


class Scores(Result):
    """A fit's result for new patients: `study`, `map`, `chance_at_least` and `notes` are about them.

    `averages` has a row for each of them, with the mean and 95% interval of each layer's average over
    the teeth that are not missing. `chances` has their chance of each CDC/AAP class and stage had every
    present tooth been probed, and `classes` the shares of them all; both are empty unless the model
    predicts readings of CAL and depth. The parameters and `warning` are the fit's.
    """

    def __init__(self, basis: Basis, study: Study, summaries: Summaries, notes: Sequence[str]) -> None:
        super().__init__(basis.fitted._folder, lambda: study, basis.fitted._content)
        self.study, self.notes, self.thresholds = study, tuple(notes), THRESHOLDS_MM
        self.columns, self.extras, self.criteria = {}, {}, {}
        self.basis, self._summaries = basis, summaries
        averages = {
            f"mouth_{key}_{part}": summaries[key]["average"][:, index].astype(float).round(5)
            for key in self.layers
            for index, part in enumerate(("mean", "lower", "upper"))
        }
        self.averages = pd.DataFrame(averages, index=pd.Index(study.ids, name="patient_id"))
        places = summaries.get(_CLASSES, {})
        self.chances, self.classes = chances(places, study.ids), shares(places) if places else {}

    def among_peers(self, patient: str) -> dict[str, str]:
        """From the reference: by probed measure, where the mouth's average stands for its age."""
        row, exam = self.study.ids.index(patient), self.study.periodontal
        if exam is None or not isinstance(self.basis, Reference):
            return {}
        probed = [name for name in fitted_measures(self) if not np.isnan(exam.measure(name)[row]).all()]
        age = ages_of(self.study)[row]
        found = {name: self.basis.among_peers(age, name, self.average(name, patient)[0]) for name in probed}
        return {name: words for name, words in found.items() if words}

    def average(self, layer: str, patient: str) -> tuple[float, float, float]:
        """A layer's average over a patient's mouth, and the two ends of its 95% interval."""
        mean, lower, upper = self._read(layer, ("average",), self._row(patient))[0]
        return mean, lower, upper

    def _stored(self, layer: str, parts: tuple[str, ...], where: Any) -> list[Floats]:
        return [self._summaries[layer][part][where].astype(float) for part in parts]


def score(run: Run | Literal["reference"], study: Study, *, seed: int = 1) -> Scores:
    """Map the patients of `study` with a finished run, filling in the places that were not examined.

    "reference" stands for the shipped fit to US adults or, for caries, children, which needs no cohort.
    What the cohort shares is taken from the run's draws, and only what is a patient's own is sampled.
    Patients who cannot be mapped are left out with a note; if that is all of them, raises `InputError`.

    >>> score(run, simulate(patients=3, seed=2)).map("cal").upper.shape  # (patients, sites)
    (3, 168)
    >>> score("reference", study).chances.shape  # (patients, CDC/AAP classes and stages)
    (20, 9)
    """
    if isinstance(run, str) and run != REFERENCE:
        raise InputError(f"Score with a run or with '{REFERENCE}', not with '{run}'.")
    return Scorer(reference_for(study) if isinstance(run, str) else run).score(study, seed)


class Scorer:
    """A fit made ready for scoring, which is worth keeping for the next patient."""

    def __init__(self, run: Run | Reference) -> None:
        self._basis: Basis = SavedRun(run) if isinstance(run, Run) else run
        self._fitted, self._family = self._basis.fitted, self._basis.family

    def score(self, study: Study, seed: int = 1, on_progress: Callable[[int], None] | None = None) -> Scores:
        """`on_progress` is told how many patients are done."""
        check_range("The seed", seed, 0, 2**63 - 1)
        notes = list(study.notes)
        study = at_cut_off(study, self._basis.run.request.icdas_cut_off if self._basis.run else None)
        study = _keep(study, *self._measured(study), notes)
        aligned = self._basis.align(study)
        teeth = likely_teeth(study.periodontal) if study.periodontal else np.zeros(len(study), dtype=int)
        rng, batches = np.random.default_rng(seed), []
        for rows in np.array_split(np.arange(len(study)), -(-len(study) // _BATCH)):
            batches.append(self._summarise(study.take(rows), aligned.take(rows), teeth[rows], rng))
            if on_progress:
                on_progress(int(rows[-1]) + 1)
        whole = {
            key: {part: np.concatenate([batch[key][part] for batch in batches]) for part in parts}
            for key, parts in batches[0].items()
        }
        mapped = self._mapped(study, whole)
        scored = _keep(study, mapped, "too little of what this fit maps", notes)
        notes += self._basis.notes(scored, aligned.take(np.flatnonzero(mapped)))
        notes += exam_notes(scored, self._fitted)
        if unused := self._unused(study, whole):
            notes.append(f"{unused:,} measured sites lie outside what this fit maps, and were not used.")
        kept = {key: {part: values[mapped] for part, values in parts.items()} for key, parts in whole.items()}
        return Scores(self._basis, scored, kept, notes)

    def warm_up(self) -> None:
        """Load or compile the kernels now, so that the first patient does not wait for them."""
        first = self._fitted.study.take(np.arange(min(len(self._fitted.study), 2)))
        next(self._basis.map_others(first, np.random.default_rng(0)))

    def _measured(self, study: Study) -> tuple[Bools, str]:
        """Who has anything that the fit maps, and what the others have."""
        exam = exam_of(study, self._family.exam)
        if exam is None:
            raise InputError(f"This fit maps {self._family.exam} exams, and these data have none.")
        if measures := fitted_measures(self._fitted):
            measured = np.any([~np.isnan(exam.measure(name)) for name in measures], axis=(0, 2))
            return np.asarray(measured), f"no {' or '.join(map(str.upper, measures))} measurement"
        if lack := self._family.lacks(study):
            raise InputError(f"Nothing can be mapped with this model. {lack}")
        mapped = exam.measured_teeth[:, : None if self._family.primary_teeth else 32]
        return np.asarray(mapped.any(axis=1)), "no caries finding on a surface that this model maps"

    def _unused(self, study: Study, summaries: Summaries) -> int:
        for key, layer in self._fitted.layers.items():
            if layer.measure and study.periodontal:
                measured = ~np.isnan(study.periodontal.measure(layer.measure))
                return int((measured & np.isnan(summaries[key]["mean"])).sum())
        return 0

    def _mapped(self, study: Study, summaries: Summaries) -> Bools:
        """Who has a map that rests on their own exam: a fit may cover only part of the mouth."""
        mapped = np.zeros(len(study), dtype=bool)
        for key, layer in self._fitted.layers.items():
            known = ~np.isnan(summaries[key]["mean"])
            if layer.measure and study.periodontal:
                known &= ~np.isnan(study.periodontal.measure(layer.measure))
            if layer.on == "surface" and (mouths := dentition_of(study)):
                known &= mouths.surfaces[:, : known.shape[1]] != SurfaceState.UNKNOWN
            if layer.measure or not fitted_measures(self._fitted):
                mapped |= known.reshape(len(study), -1).any(axis=1)
        return mapped

    def _summarise(self, study: Study, aligned: Study, likely: Ints, rng: Generator) -> Summaries:
        draws: dict[str, list[Floats]] = {}
        for maps in self._basis.map_others(aligned, rng):
            for key, values in maps.items():
                draws.setdefault(key, []).append(np.array(values, dtype=np.float32))
        standing = exam_of(study, self._family.exam).teeth < ToothState.MISSING
        if self._family.exam == "caries" and (mouths := dentition_of(study)):
            # A tooth that was not examined is likely to be there only if it is an adult's permanent one.
            likely_there = ~children(study)[:, None] & (np.arange(len(ALL_TEETH)) < 32)
            standing = np.where(
                mouths.teeth == ToothState.UNKNOWN, likely_there, mouths.teeth == ToothState.PRESENT
            )
        layers = self._fitted.layers
        found = {key: _summary(layer, np.stack(draws.pop(key)), standing) for key, layer in layers.items()}
        if {"reading_cal", "reading_ppd"} <= draws.keys():
            cal, ppd = np.stack(draws["reading_cal"]), np.stack(draws["reading_ppd"])
            found[_CLASSES] = classify_completed(study, likely, cal, ppd)
        return found


def _summary(layer: Layer, draws: Floats, standing: Bools) -> dict[str, Floats]:
    summary = summarise_layer(layer, Tracked(draws.mean(axis=0), draws.std(axis=0, ddof=1), draws))
    per_tooth = {"site": SITES_PER_TOOTH, "tooth": 1, "surface": draws.shape[-1]}[layer.on]
    flat = draws.reshape(len(draws), len(standing), -1)
    counts = standing.repeat(per_tooth, axis=1)[:, : flat.shape[2]] & ~np.isnan(flat[0])
    with np.errstate(invalid="ignore"):
        averages = flat.sum(axis=2, where=counts) / counts.sum(axis=1)
    return summary | {
        "average": np.column_stack([averages.mean(axis=0), *np.quantile(averages, INTERVAL, 0)])
    }


def _keep(study: Study, usable: Bools, reason: str, notes: list[str]) -> Study:
    if usable.all():
        return study
    if not usable.any():
        raise InputError(f"Nothing can be mapped: there is {reason} for {who(study, ~usable)}.")
    notes.append(f"Left out for having {reason}: {who(study, ~usable)}.")
    return study.take(np.flatnonzero(usable))
