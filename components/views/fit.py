"""A finished run, as pages and reports show it."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from engine.errors import InputError, StoreError
from engine.execution import leaves_a_processor
from engine.models import Family, family_named
from engine.mouth import Numbering
from engine.store import Result, Run, Store, variant_settings


@dataclass(frozen=True)
class Fit:
    """A finished run, with the tooth numbers in which the user wants to see it."""

    run: Run
    numbering: Numbering = "universal"

    @cached_property
    def result(self) -> Result:
        return self.run.result()

    @property
    def family(self) -> Family:
        return family_named(self.run.request.model)

    @cached_property
    def settings(self) -> Any:
        """An instance of the family's `Settings`."""
        return self.family.settings.parse(self.run.request.settings)

    @cached_property
    def sets(self) -> dict[str, dict[str, Self]]:
        """The family's sets of which this run and another have finished: name -> variant -> fit."""
        return {name: fits for name in self.family.sets if len(fits := self._variants_in(name)) > 1}

    def variant(self, **changed: Any) -> Self | None:
        """The finished fit that differs from this one in these settings alone, if there is one."""
        return self._with_settings({**self.run.request.settings, **changed})

    def _variants_in(self, name: str) -> dict[str, Self]:
        """Nothing is stored of a set: the runs' requests tell. Empty if this run is no variant of it."""
        found = {}
        for label, settings in variant_settings(self.family, name, self.run.request.settings).items():
            with suppress(InputError):
                if fit := self._with_settings(self.family.settings.parse(settings).model_dump(mode="json")):
                    found[label] = fit
        return found if any(fit.run.id == self.run.id for fit in found.values()) else {}

    def _with_settings(self, settings: dict[str, Any]) -> Self | None:
        wanted = replace(self.run.request, settings=settings)
        return next((replace(self, run=run) for run in self._others if run.request == wanted), None)

    @cached_property
    def _others(self) -> list[Run]:
        return finished_runs(self.run.request.dataset, Store(self.run.folder.parents[1]))


def finished_runs(dataset: str, store: Store | None = None) -> list[Run]:
    return [run for run in (store or Store()).runs(dataset) if state_of(run) == "finished"]


def state_of(run: Run) -> str:
    """The run's state, or "damaged", so that one unreadable run does not take a page down."""
    try:
        return run.status().state
    except StoreError:
        return "damaged"


def seconds_between_looks(runs: Iterable[Run]) -> int:
    """How often a page redraws the progress of these runs. Each redraw costs the browser about 0.2 s."""
    return 1 if leaves_a_processor(sum(run.request.chains for run in runs)) else 3
