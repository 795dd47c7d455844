"""Rebuild the reference: `python -m engine.scoring.training FILE...`, with NHANES's tables of 2009-2014."""

import sys
import tempfile
from typing import Any

import numpy as np

from ..arrays import Floats
from ..clinical import keep_patients
from ..exams.reading import read_study
from ..exams.study import Study
from ..files import write_json
from ..models.common.covariates import build_design
from ..store.fitting import fit
from ..store.home import Store
from .reference import PERCENTILES, REFERENCE_FILE, with_reference_covariates

_SETTINGS = {"responses": ["cal", "ppd"], "informative_missing": False}  # missing teeth are a covariate
_DRAWS_KEPT = 20  # enough, since so many people leave the shared parameters little doubt
_AGE_GROUPS = (30, 35, 40, 45, 50, 55, 60, 65, 70, 75)


def examined_adults(study: Study) -> Study:
    """Those whose periodontal exam NHANES marks as complete, and who have a CAL."""
    study = keep_patients(study, ["OHDPDSTS=1"])
    assert study.periodontal is not None
    return study.take(np.flatnonzero(~np.isnan(study.periodontal.cal).all(axis=1)))


def train(adults: Study) -> dict[str, Any]:
    """The content of the reference's file. The fit is unweighted, and the percentiles are weighted."""
    study = with_reference_covariates(adults)
    names, ages = list(study.covariates), study.covariates["age"].to_numpy()
    with tempfile.TemporaryDirectory() as home:
        result = fit(study, "multiscale", covariates=names, settings=_SETTINGS, store=Store(home)).wait()
        shared = result.extras["shared"]
    terms = build_design(study, names, np.ones(len(study), dtype=bool)).terms
    weights = adults.covariates[adults.survey.weight].to_numpy()
    groups = np.digitize(ages, _AGE_GROUPS) - 1

    def by_age(averages: Floats) -> dict[int, list[float]]:
        chosen = {start: (groups == at) & ~np.isnan(averages) for at, start in enumerate(_AGE_GROUPS)}
        return {
            start: np.percentile(averages[rows], PERCENTILES, weights=weights[rows], method="inverted_cdf")
            .round(2)
            .tolist()
            for start, rows in chosen.items()
        }

    assert study.periodontal is not None
    return {
        "describes": f"{len(study):,} US adults of {ages.min():.0f} and over, with no bleeding recorded",
        "credit": "Estimated from NHANES 2009-2014, US National Center for Health Statistics.",
        **result._content,
        "columns": {},
        "checks": {},
        "settings": _SETTINGS,
        "ages": [int(ages.min()), int(ages.max())],
        "scaling": [[term.centre for term in terms], [term.scale for term in terms]],
        "peers": {
            name: by_age(np.nanmean(study.periodontal.measure(name), axis=1)) for name in ("cal", "ppd")
        },
        "shared": shared[:: len(shared) // _DRAWS_KEPT][:_DRAWS_KEPT].astype(float).round(4).tolist(),
    }


if __name__ == "__main__":
    write_json(REFERENCE_FILE, train(examined_adults(read_study(sys.argv[1:]))))
