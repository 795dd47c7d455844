"""The Markov chain. Every update leaves the posterior of the paper's equation 8 as it is."""

import math
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from ...arrays import Floats
from ...numerics.gaussian import draw_normal
from ...numerics.hamiltonian import StepInfo, StepSize, hamiltonian_step
from ...numerics.slice import slice_step
from .data import Data
from .likelihoods import Slopes
from .places import PLACE_PRECISION, has_places
from .starting import climb
from .state import State
from .surrogate import Anchor, Surrogate, covariance_root, fit_surrogate, log_jacobian

_REFIT_EVERY, _REFIT_PLACES_EVERY = 10, 30  # a refit costs a gradient for each association and place
_DEGREES = 5.0  # of the Student t that proposes patients' scores
_START_SD = 1.5  # in posterior sds


def initial_state(data: Data, rng: Generator) -> State:
    with np.errstate(all="ignore"):
        coefficients, surrogate = climb(data, rng)
    root, anchor = covariance_root(data, surrogate, 1.0), surrogate.anchor
    cohort = np.r_[coefficients, anchor.associations, 0.0] + _START_SD * root @ rng.standard_normal(len(root))
    cohort[-1] = anchor.sd * rng.uniform(0.8, 1.1)
    coefficients, associations, sd = data.split(cohort)
    placed = surrogate.place(data.design @ coefficients, associations, sd)
    predictors = placed.means + sd * placed.effects(0.5 * rng.standard_normal(len(data.design)))
    return State(cohort, predictors, rng.uniform(0.5, 2.0), surrogate, root, StepSize())


def sweep(data: Data, state: State, rng: Generator, tune: bool) -> State:
    with np.errstate(all="ignore"):  # a proposal that overflows is refused
        data.fill_unseen(state.predictors, data.split(state.cohort)[1], rng)
        state, slopes, info = update_cohort(data, state, rng)
        if tune:
            state = adapt(data, state, slopes, info.acceptance)
        else:
            state = state._replace(divergences=state.divergences + info.divergent)
        predictors = update_patients(
            data, state.surrogate, state.cohort, state.predictors, slopes.values, rng
        )
    state = update_regression(data, state._replace(predictors=predictors), rng)
    return update_lasso_rate(data, state, rng)


def update_cohort(data: Data, state: State, rng: Generator) -> tuple[State, Slopes, StepInfo]:
    """Intercept, effects, associations and patient sd together, given the patients' scores.

    The sd may pass through zero: only its size matters.
    """
    coefficients, associations, sd = data.split(state.cohort)
    scores = state.surrogate.place(data.design @ coefficients, associations, sd).scores(state.predictors)
    evaluate = partial(cohort_density, data, state, scores)
    cohort, found, info = hamiltonian_step(state.cohort, evaluate, state.root, state.step_size, rng)
    cohort = np.append(cohort[:-1], abs(cohort[-1]))
    return state._replace(cohort=cohort, predictors=found[0]), found[1], info


def cohort_density(
    data: Data, state: State, scores: Floats, cohort: Floats
) -> tuple[float, Floats, tuple[Floats, Slopes]]:
    """The log density and its gradient, with the predictors and the likelihood's slopes there.

    With u the patient effects over their sd, it is log likelihood - |u|^2 / 2 + log priors + log Jacobian.
    """
    (coefficients, associations, sd), (own, cross, _) = data.split(cohort), state.surrogate.curvature
    means, _, pull, shrink = placed = state.surrogate.place(data.design @ coefficients, associations, sd)
    effects = placed.effects(scores)
    predictors = means + sd * effects
    slopes = data.likelihood.slopes(predictors, associations)
    density = float(slopes.values.sum() - effects @ effects / 2) + log_jacobian(placed)
    links, places = associations[: data.links], associations[data.links :]
    density -= float(data.precisions @ coefficients**2 / 2 + state.lasso_rate * np.abs(links).sum())
    density -= float(PLACE_PRECISION * places @ places / 2)
    if abs(sd) >= data.settings.patient_sd_limit:
        density = -math.inf

    by_effect, weights = sd * slopes.predictors - effects, own * shrink
    by_pull = sd * shrink * by_effect
    effect_by_sd = shrink**2 * pull - sd * weights * effects
    by_coefficient = (slopes.predictors - own * by_pull) @ data.design - data.precisions * coefficients
    shrinkage = np.concatenate([state.lasso_rate * np.sign(links), PLACE_PRECISION * places])
    by_association = slopes.associations - by_pull @ cross - shrinkage
    by_sd = slopes.predictors @ effects + by_effect @ effect_by_sd - sd * weights.sum()
    return density, np.concatenate([by_coefficient, by_association, [by_sd]]), (predictors, slopes)


