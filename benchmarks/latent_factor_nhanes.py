"""The latent factor model on every adult with a periodontal exam in NHANES 2009-2014.

It is a stored run, which resumes if it was stopped: `python -m benchmarks.latent_factor_nhanes`.
"""

from engine import fit, read_study

from .measuring import real_data
from .watching import watch

TABLES = [f"{table}_{cycle}" for table in ("OHXPER", "DEMO") for cycle in "FGH"]
COVARIATES = ("RIDAGEYR", "RIAGENDR")

if __name__ == "__main__":
    study = read_study([real_data() / "nhanes" / f"{name}.csv.xz" for name in TABLES])
    watched = watch(fit(study, "latent-factor", covariates=COVARIATES))
    print(watched, *watched.result.notes, sep="\n")
    print(watched.result.parameters.round(3).to_string())
