"""The autologistic model behind the contract that the driver uses."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.random import Generator

from ...arrays import Array, Floats
from ...exams.findings import Caries, SurfaceState, ToothState
from ...exams.study import Study
from ..common.caries import check_exam, permanent_teeth
from ..common.covariates import build_design
from ..common.saved import draw_table
from ..contract import Findings, Layer, Posterior, Prediction, SavedFit, Schedule, Tracked
from . import sampler, summaries
from .associations import tie
from .data import Data, coverage_notes, place_notes, refuse_uniform, separation_notes
from .masks import as_exam, read_masks, recorded_places, wholly_affected
from .parameters import declare_parameters
from .places import with_places
from .settings import AutologisticSettings
from .starting import likeliest_predictors
from .state import State
from .surrogate import fit_surrogate

_RISK = Layer(
    "risk",
    "Caries probability given the rest of the mouth",
    "The chance that a surface is decayed or filled, judging by the patient's other surfaces and risk "
    "factors. It comes from one exam and is not a forecast.",
    "surface",
    "probability",
)
_TEETH = "Teeth lost to caries count as affected, so the number of teeth is partly the outcome itself."
_CONDITIONAL = (
    "Effects compare surfaces whose neighbouring surfaces are in the same state. They are smaller than "
    "a risk factor's effect on the whole mouth, part of which passes through the neighbours."
)
_PSEUDO = (
    "This fit uses the pseudolikelihood, whose intervals are not calibrated: they are too narrow. "
    "Use the exact likelihood to judge how certain a result is."
)
_HOLDOUT_SEED = 2009  # fixed, so that every run on the same patients hides the same surfaces
_OTHERS_WARMUP, _OTHERS_DRAWS = 10, 300


class Autologistic(Posterior[State]):
    layers = (_RISK,)
    schedule = Schedule(warmup=150, first_check=400, cap=6000, track_every=5)

    def __init__(self, study: Study, covariates: Sequence[str], settings: AutologisticSettings) -> None:
        unused, whole = check_exam(study, settings), permanent_teeth(study, settings)
        examined = read_masks(whole, recorded_places(whole)).seen.sum(axis=(1, 2)) > 0
        self.design = build_design(study, covariates, examined)
        self.rows = self.design.rows
        self.exam = Caries(whole.surfaces[self.rows], whole.teeth[self.rows])
        self.places = recorded_places(self.exam)
        self.observed = read_masks(self.exam, self.places)
        hidden = np.random.default_rng(_HOLDOUT_SEED).random(self.observed.seen.shape) < settings.holdout
        masks = self.observed.hiding(hidden)
        refuse_uniform(masks)
        links, ties = tie(settings.structure, masks.exists)
        places, ties = with_places(ties, masks.exists) if settings.place_intercepts else ([], ties)
        self.data = Data(masks, self.design.matrix, ties, settings)
        self.parameters, self._cohort_names, self._reported = declare_parameters(self.design, links, places)
        self._exact = settings.likelihood == "exact" or not links
        self.notes = [
            *self.design.notes,
            *unused,
            *coverage_notes(self.exam, self.places, self.observed),
            *separation_notes(self.design, masks),
            *place_notes(masks, ties),
            *[_TEETH] * ("teeth" in covariates),
            *[_CONDITIONAL] * bool(links and self.design.terms),
            *[_PSEUDO] * (not self._exact),
        ]
        if held_out := int((hidden & self.observed.seen).sum()):
            self.notes.append(f"{held_out:,} surfaces were hidden from the fit, to test its predictions.")

    def initial_state(self, rng: Generator) -> State:
        return sampler.initial_state(self.data, rng)

    def sweep(self, state: State, rng: Generator, tune: bool) -> State:
        return sampler.sweep(self.data, state, rng, tune)

    def report(self, state: State) -> Floats:
        return np.append(state.cohort, state.lasso_rate)[self._reported]

    def track(self, state: State, rng: Generator) -> Mapping[str, Array]:
        data = self.data
        coefficients, associations, _ = data.split(state.cohort)
        risk = _risk(data, state.cohort, state.predictors)
        unconditional = data.whole.chances(state.predictors, data.ties @ associations)
        tracked = {
            "risk": risk,
            "count": summaries.count_moments(risk, data.masks.seen),
            "patient_effect": state.predictors - data.design @ coefficients,
            "expected_affected": unconditional.sum(axis=0, where=self.observed.seen),
        }
        if self._exact and not data.settings.holdout:  # else it could not be set beside another run's
            tracked["log_likelihood"] = summaries.patient_log_likelihoods(data, state)
        return tracked

    def conclude(self, draws: Mapping[str, Floats], tracked: Mapping[str, Tracked]) -> Findings:
        return summaries.conclude(self.data, self.observed, tracked)

    def predict(self, state: State) -> Mapping[str, Prediction]:
        return {"caries": Prediction(_risk(self.data, state.cohort, state.predictors))}

    def replicate(self, state: State, rng: Generator) -> Caries:
        """Whole mouths, drawn exactly. Caries is decay, filling or extraction in the cohort's shares."""
        data, observed, exam = self.data, self.observed, self.exam
        drawn = data.whole.draw(state.predictors, data.ties @ data.split(state.cohort)[1], rng)
        lost, filled = exam.teeth == ToothState.LOST_TO_CARIES, exam.surfaces == SurfaceState.FILLED
        lost_share = lost.sum() / max(wholly_affected(observed).sum(), 1)
        filled_share = filled.sum() / max((observed.affected & ~lost[:, :, None]).sum(), 1)
        new = as_exam(observed._replace(affected=drawn & observed.seen), lost_share, filled_share, rng)
        return Caries(new.surfaces, np.where(observed.seen.any(axis=2), new.teeth, exam.teeth))

    def map_others(self, study: Study, saved: SavedFit, rng: Generator) -> Iterator[Mapping[str, Array]]:
        masks = read_masks(permanent_teeth(study, self.data.settings), self.places)
        data = Data(masks, self.design.matrix_for(study), self.data.ties, self.data.settings)
        cohorts = draw_table(saved.draws, self._cohort_names)
        centre = cohorts.mean(axis=0)
        predictors = likeliest_predictors(data, centre)
        surrogate = fit_surrogate(data.likelihood, predictors, *data.split(centre)[1:])
        scores: Floats = np.zeros(len(study))
        for step, cohort in enumerate(rng.choice(cohorts, _OTHERS_WARMUP + _OTHERS_DRAWS)):
            coefficients, associations, sd = data.split(cohort)
            placed = surrogate.place(data.design @ coefficients, associations, sd)
            predictors = placed.means + sd * placed.effects(scores)
            data.fill_unseen(predictors, associations, rng)
            values = data.likelihood.values(predictors, associations)
            predictors = sampler.update_patients(data, surrogate, cohort, predictors, values, rng)
            scores = placed.scores(predictors)
            if step >= _OTHERS_WARMUP:
                yield {"risk": _risk(data, cohort, predictors)}


def _risk(data: Data, cohort: Floats, predictors: Floats) -> Floats:
    """Each surface's probability given every seen surface but itself."""
    chances = data.given.chances(predictors, data.ties @ data.split(cohort)[1])
    return np.where(data.masks.exists, chances, np.nan)
