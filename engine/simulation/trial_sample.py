"""A parallel trial. `python -m engine.simulation.trial_sample` writes it to `sample_data`."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..exams.findings import Periodontal, ToothState
from ..exams.study import Study
from ..exams.timeline import every_exam
from ..models.registry import family_named
from ..mouth.sites import SITES_PER_TOOTH
from ..reading.samples import SAMPLE_FOLDER
from ..reading.writing import write_study
from .treatment import as_trial, treated

_PATIENTS, _READ_TWICE, _EFFECT = 40, 8, 0.15


def simulated_trial(seed: int = 1) -> Study:
    """The test arm heals more. Some patients leave, some lose teeth, and some are read twice."""
    rng = np.random.default_rng(seed)
    cohort = family_named("multiscale").designs["clinic"](3000, rng)
    assert cohort.periodontal is not None
    deep = np.flatnonzero((cohort.periodontal.ppd >= 7).sum(axis=1) >= 3)[:_PATIENTS]
    cohort, test = cohort.take(deep), rng.permutation(_PATIENTS) % 2 == 1
    assert cohort.periodontal is not None
    again, *exams = treated(cohort.periodontal, _EFFECT * test[:, None], rng, (0, 0, 3, 6))
    hopeless = (exams[1].ppd >= 8).reshape(_PATIENTS, -1, SITES_PER_TOOTH).any(axis=2)
    hopeless &= rng.random(hopeless.shape) < 0.25
    read = {
        name: np.where(hopeless.repeat(SITES_PER_TOOTH, axis=1), np.nan, exams[2].measure(name))
        for name in ("cal", "ppd", "bop")
    }
    exams[2] = Periodontal(
        teeth=np.where(hopeless, ToothState.MISSING, exams[2].teeth).astype(np.int8), **read
    )
    hygiene = rng.uniform(0.3, 0.9, (_PATIENTS, 1))
    plaque = [
        np.where(np.isnan(each.ppd), np.nan, rng.random(each.ppd.shape) < hygiene * share)
        for each, share in zip(exams, (1, 0.4, 0.5), strict=True)
    ]
    people = pd.DataFrame({"arm": np.where(test, "test", "control")}).join(
        cohort.covariates[["age", "smoker"]]
    )
    seen = rng.random((_PATIENTS, 1)) > (0, 0.04, 0.15)
    study = as_trial(exams, people.assign(reading=1.0), seen, plaque=plaque)
    repeats = every_exam(as_trial([again], people.assign(reading=2.0)))
    return replace(study, repeats=repeats.take(np.arange(_READ_TWICE)))


if __name__ == "__main__":
    write_study(simulated_trial(), SAMPLE_FOLDER / "simulated_trial.csv")
