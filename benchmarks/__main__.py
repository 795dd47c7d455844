"""Every family's speed and size: `python -m benchmarks [MODEL...]`. It takes some hours in all.

Each family's module says how it is set against its baseline. The time to converge and the memory are those
of a stored run with default settings on a simulated cohort, after a short one has compiled the kernels.
"""

import importlib
import sys
import tempfile

import pandas as pd

from engine import Store, fit, simulate
from engine.models.registry import family_named
from engine.store.fitting import MIN_DRAWS

from .watching import Watched, watch

COVARIATES = {
    "multiscale": ("age", "sex", "smoker", "bmi", "hba1c"),
    "latent-factor": ("age", "sex", "smoker", "bmi", "hba1c"),
    "two-neighbour": (),
    "nonparametric": ("age", "sex", "smoker", "bmi", "hba1c"),
    "multiscale-caries": ("age", "sex"),
    "autologistic": ("age",),
    "potts": ("female", "above_poverty", "sealant"),
}
PATIENTS, SEEDS = 199, (1, 2, 3)


def default_fit(model: str) -> Watched:
    with tempfile.TemporaryDirectory() as home:
        few = simulate(model, patients=40)
        fit(few, model, covariates=COVARIATES[model], chains=1, draws=MIN_DRAWS, store=Store(home)).wait()
        study = simulate(model, patients=PATIENTS)
        watched = watch(fit(study, model, covariates=COVARIATES[model], store=Store(home)))
        print(watched)
        return watched


def measure(model: str) -> dict[str, str]:
    print(f"\n{model}: {family_named(model).title}")
    benchmark = importlib.import_module(f".{model.replace('-', '_')}", __package__)
    speeds = [benchmark.speed(seed) for seed in SEEDS]
    growth, watched = benchmark.scaling(), default_fit(model)
    time = f"{watched.seconds:.0f} s, {watched.cpu_seconds:.0f} CPU s"
    return {
        "ESS per CPU s": ", ".join(f"{each.ours:.3g}" for each in speeds),
        "Baseline": speeds[0].baseline_name,
        "Ratio": ", ".join(f"{each.ours / each.baseline:.0f}" for each in speeds),
        "To converge": time if watched.result.converged else f"not in {time}",
        "Peak memory": f"{watched.memory / 1e6:.0f} MB",
        "Ten times the patients": f"x {growth:.1f}",
    }


if __name__ == "__main__":
    table = pd.DataFrame({model: measure(model) for model in sys.argv[1:] or COVARIATES})
    print(f"\n{table.T.to_string()}")
