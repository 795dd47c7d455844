"""Each patient's CDC/AAP class and stage, had every present tooth been probed."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..clinical.grading import cohort_answers, losses
from ..clinical.indices import CDC_AAP_CLASSES, cdc_aap_class
from ..clinical.staging import STAGES, gather_evidence
from ..exams.findings import Charting, Periodontal, ToothState
from ..exams.study import Study
from ..mouth.sites import SITES_PER_TOOTH
from ..sampling.summaries import INTERVAL

SYSTEMS = {"cdc_aap": CDC_AAP_CLASSES, "stages": STAGES}
_PREFIXES = {"cdc_aap": "cdc_aap", "stages": "stage"}


def likely_teeth(exam: Periodontal) -> Ints:
    """(patients, 28) of `ToothState`, with a guess at each tooth that was not examined.

    It is present, unless the exams say nothing at all of the quadrants that they passed over. Then a tooth
    of such a quadrant is missing if its mirror tooth is.
    """
    teeth = exam.teeth.reshape(-1, 2, 2, 7)  # jaw, side, and from the patient's right
    passed_over = ~exam.measured_teeth.reshape(teeth.shape).any(axis=3, keepdims=True)
    passed_over &= (teeth == ToothState.UNKNOWN).any(axis=3, keepdims=True)
    missing = teeth == ToothState.MISSING
    if not (passed_over & (teeth != ToothState.UNKNOWN)).any():
        missing |= passed_over & missing[:, :, ::-1, ::-1]
    return np.where(missing, ToothState.MISSING, ToothState.PRESENT).reshape(exam.teeth.shape)


def classify(study: Study) -> dict[str, Floats]:
    """By system, each patient's place in it by the probed sites alone; NaN where they give none."""
    assert study.periodontal is not None
    return _places(study, study.periodontal, np.arange(len(study)))


def classify_completed(study: Study, teeth: Ints, cal: Floats, ppd: Floats) -> dict[str, Floats]:
    """The same as (patients, draws), with the unprobed sites of these `teeth` filled in from each draw.

    `cal` and `ppd` are (draws, patients, 168). No class rests on a measure that was never recorded.
    """
    exam, rows = study.periodontal, np.tile(np.arange(len(study)), len(cal))
    assert exam is not None
    present = (teeth == ToothState.PRESENT).repeat(SITES_PER_TOOTH, axis=1)

    def completed(own: Floats, drawn: Floats) -> Floats:
        wanted = np.isnan(own) & present & ~np.isnan(own).all(axis=1, keepdims=True)
        return np.where(wanted, drawn, own.astype(np.float32)).reshape(len(rows), -1)

    cal, ppd = completed(exam.cal, cal), completed(exam.ppd, ppd)
    whole = Periodontal(cal, ppd, np.broadcast_to(np.float32(np.nan), cal.shape), teeth[rows])
    found = _places(study, whole, rows)
    return {system: places.reshape(-1, len(study)).T for system, places in found.items()}


def _places(study: Study, exam: Periodontal, rows: Ints) -> dict[str, Floats]:
    """Of an exam whose mouths are those of these rows of the study."""
    charting = study.charting and Charting(*(values[rows] for values in vars(study.charting).values()))
    lost = losses(cohort_answers(study))[:, rows]
    return {"cdc_aap": cdc_aap_class(exam), "stages": gather_evidence(exam, charting, *lost).stage}


def chances(places: Mapping[str, Floats], ids: tuple[str, ...]) -> pd.DataFrame:
    """From places of shape (patients, draws): a column such as `stage_III_chance` for each class."""
    columns = {
        f"{_PREFIXES[system]}_{name}_chance": ((drawn == place) + 0 * drawn).mean(axis=1)
        for system, drawn in places.items()
        for place, name in enumerate(SYSTEMS[system])
    }
    return pd.DataFrame(columns, index=pd.Index(ids, name="patient_id"))


def shares(places: Mapping[str, Floats]) -> dict[str, dict[str, dict[str, float]] | None]:
    """Each class's share of the patients who have one, with its 95% interval; None if nobody has."""
    found: dict[str, dict[str, dict[str, float]] | None] = dict.fromkeys(SYSTEMS)
    for system, drawn in places.items():
        if len(drawn := drawn[~np.isnan(drawn[:, 0])]):
            found[system] = {name: _estimate(drawn == place) for place, name in enumerate(SYSTEMS[system])}
    return found


def _estimate(members: Floats) -> dict[str, float]:
    lower, upper = np.quantile(members.mean(axis=0), INTERVAL)
    return {"mean": float(members.mean()), "lower": float(lower), "upper": float(upper)}
