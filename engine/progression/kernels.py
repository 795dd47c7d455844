"""The Gibbs sampler of change between two visits, for one patient. Measures are CAL and depth."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..arrays import Bools, Floats, Ints
from ..numerics.compiling import kernel


class Data(NamedTuple):
    """Over the n sites that have a difference in either measure. Chances are logarithms."""

    seen: Bools  # (2, n)
    trust: Floats  # (tails, 2, n): the inverse of how far each site's errors are stretched
    tail_chances: Floats  # (tails, n), with the logarithms of `trust`
    patches: Ints  # (patches, 6) of sites, filled up with -1. The first n are the single sites, in order
    odds: Floats  # (counts, patches): of a loss, or a gain, against none
    count_chances: Floats  # (counts, counts) of losses and gains, with that of no change on any patch
    sizes: Floats  # (sizes, 2)
    size_chances: Floats
    precisions: Floats  # (correlations, n, n)
    correlation_chances: Floats  # with the determinants
    noises: Floats  # (noises, 2, 2) of precisions
    noise_chances: Floats  # with the determinants
    shift_sd: float


class State(NamedTuple):
    errors: Floats  # (2, n): the differences less the shift and the local changes; drawn where not seen
    shift: Floats  # (2,)
    sizes: Ints  # (patches,)
    tails: Ints  # (n,)
    choices: Ints  # the correlation, the noise, and the counts of losses and of gains


@kernel
def _choose(rng: Generator, logs: Floats, count: int) -> int:
    """An index with a chance in proportion to exp(logs), which are overwritten."""
    top, total = -math.inf, 0.0
    for index in range(count):
        top = max(top, logs[index])
    for index in range(count):
        if logs[index] > top - 16:
            total += math.exp(logs[index] - top)
        logs[index] = total
    wanted, index = total * rng.random(), 0
    while logs[index] <= wanted and index < count - 1:
        index += 1
    return index


@kernel
def _set_site(white: Floats, pull: Floats, precision: Floats, measure: int, site: int, value: float) -> None:
    """`white` are the errors times their trust, and `pull` is the precision times those."""
    step, white[measure, site] = value - white[measure, site], value
    if step:
        for other in range(len(precision)):
            pull[measure, other] += step * precision[site, other]


@kernel
def update_patches(data: Data, state: State, white: Floats, pull: Floats, rng: Generator) -> None:
    """Each patch's size in turn. A single site's is drawn together with its tail, which it competes with."""
    errors, tails, sizes, trust, patches = state.errors, state.tails, data.sizes, data.trust, data.patches
    precision, noise = data.precisions[state.choices[0]], data.noises[state.choices[1]]
    options, sites = len(sizes), len(tails)
    logs = np.empty(len(trust) * options)
    for patch in range(len(patches)):
        old = state.sizes[patch]
        loss, gain = data.odds[state.choices[2], patch], data.odds[state.choices[3], patch]
        variants = len(trust) if patch < sites else 1
        for tail in range(variants):
            # The log density is base + slope · change - change' curve change / 2, in the change of size.
            base = slope_cal = slope_ppd = curve_cal = curve_both = curve_ppd = 0.0
            if patch < sites:
                own, cal, ppd = precision[patch, patch], trust[tail, 0, patch], trust[tail, 1, patch]
                x, y = errors[0, patch] * cal, errors[1, patch] * ppd
                rest_x, rest_y = (
                    pull[0, patch] - own * white[0, patch],
                    pull[1, patch] - own * white[1, patch],
                )
                by_x, by_y = noise[0, 0] * x + noise[0, 1] * y, noise[0, 1] * x + noise[1, 1] * y
                base = (
                    data.tail_chances[tail, patch]
                    - by_x * (own * x / 2 + rest_x)
                    - by_y * (own * y / 2 + rest_y)
                )
                slope_cal = cal * (own * by_x + noise[0, 0] * rest_x + noise[0, 1] * rest_y)
                slope_ppd = ppd * (own * by_y + noise[0, 1] * rest_x + noise[1, 1] * rest_y)
                curve_cal, curve_both, curve_ppd = own * cal * cal, own * cal * ppd, own * ppd * ppd
            else:
                for first in range(6):
                    site = patches[patch, first]
                    if site < 0:
                        break
                    cal, ppd = trust[tails[site], 0, site], trust[tails[site], 1, site]
                    slope_cal += cal * (noise[0, 0] * pull[0, site] + noise[0, 1] * pull[1, site])
                    slope_ppd += ppd * (noise[0, 1] * pull[0, site] + noise[1, 1] * pull[1, site])
                    for second in range(6):
                        other = patches[patch, second]
                        if other < 0:
                            break
                        curve_cal += precision[site, other] * cal * trust[tails[other], 0, other]
                        curve_both += precision[site, other] * cal * trust[tails[other], 1, other]
                        curve_ppd += precision[site, other] * ppd * trust[tails[other], 1, other]
            curve_cal, curve_ppd = curve_cal * noise[0, 0] / 2, curve_ppd * noise[1, 1] / 2
            curve_both *= noise[0, 1]
            for size in range(options):
                x, y = sizes[size, 0] - sizes[old, 0], sizes[size, 1] - sizes[old, 1]
                prior = data.size_chances[size] + (0.0 if size == 0 else loss if 2 * size < options else gain)
                fit = x * (slope_cal - curve_cal * x - curve_both * y) + y * (slope_ppd - curve_ppd * y)
                logs[tail * options + size] = base + prior + fit
        chosen = _choose(rng, logs, variants * options)
        tail, new = chosen // options, chosen % options
        state.sizes[patch] = new
        if patch < sites:
            tails[patch] = tail
        elif new == old:
            continue
        for first in range(6):
            site = patches[patch, first]
            if site < 0:
                break
            for measure in range(2):
                errors[measure, site] -= sizes[new, measure] - sizes[old, measure]
                value = errors[measure, site] * trust[tails[site], measure, site]
                _set_site(white, pull, precision, measure, site, value)


@kernel
def update_unseen(data: Data, state: State, white: Floats, pull: Floats, rng: Generator) -> None:
    precision, noise = data.precisions[state.choices[0]], data.noises[state.choices[1]]
    for measure in range(2):
        for site in range(len(precision)):
            if not data.seen[measure, site]:
                curve = noise[measure, measure] * precision[site, site]
                slope = noise[measure, 0] * pull[0, site] + noise[measure, 1] * pull[1, site]
                value = white[measure, site] - slope / curve + rng.standard_normal() / math.sqrt(curve)
                state.errors[measure, site] = value / data.trust[state.tails[site], measure, site]
                _set_site(white, pull, precision, measure, site, value)


@kernel
def update_mouth(data: Data, state: State, rng: Generator) -> tuple[Floats, Floats]:
    """The shifts, the counts, the correlation and the noise. Returns `white` and `pull` for the rest."""
    errors, choices, sites = state.errors, state.choices, len(state.tails)
    trust = np.empty((2, sites))
    for site in range(sites):
        trust[:, site] = data.trust[state.tails[site], :, site]
    noise, spread = data.noises[choices[1]], trust @ data.precisions[choices[0]]
    for measure in range(2):
        curve = noise[measure, measure] * (spread[measure] @ trust[measure]) + data.shift_sd**-2
        slope = (
            noise[measure] @ ((errors * trust) @ spread[measure]) - state.shift[measure] / data.shift_sd**2
        )
        step = slope / curve + rng.standard_normal() / math.sqrt(curve)
        state.shift[measure] += step
        errors[measure] -= step

    counts = data.count_chances.copy()
    for patch in np.flatnonzero(state.sizes):
        for count in range(len(counts)):
            if 2 * state.sizes[patch] < len(data.sizes):
                counts[count, :] += data.odds[count, patch]
            else:
                counts[:, count] += data.odds[count, patch]
    chosen = _choose(rng, counts.ravel(), counts.size)
    choices[2], choices[3] = chosen // len(counts), chosen % len(counts)

    white, offer = errors * trust, rng.integers(0, len(data.precisions))
    pull, offered = white @ data.precisions[choices[0]], white @ data.precisions[offer]
    gain = data.correlation_chances[offer] - data.correlation_chances[choices[0]]
    if gain - (noise * ((offered - pull) @ white.T)).sum() / 2 > -rng.standard_exponential():
        choices[0], pull = offer, offered
    logs = data.noise_chances - data.noises.reshape(-1, 4) @ (pull @ white.T).ravel() / 2
    choices[1] = _choose(rng, logs, len(logs))
    return white, pull


@kernel
def sample(data: Data, state: State, rng: Generator, local: Floats, shifts: Floats) -> None:
    """A sweep for each row of `local`, (draws, 2, n), which starts as zeros, and of `shifts`, (draws, 2)."""
    for draw in range(len(local)):
        white, pull = update_mouth(data, state, rng)
        update_unseen(data, state, white, pull, rng)
        update_patches(data, state, white, pull, rng)
        shifts[draw] = state.shift
        for patch in np.flatnonzero(state.sizes):
            for site in data.patches[patch]:
                if site >= 0:
                    local[draw, :, site] += data.sizes[state.sizes[patch]]
