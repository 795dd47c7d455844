"""The autologistic model behind the contract that the driver uses."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.random import Generator

from ...arrays import Array, Floats
from ...errors import InputError
from ...exams.study import Caries, Study, SurfaceState, ToothState
from ..common.covariates import build_design
from ..contract import Findings, Layer, Parameter, Posterior, Prediction, SavedFit, Schedule, Tracked
from . import findings, sampler
from .associations import tie
from .checking import coverage_notes, refuse_uniform, separation_notes
from .guide import sketch
from .model import Model
from .mouths import as_exam, read_mouths, recorded_places, wholly_affected
from .sampler import State
from .settings import AutologisticSettings
from .starting import likeliest_predictors

_RISK = Layer(
    "risk",
    "Caries probability given the rest of the mouth",
    "The chance that a surface is decayed or filled, judging by the patient's other surfaces and risk "
    "factors. It comes from one exam and is not a forecast.",
    "surface",
    "probability",
)
_BASELINE = "Baseline and spread"
_INTERCEPT = Parameter(
    "intercept", "Log odds of caries with all neighbours sound", _BASELINE, unit="log odds"
)
_PATIENT_SD = Parameter("patient_sd", "Spread between patients", _BASELINE, unit="log odds")
_LASSO_RATE = Parameter("lasso_rate", "Shrinkage of the links (tau)", _BASELINE, nuisance=True)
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
        whole = _caries_of(study)
        examined = read_mouths(whole, recorded_places(whole)).seen.sum(axis=(1, 2)) > 0
        self.design = build_design(study, covariates, examined)
        self.rows = self.design.rows
        self.exam = Caries(whole.surfaces[self.rows], whole.teeth[self.rows])
        self.places = recorded_places(self.exam)
        self.observed = read_mouths(self.exam, self.places)
        hidden = np.random.default_rng(_HOLDOUT_SEED).random(self.observed.seen.shape) < settings.holdout
        mouths = self.observed.hiding(hidden)
        refuse_uniform(mouths)
        links, ties = tie(settings.structure, mouths.exists)
        self.model = Model(mouths, self.design.matrix, ties, settings)
        outcome = "caries on a surface" + ", given its neighbours" * bool(links)
        effects = self.design.effects("effect", "Risk factors", outcome, "log odds")
        self.parameters = [*effects, _INTERCEPT, _PATIENT_SD, *links, *[_LASSO_RATE] * bool(links)]
        self._cohort_names = [each.name for each in (_INTERCEPT, *effects, *links, _PATIENT_SD)]
        names = [*self._cohort_names, _LASSO_RATE.name]
        self._reported = [names.index(each.name) for each in self.parameters]
        self._exact = settings.likelihood == "exact" or not links
        self.notes = [
            *self.design.notes,
            *coverage_notes(self.exam, self.places, self.observed),
            *separation_notes(self.design, mouths),
            *[_TEETH] * ("teeth" in covariates),
            *[_CONDITIONAL] * bool(links and effects),
            *[_PSEUDO] * (not self._exact),
        ]
        if held_out := int((hidden & self.observed.seen).sum()):
            self.notes.append(f"{held_out:,} surfaces were hidden from the fit, to test its predictions.")

    def initial_state(self, rng: Generator) -> State:
        return sampler.initial_state(self.model, rng)

    def advance(self, state: State, rng: Generator, steps: int, tune: bool) -> State:
        for _ in range(steps):
            state = sampler.sweep(self.model, state, rng, tune)
        return state

    def report(self, state: State) -> Floats:
        return np.append(state.cohort, state.lasso_rate)[self._reported]

    def track(self, state: State, rng: Generator) -> Mapping[str, Array]:
        model = self.model
        coefficients, associations, _ = model.split(state.cohort)
        risk = _risk(model, state.cohort, state.predictors)
        unconditional = model.whole.chances(state.predictors, model.ties @ associations)
        tracked = {
            "risk": risk,
            "count": findings.count_moments(risk, model.mouths.seen),
            "patient_effect": state.predictors - model.design @ coefficients,
            "expected_affected": unconditional.sum(axis=0, where=self.observed.seen),
        }
        if self._exact and not model.settings.holdout:  # else it could not be set beside another run's
            tracked["log_likelihood"] = findings.patient_log_likelihoods(model, state)
        return tracked

    def conclude(self, draws: Mapping[str, Floats], tracked: Mapping[str, Tracked]) -> Findings:
        return findings.conclude(self.model, self.observed, tracked)

    def predict(self, state: State) -> Mapping[str, Prediction]:
        return {"caries": Prediction(_risk(self.model, state.cohort, state.predictors))}

    def replicate(self, state: State, rng: Generator) -> Caries:
        """Whole mouths, drawn exactly. Caries is decay, filling or extraction in the cohort's shares."""
        model, observed, exam = self.model, self.observed, self.exam
        drawn = model.whole.draw(state.predictors, model.ties @ model.split(state.cohort)[1], rng)
        lost, filled = exam.teeth == ToothState.LOST_TO_CARIES, exam.surfaces == SurfaceState.FILLED
        lost_share = lost.sum() / max(wholly_affected(observed).sum(), 1)
        filled_share = filled.sum() / max((observed.affected & ~lost[:, :, None]).sum(), 1)
        new = as_exam(observed._replace(affected=drawn & observed.seen), lost_share, filled_share, rng)
        return Caries(new.surfaces, np.where(observed.seen.any(axis=2), new.teeth, exam.teeth))

    def map_others(self, study: Study, saved: SavedFit, rng: Generator) -> Iterator[Mapping[str, Array]]:
        mouths = read_mouths(_caries_of(study), self.places)
        model = Model(mouths, self.design.matrix_for(study), self.model.ties, self.model.settings)
        cohorts = np.column_stack([saved.draws[name].ravel() for name in self._cohort_names])
        centre = cohorts.mean(axis=0)
        predictors = likeliest_predictors(model, centre)
        guide = sketch(model.likelihood, predictors, *model.split(centre)[1:])
        scores: Floats = np.zeros(len(study))
        for step, cohort in enumerate(rng.choice(cohorts, _OTHERS_WARMUP + _OTHERS_DRAWS)):
            coefficients, associations, sd = model.split(cohort)
            placed = guide.place(model.design @ coefficients, associations, sd)
            predictors = placed.means + sd * placed.effects(scores)
            model.fill_unseen(predictors, associations, rng)
            values = model.likelihood.values(predictors, associations)
            predictors = sampler.update_patients(model, guide, cohort, predictors, values, rng)
            scores = placed.scores(predictors)
            if step >= _OTHERS_WARMUP:
                yield {"risk": _risk(model, cohort, predictors)}


def _caries_of(study: Study) -> Caries:
    if study.caries is None:
        raise InputError("The autologistic model needs a caries exam, and these data have none.")
    return study.caries


def _risk(model: Model, cohort: Floats, predictors: Floats) -> Floats:
    """Each surface's probability given every seen surface but itself."""
    chances = model.given.chances(predictors, model.ties @ model.split(cohort)[1])
    return np.where(model.mouths.exists, chances, np.nan)
