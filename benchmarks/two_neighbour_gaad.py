"""The two-neighbour model on GAAD: patients against quadrature, every grid, and the hierarchical prior.

`quadrature`, `grids` or `hierarchical` as an argument runs that part alone. The grids stay in the store.
"""

import sys
import tempfile
from itertools import product

import numpy as np
import pandas as pd
from scipy import special

from engine.arrays import Floats
from engine.exams.study import Study
from engine.models.common.rounding import ROUNDING_VARIANCE
from engine.models.two_neighbour import FAMILY
from engine.models.two_neighbour.data import Data
from engine.models.two_neighbour.exact import exact_surface
from engine.models.two_neighbour.settings import TwoNeighbourSettings
from engine.reading.understanding import read_study
from engine.store import Store
from engine.store.fitting import MIN_DRAWS, fit
from tests.engine.models.two_neighbour.reference import (
    equation_7,
    independent_chains,
    region_scores,
    study_of,
)

from .measuring import real_data
from .watching import watch

PATIENTS, CHAINS, DRAWS = 4, 32, 600


def cell_chances(values: Floats, settings: TwoNeighbourSettings) -> tuple[Floats, Floats]:
    """Equation 7 in dense matrices. It has no rounding error, so with that the figures' quadrature serves."""
    if settings.rounding == "none":
        return equation_7(values, settings.grid)
    mouth = Data.of(values[None], ~np.isnan(values[None, ::6]))
    surface = exact_surface(mouth, settings, np.zeros(168), ROUNDING_VARIANCE, np.zeros((2, 3)), 10.0)
    return surface.first, special.softmax(surface.log_density)


def against_quadrature(study: Study) -> None:
    """For the first few patients whose teeth were all probed at six sites."""
    assert study.periodontal is not None
    cal = study.periodontal.cal
    complete = cal[(np.isnan(cal).reshape(len(cal), -1, 6).sum(axis=2) % 6 == 0).all(axis=1)][:PATIENTS]
    for rounding, grid in product(("none", "variance"), "ABC"):
        settings = TwoNeighbourSettings.parse({"grid": grid, "site_effects": "off", "rounding": rounding})
        posterior = FAMILY.prepare(study_of(np.repeat(complete, CHAINS, axis=0)), [], settings)
        draws = independent_chains(posterior, DRAWS)[..., 1:].reshape(PATIENTS, CHAINS, DRAWS, 2)
        pairs = [
            region_scores(own, *cell_chances(values, settings))
            for own, values in zip(draws, complete, strict=True)
        ]
        exact, scores = np.hstack(pairs)
        print(
            f"Grid {grid}, rounding {rounding}: {len(scores)} bands with chances down to {exact.min():.3f}, "
            f"{np.sqrt(np.mean(scores**2)):.2f} standard errors off (root mean square), "
            f"at most {np.abs(scores).max():.2f}"
        )


def every_grid(study: Study) -> None:
    rows, dics = {}, {}
    for name, settings in FAMILY.sets["All grids"].items():
        result = fit(study, FAMILY.name, settings=settings).wait()
        dics[name] = result.columns["dic"].values
        rows[name] = {
            "converged": result.converged,
            "draws": result.draws_per_chain,
            "R-hat": round(result.parameters["r_hat"].max(), 4),
            "ESS": round(result.parameters["ess_bulk"].min()),
            **{key: round(criterion.value) for key, criterion in result.criteria.items()},
        }
    table = pd.DataFrame(rows).T.assign(patients=pd.DataFrame(dics).idxmin(axis=1).value_counts())
    print(table.fillna(0).to_string())


def hierarchical_against_default(study: Study) -> None:
    """The CPU time of a whole stored run until it converges, after a short one has compiled the kernels."""
    with tempfile.TemporaryDirectory() as home:
        fit(study.take(np.arange(3)), FAMILY.name, chains=1, draws=MIN_DRAWS, store=Store(home)).wait()
        seconds = []
        for prior in ("uniform", "hierarchical"):
            watched = watch(fit(study, FAMILY.name, settings={"prior": prior}, store=Store(home)))
            seconds.append(watched.cpu_seconds)
            print(f"Prior {prior}: {watched}")
        print(f"Ratio: {seconds[1] / seconds[0]:.2f}")


def main() -> None:
    study, parts = (
        read_study(real_data() / "gaad" / "PDdata.csv"),
        sys.argv[1:] or ["quadrature", "grids", "hierarchical"],
    )
    if "quadrature" in parts:
        against_quadrature(study)
    if "grids" in parts:
        every_grid(study)
    if "hierarchical" in parts:
        hierarchical_against_default(study)


if __name__ == "__main__":
    main()
