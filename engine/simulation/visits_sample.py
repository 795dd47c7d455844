"""Six patients seen three times. `python -m engine.simulation.visits_sample` writes them to `sample_data`."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..exams.findings import Periodontal, ToothState
from ..exams.study import Study, Visit
from ..exams.timeline import with_visits
from ..models.registry import family_named
from ..mouth.sites import SITE_INDEX, SITES, SITES_PER_TOOTH
from ..mouth.teeth import PERIODONTAL_TEETH
from ..reading.samples import SAMPLE_FOLDER
from ..reading.writing import write_study
from .treatment import ERROR, probe

# Age at the first visit, and the rank of the mouth's mean CAL in its cohort.
_PEOPLE = {
    "SIM-stable": (47, 0.5),
    "SIM-local-loss": (54, 0.6),
    "SIM-treated": (49, 0.95),
    "SIM-lost-tooth": (66, 0.9),
    "SIM-new-examiner": (58, 0.7),
    "SIM-rapid": (36, 0.8),
}


def _sites(*places: tuple[int, str]) -> list[int]:
    return [SITE_INDEX[tooth, code] for tooth, codes in places for code in codes.split()]


def _true_change(patient: str, depth: Floats, rng: np.random.Generator) -> Floats:
    """(3, 168): the attachment lost by each visit."""
    step = np.zeros((3, len(SITES)))
    if patient == "SIM-local-loss":
        step[1, _sites((2, "MB ML"), (3, "DB DL"))] = 3, 2, 3, 2
        step[2, _sites((19, "DL L ML"))] = 3, 4, 3
    elif patient == "SIM-treated":
        step[1] = -0.4 * (depth - 2) * (depth >= 4)
    elif patient == "SIM-lost-tooth":
        step[1, _sites((14, "DB B MB DL L ML"))] = 4, 2, 3, 4, 3, 3
    elif patient == "SIM-rapid":
        for visit in (1, 2):
            for tooth in rng.choice((3, 4, 7, 9, 12, 14, 18, 20, 24, 26, 28, 30), 5, replace=False).tolist():
                step[visit, _sites((tooth, "MB ML"))] += 2.5
                step[visit, _sites((tooth, "DB DL"))] += rng.uniform(0, 3)
    return step.cumsum(axis=0)


def simulated_visits(seed: int = 2) -> Study:
    """Mouths from a simulated cohort, changed as their ids say, and probed anew with error at each visit."""
    rng = np.random.default_rng(seed)
    cohort = family_named("multiscale").designs["clinic"](400, rng).periodontal
    assert cohort is not None
    whole = np.flatnonzero(cohort.measured_teeth.all(axis=1))
    whole = whole[np.argsort(np.nanmean(cohort.cal[whole], axis=1))]
    study = Study(tuple(_PEOPLE), pd.DataFrame(index=range(len(_PEOPLE))))
    for row, (patient, (age, rank)) in enumerate(_PEOPLE.items()):
        mouth = whole[int(rank * len(whole))]
        truth = {name: cohort.measure(name)[mouth] + rng.uniform(-0.5, 0.5, len(SITES)) for name in ERROR}
        change = _true_change(patient, truth["ppd"], rng)
        days = np.cumsum([rng.integers(300), *rng.integers(380, 540, 2)]).tolist()
        visits = []
        for visit, day in enumerate(days):
            level = {name: truth[name] + change[visit] for name in ERROR}
            level["ppd"] += 0.5 * change[visit].clip(max=0)  # a healing gum also shrinks
            read = {"bop": 1.0 * (rng.random(len(SITES)) < (0.13 * level["ppd"] - 0.1).clip(0.05, 0.9))}
            offset = 0.5 * (patient == "SIM-new-examiner" and visit > 0)
            read |= {name: probe(level[name], name, rng, offset) for name in ERROR}
            lost = (np.array(PERIODONTAL_TEETH) == 14) & (patient == "SIM-lost-tooth" and visit == 2)
            gone = lost.repeat(SITES_PER_TOOTH)[None]
            exam = Periodontal(
                teeth=np.where(lost, ToothState.MISSING, ToothState.PRESENT).astype(np.int8)[None],
                **{name: np.where(gone, np.nan, values) for name, values in read.items()},
            )
            people = pd.DataFrame({"age": [float(age + (day - days[0]) // 365)]})
            when = date(2022, 1, 10) + timedelta(day)
            visits.append(Visit(str(when), when, None, Study((patient,), people, exam)))
        study = with_visits(study, row, visits)
    return replace(study, name="Simulated visits")


if __name__ == "__main__":
    write_study(simulated_visits(), SAMPLE_FOLDER / "simulated_visits.csv")
