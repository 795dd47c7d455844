"""Six whole charts to look at. `python -m engine.simulation.clinic_sample` writes them to `sample_data`."""

import numpy as np
import pandas as pd

from ..exams.findings import Charting, Periodontal, ToothState
from ..exams.study import Study
from ..models.registry import family_named
from ..mouth.sites import SITES, SITES_PER_TOOTH
from ..mouth.teeth import PERIODONTAL_TEETH, is_upper, tooth_type
from ..reading.samples import SAMPLE_FOLDER
from ..reading.writing import write_study

_PEOPLE = {
    "SIM-healthy": (32.0, "female", 0.0, "no", np.nan),
    "SIM-gingivitis": (35.0, "male", 0.0, "no", np.nan),
    "SIM-moderate": (51.0, "female", 5.0, "no", np.nan),
    "SIM-severe": (58.0, "male", 20.0, "yes", 8.1),
    "SIM-few-teeth": (74.0, "female", 0.0, "yes", 6.6),
    "SIM-implants": (63.0, "male", 0.0, "no", np.nan),
}
_IMPLANTS = (3, 9, 19, 30)
_ENTRANCES = {True: ("B", "ML", "DL"), False: ("B", "L")}  # of an upper and a lower molar's furcation


def simulated_clinic(seed: int = 1) -> Study:
    """Mouths picked from a simulated cohort, with the rest of the chart drawn to suit their probing."""
    rng = np.random.default_rng(seed)
    cohort = family_named("multiscale").designs["clinic"](400, rng).periodontal
    assert cohort is not None
    count, worst = cohort.measured_teeth.sum(axis=1), np.nan_to_num(cohort.cal).max(axis=1)
    level = np.nansum(cohort.cal, axis=1) / np.maximum(SITES_PER_TOOTH * count, 1)
    whole = np.flatnonzero(count == 28)
    mildest = whole[np.argsort(level[whole])]
    # The model's wildest mouths are unlike any real one. These limits are about NHANES's 99th percentiles.
    lifelike = (worst <= 12) & ((cohort.ppd >= 4).sum(axis=1) <= 70) & ~(cohort.cal < 0).any(axis=1)
    rows = [
        *mildest[:2],
        np.argmax(level * (worst == 4) * (count >= 26)),
        np.argmax((cohort.ppd >= 7).any(axis=1) * level * (count >= 18) * lifelike),
        np.argmin(np.abs(count - 10) + np.abs(level - 4)),
        mildest[-1],
    ]
    cal, ppd, bop = (cohort.measure(name)[rows] for name in ("cal", "ppd", "bop"))
    cal[:2], ppd[:2] = 0, (ppd[:2] + np.array([[0], [1]])).clip(1, 3)
    bop[:2] = rng.random((2, len(SITES))) < [[0.04], [0.45]]

    def where_probed(values: np.ndarray) -> np.ndarray:
        return np.where(np.isnan(ppd), np.nan, values)

    plaque = rng.random(ppd.shape) < np.array([[0.08, 0.4, 0.2, 0.5, 0.4, 0.15]]).T + 0.25 * bop
    suppuration = (ppd >= 6) & (bop == 1) & (rng.random(ppd.shape) < 0.2)
    entrance = [tooth_type(at.tooth) == "molar" and at.code in _ENTRANCES[is_upper(at.tooth)] for at in SITES]
    implants = np.zeros((len(rows), len(PERIODONTAL_TEETH)), bool)
    implants[-1] = np.isin(PERIODONTAL_TEETH, _IMPLANTS)
    around = implants.repeat(SITES_PER_TOOTH, axis=1)
    natural = {name: np.where(around, np.nan, v) for name, v in {"cal": cal, "ppd": ppd, "bop": bop}.items()}
    loss = natural["cal"].reshape(*implants.shape, SITES_PER_TOOTH).mean(axis=2)
    charting = Charting(
        recession=natural["cal"] - natural["ppd"],
        plaque=where_probed(plaque),
        suppuration=where_probed(suppuration),
        furcation=np.where(entrance, ((natural["cal"] - 2) // 2).clip(0, 3), np.nan),
        implant_ppd=np.where(around, ppd + 1, np.nan),
        implant_bop=np.where(around, bop, np.nan),
        mobility=((loss - 3) // 2).clip(0, 3),
        implants=implants.astype(np.int8),
    )
    teeth = np.where(implants, ToothState.MISSING, cohort.teeth[rows]).astype(np.int8)
    people = pd.DataFrame(_PEOPLE.values(), columns=["age", "sex", "cigarettes_a_day", "diabetes", "hba1c"])
    return Study(tuple(_PEOPLE), people, Periodontal(**natural, teeth=teeth), charting=charting)


if __name__ == "__main__":
    write_study(simulated_clinic(), SAMPLE_FOLDER / "simulated_clinic.csv")
