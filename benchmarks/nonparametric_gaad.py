"""Fit the nonparametric model to GAAD until it converges, beside the default `latent-factor`.

python -m benchmarks.nonparametric_gaad [PRESET...] [--seeds 1 2 3]

The runs stay in the store, and one that is there already is not timed again.
"""

import argparse

from engine import Result, fit, read_study
from engine.models.nonparametric import FAMILY
from engine.store.fitting import MIN_DRAWS

from .measuring import real_data
from .watching import watch

COVARIATES = ("Age", "Gender", "BMI", "Smoker", "HbA1c")


def print_findings(result: Result) -> None:
    table = result.parameters[["mean", "lower", "upper", "ess_bulk", "r_hat"]]
    print(table.round(3).to_string(), *result.notes, sep="\n")
    print({key: round(criterion.value, 1) for key, criterion in result.criteria.items()})
    for key in ("patient_skewness", "site_skewness", "last_stick"):
        if key in result.extras:
            print(key, result.extras[key].round(3), flush=True)


def main(presets: list[str], seeds: list[int]) -> None:
    study, seconds = read_study(real_data() / "gaad" / "PDdata.csv"), {}
    for name in presets:
        for seed in seeds:
            run = fit(study, FAMILY.name, covariates=COVARIATES, settings=FAMILY.presets[name], seed=seed)
            watched = watch(run)
            seconds[f"{name}, seed {seed}"] = watched.cpu_seconds
            print(f"{name}, seed {seed}, {watched}")
            print_findings(watched.result)
    fit(study, "latent-factor", covariates=COVARIATES, chains=1, draws=MIN_DRAWS).wait()  # compiles
    baseline = watch(fit(study, "latent-factor", covariates=COVARIATES))
    print(f"latent-factor, {baseline}")
    for label, spent in seconds.items():
        if spent and baseline.cpu_seconds:
            print(f"{label}: {spent / baseline.cpu_seconds:.1f} times as long")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("presets", nargs="*", default=["Full model (Model 4)"])
    parser.add_argument("--seeds", nargs="+", type=int, default=[1, 2, 3])
    main(**vars(parser.parse_args()))
