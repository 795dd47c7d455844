"""Simulated periodontal treatment of given mouths, for the sample trial, the tests and the benchmarks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats
from ..exams.findings import Charting, Periodontal
from ..exams.study import Study
from ..exams.table import Exams, Occasion
from ..exams.timeline import with_exams
from ..mouth.sites import SITES_PER_TOOTH

VISITS = {"baseline": 0, "3 months": 3, "6 months": 6}
ERROR = {"cal": 0.48, "ppd": 0.33}  # sd in mm; rounding makes them the usual 0.56 and 0.44
_TAILS = 5  # degrees of freedom
_HEALTHY, _HEALS = 2.5, 0.3  # a pocket loses this share of its depth beyond this many mm
_BY_PATIENT, _BY_TOOTH, _BY_VISIT = 0.12, 0.12, 0.05  # sds of that share
_OF_EXAM = 0.08  # mm: the sd of an exam's offset
_ATTACHES = 0.55  # the share of a fall in depth that is a gain of attachment; the rest is recession


def heavy_tailed(shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
    """Errors of probing, with an sd of 1."""
    return np.asarray(np.sqrt(1 - 2 / _TAILS) * rng.standard_t(_TAILS, shape))


def probe(level: Floats, measure: str, rng: np.random.Generator, offset: Floats | float = 0) -> Floats:
    """A reading of true values, in whole mm."""
    error = ERROR[measure] * heavy_tailed(level.shape, rng)
    return np.asarray((level + error + offset).round().clip(measure == "ppd", 15))


def treated(
    mouths: Periodontal,
    extra: Floats,
    rng: np.random.Generator,
    months: Sequence[float] = (*VISITS.values(),),
) -> list[Periodontal]:
    """The mouths, probed at each time. Healing differs by patient, tooth and visit.

    `extra` is added to the share that heals, by patient (patients, 1) or by site. It draws no random number,
    so one seed gives the same mouths with a treatment and without it.
    """
    shape = mouths.ppd.shape
    truth = {name: mouths.measure(name) + rng.uniform(-0.5, 0.5, shape) for name in ERROR}
    share = _HEALS + extra + rng.normal(0, _BY_PATIENT, (shape[0], 1))
    share = share + rng.normal(0, _BY_TOOTH, mouths.teeth.shape).repeat(SITES_PER_TOOTH, axis=1)
    exams = []
    for month in months:
        by_now = (1 - np.exp(-month / 2)) * (share + rng.normal(0, _BY_VISIT, (shape[0], 1)))
        healed = by_now * np.nan_to_num(truth["ppd"] - _HEALTHY).clip(min=0)
        level = {"ppd": truth["ppd"] - healed, "cal": truth["cal"] - _ATTACHES * healed}
        offset = rng.normal(0, _OF_EXAM, (shape[0], 1))
        bleeds = rng.random(shape) < (0.16 * level["ppd"] - 0.3 * by_now).clip(0.04, 0.9)
        read = {name: probe(level[name], name, rng, offset) for name in ERROR}
        bop = np.where(np.isnan(mouths.ppd), np.nan, bleeds)
        exams.append(Periodontal(read["cal"], read["ppd"], bop, mouths.teeth))
    return exams


def as_trial(
    exams: Sequence[Periodontal],
    people: pd.DataFrame,
    seen: Bools | None = None,
    visits: dict[str, int] = VISITS,
    plaque: Sequence[Floats] = (),
) -> Study:
    """One study of the exams of each visit. `seen` is (patients, visits)."""
    patient, visit = np.nonzero(np.ones((len(people), len(exams)), bool) if seen is None else seen)
    arrays = {
        name: np.array([getattr(each, name) for each in exams])[visit, patient] for name in vars(exams[0])
    }
    occasions = [Occasion(label, years=month / 12) for label, month in visits.items()]
    table = Exams(
        patient,
        tuple(occasions[at] for at in visit),
        people.iloc[patient].reset_index(drop=True),
        Periodontal(**arrays),
        charting=replace(Charting.blank(len(patient)), plaque=np.array(plaque)[visit, patient])
        if plaque
        else None,
    )
    ids = tuple(f"SIM-{row + 1:03}" for row in range(len(people)))
    return with_exams(Study(ids, people, name="Simulated trial"), table)
