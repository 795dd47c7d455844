"""Imputations against their exact distributions, at coefficients so large that every factor shows.

The expected densities are written from the manual's equations, and read the coefficients by their names.
Each chain starts at a draw from its target, so it must stay there, and it must move.
"""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import special

from engine.exams.findings import SurfaceState, ToothState
from engine.models.potts import Potts, PottsSettings, imputation
from engine.models.potts.imputation import Augmentation
from engine.models.potts.levels import draw_mouths
from engine.models.potts.parameters import ASSOCIATIONS
from engine.models.potts.regressions import update_regression
from engine.models.potts.simulate import simulate_survey
from engine.models.potts.unassessed import log_probability
from engine.sampling.diagnostics import mcse

PEOPLE, RECORDED, SWEEPS = 600, 40, 6
LINKS = {"fixed_exam_link": 3.0, "fixed_covariate_link": -2.5}
PRECISION = 3.0
TEETH, SURFACES = [1.1, -2.1, -2.7], [0.2, 1.3, 1.3, 0.65, 0.9, -0.85, -0.4]


@pytest.fixture(autouse=True)
def frozen_regressions(monkeypatch):
    monkeypatch.setattr(imputation, "update_regression", lambda model, fit, *_: fit)
    monkeypatch.setattr(imputation, "shift_selection", lambda model, fit, *_: fit)


@cache
def everyone():
    study = simulate_survey(PEOPLE, np.random.default_rng(0)).complete
    return replace(study, survey=replace(study.survey, area=None))


class Fixed:
    """One area, whose regressions have large coefficients. The first `RECORDED` people lack nothing."""

    def __init__(self, study, covariates, **settings):
        self.posterior, self.rng = (
            Potts(study, covariates, PottsSettings(**settings)),
            np.random.default_rng(1),
        )
        self.model, state = self.posterior.model, self.posterior.initial_state(self.rng)
        self.terms, self.rows = covariates, np.arange(RECORDED, PEOPLE)
        levels = []
        for level, natural, effect in zip(state.levels, (TEETH, SURFACES), (1.0, 0.2), strict=True):
            fields = [[field, *[effect] * len(covariates)] for field in natural[-2:]]
            values = np.r_[natural[:-2], *fields, np.zeros(self.model.data.spline.shape[1])]
            levels.append(level._replace(hierarchy=level.hierarchy._replace(values=values[None])))
        fits = []
        for fit, regression in zip(state.regressions, self.model.regressions, strict=True):
            slopes = np.linspace(1.6, 1.0, len(regression.columns))
            slopes[np.isin(regression.columns, self.model.pairs)] *= -0.3
            values = np.r_[-1.5 if regression.kind == "selection" else 0.3 + regression.binary, slopes[1:]][
                None
            ]
            fits.append(
                fit._replace(hierarchy=fit.hierarchy._replace(values=values), precision=np.full(1, PRECISION))
            )
        self.state = state._replace(levels=tuple(levels), regressions=tuple(fits))
        names = [each.name for each in self.posterior.parameters]
        self.named = dict(zip(names, self.posterior.report(self.state), strict=True))

    def sweep(self):
        self.state = Augmentation(self.model, self.state, self.rng).sweep(tune=False)
        return self.state

    def columns(self, mouths, covariates):
        agreements = zip(ASSOCIATIONS, self.model.standardised(mouths).T, strict=True)
        columns = {"(intercept)": 1.0} | {f"agreement({kind})": own for kind, own in agreements}
        return columns | dict(zip(self.terms, covariates.T, strict=True))

    def predictor(self, start, columns):
        own = {name[len(start) : -1]: value for name, value in self.named.items() if name.startswith(start)}
        return sum(value * columns[name] for name, value in own.items())

    def regression(self, start, columns, target, binary):
        predictor = self.predictor(start, columns)
        if binary:
            return special.log_expit(np.sign(target) * predictor)
        return -PRECISION / 2 * (target - predictor) ** 2


