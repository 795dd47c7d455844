"""The few numbers that a whole mouth shares, by EM from starts that lie apart.

Each start ends in a mode. The modes are weighed by Laplace's approximation, so none is chosen.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from ..arrays import Floats
from . import priors
from .coverings import States, mouth_regime_weights, posterior_states
from .likelihood import Expected, Readings, likelihoods, scores
from .patches import PATCHES

EXAMINER, WHOLE, SLOPES = slice(0, 2), slice(2, 4), slice(4, None)  # of the terms, CAL and depth in turn

_ROUNDS, _SETTLED_MM = 100, 0.015
_FLAT = 1e-4  # the precision of the whole mouth's change in a Newton step; `_with_prior` applies its prior
_DESIGN_EFFECT = 2  # on the variance of a mean over sites, of the errors that neighbours share
_SOFTNESS = 0.1  # about the relative error of a variance from one mouth
_FAR_MM = 4  # from the median; a start gives no more weight to a difference beyond it
_APART_MM = 0.35  # the least distance between starts
_DISPERSED, _SLOPED = 1.5, 5  # a ratio of variances, and a chi-square, from which further starts are made
_SYMMETRIC = np.array([[0, 1], [1, 2]])
# The whole mouth's true change is a mixture of normals.
_SIZES, _LOG_PRIOR = (
    priors.SIZES.T[priors.WHOLE_MOUTH > 0],
    np.log(priors.WHOLE_MOUTH[priors.WHOLE_MOUTH > 0]),
)
_SCATTERS = priors.SCATTER**2 * np.array([np.outer(x, x) + (x**2).max() * np.eye(2) for x in _SIZES])


class Mouth(NamedTuple):
    terms: Floats  # the examiner's offset, the whole mouth's true change, and the slopes on depth
    covariance: Floats  # of the terms
    noise: Floats  # (2, 2): the scale matrix of the errors of a difference
    proportional: bool  # whether the slopes are free

    def expected(self, readings: Readings) -> Expected:
        sloped = self.terms[SLOPES].reshape(-1, 2).T @ readings.ramps
        return Expected(self.terms[EXAMINER], self.terms[WHOLE, None] + sloped, sloped, self.noise)


class Mode(NamedTuple):
    mouth: Mouth
    states: States
    log_evidence: float
    settled: bool


def expected_noise(errors: Floats) -> Floats:
    """From the sds of one reading of CAL and of depth."""
    link = np.array([[1, priors.LINK], [priors.LINK, 1]])
    return np.asarray(2 * (1 - 2 / priors.DEGREES) * np.outer(errors, errors) * link)


def find_modes(readings: Readings, errors: Floats, starts: list[Mouth] | None = None) -> list[Mode]:
    """Those that hold any of the probability."""
    stated, modes = expected_noise(errors), list[Mode]()
    for start in starts or _starts(readings, stated):
        found = _climb(readings, start, stated)
        if not any(_alike(found.mouth, each.mouth) for each in modes):
            modes.append(found)
    best = max(each.log_evidence for each in modes)
    return [each for each in modes if each.log_evidence > best - 5]


def states_given(readings: Readings, mouth: Mouth) -> States:
    whole = mouth.terms[WHOLE][readings.seen.any(axis=1)].mean()
    contrary = priors.CONTRARY * np.clip([-whole, whole, 0], 0, 2) @ priors.WIDESPREAD
    table = likelihoods(readings, mouth.expected(readings))
    return posterior_states(table, PATCHES, mouth_regime_weights() - contrary)


def log_noise_prior(noise: Floats, stated: Floats) -> float:
    distance = np.log(np.linalg.det(noise)) + np.linalg.solve(noise, stated).trace()
    return float(-priors.NOISE_WEIGHT / 2 * distance)


def _starts(readings: Readings, stated: Floats) -> list[Mouth]:
    """Where the middling sites lie; where part of the mouth may lie apart; and with a slope on depth."""
    full, seen, differences = _design(readings), readings.seen, readings.differences
    design, counts = full[1:], seen.sum(axis=1)
    flat, rough = np.arange(len(design)) == 0, np.kron(full @ full.T, np.diag(counts / seen.shape[1]))

    def start(terms: Floats, proportional: bool = False) -> Mouth:
        covariance = np.linalg.inv(rough + _precision(proportional))
        return _with_prior(Mouth(np.append([0, 0], terms), covariance, stated, proportional))[0]

    def mean(values: Floats) -> Floats:
        return np.asarray(np.vecdot(values, seen) / counts.clip(1))

    median = np.ma.median(np.ma.array(differences, mask=~seen), axis=1, keepdims=True).filled(0)
    near = differences.clip(median - _FAR_MM, median + _FAR_MM)
    levels, variance = [mean(near.clip(median - 1, median + 1))], mean(near**2) - mean(near) ** 2
    if (variance > _DISPERSED * stated.diagonal()).any():
        apart = np.sqrt((variance - stated.diagonal()).clip(0))
        for level in (0 * apart, mean(near) - apart, mean(near) + apart):
            if np.abs(level - levels).max(axis=1).min() > _APART_MM and level @ mean(near) > -0.3:
                levels.append(level)
    found = [start(np.outer(flat, level)) for level in levels]

    sums = near * seen @ design.T
    information = (design * seen[:, None]) @ design.T + np.diag(np.where(flat, _FLAT, 3))
    terms = np.matvec(np.linalg.inv(information), sums)
    explained = np.vecdot(terms, sums) - counts * mean(near) ** 2
    if (explained > _SLOPED * np.maximum(variance, stated.diagonal())).any():
        found.append(start(terms.T, proportional=True))
    return found


def _climb(readings: Readings, mouth: Mouth, stated: Floats) -> Mode:
    """A step that turns back is halved, and so are all after it."""
    pace, move = 1.0, np.zeros_like(mouth.terms)
    for _ in range(_ROUNDS):
        states = states_given(readings, mouth)
        stepped = _newton_step(readings, mouth, states, stated)
        last, (mouth, log_prior) = mouth, _with_prior(stepped)
        before, move = move, mouth.terms - last.terms
        moved = max(np.abs(move).max(), np.abs(mouth.noise - last.noise).max())
        if moved < _SETTLED_MM:
            break
        pace /= 2 if move @ before < -(before @ before) / 2 else 1
        mouth = mouth._replace(terms=last.terms + pace * move)
    precision, step = _precision(mouth.proportional), stepped.terms - last.terms
    peak = step @ np.linalg.solve(stepped.covariance, step) - last.terms @ precision @ last.terms
    log_prior += (peak + np.linalg.slogdet(precision @ stepped.covariance)[1]) / 2
    log_prior += np.log(priors.PROPORTIONAL if mouth.proportional else 1 - priors.PROPORTIONAL)
    evidence = states.log_likelihood + log_prior + log_noise_prior(last.noise, stated)
    return Mode(last._replace(covariance=mouth.covariance), states, evidence, moved < _SETTLED_MM)


def _newton_step(readings: Readings, mouth: Mouth, states: States, stated: Floats) -> Mouth:
    design, precision = _design(readings), _precision(mouth.proportional)
    score = scores(readings, mouth.expected(readings), states.sites)
    pull, spared, curvature, excess = np.split(score, (2, 4, 7))
    # A spared site has the examiner's offset and nothing else. The curvature takes the chance of being
    # spared as it is, since sites that merely may be would otherwise seem to tell the two apart.
    changes = (np.arange(len(design)) > 0)[:, None]
    gradient = (design @ pull.T - design * changes @ spared.T).ravel() / _DESIGN_EFFECT
    design = design * (1 - changes * states.sites[:, priors.SPARED])
    information = (curvature[_SYMMETRIC, None] * design @ design.T).transpose(2, 0, 3, 1) / _DESIGN_EFFECT
    covariance = np.linalg.inv(information.reshape(precision.shape) + precision)
    terms = mouth.terms + covariance @ (gradient - precision @ mouth.terms)

    excess = np.vecdot(excess[_SYMMETRIC], readings.stretch * readings.stretch[:, None])
    step = mouth.noise @ excess @ mouth.noise + priors.NOISE_WEIGHT * (stated - mouth.noise)
    noise = mouth.noise + step / (readings.seen.any(axis=0).sum() + priors.NOISE_WEIGHT)
    return Mouth(terms, covariance, _bounded(noise, stated), mouth.proportional)


def _with_prior(mouth: Mouth) -> tuple[Mouth, float]:
    """The terms' moments under the prior of the whole mouth's change, and the log density of its estimate."""
    error, estimate = mouth.covariance[WHOLE, WHOLE], mouth.terms[WHOLE]
    precision, residuals = np.linalg.inv(_SCATTERS + error), _SIZES - estimate
    pull = np.matvec(precision, residuals)
    logs = _LOG_PRIOR + (np.log(np.linalg.det(precision)) - np.vecdot(pull, residuals)) / 2
    weights = np.exp(logs - logs.max())
    shares, links = weights / weights.sum(), mouth.covariance[:, WHOLE]
    mean = shares @ pull
    curvature = pull.T * shares @ pull - np.outer(mean, mean) - np.tensordot(shares, precision, 1)
    terms, covariance = mouth.terms + links @ mean, mouth.covariance + links @ curvature @ links.T
    examiner = terms[EXAMINER].clip(-priors.MOST_EXAMINER, priors.MOST_EXAMINER)
    terms[WHOLE] += terms[EXAMINER] - examiner
    terms[EXAMINER] = examiner
    return mouth._replace(terms=terms, covariance=covariance), logs.max() + np.log(weights.sum())


def _bounded(noise: Floats, stated: Floats) -> Floats:
    """Near the lower bound, the posterior's mean lies above its mode, so that bound is approached softly."""
    low, high = np.outer(np.square(priors.NOISE_RANGE), stated.diagonal())
    soft = low * (1 + _SOFTNESS * np.logaddexp(0, (noise.diagonal() / low - 1) / _SOFTNESS))
    sds = np.sqrt(np.minimum(soft, high))
    link = np.clip(noise[0, 1] / np.sqrt(noise[0, 0] * noise[1, 1]), 0, priors.MOST_LINK)
    return np.asarray(np.outer(sds, sds) * [[1, link], [link, 1]])


def _design(readings: Readings) -> Floats:
    return np.vstack([np.ones((2, readings.ramps.shape[1])), readings.ramps])


@cache
def _precision(proportional: bool) -> Floats:
    """Of the terms' prior. Slopes that are not free are held at 0."""
    slopes = np.linalg.inv(priors.SLOPES) * (1 if proportional else 1e9)
    return np.asarray(block_diag(np.linalg.inv(priors.EXAMINER), _FLAT * np.eye(2), slopes))


def _alike(first: Mouth, second: Mouth) -> bool:
    return first.proportional == second.proportional and np.abs(first.terms - second.terms).max() < 0.15
