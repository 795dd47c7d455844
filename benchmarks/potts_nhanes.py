"""The Potts model on the paper's NHANES cohort.

`pooled` sets the associations with `survey=false` beside exact maximum likelihood. `full` is a stored run
of the whole model with six covariates, which resumes if it was stopped; further arguments are settings.
"""

import sys
from dataclasses import replace

import numpy as np

from engine.clinical.filters import keep_patients
from engine.exams.study import Study
from engine.models.potts import Potts, PottsSettings, typical_mouth
from engine.reading.understanding import read_study
from engine.sampling import diagnostics
from engine.store.fitting import fit

from .measuring import real_data, time_sampler
from .watching import watch

TABLES = ("OHXDENT", "OHXDEN_B", "OHXDEN_C", "DEMO", "DEMO_B", "DEMO_C")
COVARIATES = ("female", "poverty", "race_white", "race_black", "sealant", "fluorosis")
# From a separate implementation, on the 3,421 people whose 28 teeth were all assessed.
MAXIMUM_LIKELIHOOD = {"tooth": 1.143, "A1": 0.110, "A2": 1.451, "B1": 1.666, "B2": 0.762, "C": 1.197}


def paper_cohort() -> Study:
    study = read_study([real_data() / "nhanes" / f"{name}.csv.xz" for name in TABLES])
    return keep_patients(study, ["RIDAGEEX=240..419"])


def pooled() -> None:
    study, settings = paper_cohort(), PottsSettings(survey=False)
    everyone = Potts(study, [], settings)
    posterior = Potts(study.take(everyone.rows[everyone.data.complete]), [], settings)
    posterior.schedule = replace(posterior.schedule, warmup=20)
    timed = time_sampler(posterior, 150)
    print(f"{len(posterior.rows):,} people, {timed.seconds:.0f} CPU s")
    for name, draws in timed.draws.items():
        reference = MAXIMUM_LIKELIHOOD.get(name.removeprefix("association[")[:-1], "")
        print(f"{name:28} {draws.mean():7.3f} (sd {draws.std():.3f}) {reference}")


def full(settings: dict[str, str]) -> None:
    watched = watch(fit(paper_cohort(), "potts", covariates=COVARIATES, settings=settings))
    print(watched)
    result = watched.result
    typical, extras = typical_mouth(result.draws, result.extras, {}), result.extras
    seen = np.average(extras["area_raw"], axis=0, weights=extras["area_examined"])
    for key, mean in zip(("decayed", "filled"), seen[2:], strict=True):
        print(f"{key}: {np.nansum(typical[key]):.2f} in the typical mouth, {mean:.2f} in complete exams")
    for row in result.parameters.itertuples():
        lower, upper = diagnostics.hpd(result.draws[row.Index][..., None])[0]
        print(
            f"{row.Index:52} {row.mean:7.3f} ({lower:.3f}, {upper:.3f}) {row.ess_bulk:6.0f} {row.r_hat:.3f}"
        )


if __name__ == "__main__":
    if sys.argv[1:] == ["pooled"]:
        pooled()
    elif sys.argv[1:2] == ["full"]:
        full(dict(argument.split("=") for argument in sys.argv[2:]))
    else:
        sys.exit(__doc__)
