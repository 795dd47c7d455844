"""What a cluster is sent for a fit: no id, no unused column, and no patient whom the filters dropped."""

import tempfile
from dataclasses import replace

from ..exams.study import Study
from ..models.registry import family_named
from ..store.home import Store
from ..store.request import Request
from ..store.run import Run


def payload_of(run: Run) -> dict[str, bytes]:
    """The files of a store that holds only this run, by their paths in it."""
    study = _needed(run._kept_patients(), run.request)
    with tempfile.TemporaryDirectory(prefix="mouthmap-") as home:
        store = Store(home)
        request = replace(run.request, dataset=store.add_dataset(study).id, keep=[], visit=None, survey=None)
        store._add_run(run.id, request, "Fit")
        paths = [*store.home.glob("datasets/*/*"), *store.home.glob("runs/*/*")]
        return {path.relative_to(store.home).as_posix(): path.read_bytes() for path in paths}


def _needed(kept: Study, request: Request) -> Study:
    """The patients stay in order, so a result's rows mean the same here and there."""
    family = family_named(request.model)
    survey = family.settings.parse(request.settings).survey_in(kept)
    columns = [name for name in kept.covariates if name in (*request.covariates, *vars(survey).values())]
    exams = ("periodontal", "caries") if "teeth" in request.covariates else (family.exam,)  # it counts both
    return Study(
        tuple(str(row) for row in range(len(kept))),
        kept.covariates[columns],
        labels={name: label for name, label in kept.labels.items() if name in columns},
        survey=survey,
        **{kind: getattr(kept, kind) for kind in exams},
    )
