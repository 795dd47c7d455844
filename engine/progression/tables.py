"""Change between visits for a whole study, as tables."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..clinical import answers_of, diagnose
from ..errors import InputError, check_range
from ..exams.study import Study
from ..exams.timeline import visits_of
from ..mouth.sites import SITES
from ..words import counted, listed
from .rate import with_progression
from .settings import ChangeSettings
from .steps import MEASURED, SIMULATED_ONLY, UNSETTLED, Step, steps_between

_PLACES = {"tooth": np.array([site.tooth for site in SITES]), "site": np.array([site.code for site in SITES])}
_ONCE = "Left out for having one visit only"
_UNMATCHED = "Left out because no two visits have CAL or depth at the same site"
_PARTLY = "Some visits are not compared, because they share no CAL or depth at any site"
_ROUGH = UNSETTLED.removesuffix(".")
_OFFSET = "A true change leaves out the examiner's offset, the shift, which is about 0.5 mm at most."


@dataclass(frozen=True)
class Change:
    """Changes are in mm, and more is worse. A true change leaves out only the errors and the examiner."""

    sites: pd.DataFrame  # a row for each pair of visits and site that both probed
    pairs: pd.DataFrame  # a row for each pair of visits
    notes: tuple[str, ...]


def change(
    study: Study,
    *,
    seed: int = 1,
    on_progress: Callable[[int], None] | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Change:
    """What truly changed at each site from each visit to the next, and from the first to the last.

    Every patient is judged alone, and nothing is random, so `seed` has no effect. `settings` may hold
    `cal_error` and `ppd_error`. `on_progress` is told how many patients are done. Raises `InputError` if
    nobody has two visits that probed the same site.

    >>> found = change(read_study("visits.csv"))
    >>> worse = found.sites.query("cal_loss_chance > 0.5")  # of a true loss of 1 mm or more
    >>> list(worse.columns[:6])
    ['patient_id', 'tooth', 'site', 'from_visit', 'to_visit', 'cal_change']
    """
    check_range("The seed", seed, 0, 2**63 - 1)
    chosen, sites, pairs = ChangeSettings.parse(settings or {}), [], []
    concerned: dict[str, list[str]] = {why: [] for why in (_ONCE, _UNMATCHED, _PARTLY, _ROUGH)}
    for row, patient in enumerate(study.ids):
        visits = visits_of(study, row)
        steps = steps_between(visits, chosen)
        if len(visits) == 1:
            concerned[_ONCE].append(patient)
        elif len(steps) < len(visits) - (len(visits) == 2):
            concerned[_PARTLY if steps else _UNMATCHED].append(patient)
        sites += [_site_rows(patient, step) for step in steps]
        pairs += [_pair_row(patient, step) for step in steps]
        concerned[_ROUGH] += [patient] * any(not step.settled for step in steps)
        if on_progress:
            on_progress(row + 1)
    notes = [
        f"{why}: {counted(len(ids), 'patient')} ({listed(ids, 3)})." for why, ids in concerned.items() if ids
    ]
    if not pairs:
        advice = "Give each exam's visit or date in a column of its own." if concerned[_ONCE] else ""
        raise InputError(" ".join(["There is no change to measure.", *notes, advice]).strip())
    columns = {name: np.concatenate([rows[name] for rows in sites]) for name in sites[0]}
    return Change(pd.DataFrame(columns), pd.DataFrame(pairs), (*study.notes, *notes, _OFFSET, SIMULATED_ONLY))


def _site_rows(patient: str, step: Step) -> dict[str, Array]:
    parts = {"change": step.difference, "change_mean": step.mean, "change_lower": step.lower}
    parts |= {"change_upper": step.upper, "loss_chance": step.loss_chance}
    values = {
        f"{name}_{part}": group[part][index].round(4)
        for group in (parts, {"gain_chance": step.gain_chance})
        for index, name in enumerate(MEASURED)
        for part in group
    }
    labels = np.array([[patient], [step.before.label], [step.after.label]], dtype=object)
    whose, before, after = labels.repeat(len(SITES), axis=1)
    columns = {"patient_id": whose, **_PLACES, "from_visit": before, "to_visit": after, **values}
    probed = np.isfinite(step.difference).any(axis=0)
    return {name: column[probed] for name, column in columns.items()}


def _pair_row(patient: str, step: Step) -> dict[str, Any]:
    shifts = {
        f"{name}_shift{end}": round(float(value), 3)
        for name, values in zip(MEASURED, step.offset, strict=True)
        for end, value in zip(("", "_lower", "_upper"), values, strict=True)
    }
    answers = with_progression(answers_of(step.after.study, 0), [step])
    pockets = zip(("pockets_closed", "pockets_remaining", "pockets_new"), step.pockets, strict=True)
    return {
        "patient_id": patient,
        "from_visit": step.before.label,
        "to_visit": step.after.label,
        "years": np.nan if step.years is None else round(step.years, 2),
        "measure": step.measures[0],
        "sites": int(np.isfinite(step.judged(step.difference)).sum()),
        "worse": int(step.called.sum()),
        "worse_by_2mm_rule": int(step.called_by_rule.sum()),
        "teeth_lost": len(step.teeth_lost),
        **shifts,
        "grade": diagnose(step.after.study, 0, answers).grade,
        "progression": answers.progression_basis,
        "better": int(step.improved.sum()),
        **{f"{name}_sites": count for name, count in step.covered.items()},
        **{f"{name}_change_mean": round(step.average(name), 3) for name in MEASURED},
        **{name: int(sites.sum()) if step.covered["ppd"] else np.nan for name, sites in pockets},
        "settled": step.settled,
    }
