"""Three examiners and eight patients. `python -m engine.simulation.calibration_sample` writes the sample."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

from ..exams.findings import Periodontal
from ..exams.study import Study
from ..exams.table import Exams, Occasion, stacked
from ..exams.timeline import with_exams
from ..models.registry import family_named
from ..mouth.sites import SITES, SITES_PER_TOOTH
from ..reading.samples import SAMPLE_FOLDER
from ..reading.writing import write_study
from .treatment import heavy_tailed


class Examiner(NamedTuple):
    """In mm, before a reading is rounded."""

    name: str
    bias: float
    error: float  # the sd of depth at a site of 2 mm; that of CAL is a third more
    readings: int = 1


EXAMINERS = Examiner("A", 0, 0.35, readings=2), Examiner("B", 0, 0.45), Examiner("C", 0.4, 0.6)
_BY_PATIENT, _BY_TOOTH = 0.1, 0.15  # the sds by which an examiner's bias varies
_WIDENING = 0.1  # of the error, for each mm of depth


def calibration(
    mouths: Periodontal, rng: np.random.Generator, examiners: Sequence[Examiner] = EXAMINERS
) -> Study:
    """These mouths, taken as true to the nearest mm, and read by each examiner at one visit."""
    count, teeth = mouths.teeth.shape
    shape, tables = (count, len(SITES)), []
    truth = {name: mouths.measure(name) + rng.uniform(-0.5, 0.5, shape) for name in ("cal", "ppd")}
    depth = np.nan_to_num(truth["ppd"], nan=2)
    tendency = 0.8 * depth - 4 + rng.normal(0, 1, (count, 1)) + rng.normal(0, 2, shape) + 0 * truth["ppd"]
    for each in examiners:
        bias = rng.normal(each.bias, _BY_PATIENT, (count, 1)) + rng.normal(0, _BY_TOOTH, (count, teeth))
        bias = bias.repeat(SITES_PER_TOOTH, axis=1)
        sd = each.error * (1 + _WIDENING * (depth - 2))
        for reading in range(1, each.readings + 1):
            cal, ppd = (
                (truth[name] + bias + size * sd * heavy_tailed(shape, rng)).round().clip(least, 20) + 0.0
                for name, size, least in (("cal", 4 / 3, 0), ("ppd", 1, 1))
            )
            bop = np.heaviside(expit(2 * (tendency + bias)) - rng.random(shape), 0)
            columns = pd.DataFrame({"examiner": [each.name] * count, "reading": float(reading)})
            exam = Periodontal(cal, ppd, bop, mouths.teeth)
            tables.append(Exams(np.arange(count), (Occasion(examiner=each.name),) * count, columns, exam))
    repeats = stacked(tables[1:])
    study = Study(
        tuple(f"SIM-{row + 1:02}" for row in range(count)), tables[0].covariates, name="Simulated calibration"
    )
    return replace(with_exams(study, tables[0]), repeats=repeats.take(repeats.patient.argsort(kind="stable")))


def simulated_calibration(
    patients: int = 8, seed: int = 1, examiners: Sequence[Examiner] = EXAMINERS
) -> Study:
    rng = np.random.default_rng(seed)
    mouths = family_named("multiscale").designs["clinic"](patients, rng).periodontal
    assert mouths is not None
    return calibration(mouths, rng, examiners)


if __name__ == "__main__":
    write_study(simulated_calibration(), SAMPLE_FOLDER / "simulated_calibration.csv")