def update_patients(
    data: Data, surrogate: Surrogate, cohort: Floats, predictors: Floats, values: Floats, rng: Generator
) -> Floats:
    """Each predictor, from its likelihood times N(x'beta, sd^2). `values` are the current log likelihoods.

    A Metropolis-Hastings jump to a fresh score, then a random step, which frees a patient in a far tail.
    """
    coefficients, associations, sd = data.split(cohort)
    placed = surrogate.place(data.design @ coefficients, associations, sd)
    scores, count = placed.scores(predictors), len(predictors)
    density = values - placed.effects(scores) ** 2 / 2
    for jump in (True, False):
        offer = rng.standard_t(_DEGREES, count) if jump else scores + 2 * rng.standard_normal(count)
        effects = placed.effects(offer)
        offered = data.likelihood.values(placed.means + sd * effects, associations) - effects**2 / 2
        correction = jump * (_DEGREES + 1) / 2 * np.log((_DEGREES + offer**2) / (_DEGREES + scores**2))
        accepted = np.isfinite(offered) & (offered - density + correction > -rng.standard_exponential(count))
        scores, density = np.where(accepted, offer, scores), np.where(accepted, offered, density)
    return placed.means + sd * placed.effects(scores)


def update_regression(data: Data, state: State, rng: Generator) -> State:
    """Intercept, effects and patient sd again, now given the predictors, which are their normal responses."""
    design, (_, associations, sd) = data.design, data.split(state.cohort)
    precision = design.T @ design / sd**2 + np.diag(data.precisions)
    coefficients = draw_normal(precision, state.predictors @ design / sd**2, rng)
    squares = float(np.sum((state.predictors - design @ coefficients) ** 2))
    limit = math.log(data.settings.patient_sd_limit)

    def log_density(log_sd: float) -> float:
        return (
            (1 - len(design)) * log_sd - squares * math.exp(-2 * log_sd) / 2 if log_sd <= limit else -math.inf
        )

    sd = math.exp(slice_step(math.log(sd), log_density, rng, 2 / math.sqrt(len(design))))
    return state._replace(cohort=np.concatenate([coefficients, associations, [sd]]))


def update_lasso_rate(data: Data, state: State, rng: Generator) -> State:
    """With tau^2 ~ Exp(1) and m links, the density is tau^(m + 1) exp(-tau^2 - tau sum |theta|)."""
    links = data.split(state.cohort)[1][: data.links]
    power, total = len(links) + 2, float(np.abs(links).sum())

    def log_density(log_rate: float) -> float:
        return power * log_rate - math.exp(log_rate) * (math.exp(log_rate) + total)

    return state._replace(lasso_rate=math.exp(slice_step(math.log(state.lasso_rate), log_density, rng)))


def adapt(data: Data, state: State, slopes: Slopes, acceptance: float) -> State:
    """Warm-up only: average the surrogate over recent states, and tune the step size."""
    _, associations, sd = data.split(state.cohort)
    step_size, (anchor, curvature), root = state.step_size.tuned(acceptance), state.surrogate, state.root
    anchor = _blend(
        anchor, Anchor(state.predictors, associations, slopes.predictors, sd), 2 / (step_size.updates + 4)
    )
    every = _REFIT_PLACES_EVERY if has_places(data.ties) else _REFIT_EVERY
    if step_size.updates % every == 0:
        fresh = fit_surrogate(data.likelihood, state.predictors, associations, sd).curvature
        curvature = _blend(curvature, fresh, 1.5 / (step_size.updates // every + 2))
        root = covariance_root(data, Surrogate(anchor, curvature), state.lasso_rate)
    return state._replace(surrogate=Surrogate(anchor, curvature), root=root, step_size=step_size)


def _blend(old: Any, new: Any, weight: float) -> Any:
    return old._make(was + weight * (now - was) for was, now in zip(old, new, strict=True))
