"""The model in dense matrices, sharing no arithmetic with the sampler."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, special

from engine.arrays import Bools, Floats, Ints
from engine.exams.findings import Periodontal, ToothState
from engine.exams.study import Study
from engine.models.contract import Posterior
from engine.models.two_neighbour.grids import GRIDS
from engine.mouth.graph import adjacency

EDGES = (-8, -5, -2, 0, 2, 5, 8)  # of the bands in which draws are counted


def study_of(cal: Floats, teeth: Ints | None = None) -> Study:
    """Teeth with no value are missing, unless `teeth` gives their states."""
    cal = np.atleast_2d(np.asarray(cal, dtype=float))
    if teeth is None:
        probed = ~np.isnan(cal).reshape(len(cal), 28, 6).all(axis=2)
        teeth = np.where(probed, ToothState.PRESENT, ToothState.MISSING)
    blank = np.full_like(cal, np.nan)
    ids = tuple(map(str, range(len(cal))))
    return Study(ids, pd.DataFrame(index=range(len(cal))), Periodontal(cal, blank, blank, teeth))


def laplacians(grid: str, sites: Bools) -> list[Floats]:
    joined = [adjacency(pairs.kinds)[np.ix_(sites, sites)] for pairs in GRIDS[grid]]
    return [np.diag(each.sum(axis=1)) - each for each in joined]


def equation_7(values: Floats, grid: str, points: int = 100, bound: float = 10.0) -> tuple[Floats, Floats]:
    """Cell centres, and the probability of each cell of (z1, z2), with all of z uniform within `bound`.

    That is the paper's equation with a0 = b0 = 0, times the chance that z0 is within its bounds.
    """
    sites = ~np.isnan(values)
    y, (first, second) = values[sites], laplacians(grid, sites)
    islands = len(y) - np.linalg.matrix_rank(first + second)
    shape, step = (len(y) - islands) / 2, 2 * bound / points
    axis = step * (np.arange(points) + 0.5) - bound
    log_density = np.empty((points, points))
    for offset in range(1 - points, points):  # along a diagonal the eigenvectors stay the same
        eigenvalues, vectors = linalg.eigh(first + np.exp(offset * step) * second, driver="ev")
        rows = np.arange(max(0, -offset), min(points, points - offset))
        scaled = np.exp(axis[rows, None]) * eigenvalues[islands:]
        kept = scaled / (1 + scaled)
        rate = 0.5 * kept @ (y @ vectors[:, islands:]) ** 2
        inside = special.gammainc(shape, rate * np.exp(bound)) - special.gammainc(
            shape, rate * np.exp(-bound)
        )
        log_density[rows, rows + offset] = (
            0.5 * np.log(kept).sum(axis=1) - shape * np.log(rate) + np.log(inside + 1e-300)
        )
    return axis, special.softmax(log_density)


def region_scores(draws: Floats, axis: Floats, mass: Floats) -> tuple[Floats, Floats]:
    """Exact chances of z1 and of z2 lying in each band, and how many standard errors off the draws are.

    `draws` is (independent chains, draws, 2). Bands that expect fewer than 100 draws are left out.
    """
    chances, seen = [], []
    for column, marginal in enumerate((mass.sum(axis=1), mass.sum(axis=0))):
        for band in range(len(EDGES) + 1):
            chances.append(marginal[np.digitize(axis, EDGES) == band].sum())
            seen.append((np.digitize(draws[..., column], EDGES) == band).mean(axis=1))
    exact, shares = np.array(chances), np.array(seen)
    judged = np.minimum(exact, 1 - exact) * draws[..., 0].size >= 100
    errors = shares[judged].std(axis=1, ddof=1) / np.sqrt(len(draws))
    with np.errstate(divide="ignore"):
        return exact[judged], (shares[judged].mean(axis=1) - exact[judged]) / errors


def independent_chains(posterior: Posterior[Any], draws: int, seed: int = 1) -> Floats:
    """(patients, draws, z). Without site effects, copies of one patient are independent chains."""
    rng = np.random.default_rng(seed)
    state = posterior.advance(posterior.initial_state(rng), rng, posterior.schedule.warmup, True)
    kept = []
    for _ in range(draws):
        state = posterior.advance(state, rng, 1, False)
        kept.append(state.z)
    return np.stack(kept, axis=1)
