"""Made-up trials, and the same readings as a plain table for independent answers."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from engine.exams import Periodontal
from engine.exams.timeline import every_exam, with_exams
from engine.mouth import SITES
from engine.mouth.teeth import quadrant
from engine.simulation.treatment import as_trial, treated

QUADRANTS = np.array([quadrant(site.tooth) for site in SITES])


def untreated(size, rng):
    depth = rng.gamma(3, 1, (size, 28)).repeat(6, axis=1) * rng.uniform(0.8, 1.4, (size, 1))
    depth = (depth + rng.normal(0, 0.7, depth.shape)).round().clip(1, 12)
    return Periodontal(depth + 1, depth, 0 * depth, np.ones((size, 28), np.int8))


def parallel(size=30, arms=("control", "test"), effect=0.15, seen=None, seed=1):
    rng = np.random.default_rng(seed)
    place = np.arange(size) % len(arms)
    people = pd.DataFrame(
        {
            "arm": np.array(arms)[place],
            "age": rng.uniform(30, 70, size),
            "smoker": rng.choice(["no", "yes"], size),
        }
    )
    return as_trial(treated(untreated(size, rng), effect * place[:, None], rng), people, seen)


def split_mouth(size=20, arms=("control", "test"), effect=0.15, seen=None, seed=1):
    """Arms are allocated to quadrants. Of three, one quadrant is in none."""
    rng = np.random.default_rng(seed)
    order = np.array([rng.permutation(4) for _ in range(size)])[:, QUADRANTS - 1]
    place = order % 2 if len(arms) == 2 else order
    exams = treated(untreated(size, rng), effect * place, rng)
    study = as_trial(exams, pd.DataFrame({"age": rng.uniform(30, 70, size)}), seen)
    return edited(study, places={"arm": np.array([*arms, ""])[place][every_exam(study).patient]})


def edited(study, **parts):
    return with_exams(study, replace(every_exam(study), **parts))


def only(study, kept):
    """`kept` is (patients, visits)."""
    return with_exams(study, every_exam(study).take(np.flatnonzero(kept)))


def without_teeth(study, gone):
    """`gone` is (exams, 28)."""
    exam = every_exam(study).periodontal
    read = {name: np.where(gone.repeat(6, axis=1), np.nan, exam.measure(name)) for name in exam.measures}
    return edited(
        study, periodontal=replace(exam, teeth=np.where(gone, 2, exam.teeth).astype(np.int8), **read)
    )


def dated(study, seed=1):
    """Patients start over a year, and come within a fortnight of when they should."""
    rng, exams = np.random.default_rng(seed), every_exam(study)
    starts, occasions = rng.integers(365, size=len(study)), []
    for patient, each in zip(exams.patient, exams.occasions, strict=True):
        days = round(365.25 * each.years) + int(rng.integers(-14, 15)) * (each.years > 0)
        day = date(2024, 1, 1) + timedelta(int(starts[patient]) + days)
        occasions.append(each._replace(label=str(day), date=day, years=days / 365.25))
    return edited(study, occasions=tuple(occasions))


def readings(study, visit="6 months"):
    """A row for each site that has a depth at baseline and at the visit."""
    exams = every_exam(study)
    rows = exams.covariates.loc[exams.covariates.index.repeat(168)].assign(
        patient=exams.patient.repeat(168),
        visit=np.repeat([each.label for each in exams.occasions], 168),
        site=np.tile(range(168), len(exams)),
        **{name: exams.periodontal.measure(name).ravel() for name in ("ppd", "cal", "bop")},
        **{name: values.ravel() for name, values in exams.places.items()},
    )
    later = rows.loc[rows["visit"] == visit, ["patient", "site", "ppd", "cal", "bop"]]
    both = rows[rows["visit"] == "baseline"].merge(later, on=["patient", "site"], suffixes=("_0", ""))
    return both.dropna(subset=["ppd_0", "ppd"]).query("arm != ''")


def cell(table, outcome="ppd", sites="all", visit="6 months", arm="test"):
    return table.set_index(["outcome", "sites", "visit", "arm"]).loc[outcome, sites, visit, arm]
