"""Simulated trials of 60 real mouths with periodontitis: `python -m benchmarks.trials [TRIALS [CASE...]]`.

The truth is worked out here, on 40,000 mouths that are each treated both ways.
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit
from scipy.stats import ttest_ind

from engine import InputError, Study, keep_patients, read_study, trial
from engine.arrays import Bools, Floats
from engine.exams import Periodontal
from engine.exams.timeline import every_exam, with_exams
from engine.mouth import SITES, is_right
from engine.numerics.streams import generator
from engine.simulation.treatment import as_trial, treated

from .measuring import nhanes_files

PATIENTS, EFFECT, POPULATION = 60, 0.12, 40_000
BANDS = {"all": (0, 99), "<4": (0, 4), "4-6": (4, 7), ">=7": (7, 99)}
_RIGHT = np.array([is_right(site.tooth) for site in SITES])
_ONE_FOLLOW_UP = {"baseline": 0, "6 months": 6}
_FOLLOW_UPS = {"baseline": 0, "3 months": 3, "6 months": 6}
Row = dict[str, object]


def real_mouths() -> Periodontal:
    """NHANES adults with moderate or severe periodontitis, and a site of 5 mm or more."""
    exam = keep_patients(read_study(nhanes_files("OHXPER")), ["OHDPDSTS=1", "cdc_aap>=moderate"]).periodontal
    assert exam is not None
    return taken(exam, np.fmax.reduce(exam.ppd, axis=1) >= 5)


def taken(exam: Periodontal, rows: np.ndarray) -> Periodontal:
    return Periodontal(*(values[rows] for values in vars(exam).values()))


def allocated(patients: int, split: bool, rng: np.random.Generator) -> Bools:
    """(patients, 168): the sites in the test arm."""
    first = (rng.permutation(patients) % 2 == 1)[:, None]
    return np.asarray(first == _RIGHT if split else first.repeat(len(SITES), axis=1))


def with_arms(
    exams: list[Periodontal], test: Bools, visits: dict[str, int], seen: Bools | None = None
) -> Study:
    study = as_trial(exams, pd.DataFrame(index=range(len(test))), seen, visits)
    table = every_exam(study)
    return with_exams(study, replace(table, places={"arm": np.where(test, "test", "control")[table.patient]}))


def _mean(values: Floats, sites: Bools) -> Floats:
    return np.asarray(pd.DataFrame(np.where(sites, values, np.nan)).mean(axis=1))


def truth(mouths: Periodontal, split: bool) -> dict[tuple[str, str], float]:
    """The mean effect on a patient's mean, or on a side's in those who have such sites on both."""
    mouths = taken(mouths, generator(0).integers(len(mouths.teeth), size=POPULATION))
    (before, without), (_, after) = (
        treated(mouths, np.array(each), generator(1), (0, 6)) for each in (0, EFFECT)
    )
    found = {}
    for name, (low, high) in BANDS.items():
        sites = (before.ppd >= low) & (before.ppd < high)
        for measure in ("ppd", "cal"):
            effect = after.measure(measure) - without.measure(measure)
            parts = [_mean(effect, sites & side) for side in ((_RIGHT, ~_RIGHT) if split else (True,))]
            found[measure, name] = float(np.nanmean(np.mean(parts, axis=0)))
    return found


def _simulated(
    mouths: Periodontal, split: bool, effect: float, visits: dict[str, int], rng: np.random.Generator
) -> tuple[list[Periodontal], Bools]:
    own, test = taken(mouths, rng.integers(len(mouths.teeth), size=PATIENTS)), allocated(PATIENTS, split, rng)
    return treated(own, effect * test, rng, list(visits.values())), test


def complete(mouths: Periodontal, trials: int, split: bool, effect: float) -> Iterator[Row]:
    true = truth(mouths, split) if effect else {}
    for number in range(trials):
        rng = generator(2, number)
        (before, after), test = _simulated(mouths, split, effect, _ONE_FOLLOW_UP, rng)
        found = trial(with_arms([before, after], test, _ONE_FOLLOW_UP), "arm", "control").differences
        for each in found.dropna(subset="se").itertuples():
            row: Row = {"outcome": each.outcome, "sites": each.sites, "found": each.p < 0.05}
            if (value := true.get((each.outcome, each.sites))) is not None:
                row["covered"] = each.lower <= value <= each.upper
            if each.outcome in ("ppd", "cal"):
                change, (low, high) = (
                    after.measure(each.outcome) - before.measure(each.outcome),
                    BANDS[each.sites],
                )
                sites = (before.ppd >= low) & (before.ppd < high) & np.isfinite(change)
                row["found by a t-test on sites"] = (
                    ttest_ind(change[sites & test], change[sites & ~test]).pvalue < 0.05
                )
            yield row


def leaving(mouths: Periodontal, trials: int, split: bool) -> Iterator[Row]:
    """A third leave after 3 months: mostly controls who healed little, and the treated who healed well."""
    true = truth(mouths, split)
    for number in range(trials):
        rng = generator(3, number)
        exams, test = _simulated(mouths, split, EFFECT, _FOLLOW_UPS, rng)
        change, pockets = exams[1].ppd - exams[0].ppd, exams[0].ppd >= 4
        gain = [pd.Series(_mean(change, pockets & side)) for side in (~test, test)]
        score = (gain[0] - gain[0].mean()).fillna(0) - (gain[1] - gain[1].mean()).fillna(0)
        seen = np.ones((PATIENTS, 3), bool)
        seen[:, 2] = rng.random(PATIENTS) > expit(2 * score / score.std() - 1.1)
        found = trial(
            with_arms(exams, test, _FOLLOW_UPS, seen), "arm", "control", missing="impute"
        ).differences
        for each in found.query("visit == '6 months' and imputed").itertuples():
            if (value := true.get((each.outcome, each.sites))) is not None:
                yield {
                    "outcome": each.outcome,
                    "sites": each.sites,
                    "left": 1 - seen[:, 2].mean(),
                    "completers' bias": each.completers_difference - value,
                    "imputed bias": each.difference - value,
                    "completers covered": each.completers_lower <= value <= each.completers_upper,
                    "imputed covered": each.lower <= value <= each.upper,
                }


def mapped(mouths: Periodontal, trials: int) -> Iterator[Row]:
    """With no effect, on a fifth as many trials."""
    for number in range(2 * (trials // 5)):
        exams, test = _simulated(mouths, split := number % 2 == 1, 0, _ONE_FOLLOW_UP, generator(4, number))
        try:
            found = trial(with_arms(exams, test, _ONE_FOLLOW_UP), "arm", "control", bands=[]).map().effect
        except InputError:
            continue
        yield {
            "outcome": "split-mouth" if split else "parallel",
            "sites": "all",
            "a site marked": found.sites["marked"].any(),
            "said to differ": found.pattern.verdict == "differs",
        }


CASES: dict[str, Callable[[Periodontal, int], Iterator[Row]]] = {
    "parallel-null": partial(complete, split=False, effect=0),
    "split-null": partial(complete, split=True, effect=0),
    "parallel-effect": partial(complete, split=False, effect=EFFECT),
    "split-effect": partial(complete, split=True, effect=EFFECT),
    "parallel-dropout": partial(leaving, split=False),
    "split-dropout": partial(leaving, split=True),
    "maps-null": mapped,
}

if __name__ == "__main__":
    warnings.filterwarnings("ignore", "Precision loss")  # of a t-test on a few sites that all changed alike
    population, count = real_mouths(), int(sys.argv[1]) if sys.argv[1:] else 500
    for case in sys.argv[2:] or CASES:
        rows = pd.DataFrame(CASES[case](population, count)).set_index(["outcome", "sites"]).astype(float)
        cells = rows.groupby(level=[0, 1], sort=False)
        print(f"{case}\n{cells.mean().assign(trials=cells.size()).round(3).to_string()}\n", flush=True)
