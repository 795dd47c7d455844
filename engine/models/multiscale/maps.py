"""What one state says of every site: its distribution given the rest of the mouth, and its true value."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import special

from ...arrays import Floats, Ints
from ...numerics.blocks import LANES
from ..common.rounding import ROUNDING_VARIANCE
from .data import Data
from .geometry import fold
from .kernels import draw_from_grid
from .readings import RANGES, mm_per_unit, to_latent, to_mm
from .sampler import regressions
from .state import State

_CELLS, _REACH = 24, 4.5  # the grid of true values spans this many probing errors on each side of a reading
# Where a mouth is more even than the probing error allows, this share of a site's variance counts as true.
_LEAST_TRUE_SHARE = 0.25


class Sites(NamedTuple):
    """One measure on the latent scale. Each array is (patients, places)."""

    mean: Floats  # given the other sites, and nothing that was measured at this one
    variance: Floats
    smooth_mean: Floats  # the value without the site's own term, given all sites
    smooth_variance: Floats


def site_distributions(data: Data, state: State) -> Iterator[Sites]:
    """For each measure in turn."""
    surprise = variance = np.float32(0)
    for structure, field, regression, latents in zip(
        data.structures, state.fields, regressions(data, state), state.latents, strict=True
    ):
        precision, latents = field.covariance.precision.astype(np.float32), latents[:, :, : data.patients]
        slope = fold(precision @ regression.residuals(field))
        diagonal = precision.diagonal(axis1=1, axis2=2).mean(axis=0)[:, None]
        own = structure.own_variance(field.covariance.sds).astype(np.float32)[:, None]
        unevenness = np.broadcast_to(field.unevenness.astype(np.float32), latents.shape)
        surprise = slope / diagonal + np.float32(field.link) * surprise
        variance = unevenness / diagonal + np.float32(field.link**2) * variance
        parts = latents - surprise, variance, latents - own * slope, unevenness * (own - own**2 * diagonal)
        yield Sites(*map(data.by_patient, parts))


def given_the_other_measure(data: Data, state: State, cal: Sites, ppd: Sites) -> tuple[Sites, Sites]:
    """Where only one of CAL and depth was read, the other's distribution takes that reading in too.

    A blank CAL is the depth plus the margin that the rest of the mouth suggests. The normal model agrees on
    average, but in an even mouth it would put a lone deep pocket down to swelling, which real ones are not.
    """
    link, (no_cal, no_ppd) = np.float32(state.fields[1].link), np.isnan(data.readings[:2])
    loss, depth = map(data.by_patient, state.latents[:2])
    by_depth, by_loss, covariance = no_cal & ~no_ppd, no_ppd & ~no_cal, link * cal.variance
    margin = to_mm(cal.mean) - to_mm(ppd.mean)
    return (
        cal._replace(
            mean=np.where(by_depth, to_latent(to_mm(depth) + margin), cal.mean),
            variance=cal.variance - by_depth * covariance**2 / ppd.variance,
        ),
        ppd._replace(
            mean=ppd.mean + by_loss * link * (loss - cal.mean),
            variance=ppd.variance - by_loss * link * covariance,
        ),
    )


class Mapper:
    """Draws every layer of sites from a state."""

    def __init__(self, data: Data) -> None:
        self._data = data

    def draw(self, state: State, rng: Generator) -> dict[str, Floats]:
        data, maps = self._data, {}
        distributions = list(site_distributions(data, state))
        if self._has_lone_readings:
            distributions[:2] = given_the_other_measure(data, state, *distributions[:2])
        for index, (name, sites) in enumerate(zip(data.measures, distributions, strict=True)):
            noise = rng.standard_normal(sites.mean.shape, dtype=np.float32)
            if name in RANGES:
                maps[name] = self._true_values[name].draw(sites, noise, rng)
            if index == 0 or name not in RANGES:
                smooth = sites.smooth_mean + np.sqrt(np.maximum(sites.smooth_variance, 0)) * noise
                if index == 0:
                    field = state.fields[0]
                    maps["mu"] = smooth - np.float32(field.coefficients[0] + field.mean[0].mean() / 2)
                if name not in RANGES:
                    maps["bleeding"] = special.ndtr(smooth)
        return maps

    def draw_with_readings(self, state: State, rng: Generator) -> dict[str, Floats]:
        """Also what an examiner might record, which at a probed site is what was."""
        latents = zip(self._data.measures, map(self._data.by_patient, state.latents), strict=True)
        readings = {f"reading_{name}": np.round(to_mm(values)) for name, values in latents if name in RANGES}
        return self.draw(state, rng) | readings

    @cached_property
    def _has_lone_readings(self) -> bool:
        blank = np.isnan(self._data.readings)
        return self._data.measures[:2] == ("cal", "ppd") and bool((blank[0] != blank[1]).any())

    @cached_property
    def _true_values(self) -> dict[str, "TrueValues"]:
        return {
            name: TrueValues(readings, getattr(self._data.settings, f"{name}_error"), RANGES[name])
            for name, readings in zip(self._data.measures, self._data.readings, strict=True)
            if name in RANGES
        }


class TrueValues:
    """One measure with probing error taken out.

    The rest of the mouth gives a site's prior, once the error is taken from its variance. At a probed site
    that prior gets heavy tails, so that a lone deep reading is believed, and meets the reading on a grid.
    """

    def __init__(self, readings: Floats, error: float, limits: tuple[float, float]) -> None:
        self._limits, self._variance = limits, error**2 - ROUNDING_VARIANCE
        probed = np.flatnonzero(~np.isnan(readings))
        distinct, rows = np.unique(readings.ravel()[probed], return_inverse=True)
        # The sites of each reading, in blocks. Repeats fill the last of them.
        groups = np.split(probed[np.argsort(rows, kind="stable")], np.bincount(rows).cumsum())[:-1]
        blocks = [np.resize(each, (-(-len(each) // LANES), LANES)) for each in groups]
        self._probed: Ints = np.concatenate([np.empty((0, LANES), int), *blocks])
        self._starts, self._readings = np.cumsum([0, *map(len, blocks)]), readings.ravel()[self._probed]
        self._cell = 2 * _REACH * error / _CELLS
        offsets = (np.arange(_CELLS) - (_CELLS - 1) / 2) * self._cell
        near, far = (special.ndtr((end - np.abs(offsets)) / self._variance**0.5) for end in (0.5, -0.5))
        self._likelihood = (near - far + 1e-20).astype(np.float32)
        mm = distinct[:, None] + offsets
        self._grids = np.stack([to_latent(mm), 1 / mm_per_unit(mm)], axis=1).astype(np.float32)

    def draw(self, sites: Sites, noise: Floats, rng: Generator) -> Floats:
        """(patients, 168) in mm. `noise` is standard normal."""
        mean, variance = np.ascontiguousarray(sites.mean), np.ascontiguousarray(sites.variance)
        error = self._variance / mm_per_unit(to_mm(mean)) ** 2
        sd = np.sqrt(np.maximum(variance - error, _LEAST_TRUE_SHARE * variance))
        values = to_mm(mean + sd * noise)
        uniforms = rng.random(self._probed.shape, dtype=np.float32)
        prior = mean.ravel()[self._probed], sd.ravel()[self._probed]
        cells = draw_from_grid(self._starts, self._grids, self._likelihood, *prior, uniforms)
        values.ravel()[self._probed] = self._readings + (cells - _CELLS / 2) * self._cell
        return values.clip(*self._limits)
