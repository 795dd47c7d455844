"""A whole store in plain values, by calls that every release since 0.2.0 has.

`expected.json` in a `simulated-store-*.zip` is what `described` gave under the release that wrote it.
"""

import json
from dataclasses import asdict, fields

import numpy as np

from engine import visits_of
from engine.store import Draft


def described(store):
    datasets = {dataset.id: _dataset(dataset) for dataset in store.datasets()}
    runs = {
        run.id: [run.name, run.request.dataset, list(run.result().notes), _rows(run.result().study)]
        for run in store.runs()
    }
    return json.loads(json.dumps({"datasets": datasets, "runs": runs}, default=str))


def drafts(store, subjects):
    """For each (data set, patient, visit, exam): the draft, and the name of its file if it has an id."""
    return [
        [Draft(store, *subject).read(), f"draft-{Draft(store, *subject).id}.json"] for subject in subjects
    ]


def _dataset(dataset):
    study = dataset.load()
    history = {role: name for role, name in asdict(study.history).items() if name or role != "bone_loss"}
    return {
        "about": [dataset.name, dataset.created, dataset.patients, list(study.notes)],
        "labels": {column: asdict(study.label(column)) for column in study.covariates},
        "roles": [study.survey.weight, study.survey.area, history],
        "rows": _rows(study),
        "visits": [
            [[visit.label, visit.date, visit.years, _rows(visit.study)] for visit in visits_of(study, row)]
            for row in range(len(study))
        ],
    }


def _rows(study):
    exams = {kind: getattr(study, kind) for kind in ("periodontal", "caries", "charting")}
    arrays = {
        f"{kind}.{part.name}": _weighted_sum(getattr(exam, part.name))
        for kind, exam in exams.items()
        for part in (fields(exam) if exam else ())
    }
    return {"ids": study.ids, "covariates": study.covariates.to_csv(lineterminator="\n"), **arrays}


def _weighted_sum(values):
    """It changes if a value moves, or turns into a blank."""
    flat = np.round(np.nan_to_num(values.ravel().astype(float), nan=-99) * 100).astype(np.int64)
    return int(flat @ np.arange(1, len(flat) + 1))
