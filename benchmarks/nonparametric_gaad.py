"""Fit presets of the nonparametric model to GAAD until they converge, and print what the docs quote.

python -m benchmarks.nonparametric_gaad "Full model (Model 4)" "Reduced model"
"""

import sys

from engine.exams.reading import read_study
from engine.models.nonparametric import FAMILY
from engine.store.fitting import fit

from .measuring import real_data
from .watching import watch

COVARIATES = ("Age", "Gender", "BMI", "Smoker", "HbA1c")


def main(presets: list[str]) -> None:
    study = read_study(real_data() / "gaad" / "PDdata.csv")
    for name in presets:
        watched = watch(fit(study, FAMILY.name, covariates=COVARIATES, settings=FAMILY.presets[name]))
        print(f"{name}, {watched}")
        result = watched.result
        table = result.parameters[["mean", "lower", "upper", "ess_bulk", "r_hat"]]
        print(table.round(3).to_string(), *result.notes, sep="\n")
        print({key: round(criterion.value, 1) for key, criterion in result.criteria.items()})
        for key in ("patient_skewness", "site_skewness", "last_stick"):
            if key in result.extras:
                print(key, result.extras[key].round(3), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or list(FAMILY.sets["Full and reduced"]))
