"""The update of the kernels and variances, with every coefficient of the field integrated out.

Its coordinates are the logs of rho and phi for each group, and log(variance + `_CUSHION`) for each
omega_1 and for sigma: the data see a small variance only as an addition to the others. A wider kernel also
raises and spreads what the atoms contribute, so with mixtures there are three more kinds: the log of a
stretch of each group's atoms about their members' mean, a shift of those atoms, and a shift of each
region's patient effects together with their atoms and m. That last is counted net of the field's mean
in the region, which straightens what would be a thin, curved ridge.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...arrays import Floats
from ...numerics.envelope import envelope_of
from ...numerics.newton import newton_step
from .data import Data, Structure
from .field import tally
from .kernels.convolution import knot_slopes
from .kernels.field import Marginal, marginal_likelihood, marginal_slopes
from .layout import IS_SITE, KNOTS, kernel_matrix, kernel_slopes
from .state import State
from .strips import STRIP_REGIONS, Convolution, StripRows, convolution_of, knot_centres

MIXED_LEAPFROGS = 3  # the labels hold the kernels back, so their step overshoots all the way
_LARGEST_LOG = 120.0  # beyond this, squares of the parameters leave the range of floating point
_CUSHION = 0.25  # mm^2, a usual variance of probing error
_ALWAYS_JUMP = 0.09  # the coordinates' summed variance; below it, jumps are rarer in proportion
_FIRST_JUMP = 40  # before it, a poor state can jump to a bandwidth near zero, where no slope leads back
_JUMPS = (math.log(0.3), math.log(12.0))  # the range of a jump's log sd
# A rough gradient ignores covariances below this share of the noise, over the root of the count of strips.
_NEGLIGIBLE = 0.05


def dimension(structure: Structure) -> int:
    moves_of_means = 2 * structure.groups + STRIP_REGIONS.shape[1]
    return 3 * structure.groups + 1 + (moves_of_means if structure.components > 1 else 0)


def update_covariance(state: State, rows: StripRows, data: Data, rng: Generator, tune: bool) -> State:
    """A Newton step in all coordinates, and a jump in one. The knots must be drawn afresh afterwards.

    The jump favours loosely determined coordinates. Once phi is near zero the data cannot tell how near,
    and log phi has the whole tail of its prior to cover.
    """
    target = CovarianceConditional(state, rows, data)
    leapfrogs = MIXED_LEAPFROGS if target.mixed else 1
    point, density, curvature = newton_step(target.start, target, state.curvature, rng, tune, leapfrogs)
    looseness = (curvature.root[: target.logs] ** 2).sum(axis=1).cumsum()
    chosen = looseness.searchsorted(rng.random() * max(looseness[-1], _ALWAYS_JUMP))
    if chosen < target.logs and not (tune and curvature.updates < _FIRST_JUMP):
        candidate = point.copy()
        candidate[chosen] += math.exp(rng.uniform(*_JUMPS)) * rng.standard_normal()
        if target.density(candidate) - density > -rng.standard_exponential():
            point = candidate
    return target.moved(point)._replace(curvature=curvature)


class Means(NamedTuple):
    stretch: Floats  # of each group's atoms
    centre: Floats  # their members' new mean
    lift: Floats  # of each region's patient effects


class Candidate(NamedTuple):
    """The model at one point."""

    variances: Floats
    convolution: Convolution
    means: Means | None
    offset: Floats
    model: Marginal


class CovarianceConditional:
    """The log density of the coordinates, given the labels, z and the patients' deviations."""

    def __init__(self, state: State, rows: StripRows, data: Data) -> None:
        self.state, self.rows, self.data, self.structure = state, rows, data, data.structure
        field, self.groups = state.field, data.structure.groups
        self.logs, self.mixed = 3 * self.groups + 1, self.structure.components > 1
        self.group = self.structure.knot_group
        self.start = np.zeros(dimension(self.structure))
        cushioned = np.append(field.mixtures.sd, state.noise_sd) ** 2 + _CUSHION
        self.start[: self.logs] = np.log(np.concatenate([field.bandwidth, field.anisotropy, cushioned]))
        self.values, self.centres = rows.less(state.effects.values), knot_centres(field, self.group)
        if self.mixed:
            counts = tally(field, data)[0]
            self.pivot = (counts * field.mixtures.atoms).sum(axis=1) / counts.sum(axis=1)
            self.deviations = field.mixtures.atoms - self.pivot[:, None]
            kernel = convolution_of(state, self.structure, tooth_loss=False).kernel
            self.start[self.logs + 2 * self.groups :] = self._level(kernel, self.pivot)

    def density(self, point: Floats) -> float:
        if not (at := self._candidate(point)):
            return -math.inf
        density = self._prior(point, at.variances, at.means)[0]
        density += marginal_likelihood(self.values, at.offset, at.model)
        return density if math.isfinite(density) else -math.inf

    def slope(self, point: Floats, rough: bool) -> Floats:
        """A `rough` one narrows the covariance's band, whose square is the cost. NaN where impossible."""
        if not (at := self._candidate(point)):
            return np.full(len(point), np.nan)
        model, gradient = at.model, self._prior(point, at.variances, at.means)[1]
        if rough:
            least = _NEGLIGIBLE * at.convolution.noise.min() / math.sqrt(len(self.data.strips))
            model = model._replace(first=envelope_of(np.abs(model.covariance) > least))
        slopes = marginal_slopes(self.values, at.offset, model)
        with np.errstate(invalid="ignore", over="ignore"):
            self._add_slopes(gradient, point, at.convolution, at.means, slopes)
        return gradient

    def moved(self, point: Floats) -> State:
        state, effects = self.state, self.state.effects
        bandwidth, anisotropy, variances = self._scales(point)
        mixtures = state.field.mixtures._replace(sd=np.sqrt(variances[:-1]))
        if self.mixed:
            by_type = self.structure.type_group
            means = self._means(point, kernel_matrix(bandwidth[by_type], anisotropy[by_type]))
            mixtures = mixtures._replace(atoms=self._atoms(means))
            lift, own = np.append(means.lift, 0.0), effects.mixtures
            own = own._replace(atoms=own.atoms + lift[:, None], centre=own.centre + lift)
            effects = effects._replace(values=effects.values + lift, mixtures=own)
        field = state.field._replace(mixtures=mixtures, bandwidth=bandwidth, anisotropy=anisotropy)
        return state._replace(effects=effects, field=field, noise_sd=math.sqrt(variances[-1]))

    def _scales(self, point: Floats) -> tuple[Floats, Floats, Floats]:
        """rho, phi, and the variances with sigma^2 last."""
        values, groups = np.exp(point[: self.logs]), self.groups
        return values[:groups], values[groups : 2 * groups], values[2 * groups :] - _CUSHION

    def _level(self, kernel: Floats, centre: Floats) -> Floats:
        """The field's mean, as nearly as patient effects can mimic it."""
        return self.data.region_fit @ (kernel @ centre[self.group])

    def _means(self, point: Floats, kernel: Floats) -> Means:
        stretch, shift = point[self.logs : self.logs + 2 * self.groups].reshape(2, -1)
        lift = point[self.logs + 2 * self.groups :] - self._level(kernel, self.pivot + shift)
        return Means(np.exp(stretch), self.pivot + shift, lift)

    def _atoms(self, means: Means) -> Floats:
        return means.centre[:, None] + means.stretch[:, None] * self.deviations

    def _prior(self, point: Floats, variances: Floats, means: Means | None) -> tuple[float, Floats]:
        """With the Jacobians of the logarithms and of the stretch. The gradient takes the lift as free."""
        settings, (shape, rate) = self.structure.settings, self.structure.precision_prior
        kernels, cushioned = point[: 2 * self.groups], point[2 * self.groups : self.logs]
        density = -0.5 * kernels @ kernels / settings.kernel_prior_sd**2
        density += (cushioned - (shape + 1) * np.log(variances) - rate / variances).sum()
        by_variance = (rate / variances - shape - 1) / variances
        gradient = [-kernels / settings.kernel_prior_sd**2, 1 + by_variance * (variances + _CUSHION)]
        if means:
            atoms, free = self._atoms(means), self.structure.components - 1
            pull = -atoms / self.state.field.mixtures.atom_sd[:, None] ** 2
            centre = self.state.effects.mixtures.centre[:-1] + means.lift
            density += 0.5 * (pull * atoms).sum() + free * np.log(means.stretch).sum()
            density -= 0.5 * centre @ centre / settings.prior_sd**2
            by_stretch = means.stretch * (pull * self.deviations).sum(axis=1) + free
            gradient += [by_stretch, pull.sum(axis=1), -centre / settings.prior_sd**2]
        return float(density), np.concatenate(gradient)

    def _candidate(self, point: Floats) -> Candidate | None:
        if not np.abs(point).max() < _LARGEST_LOG:
            return None
        bandwidth, anisotropy, variances = self._scales(point)
        if variances.min() <= 0:
            return None
        links, sds = self.rows.links, np.sqrt(variances)
        convolution = Convolution(self.structure, bandwidth, anisotropy, sds[-1], links)
        matrix, spans, size = convolution.matrix, convolution.spans, len(convolution.matrix)
        means, offset = None, np.zeros(size)
        if self.mixed:
            means = self._means(point, convolution.kernel)
            offset = matrix @ self._plus(means) + self.rows.design @ means.lift
            matrix = matrix * means.stretch[self.group]
        covariance = convolution.covariance(sds[:-1])
        model = Marginal(self.data.observed, self.centres, matrix, covariance, spans.knots, spans.first)
        return Candidate(variances, convolution, means, offset, model)

    def _plus(self, means: Means) -> Floats:
        """A coefficient's new atom is its present one times the stretch, plus this."""
        return (means.centre - means.stretch * self.pivot)[self.group]

    def _add_slopes(
        self,
        gradient: Floats,
        point: Floats,
        convolution: Convolution,
        means: Means | None,
        slopes: tuple[Floats, Floats, Floats],
    ) -> None:
        """The chain rule, from the likelihood's slopes in its offset, matrix and covariance."""
        bandwidth, anisotropy, cushioned = np.exp(point[: self.logs - 1]).reshape(3, -1)[:, self.group]
        by_offset, _, by_covariance = slopes
        matrix, kernel, links = convolution.matrix, convolution.kernel, self.rows.links
        scales, by_matrix, by_kernel = np.zeros((3, KNOTS)), np.zeros(matrix.shape), np.zeros(kernel.shape)
        scales[0] = cushioned - _CUSHION
        if means:
            scales[1], scales[2] = means.stretch[self.group], self._plus(means)
        by_variance, by_stretch, by_plus = knot_slopes(
            slopes, matrix, convolution.spans.rows, scales, by_matrix
        )
        if means:
            lifts = self.logs + 2 * self.groups
            gradient[lifts:] += by_offset @ self.rows.design
            by_level = -gradient[lifts:] @ self.data.region_fit
            by_stretch = scales[1] * (by_stretch - self.pivot[self.group] * by_plus)
            gradient[self.logs : lifts] += self._by_group(by_stretch, by_plus + by_level @ kernel)
            by_kernel = by_level[:, None] * means.centre[self.group]
        along, across = kernel_slopes(by_matrix, by_kernel, kernel, links) / bandwidth**2
        across *= anisotropy
        gradient[: self.logs - 1] += self._by_group(
            2 * (along + across), -across, 0.5 * cushioned * by_variance
        )
        on_sites = by_covariance.diagonal() if links is None else by_covariance.diagonal()[IS_SITE]
        gradient[self.logs - 1] += 0.5 * on_sites.sum() * math.exp(point[self.logs - 1])

    def _by_group(self, *by_knot: Floats) -> Floats:
        return np.concatenate([np.bincount(self.group, each) for each in by_knot])
