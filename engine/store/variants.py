"""Fitting one of a family's sets of variants."""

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
    parts = ("covariates", "categories", "keep", "chains", "draws", "seed")
    same = {part: getattr(request, part) for part in parts}
    study, name = run.dataset.load(), known[name.casefold()]
    return fit_set(study, family, name, request.settings, store=store_of(run), **same)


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
