"""Mapping new patients with a saved fit, which they leave as it is."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from ..arrays import Bools, Floats, Ints
from ..errors import InputError, StoreError, check_range
from ..exams.study import Study, ToothState
from ..models.contract import Layer, Posterior, SavedFit, Tracked
from ..models.registry import family_named
from ..mouth.sites import SITES_PER_TOOTH
from ..sampling.summaries import INTERVAL, THRESHOLDS_MM, summarise_layer
from ..store.request import sampler_version
from ..store.result import Result
from ..store.run import Run
from .new_patients import exam_notes, filter_notes, fitted_measures, in_cohort_terms, who

_BATCH = 96  # patients whose draws are held at once: about 1.3 MB each

Summaries = dict[str, dict[str, Floats]]  # by layer and part, with patients on the first axis


class Scores(Result):
    """A run's result for new patients: `study`, `map`, `chance_at_least` and `notes` are about them.

    `averages` has a row for each of them, with the mean and 95% interval of each layer's average over
    the teeth that are not missing. The parameters and `warning` are the run's.
    """

    def __init__(self, run: Run, study: Study, summaries: Summaries, notes: Sequence[str]) -> None:
        super().__init__(run.folder, lambda: study)
        self.study, self.notes, self.thresholds = study, tuple(notes), THRESHOLDS_MM
        self.columns, self.extras, self.criteria = {}, {}, {}
        self._summaries = summaries
        averages = {
            f"mouth_{key}_{part}": parts["average"][:, index].astype(float).round(5)
            for key, parts in summaries.items()
            for index, part in enumerate(("mean", "lower", "upper"))
        }
        self.averages = pd.DataFrame(averages, index=pd.Index(study.ids, name="patient_id"))

    def average(self, layer: str, patient: str) -> tuple[float, float, float]:
        """A layer's average over a patient's mouth, and the two ends of its 95% interval."""
        mean, lower, upper = self._read(layer, ("average",), self._row(patient))[0]
        return mean, lower, upper

    def _stored(self, layer: str, parts: tuple[str, ...], where: Any) -> list[Floats]:
        return [self._summaries[layer][part][where].astype(float) for part in parts]


def score(run: Run, study: Study, *, seed: int = 1) -> Scores:
    """Map the patients of `study` with a finished run, filling in the places that were not examined.

    What the cohort shares is taken from the run's draws, and only what is a patient's own is sampled.
    Patients who cannot be mapped are left out with a note; if that is all of them, raises `InputError`.

    >>> score(run, simulate(patients=3, seed=2)).map("cal").upper.shape  # (patients, sites)
    (3, 168)
    """
    return Scorer(run).score(study, seed)


class Scorer:
    """A run made ready for scoring, which is worth keeping for the next patient."""

    def __init__(self, run: Run) -> None:
        self._run, self._fitted = run, run.result()
        if run.request.hide:
            raise InputError(f"Run {run.id} is a refit with values hidden. Use the run that it tests.")
        if not self._fitted.layers:
            raise InputError("This model draws no maps, so it cannot map new patients. Fit a spatial model.")
        self._family = family_named(run.request.model)
        self._posterior = _revive(run, self._fitted)
        self._saved = SavedFit(self._fitted.draws, self._fitted.extras)

    def score(self, study: Study, seed: int = 1, on_progress: Callable[[int], None] | None = None) -> Scores:
        """`on_progress` is told how many patients are done."""
        check_range("The seed", seed, 0, 2**63 - 1)
        request, notes = self._run.request, list(study.notes)
        study = _keep(study, self._measured(study), f"no {self._needed}", notes)
        aligned, on_covariates = in_cohort_terms(study, self._fitted.study, request.covariates)
        rng, batches = np.random.default_rng(seed), []
        for rows in np.array_split(np.arange(len(study)), -(-len(study) // _BATCH)):
            batches.append(self._summarise(aligned.take(rows), rng))
            if on_progress:
                on_progress(int(rows[-1]) + 1)
        whole = {
            key: {part: np.concatenate([batch[key][part] for batch in batches]) for part in parts}
            for key, parts in batches[0].items()
        }
        mapped = self._mapped(study, whole)
        aligned = _keep(aligned, mapped, "too little of what this fit maps", notes)
        notes += [*on_covariates, *filter_notes(aligned, request.keep), *exam_notes(aligned, self._fitted)]
        if unused := self._unused(study, whole):
            notes.append(f"{unused:,} measured sites lie outside what this fit maps, and were not used.")
        kept = {key: {part: values[mapped] for part, values in parts.items()} for key, parts in whole.items()}
        # The patients' details stay as their file gave them.
        return Scores(self._run, study.take(np.flatnonzero(mapped)), kept, notes)

    def warm_up(self) -> None:
        """Load or compile the kernels now, so that the first patient does not wait for them."""
        first = self._fitted.study.take(np.arange(min(len(self._fitted.study), 2)))
        next(self._posterior.map_others(first, self._saved, np.random.default_rng(0)))

    @property
    def _needed(self) -> str:
        measures = " or ".join(name.upper() for name in fitted_measures(self._fitted))
        return f"{measures} measurement" if measures else f"{self._family.exam} finding"

    def _measured(self, study: Study) -> Bools:
        exam = getattr(study, self._family.exam)
        if exam is None:
            raise InputError(f"This fit maps {self._family.exam} exams, and these data have none.")
        if measures := fitted_measures(self._fitted):
            return np.asarray(np.any([~np.isnan(exam.measure(name)) for name in measures], axis=(0, 2)))
        return np.asarray(exam.measured_teeth.any(axis=1))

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
            if layer.measure or not fitted_measures(self._fitted):
                mapped |= known.reshape(len(study), -1).any(axis=1)
        return mapped

    def _summarise(self, study: Study, rng: Generator) -> Summaries:
        layers = self._fitted.layers
        draws: dict[str, list[Floats]] = {key: [] for key in layers}
        for maps in self._posterior.map_others(study, self._saved, rng):
            for key, kept in draws.items():
                kept.append(np.array(maps[key], dtype=np.float32))
        teeth = getattr(study, self._family.exam).teeth
        return {key: _summary(layer, np.stack(draws.pop(key)), teeth) for key, layer in layers.items()}


def _summary(layer: Layer, draws: Floats, teeth: Ints) -> dict[str, Floats]:
    summary = summarise_layer(layer, Tracked(draws.mean(axis=0), draws.std(axis=0, ddof=1), draws))
    standing = teeth < ToothState.MISSING
    per_tooth = {"site": SITES_PER_TOOTH, "tooth": 1, "surface": draws.shape[-1]}[layer.on]
    flat = draws.reshape(len(draws), len(teeth), -1)
    counts = standing.repeat(per_tooth, axis=1) & ~np.isnan(flat[0])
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


def _revive(run: Run, fitted: Result) -> Posterior[Any]:
    """The run's model in today's code. A newer sampler does no harm while the model is the same."""
    request = run.request
    family, current = family_named(request.model), sampler_version(request.model)
    refusal = StoreError(
        f"This run was made by Mouthmap {fitted.versions['Mouthmap']}, whose {request.model} model differs "
        "from this version's. Its results stand, but to map new patients, fit the model again."
    )
    if not family.scores_since <= int(request.sampler.rpartition(".")[2]) <= family.version:
        raise refusal
    try:
        posterior = replace(request, sampler=current).prepare(run._kept_patients())
    except InputError as error:
        raise refusal from error
    if not _same_model(posterior, fitted.parameters.index, fitted.layers, len(fitted.study)):
        raise refusal
    return posterior


def _same_model(
    posterior: Posterior[Any], names: Sequence[str], layers: Mapping[str, Layer], rows: int
) -> bool:
    return (
        {parameter.name for parameter in posterior.parameters} == set(names)
        and {layer.key for layer in posterior.layers} >= set(layers)
        and len(posterior.rows) == rows
    )
