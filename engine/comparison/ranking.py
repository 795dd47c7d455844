"""Comparing runs by how well they predict values that were hidden from them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import get_args

import pandas as pd

from ..errors import InputError, SamplingError, check_range
from ..exams.study import exam_of
from ..store.request import Hide
from ..store.result import Result
from ..store.run import Run
from ..store.status import Status
from ..words import joined
from .advice import advise
from .candidates import Candidates
from .criteria import criteria_tables
from .held_out import stored_scores
from .held_out_scores import HeldOutScores
from .hiding import hidden_places, recorded
from .naive import naive_scores
from .refits import MAX_R_HAT, worst_r_hat

NOTHING_TO_RANK = "None of these fits predicts single places, so they cannot be ranked."


@dataclass(frozen=True)
class Comparison:
    """Sentences call the runs "Fit 1", "Fit 2", ... in the order in which they were given."""

    ranking: list[str]  # run ids by log score, best first; last those that predict no single places
    verdict: str
    measure: str | None  # what was scored: "cal", "ppd", "bop" or "caries"
    scores: pd.DataFrame  # a row for each scored run id and each naive rule
    criteria: pd.DataFrame  # the papers' own, a row for each run id; `notes` say which are not comparable
    patients: pd.DataFrame  # by patient id: how many values were `hidden`, and each run's mean log score
    notes: list[str]
    advice: dict[str, str] = field(default_factory=dict)  # by purpose: which fit to use, in plain words


def compare(
    runs: Sequence[Run],
    *,
    hide: Hide = "sites",
    seed: int = 1,
    on_progress: Callable[[Status], None] | None = None,
) -> Comparison:
    """Rank finished runs on the same data, refitting each with the same tenth of the values hidden.

    `hide` is "sites" (for caries, surfaces) or "teeth", and `seed` picks them. The refits are stored
    runs, so this waits only the first time. Runs that are not comparable raise `InputError`.

    >>> other = fit(study, "multiscale", settings={"responses": "cal"}, chains=1, draws=20)
    >>> _ = other.wait()
    >>> compare([run, other]).scores[["log_score", "rmse"]].shape  # two fits and two rules of thumb
    (4, 2)
    """
    return compare_candidates(Candidates(runs), hide, seed, on_progress)


def compare_candidates(
    candidates: Candidates, hide: Hide, seed: int, on_progress: Callable[[Status], None] | None = None
) -> Comparison:
    if hide not in get_args(Hide):
        raise InputError(f"What is hidden must be 'sites' or 'teeth', not '{hide}'.")
    check_range("The seed", seed, 0, 2**63 - 1)
    started = {key: refit.start() for key, refit in candidates.refits(hide, seed).items()}
    try:
        refits = {key: _wait(candidates.labels[key], run, on_progress) for key, run in started.items()}
    except KeyboardInterrupt:
        for run in started.values():
            run.cancel()
        raise
    comparison = judge(candidates, refits, hide, seed)
    signs = [each.sentence for each in candidates.disagreements]
    return replace(
        comparison, notes=[*candidates.warnings, *comparison.notes, *signs, *criteria_tables(candidates)[1]]
    )


def judge(candidates: Candidates, refits: Mapping[str, Result], hide: Hide, seed: int) -> Comparison:
    """From the finished refits, by the id of the run that each tests. Its notes are on the scores only."""
    tables = [table.values.stack().dropna() for table in criteria_tables(candidates)[0]]
    criteria = (pd.concat(tables).unstack() if tables else pd.DataFrame()).reindex(list(candidates.runs))
    if candidates.measure is None:
        return Comparison([], NOTHING_TO_RANK, None, pd.DataFrame(), criteria, pd.DataFrame(), [])
    held_out = _held_out_scores(candidates, candidates.measure, refits, hide, seed)
    unscored = [key for key in candidates.runs if key not in refits]
    patients = held_out.by_patient().rename(index=lambda row: candidates.study.ids[row])
    notes = [_extent(held_out, "surfaces" if candidates.exam == "caries" and hide == "sites" else hide)]
    notes += [f"{candidates.labels[key]} predicts no single places, so it has no score." for key in unscored]
    restless = [candidates.labels[key] for key, each in refits.items() if not worst_r_hat(each) <= MAX_R_HAT]
    if restless:
        notes.append(
            f"With values hidden, the chains of {joined(restless)} did not agree on every estimate "
            f"(R-hat above {MAX_R_HAT}), so take small differences with care."
        )
    verdict = held_out.verdict(candidates.labels)
    ranking = [*held_out.ranking, *unscored]
    advice = advise(candidates, held_out)
    return Comparison(ranking, verdict, candidates.measure, held_out.table, criteria, patients, notes, advice)


def _wait(label: str, refit: Run, on_progress: Callable[[Status], None] | None) -> Result:
    def tell(status: Status) -> None:
        if on_progress:
            on_progress(replace(status, stage=f"{label} with values hidden: {status.stage}"))

    try:
        return refit.wait(tell)
    except SamplingError as error:
        raise SamplingError(f"{label} could not be refitted with values hidden. {error}") from error


def _held_out_scores(
    candidates: Candidates, measure: str, refits: Mapping[str, Result], hide: Hide, seed: int
) -> HeldOutScores:
    exam = exam_of(candidates.study, candidates.exam)
    hidden, models = hidden_places(exam, hide, seed), {}
    for key, refit in refits.items():
        if (scores := stored_scores(refit.extras, measure)) is None:
            raise InputError(
                f"{candidates.labels[key]} predicts none of the hidden values. The data are too few."
            )
        models[key] = scores
    rules = naive_scores(measure, recorded(exam)[measure], hidden, hide)
    return HeldOutScores.of(measure, models, rules, hidden.shape[1])


def _extent(held_out: HeldOutScores, hidden: str) -> str:
    scored = len(held_out.patients)
    extent = (
        f"A tenth of the {hidden} were hidden, the same from every fit. "
        f"The scores rest on {scored:,} values in {held_out.patient_count:,} of the patients."
    )
    if left_out := held_out.hidden - scored:
        extent += f" Another {left_out:,} are left out, because not every fit predicts them."
    return extent
