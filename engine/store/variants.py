"""Fitting a run again: as one of its family's sets of variants, or at another visit."""

from collections.abc import Mapping
from typing import Any

from ..errors import InputError
from ..exams.study import Study
from ..models.contract import Family
from ..models.registry import family_named
from .fitting import fit
from .home import store_of
from .run import Run


def variant_settings(family: Family, name: str, settings: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Each variant's settings: its own for whatever the set varies, and `settings` for the rest."""
    varied = {key for variant in family.sets[name].values() for key in variant}
    shared = {key: value for key, value in settings.items() if key not in varied}
    return {label: {**shared, **variant} for label, variant in family.sets[name].items()}


def fit_variants(run: Run, name: str) -> tuple[list[Run], list[str]]:
    """Start a set's variants of a run. Returns them, and a note for each that the data rule out."""
    request, family = run.request, family_named(run.request.model)
    known = {each.casefold(): each for each in family.sets}
    if name.casefold() not in known:
        sets = "; ".join(family.sets) or "none"
        raise InputError(f"The {family.name} model has no set '{name}'. Its sets are: {sets}.")
    return fit_set(run._cohort(), family, known[name.casefold()], request.settings, **_as_asked(run))


def fit_again(run: Run, visit: str) -> Run:
    """The same request at another visit."""
    return fit(run._cohort(), run.request.model, settings=run.request.settings, visit=visit, **_as_asked(run))


def _as_asked(run: Run) -> dict[str, Any]:
    parts = ("covariates", "categories", "keep", "chains", "draws", "seed")
    return {part: getattr(run.request, part) for part in parts} | {"store": store_of(run)}


def fit_set(
    study: Study, family: Family, name: str, settings: Mapping[str, Any], **request: Any
) -> tuple[list[Run], list[str]]:
    """The same from scratch. `request` holds the other keywords of `fit`."""
    runs, notes = [], []
    for label, own in variant_settings(family, name, settings).items():
        try:
            runs.append(fit(study, family.name, settings=own, **request))
        except InputError as error:
            notes.append(f"'{label}' was left out. {error}")
    if not runs:
        raise InputError(f"No variant can be fitted. {notes[0]}")
    return runs, notes
