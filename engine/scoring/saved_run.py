"""A finished run as what new patients are mapped with."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from numpy.random import Generator

from ..arrays import Array
from ..errors import InputError, StoreError
from ..exams.study import Study
from ..models.contract import Population, Posterior, SavedFit
from ..models.registry import family_named
from ..store.request import sampler_version
from ..store.result import Result
from ..store.run import Run
from .new_patients import filter_notes, in_cohort_terms


class SavedRun:
    """It has the same members as `Reference`."""

    def __init__(self, run: Run) -> None:
        self.id, self.name, self.run, self.fitted = run.id, run.name, run, run.result()
        if run.request.hide:
            raise InputError(f"Run {run.id} is a refit with values hidden. Use the run that it tests.")
        if not self.fitted.layers:
            raise InputError("This model draws no maps, so it cannot map new patients. Fit a spatial model.")
        self.family = family_named(run.request.model)
        self._posterior = _revive(run, self.fitted)
        self._saved = SavedFit(self.fitted.draws, self.fitted.extras)

    def align(self, study: Study) -> Study:
        return in_cohort_terms(study, self.fitted.study, self.run.request.covariates)[0]

    def notes(self, study: Study, aligned: Study) -> Iterator[str]:
        yield from in_cohort_terms(study, self.fitted.study, self.run.request.covariates)[1]
        yield from filter_notes(aligned, self.run.request.keep, self.run.filters)

    def map_others(self, aligned: Study, rng: Generator) -> Iterator[Mapping[str, Array]]:
        return self._posterior.map_others(aligned, self._saved, rng)

    def population(self) -> Population:
        return self._posterior.population(self._saved)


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
    known = {each.name for each in posterior.parameters}
    needed = {each.name for each in posterior.parameters if not each.nuisance}
    same_model = (
        needed <= set(fitted.parameters.index) <= known
        and {layer.key for layer in posterior.layers} >= set(fitted.layers)
        and len(posterior.rows) == len(fitted.study)
    )
    if not same_model:
        raise refusal
    return posterior
