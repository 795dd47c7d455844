"""Rebuild a reference: `python -m engine.scoring.training periodontal|caries|children NHANES_FILE...`."""

import sys
import tempfile
from dataclasses import asdict
from typing import Any

import numpy as np

from ..arrays import Floats
from ..clinical import keep_patients
from ..clinical.protocols import mouth_means
from ..exams.study import Study
from ..files import write_json
from ..models.common.covariates import build_design
from ..models.contract import SavedFit
from ..models.registry import all_families
from ..reading.understanding import read_study
from ..store.fitting import fit
from ..store.home import Store
from .reference import FOLDER, PERCENTILES, age_range, people_of, with_reference_covariates

_SETTINGS: dict[str, dict[str, Any]] = {
    "periodontal": {"responses": ["cal", "ppd"]},
    "caries": {},
    "children": {"primary_teeth": True},
}
_YEARS = {"periodontal": "2009-2014", "caries": "2015-2016", "children": "2015-2016"}
_AGES = {"caries": "20..59", "children": "2..17"}
_DRAWS_KEPT = 20  # enough, since so many people leave the shared parameters little doubt
_AGE_GROUPS = (30, 35, 40, 45, 50, 55, 60, 65, 70, 75)


def examined_people(study: Study, name: str = "periodontal") -> Study:
    """Those with a complete periodontal exam and a CAL; for caries, those with teeth, of 20 to 59 or 2 to 17.

    Later in life, many of the teeth that NHANES counts as lost to disease were lost to periodontitis.
    """
    if name in _AGES:
        return keep_patients(study, [f"RIDAGEYR={_AGES[name]}", "teeth>=1"])
    study = keep_patients(study, ["OHDPDSTS=1"])
    assert study.periodontal is not None
    return study.take(np.flatnonzero(~np.isnan(study.periodontal.cal).all(axis=1)))


def train(people: Study, name: str = "periodontal") -> dict[str, Any]:
    """The content of a reference's file. The fit is unweighted, and the percentiles are weighted."""
    exam = "caries" if name in _AGES else name
    study, settings = with_reference_covariates(people, exam), _SETTINGS[name]
    names, ages = list(study.covariates), study.covariates["age"].to_numpy()
    family = next(each for each in all_families() if each.exam == exam and each.map_alone)
    with tempfile.TemporaryDirectory() as home:
        result = fit(study, family.name, covariates=names, settings=settings, store=Store(home)).wait()
        shared, draws = result.extras["shared"], dict(result.draws)
    shared = shared[:: len(shared) // _DRAWS_KEPT][:_DRAWS_KEPT].astype(float).round(3)
    posterior = family.prepare(study, names, family.settings.parse(settings))
    saved = SavedFit(draws, {"shared": shared})
    terms = build_design(study, names, np.ones(len(study), dtype=bool)).terms
    weights = people.covariates[people.survey.weight].to_numpy()
    groups = np.digitize(ages, _AGE_GROUPS) - 1

    def by_age(averages: Floats) -> dict[int, list[float]]:
        chosen = {start: (groups == at) & ~np.isnan(averages) for at, start in enumerate(_AGE_GROUPS)}
        return {
            start: np.percentile(averages[rows], PERCENTILES, weights=weights[rows], method="inverted_cdf")
            .round(2)
            .tolist()
            for start, rows in chosen.items()
        }

    span, probing = [int(ages.min()), int(ages.max())], study.periodontal
    averages = {name: np.nanmean(probing.measure(name), axis=1) for name in ("cal", "ppd")} if probing else {}
    return {
        "model": family.name,
        "describes": f"{len(study):,} US {people_of(span[0])} of {age_range(*span)}"
        + ", with no bleeding recorded" * bool(probing),
        "credit": f"Estimated from NHANES {_YEARS[name]}, US National Center for Health Statistics.",
        **result._content,
        "columns": {},
        "checks": {},
        "settings": settings,
        "ages": span,
        "scaling": [[term.centre for term in terms], [term.scale for term in terms]],
        "peers": {name: by_age(values) for name, values in averages.items()},
        "shared": shared.tolist(),
        "population": asdict(posterior.population(saved)) if family.population else {},
        "mouth_means": mouth_means(probing.cal) if probing else {},
    }


if __name__ == "__main__":
    kind, *files = sys.argv[1:]
    write_json(FOLDER / f"{kind}.json", train(examined_people(read_study(files), kind), kind))
