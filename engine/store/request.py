"""Everything that decides a run's draws, and the id that follows from it."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from ..errors import StoreError
from ..exams.study import Study
from ..models.contract import Posterior
from ..models.registry import family_named

# Raise this when a change to the driver alters the draws or summaries of the same request.
DRIVER_VERSION = 1

Hide = Literal["sites", "teeth"]  # in a caries exam the sites are surfaces


@dataclass(frozen=True)
class Request:
    dataset: str
    keep: Sequence[str]
    model: str
    covariates: Sequence[str]
    settings: Mapping[str, Any]  # complete, defaults included; but for those declared `later`
    chains: int
    draws: int | None  # per chain; None samples until converged
    seed: int
    sampler: str  # the driver's and the family's versions
    hide: Hide | None = None  # for a held-out refit, what the seed hides from the model
    categories: Sequence[str] = field(default_factory=list)  # the covariates whose numbers stand for groups
    visit: str | None = None  # as `at_visit` takes it; None is the one that the data set was stored at
    # Where the settings have "survey": a `Survey`, unless it is the one that was stored.
    survey: Mapping[str, str | None] | None = None

    def run_id(self, kept: Study) -> str:
        """A hash in which the patients `kept` stand for the filters, however those were written."""
        content = {**asdict(self), "keep": kept.ids}
        for name in ("hide", "categories", "visit", "survey"):  # a release's ids were made without them
            if not content[name]:
                del content[name]
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:12]

    @property
    def icdas_cut_off(self) -> str | None:
        """None for the one at which the exams were read."""
        return self.settings.get("icdas_cut_off")

    @property
    def outdated(self) -> bool:
        """Whether an earlier sampler began it. Today's cannot go on from that one's checkpoints."""
        then, now = (list(map(int, each.split("."))) for each in (self.sampler, sampler_version(self.model)))
        return then < now

    def prepare(self, kept: Study) -> Posterior[Any]:
        """The family's posterior of these patients."""
        if self.sampler != sampler_version(self.model):
            raise StoreError("This run was begun by another version of the sampler. Fit the model again.")
        family = family_named(self.model)
        return family.prepare(kept, self.covariates, family.settings.parse(self.settings))


def sampler_version(model: str) -> str:
    return f"{DRIVER_VERSION}.{family_named(model).version}"
