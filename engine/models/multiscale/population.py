"""How a fitted cohort's mouths vary, in a form that holds no patient, and new mouths drawn from it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.random import Generator
from scipy import special

from ...arrays import Bools, Floats
from ...errors import InputError
from ...exams.findings import Periodontal
from ...mouth.sites import SITES
from ..common.periodontal import exam_with, tooth_states
from .data import Data, site_structure
from .geometry import FIRST_SCALES, SITE_ORDER, fold
from .readings import RANGES, mm_per_unit, to_mm
from .summaries import some_states

_LEVELS = (np.arange(20) + 0.5) / 20


@dataclass(frozen=True)
class MultiscalePopulation:
    """The first measure's field, and a normal copula for three traits of a patient.

    They are the level and the log rate of unevenness that the covariates give, and the teeth lost.
    """

    measure: str
    mean: Sequence[Sequence[float]]  # folded
    patient_sd: float
    sds: Sequence[float]
    shape: float
    quantiles: Sequence[Sequence[float]]  # of each trait, at `_LEVELS`
    correlation: Sequence[Sequence[float]]
    lost: Sequence[float]  # each tooth's share of the mouths

    to_mm, mm_per_unit = staticmethod(to_mm), staticmethod(mm_per_unit)

    def shift(self, effect: float, mean: float) -> float:
        """On the latent scale, a shift multiplies mm + 2."""
        if effect <= -max(mean, 0.0) and effect < 0:
            raise InputError(f"These mouths average {mean:.1f} mm, so no group can be {-effect:g} mm lower.")
        return 4 * math.log1p(effect / (mean + 2))

    def draw(self, patients: int, rng: Generator) -> tuple[Floats, Bools]:
        shares = special.ndtr(rng.multivariate_normal(np.zeros(3), self.correlation, patients))
        level, rate, count = (np.interp(u, _LEVELS, q) for u, q in zip(shares.T, self.quantiles, strict=True))
        unevenness = self.shape * np.exp(rate) / rng.gamma(self.shape, size=patients)
        structure = site_structure(False, first=len(self.sds) == len(FIRST_SCALES))
        root = np.linalg.cholesky(structure.covariance(np.array(self.sds)))
        noise = root @ rng.standard_normal((*SITE_ORDER.shape, patients)) * np.sqrt(unevenness)
        latents = np.empty((len(SITES), patients))
        latents[SITE_ORDER] = fold(noise + np.array(self.mean)[:, :, None])
        turns = rng.standard_exponential((patients, len(self.lost))) / (np.array(self.lost) + 1e-3)
        lost = turns.argsort(axis=1).argsort(axis=1) < count.round()[:, None]
        return (latents + rng.normal(level, self.patient_sd)).T, lost

    def exam(self, latents: Floats, lost: Bools) -> Periodontal:
        """The latent values include probing error, so a reading only rounds them."""
        readings = to_mm(latents).round().clip(*RANGES[self.measure])
        return exam_with(tooth_states(lost), **{self.measure: readings})


def population_of(data: Data, shared: Floats, lost: Bools) -> MultiscalePopulation:
    """From a fit's data, its draws of `shared_vector`, and its patients' lost teeth."""
    fields = [state.fields[0] for state in some_states(data, shared)]

    def average(values: list[Floats] | list[float]) -> Floats:
        return np.mean(values, axis=0).round(4)

    coefficients, slopes = average([f.coefficients for f in fields]), average([f.slopes for f in fields])
    traits = [
        coefficients[0] + data.covariates @ coefficients[1:],
        data.covariates @ slopes,
        lost.sum(axis=1),
    ]
    scores = special.ndtri(scipy.stats.rankdata(traits, axis=1) / (data.patients + 1))
    covariance = np.cov(scores, ddof=0) + 1e-3 * np.eye(3)  # a trait can be constant, or a copy of another
    sds = np.sqrt(covariance.diagonal())
    return MultiscalePopulation(
        measure=data.measures[0],
        mean=average([f.folded_mean() for f in fields]).tolist(),
        patient_sd=float(average([abs(f.patient_sd) for f in fields])),
        sds=average([np.abs(f.covariance.sds) for f in fields]).tolist(),
        shape=float(average([f.shape for f in fields])),
        quantiles=np.quantile(traits, _LEVELS, axis=1).T.round(4).tolist(),
        correlation=(covariance / np.outer(sds, sds)).round(6).tolist(),
        lost=lost.mean(axis=0).round(2).tolist(),
    )
