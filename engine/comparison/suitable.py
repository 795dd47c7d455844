"""Every model that suits the data, fitted alike and tested on the same hidden values."""

from collections.abc import Sequence
from typing import Any

from ..clinical.filters import keep_patients
from ..errors import InputError
from ..exams.study import Study
from ..models.contract import Family
from ..models.registry import all_families
from ..store.fitting import fit
from ..store.home import Store
from ..store.probing import measured_settings
from ..store.run import Run
from .refits import Refit


def suitable_families(kept: Study, exam: str) -> list[Family]:
    return [family for family in all_families() if family.exam == exam and not family.lacks(kept)]


def fit_suitable(
    study: Study, exam: str, hiding_seed: int, keep: Sequence[str] = (), **request: Any
) -> tuple[list[Run], list[str]]:
    """Start each with its recommended settings and any adopted probing error, then with sites hidden.

    `request` holds the other keywords of `fit`. Returns the runs, and a note on each model that refused.
    """
    kept, runs, notes = keep_patients(study, keep), [], []
    for family in suitable_families(kept, exam):
        own: dict[str, Any] = request | ({"covariates": (), "categories": ()} if family.no_covariates else {})
        measured = measured_settings((request.get("store") or Store()).home, family.settings)
        settings = {**measured, **family.presets.get("Recommended", {})}
        try:
            runs.append(fit(study, family.name, keep=keep, settings=settings, **own))
        except InputError as error:
            notes.append(f"'{family.title}' was left out. {error}")
    for run in list(runs):
        try:
            if run.request.prepare(run._kept_patients()).layers:
                Refit.of(run, kept, "sites", hiding_seed).start()
        except InputError as error:
            runs.remove(run)
            notes.append(f"'{run.name}' was left out, since it cannot be fitted with values hidden. {error}")
    if not runs:
        raise InputError(" ".join(["No model can be fitted to these data.", *notes[:1]]))
    return runs, notes
