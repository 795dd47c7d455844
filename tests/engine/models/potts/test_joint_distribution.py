"""The whole sweep, on two areas of three people with nonresponse and partial exams."""

from copy import copy
from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from engine.models.potts import Potts, PottsSettings, coefficients
from engine.models.potts.hierarchy import Hierarchy
from engine.models.potts.lattice import EXISTS, Mouths
from engine.models.potts.levels import draw_mouths
from engine.models.potts.regressions import NOISE_SHAPE
from engine.models.potts.sampler import sweep
from engine.models.potts.simulate import simulate_survey
from engine.models.potts.surrogate import expand
from engine.models.potts.unassessed import log_probability
from tests.joint_distribution import failures, joint_z_scores

pytestmark = pytest.mark.long

PRIORS = {"prior_sd": 0.15, "link_sd": 1.5, "spread_shape": 4, "spread_rate": 0.02}
SETTINGS = {**PRIORS, "knots": 0, "fixed_exam_link": 4, "fixed_covariate_link": -3}


def draw_hierarchy(prior, rng):
    while True:
        mean = rng.normal(prior.centre, prior.sd)
        sd = np.sqrt(prior.rate / rng.standard_gamma(prior.shape, (20, len(mean))))
        sd = sd[np.argmax(sd < prior.sd, axis=0), np.arange(len(mean))]
        values = rng.normal(mean, sd, (2, len(mean)))
        if (np.vstack([values, mean])[:, : prior.bounded] >= 0).all():
            return Hierarchy(values, mean, sd)


