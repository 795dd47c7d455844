"""The latent factor model on the GAAD study.

python -m benchmarks.latent_factor_gaad [fit] [noise]
"""

import sys
import tempfile
from dataclasses import replace

import numpy as np
import pandas as pd

from engine import Store, Study, fit, keep_patients, read_study

from .measuring import real_data
from .watching import watch

COVARIATES = ["Age", "Gender", "BMI", "Smoker", "HbA1c"]
NOISE_COLUMNS, NOISE_FITS = 12, 3


def default_fits(study: Study, store: Store) -> None:
    kept = keep_patients(study, ["teeth>=14"])
    for rho in ("pooled", "per-patient"):
        watched = watch(fit(kept, "latent-factor", covariates=COVARIATES, settings={"rho": rho}, store=store))
        print(f"rho={rho}: {watched}")
        judged = watched.result.parameters.query("not nuisance")
        print(judged[["mean", "lower", "upper", "robust_lower", "robust_upper"]].round(3).to_string())


def noise_covariates(study: Study, store: Store) -> None:
    """How often an interval leaves out zero for a covariate that is pure noise. It should be 1 in 20."""
    tables = []
    for seed in range(NOISE_FITS):
        noise = pd.DataFrame(np.random.default_rng(seed).standard_normal((len(study), NOISE_COLUMNS)))
        noisy = replace(study, covariates=noise.add_prefix("noise"))
        run = fit(noisy, "latent-factor", covariates=list(noisy.covariates), chains=1, draws=400, store=store)
        tables.append(run.wait().parameters[:NOISE_COLUMNS])
    table = pd.concat(tables)
    for kind in ("", "robust_"):
        found = (table[f"{kind}lower"] * table[f"{kind}upper"] > 0).sum()
        print(f"{kind}lower to {kind}upper leaves out zero for {found} of {len(table)} noise covariates")


if __name__ == "__main__":
    parts, gaad = sys.argv[1:] or ["fit", "noise"], read_study(real_data() / "gaad" / "PDdata.csv")
    with tempfile.TemporaryDirectory() as home:
        if "fit" in parts:
            default_fits(gaad, Store(home))
        if "noise" in parts:
            noise_covariates(keep_patients(gaad, ["teeth>=14"]), Store(home))
