"""Held-out refits: a run's model fitted again, in the background, with some measurements hidden."""

from dataclasses import dataclass, replace
from typing import Any

from ..errors import StoreError
from ..exams.study import Study
from ..models.contract import Posterior
from ..models.registry import family_named
from ..store.home import store_of
from ..store.request import Hide, Request, sampler_version
from ..store.result import Result
from ..store.run import Run
from .held_out import HeldOut

# A score averages thousands of predictions, so it settles long before each effect does. A refit takes
# the family's whole warm-up and its first round of draws, and must only show that its chains agree.
CHAINS = 2
MAX_R_HAT = 1.1


@dataclass(frozen=True)
class Refit:
    """It is the same for runs that differ only in their seeds, chains or draws."""

    original: Run
    request: Request
    id: str

    @classmethod
    def of(cls, run: Run, kept: Study, hide: Hide, seed: int) -> "Refit":
        """`kept` are the run's filtered patients. Nothing is stored or started."""
        version = sampler_version(run.request.model)
        settings = {**run.request.settings, **family_named(run.request.model).refit_settings}
        request = replace(
            run.request, settings=settings, hide=hide, seed=seed, chains=CHAINS, sampler=version
        )
        request = replace(request, draws=prepare_request(request, kept).schedule.first_check)
        return cls(run, request, request.run_id(kept))

    def find(self) -> Run | None:
        """The stored refit, if it was ever started."""
        try:
            return store_of(self.original).run(self.id)
        except StoreError:
            return None

    def start(self) -> Run:
        """Start or resume it, unless it is under way or finished."""
        name = f"Test on hidden {self.request.hide}: {self.original.name}"
        run = store_of(self.original)._add_run(self.id, self.request, name)
        run.resume()
        return run


def prepare_request(request: Request, kept: Study) -> Posterior[Any]:
    """The posterior to sample, for a refit or any other run."""
    if request.hide is None:
        return request.prepare(kept)
    return HeldOut(request.prepare, kept, family_named(request.model).exam, request.hide, request.seed)


def worst_r_hat(refit: Result) -> float:
    return float(refit.judged["r_hat"].max())
