"""The runs that make up one of a family's sets. Nothing is stored: their requests tell."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from engine.errors import InputError
from engine.models import Family
from engine.store import Run, variant_settings


def runs_in_set(family: Family, name: str, run: Run, candidates: Iterable[Run]) -> dict[str, Run]:
    """The candidates that differ from `run` only as variants of the set; none if `run` is no variant."""
    others = list(candidates)
    found: dict[str, Run] = {}
    for label, settings in variant_settings(family, name, run.request.settings).items():
        with suppress(InputError):
            wanted = replace(run.request, settings=family.settings.parse(settings).model_dump(mode="json"))
            found.update((label, other) for other in others if other.request == wanted)
    return found if any(other.id == run.id for other in found.values()) else {}
