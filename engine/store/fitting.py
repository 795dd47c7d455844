"""Asking for a fit."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

from ..clinical.filters import find_column, keep_patients
from ..errors import InputError, StoreError, check_range
from ..exams.study import Study
from ..exams.timeline import at_visit
from ..models.contract import Family, Schedule
from ..models.registry import family_named
from ..models.settings import Settings, setting_words
from ..sampling.stopping import MIN_DRAWS
from .categories import as_categories, many_valued
from .datasets import Dataset, find_dataset
from .home import Store
from .request import Request, sampler_version
from .run import Run

MAX_CHAINS = 16
MAX_DRAWS = 1_000_000


def fit(
    study: Study,
    model: str,
    *,
    covariates: Sequence[str] = (),
    keep: Sequence[str] = (),
    settings: Mapping[str, Any] | None = None,
    chains: int | None = None,
    draws: int | None = None,
    seed: int = 1,
    name: str | None = None,
    store: Store | None = None,
    categories: Sequence[str] = (),
    visit: str | None = None,
) -> Run:
    """Start a fit in the background and return its handle; `wait()` on it gives the result.

    The same request returns the same run: at once if it finished, and resumed if it was stopped.
    `keep` holds filters such as "teeth>=14". `draws` is per chain; without it the run goes on until
    it converges or reaches the family's cap. A request that cannot be fitted raises `InputError`
    and stores nothing. `categories` are the covariates whose numbers stand for groups. `visit` is "first",
    "last" or a visit's label, in place of the one that the study shows.

    >>> result = fit(study, "multiscale", covariates=["age"], chains=1, draws=20).wait()
    >>> result.map("cal").mean.shape, result.draws["effect[age]"].shape  # (patients, sites), (chains, draws)
    ((20, 168), (1, 20))
    """
    family = family_named(model)
    chosen = family.settings.parse(settings or {})
    check_range("The number of chains", chains, 1, MAX_CHAINS)
    check_range("The number of draws", draws, MIN_DRAWS, MAX_DRAWS)
    check_range("The seed", seed, 0, 2**63 - 1)
    study = at_visit(study, visit)
    kept = keep_patients(study, keep)
    if lack := family.lacks(kept):
        raise InputError(f"The {model} model does not suit these data. {lack}")
    if covariates and family.no_covariates:
        raise InputError(family.no_covariates)
    columns = [find_column(column, kept.patient_columns()) for column in covariates]
    named = [find_column(column, kept.patient_columns()) for column in categories]
    if strays := [column for column in named if column not in columns]:
        raise InputError(f"'{strays[0]}' is to be taken as categories, but is not among the covariates.")
    grouped = many_valued(kept, [column for column in columns if column in named])
    store, values = store or Store(), chosen.model_dump(mode="json")

    def request_for(dataset: Dataset, usual_chains: int) -> Request:
        other_survey = "survey" in values and study.survey != dataset.stored_survey
        return Request(
            dataset=dataset.id,
            keep=list(keep),
            model=model,
            covariates=columns,
            settings=values,
            chains=chains or usual_chains,
            draws=draws,
            seed=seed,
            sampler=sampler_version(model),
            categories=grouped,
            visit=None if study.visit == dataset.implied_visit else study.visit,
            survey=asdict(study.survey) if other_survey else None,
        )

    schedule, finished = Schedule(), False
    with suppress(StoreError):
        earlier = request_for(find_dataset(study, store.home / "datasets"), schedule.chains)
        finished = store.run(earlier.run_id(kept)).status().complete
    if not finished:  # a finished one has passed this check, and so comes back without the model's code
        schedule = family.prepare(as_categories(kept, grouped), columns, chosen).schedule
    request = request_for(store.add_dataset(study), schedule.chains)
    run = store._add_run(request.run_id(kept), request, name or _default_name(family, chosen))
    if not run.damage and run.status().complete:
        return replace(run, cached=True)
    run.resume()
    return run


def _default_name(family: Family, settings: Settings) -> str:
    fields = family.settings.model_fields
    changed = settings.model_dump(exclude_defaults=True).items()
    details = "; ".join(f"{fields[key].title}: {setting_words(value)}" for key, value in changed)
    return f"{family.title} ({details})" if details else family.title