def assert_follows(draws, values, factors):
    """`draws` is (sweeps, people), `values` (people, candidates), and each factor a log density of those.

    The draws must be far from where any one factor's absence would put them.
    """

    def moments(names, power=1):
        weights = special.softmax(sum((factors[name] for name in names), 0 * values), axis=1)
        return (weights * values**power).sum(axis=1)

    def score(errors):
        return errors.mean() / errors.std() * np.sqrt(len(errors))

    assert abs(score((draws**2).mean(axis=0) - moments(factors, 2))) < 4
    for name in factors:
        right, wrong = moments(factors), moments(set(factors) - {name})
        assert abs(score((draws.mean(axis=0) - right) * (right - wrong))) < 4, name
        assert score((draws.mean(axis=0) - wrong) * (right - wrong)) > 6, name


@pytest.mark.parametrize("binary", [True, False], ids=["yes or no", "continuous"])
@pytest.mark.parametrize(
    ("kind", "nonresponse"),
    [("joint", "estimated"), ("joint", "fixed"), ("joint", "ignorable"), ("chained", "fixed")],
)
def test_a_blank_covariate_follows_its_exact_conditional(kind, nonresponse, binary):
    first, later = np.random.default_rng(2).standard_normal((2, PEOPLE))
    first = 1.0 * (first > 0) if binary else first
    first[RECORDED:] = later[0] = np.nan
    study = replace(everyone(), covariates=everyone().covariates.assign(first=first, later=later))
    fixed = Fixed(study, ["first", "later"], imputation=kind, nonresponse=nonresponse, **LINKS)
    model, state = fixed.model, fixed.state
    grid = model.extremes[:, 0] if binary else np.linspace(-4.5, 5.5, 41)
    each = np.repeat(fixed.rows, len(grid))
    mouths, covariates = state.mouths.take(each), state.covariates[each]
    covariates[:, 0] = values = np.tile(grid, len(fixed.rows))
    columns = fixed.columns(mouths, covariates)

    start = "covariate_model" if kind == "joint" else "imputation"
    factors = {"own model": fixed.regression(f"{start}[first,", columns, values, binary)}
    if kind == "joint":
        factors["mouth"] = log_probability(mouths, model.natural(state, each, covariates))
        factors["later"] = fixed.regression("covariate_model[later,", columns, columns["later"], False)
    if nonresponse != "ignorable":
        link = LINKS["fixed_covariate_link"] * values * (nonresponse == "fixed")
        blank = fixed.predictor("covariate_selection[first,", columns) + link
        answered = -fixed.predictor("covariate_selection[later,", columns)
        factors["selection"] = special.log_expit(blank) + special.log_expit(answered)

    values = values.reshape(len(fixed.rows), -1)
    factors = {name: own.reshape(values.shape) for name, own in factors.items()}
    begun = grid[np.argmax(sum(factors.values()) + fixed.rng.gumbel(size=values.shape), axis=1)]
    state.covariates[fixed.rows, 0] = begun
    draws = np.array([fixed.sweep().covariates[fixed.rows, 0] for _ in range(2 * SWEEPS)])
    assert (draws != begun).any(axis=0).mean() > 0.5
    assert_follows(draws, values, factors)


@pytest.mark.parametrize("nonresponse", ["estimated", "ignorable", "fixed"])
def test_links_are_parameters_only_when_they_are_estimated(nonresponse):
    study = simulate_survey(80, np.random.default_rng(1), areas=3).study
    settings = PottsSettings(
        nonresponse=nonresponse, prior_sd=3, link_sd=0.4, spread_shape=2, spread_rate=0.3
    )
    posterior = Potts(study, ["female", "above_poverty"], settings)
    names = {each.name for each in posterior.parameters if "_selection[" in each.name}
    starts, seen = ("exam_selection[", "covariate_selection[above_poverty,"), ("(intercept)", "female")
    expected = {f"{start}{name}]" for start in starts for name in seen}
    unseen = ["above_poverty", *(f"agreement({kind})" for kind in ASSOCIATIONS)]
    links = {f"{start}{name}]" for start in starts for name in unseen if nonresponse == "estimated"}
    assert names == expected | links | {"exam_selection[missing(above_poverty)]"}

    priors = [*posterior.model.priors, *(each.prior for each in posterior.model.regressions)]
    assert {(prior.shape, prior.rate) for prior in priors} == {(2, 0.3)}
    sds = np.concatenate([prior.sd for prior in priors])
    assert ((sds == 0.4).sum(), (sds == 3).sum()) == (len(links), len(sds) - len(links))
    assert priors[2].sd[:2].tolist() == [3, 3]  # of the exam's intercept and of sex