class TinySurvey:
    """With `incomplete`, a yes/no covariate may be withheld, and a continuous one is recorded at the exam."""

    def __init__(self, incomplete, nonresponse="estimated"):
        rng = np.random.default_rng(0)
        study = simulate_survey(6, rng).complete
        study.caries.teeth[0], study.caries.surfaces[0] = 0, 0
        table = study.covariates.assign(
            survey_area=list("aaabbb"), asked=[0.0, 1] * 3, scored=[0.0, 3, 1, 2, 5, 4]
        )
        if incomplete:
            table.loc[1, "asked"] = table.loc[0, "scored"] = np.nan
        settings = PottsSettings(nonresponse=nonresponse, **SETTINGS)
        posterior = Potts(replace(study, covariates=table), ["asked", "scored"][: 1 + incomplete], settings)
        self.model, self.first = posterior.model, posterior.initial_state(rng)
        typical = self.draw_prior(rng)
        model, typical = self.simulate(typical, rng)
        counts = model.standardised(typical.mouths) * model.agreement_scale + model.agreement_centre
        self.model.agreement_centre, self.model.agreement_scale = counts.mean(axis=0), counts.std(axis=0) + 1
        levels = tuple(
            level._replace(
                reach=np.full(4, 0.35), surrogate=expand(likelihood, np.tile(prior.centre, (2, 1)))
            )
            for level, likelihood, prior in zip(
                typical.levels, model.likelihoods(typical), model.priors, strict=True
            )
        )
        self.first, self.moved = self.first._replace(levels=levels), []

    def draw_prior(self, rng):
        levels = [
            level._replace(hierarchy=draw_hierarchy(prior, rng))
            for level, prior in zip(self.first.levels, self.model.priors, strict=True)
        ]
        fits = []
        for fit, regression in zip(self.first.regressions, self.model.regressions, strict=True):
            rate = rng.standard_exponential()
            noise = {"precision": rng.standard_gamma(NOISE_SHAPE, 2) / rate, "precision_rate": rate}
            fits.append(fit._replace(hierarchy=draw_hierarchy(regression.prior, rng), **noise))
        return self.simulate(self.first._replace(levels=tuple(levels), regressions=tuple(fits)), rng)[1]

    def simulate(self, state, rng):
        """New covariates, mouths and nonresponse; returns the model of those data, and the full state."""
        model, area = copy(self.model), self.model.data.area
        fitted = list(zip(model.regressions, state.regressions, strict=True))
        table = model.table(state.mouths, state.covariates)
        for regression, fit in (pair for pair in fitted if pair[0].kind == "joint"):
            predictor = regression.predictor(fit, table, area)
            low, high = model.extremes[:, regression.subject]
            either = np.where(rng.random(6) < special.expit(predictor), high, low)
            table[:, regression.target] = (
                either if regression.binary else rng.normal(predictor, fit.precision[area] ** -0.5)
            )
        state = state._replace(covariates=table[:, model.covariates].copy())
        state = state._replace(mouths=draw_mouths(*model.natural(state), rng))
        table[:, model.pairs], matrix = model.standardised(state.mouths), state.covariates.copy()
        for regression, fit in (pair for pair in reversed(fitted) if pair[0].kind == "selection"):
            table[:, regression.target] = rng.random(6) < special.expit(
                regression.predictor(fit, table, area)
            )
        absent = table[:, -1] > 0
        if matrix.shape[1] == 2:
            matrix[table[:, -3] > 0, 0] = matrix[absent, 1] = np.nan
        teeth = absent[:, None] | (np.arange(28) == 3)
        surfaces = (teeth[..., None] | (np.arange(5) == 1)) & EXISTS
        design = replace(model.data.design, matrix=matrix)
        model.data = replace(model.data, design=design, hidden=Mouths(teeth, surfaces))
        model.data.__dict__["at_exam"] = self.model.data.at_exam
        model.absent, model.partial = np.flatnonzero(absent), np.flatnonzero(~absent)
        if matrix.shape[1] == 2:  # the table's flags of missing covariates follow the design
            assert (model.table(state.mouths, state.covariates)[:, -3] == table[:, -3]).all()
        return model, state

    def simulate_and_update(self, state, rng):
        model, state = self.simulate(state, rng)
        new = sweep(model, state._replace(mouths=state.mouths.take(np.arange(6))), rng, False)
        self.moved.append((new.levels[1].hierarchy.values != state.levels[1].hierarchy.values).mean())
        return new

    def statistics(self, state):
        found = {"log likelihood": log_probability(state.mouths, self.model.natural(state)).sum()}
        found["hidden teeth present"] = (state.mouths.teeth[:, 3] == 0).mean()
        found["hidden surfaces decayed"] = (state.mouths.surfaces[..., 1] == 1).mean()
        if state.covariates.shape[1] == 2:
            found["covariates"] = self.model.within_range(state.covariates).mean()
        parts = {"teeth": state.levels[0], "surfaces": state.levels[1]}
        for regression, fit in zip(self.model.regressions, state.regressions, strict=True):
            if (
                regression.kind != "chained"
            ):  # these describe the completed data, and are no part of the model
                parts[f"{regression.kind} {regression.subject}"] = fit
                if not regression.binary:
                    found["log precision"] = np.log(fit.precision).mean()
        for name, part in parts.items():
            values, mean, sd = part.hierarchy
            found[f"{name}: log sds"] = np.log(sd).mean()
            found[f"{name}: scatter"] = (((values - mean) / sd) ** 2).mean()
            found |= {f"{name}: mean {k}": mean[k] for k in (0, 1, len(mean) - 3) if 0 <= k < len(mean)}
        return found

    def failures(self, chains, rounds):
        steps = self.draw_prior, self.simulate_and_update, self.statistics
        return failures(joint_z_scores(*steps, chains=chains, rounds=rounds, prior_draws=500))


@pytest.mark.parametrize("incomplete", [False, True])
def test_the_sweep_keeps_the_joint_distribution(incomplete):
    survey = TinySurvey(incomplete)
    assert survey.failures(chains=50, rounds=6) == {}
    assert np.mean(survey.moved) > 0.5


@pytest.mark.parametrize("nonresponse", ["ignorable", "fixed"])
def test_the_sweep_keeps_it_when_the_links_are_given(nonresponse):
    assert TinySurvey(True, nonresponse).failures(chains=50, rounds=6) == {}


def test_the_papers_printed_variance_update_fails(monkeypatch):
    right = coefficients.update_given_values

    def printed(state, prior, rng):
        state, areas = right(state, prior, rng), len(state.values)
        rate = prior.rate + 0.5 * ((state.values - state.mean) ** 2).sum(axis=0)
        rate += areas / (2 * areas + 2) * (state.mean - prior.centre) ** 2
        sd = np.sqrt(rate / rng.standard_gamma(prior.shape + areas / 2, len(rate)))
        return state._replace(sd=np.where(sd < prior.sd, sd, state.sd))

    monkeypatch.setattr(coefficients, "update_given_values", printed)
    assert "surfaces: log sds" in TinySurvey(False).failures(chains=25, rounds=3)
