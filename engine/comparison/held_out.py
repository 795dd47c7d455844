"""Any family's posterior on a study with places hidden, which scores its predictions of them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from ..arrays import Array, Floats
from ..exams.dentition import with_primary_rows
from ..exams.study import Study, exam_of
from ..models.contract import Findings, Posterior, Prediction, Tracked
from ..store.request import Hide
from .hiding import hidden_places, recorded, without
from .predictive import PointwiseScores, Targets

_TRACK_EVERY = 2  # at least this often, since tail probabilities need more draws than a map


class HeldOut(Posterior[Any]):
    """The family sees only the study without the hidden values. They meet its draws in `track` alone."""

    def __init__(
        self, prepare: Callable[[Study], Posterior[Any]], study: Study, exam: str, hide: Hide, seed: int
    ) -> None:
        hidden = hidden_places(exam_of(study, exam), hide, seed)
        self._family = family = prepare(without(study, exam, hidden))
        self.rows, self.parameters, self.notes = family.rows, family.parameters, family.notes
        every = min(family.schedule.track_every, _TRACK_EVERY)
        self.schedule = replace(family.schedule, track_every=every, judges_nuisance=False)
        fitted_as = np.full(len(study), -1)
        fitted_as[self.rows] = np.arange(len(self.rows))
        hidden &= (fitted_as >= 0)[:, None]
        self._targets, self._where, self._primary = {}, {}, exam == "caries" and bool(study.primary)
        for name, values in recorded(exam_of(study, exam)).items():
            self._targets[name] = Targets.of(values, hidden)
            patients, places = np.divmod(self._targets[name].places, hidden.shape[1])
            self._where[name] = fitted_as[patients] * hidden.shape[1] + places

    def initial_state(self, rng: Generator) -> Any:
        return self._family.initial_state(rng)

    def advance(self, state: Any, rng: Generator, steps: int, tune: bool) -> Any:
        return self._family.advance(state, rng, steps, tune)

    def report(self, state: Any) -> Floats:
        return self._family.report(state)

    def predict(self, state: Any) -> Mapping[str, Prediction]:
        return self._family.predict(state)

    def track(self, state: Any, rng: Generator) -> Mapping[str, Array]:
        predictions = self.predict(state)
        if self._primary:  # of which a family may say nothing
            predictions = {
                name: Prediction(with_primary_rows(each.mean)) for name, each in predictions.items()
            }
        return {
            name: self._targets[name].terms(each.at(self._where[name])) for name, each in predictions.items()
        }

    def conclude(self, draws: Mapping[str, Floats], tracked: Mapping[str, Tracked]) -> Findings:
        chains, length = next(iter(draws.values())).shape
        count = chains * math.ceil(length / self.schedule.track_every)
        extras = {
            f"{name}.{part}": values
            for name, (mean, sd, _) in tracked.items()
            for part, values in self._targets[name].score_draws(mean, sd, count)._asdict().items()
        }
        return Findings(extras=extras)


def stored_scores(extras: Mapping[str, Array], measure: str) -> PointwiseScores | None:
    """From a refit's extras; None if it predicted no hidden value of this measure."""
    if not len(extras.get(f"{measure}.places", ())):
        return None
    return PointwiseScores(*(extras[f"{measure}.{part}"] for part in PointwiseScores._fields))
