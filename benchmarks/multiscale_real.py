"""The multiscale model on real data: `python -m benchmarks.multiscale_real [PART...]`.

gaad, nhanes   a default fit beside that of `latent-factor`: time, memory, and how far maps lie from readings
noise          how many pure-noise covariates get an interval that leaves out zero
truth          error and coverage where the truth is known
sweep          a sweep beside the cost of its random draws alone
"""

import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numba
import numpy as np
import pandas as pd
from numpy.random import Generator

from engine import Store, Study, fit, read_study
from engine.arrays import Floats
from engine.models.multiscale import FAMILY
from engine.models.multiscale.simulate import simulate_truth
from engine.numerics.blocks import LANES
from engine.numerics.lane_truncated import normals_between
from engine.numerics.lanes import lanes
from engine.numerics.streams import generator
from engine.numerics.truncated import normal_between
from engine.sampling.in_memory import sample
from engine.scoring.training import examined_people

from .latent_factor_gaad import COVARIATES
from .measuring import real_data
from .watching import watch

NOISE_COLUMNS, NOISE_FITS = 12, 10


def gaad_patients() -> Study:
    return read_study(real_data() / "gaad" / "PDdata.csv")


def nhanes_adults() -> Study:
    """The 10,683 with a complete periodontal exam in 2009-2014."""
    tables = [f"{table}_{cycle}.csv.xz" for table in ("OHXPER", "OHXDEN", "DEMO") for cycle in "FGH"]
    return examined_people(read_study([real_data() / "nhanes" / name for name in tables]))


def race(study: Study, covariates: Sequence[str]) -> None:
    costs = []
    with tempfile.TemporaryDirectory() as home:
        for model in ("multiscale", "latent-factor"):
            fit(study.take(np.arange(40)), model, chains=1, draws=20, store=Store(home)).wait()  # compiles
            watched = watch(fit(study, model, covariates=covariates, store=Store(home)))
            costs.append(np.array([watched.seconds, watched.cpu_seconds]))
            result = watched.result
            print(f"{model}: {watched}")
            print(
                f"  With nuisance parameters: smallest ESS {result.parameters['ess_bulk'].min():.0f}, "
                f"largest R-hat {result.parameters['r_hat'].max():.2f}"
            )
            assert result.study.periodontal is not None
            for name in ("cal", "ppd"):
                fitted, readings = result.map(name).mean, result.study.periodontal.measure(name)
                deep, farthest = fitted[readings >= 6], np.nanmax(abs(fitted - readings))
                print(f"  {name}: {(deep < 4).sum()} of {len(deep)} readings of 6 mm or more fitted below 4")
                print(f"  {name}: the farthest fit is {farthest:.2f} mm from its reading", flush=True)
    print("Ratio by the clock and in CPU time: {:.2f}, {:.2f}".format(*costs[0] / costs[1]))


def noise() -> None:
    study, found = gaad_patients(), np.zeros(2, dtype=int)
    for seed in range(NOISE_FITS):
        columns = pd.DataFrame(generator(seed).standard_normal((len(study), NOISE_COLUMNS))).add_prefix("x")
        posterior = FAMILY.prepare(replace(study, covariates=columns), list(columns), FAMILY.settings())
        lower, upper = np.quantile(sample(posterior, 600)[0, :, : 2 * NOISE_COLUMNS], (0.025, 0.975), axis=0)
        found += (lower * upper > 0).reshape(2, -1).sum(axis=1)
    print(f"Of {NOISE_COLUMNS * NOISE_FITS}, clear for CAL: {found[0]}, for depth: {found[1]}")


def truth() -> None:
    study, true = simulate_truth(300, generator(1))
    assert study.periodontal is not None
    with tempfile.TemporaryDirectory() as home:
        result = fit(study, "multiscale", covariates=list(study.covariates), store=Store(home)).wait()
        for name, values in true.items():
            fitted, readings = result.map(name), study.periodontal.measure(name)
            probed, covered = ~np.isnan(readings), (fitted.lower <= values) & (values <= fitted.upper)
            errors = [np.sqrt(np.mean((each - values)[probed] ** 2)) for each in (readings, fitted.mean)]
            print(
                f"{name}: RMSE of readings {errors[0]:.3f}, of the fit {errors[1]:.3f}; intervals cover "
                f"{covered[probed].mean():.1%} of probed sites, {covered[~probed].mean():.1%} of the rest"
            )


@numba.njit
def _vector_draws(low: Floats, uniforms: Floats) -> None:
    ends, values = lanes(low), lanes(uniforms)
    for row in range(len(low)):
        values[row] = normals_between(ends[row], ends[row] + 1.5, values[row])


@numba.njit
def _scalar_draws(low: Floats, rng: Generator) -> Floats:
    return np.array([normal_between(rng, float(end), float(end) + 1.5) for end in low.ravel()])


def _milliseconds(action: Callable[[], object]) -> float:
    action()
    start = time.process_time()
    for _ in range(40):
        action()
    return (time.process_time() - start) * 25


def _time_sweep(study: Study) -> None:
    posterior, rng = FAMILY.prepare(study, [], FAMILY.settings()), generator(1)
    states = [posterior.advance(posterior.initial_state(rng), rng, 40, True)]
    low = rng.normal(-0.75, 1, (2 * 168 * len(study) // LANES, LANES)).astype(np.float32)
    whole = _milliseconds(lambda: states.append(posterior.advance(states.pop(), rng, 1, False)))
    vector = _milliseconds(lambda: _vector_draws(low, rng.random(low.shape, dtype=np.float32)))
    scalar = _milliseconds(lambda: _scalar_draws(low, rng))
    print(
        f"{len(study):,} patients: a sweep takes {whole:.1f} ms, {whole / vector:.1f} times its draws in "
        f"vector lanes and {whole / scalar:.1f} times as many drawn one by one"
    )


def sweep() -> None:
    for study in (gaad_patients(), nhanes_adults()):
        _time_sweep(study)


PARTS: dict[str, Callable[[], None]] = {
    "gaad": lambda: race(gaad_patients(), COVARIATES),
    "noise": noise,
    "truth": truth,
    "sweep": sweep,
    "nhanes": lambda: race(nhanes_adults(), ["RIDAGEYR", "RIAGENDR"]),
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
