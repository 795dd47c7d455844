"""The chain: its start, and a sweep through the three steps of the paper's section 5."""

import numpy as np
from numpy.random import Generator

from .coefficients import update_exactly
from .exchange import update_by_exchange
from .imputation import Augmentation
from .joint import JointModel
from .levels import Surfaces, Teeth
from .regressions import first_fit
from .state import State
from .warm_up import first_coefficients, learn, rough_natural

_PEOPLE_FOR_A_START = 200


def initial_state(model: JointModel, rng: Generator) -> State:
    """Rough estimates from a random few of the examined, the same in every area."""
    data, areas = model.data, len(model.data.area_names)
    mouths = data.mouths.copy()
    few = mouths.take(rng.permutation(np.flatnonzero(data.examined))[:_PEOPLE_FOR_A_START])
    covariates = data.design.matrix.copy()
    for column in covariates.T:
        column[np.isnan(column)] = rng.choice(column[~np.isnan(column)], np.isnan(column).sum())
    terms = covariates.shape[1]
    levels = tuple(
        first_coefficients(rough_natural(level, level.count(states)[1]), terms, areas, prior, rng)
        for level, states, prior in zip((Teeth(), Surfaces(few.teeth)), few, model.priors, strict=True)
    )
    table = model.table(mouths, covariates)
    fits = tuple(first_fit(regression, table, areas, rng) for regression in model.regressions)
    return State(levels, fits, mouths, covariates)


def sweep(model: JointModel, state: State, rng: Generator, tune: bool) -> State:
    if model.regressions or len(model.partial):
        state = Augmentation(model, state, rng).sweep(tune)
    levels = []
    for own, likelihood, prior in zip(state.levels, model.likelihoods(state), model.priors, strict=True):
        own = learn(own, likelihood, prior, rng) if tune else own
        if model.settings.likelihood == "exact":
            levels.append(update_exactly(own, likelihood, prior, rng, tune))
        else:
            levels.append(update_by_exchange(own, likelihood, prior, model.settings.auxiliary_samples, rng))
    return state._replace(levels=tuple(levels))