def mostly_absent():
    study = everyone().take(np.arange(PEOPLE))
    study.caries.teeth[RECORDED:], study.caries.surfaces[RECORDED:] = ToothState.UNKNOWN, SurfaceState.UNKNOWN
    return study


def totals(mouths):
    """(people, 3): decayed surfaces, filled surfaces and missing teeth."""
    counts = mouths.counts()
    return np.column_stack([counts[:, 2:], counts[:, :2].sum(axis=1)])


@pytest.mark.parametrize("nonresponse", ["estimated", "fixed", "ignorable"])
def test_absentees_mouths_and_maps_agree_with_importance_weighted_exact_draws(nonresponse):
    fixed = Fixed(mostly_absent(), [], nonresponse=nonresponse, **LINKS)
    fresh = draw_mouths(*fixed.model.natural(fixed.state, np.repeat(fixed.rows, 30)), fixed.rng)
    columns, counts = fixed.columns(fresh, np.empty((len(fresh.teeth), 0))), totals(fresh)
    damage = -fixed.model.standardised(fresh).mean(axis=1)
    link = LINKS["fixed_exam_link"] * damage * (nonresponse == "fixed")
    weights = special.softmax(special.log_expit(fixed.predictor("exam_selection[", columns) + link))
    expected = weights @ counts
    sd = np.sqrt(weights @ (counts - expected) ** 2)
    error = np.sqrt(sd**2 / len(fixed.rows) + weights**2 @ (counts - expected) ** 2)
    assert (np.abs(counts.mean(axis=0) - expected) > 6 * error).any() == (nonresponse != "ignorable")

    begun = fresh.take(fixed.rng.choice(len(weights), len(fixed.rows), p=weights))
    fixed.state.mouths.put(fixed.rows, begun)
    for _ in range(SWEEPS):
        fixed.sweep()
    assert (fixed.state.mouths.surfaces[fixed.rows] != begun.surfaces).any(axis=(1, 2)).mean() > 0.5
    tracked = fixed.posterior.track(fixed.state, fixed.rng)
    maps = [
        np.nansum(tracked[key][fixed.rows]) / len(fixed.rows) for key in ("decayed", "filled", "tooth_loss")
    ]
    for found in (totals(fixed.state.mouths.take(fixed.rows)).mean(axis=0), maps):
        assert (np.abs(found - expected) < 4 * error).all()


def test_a_selection_models_intercept_agrees_with_quadrature_under_a_fixed_link():
    fixed = Fixed(mostly_absent(), [], nonresponse="fixed", prior_sd=0.2, **LINKS)
    model, state, grid = fixed.model, fixed.sweep(), np.linspace(-1, 4, 251)
    link = -LINKS["fixed_exam_link"] * model.standardised(state.mouths).mean(axis=1)
    logs = special.log_expit(np.where(model.data.examined, -1, 1) * (grid[:, None] + link)).sum(axis=1)
    weights = special.softmax(logs - 0.5 * (grid / 0.2) ** 2)
    mean, fit, draws = weights @ grid, state.regressions[0], np.empty((1, 520, 1))
    table = model.table(state.mouths, state.covariates)
    for draw in draws[0]:
        fit = update_regression(model.regressions[0], fit, table, model.data.area, fixed.rng)
        draw[:] = fit.hierarchy.population
    draws = draws[:, 20:]
    assert abs(draws.mean() - mean) < 4 * mcse(draws)
    assert abs(draws.std() - np.sqrt(weights @ (grid - mean) ** 2)) < 4 * mcse(draws, "sd")
