"""Clinical indices of each patient, straight from the exam and before any model."""

import numpy as np
import pandas as pd

from ..arrays import Array, Bools, Floats
from ..exams.study import Caries, Periodontal, Study, SurfaceState, ToothState
from ..mouth.sites import SITES, SITES_PER_TOOTH
from ..mouth.surfaces import HAS_SURFACE
from ..mouth.teeth import PERIODONTAL_TEETH

CDC_AAP_CLASSES = ("none", "mild", "moderate", "severe")
INDEX_LABELS = {
    "teeth_present": "Teeth present",
    "mean_cal": "Mean CAL (mm)",
    "mean_ppd": "Mean PPD (mm)",
    "cal_4mm_share": "Sites with CAL ≥ 4 mm",
    "cal_6mm_share": "Sites with CAL ≥ 6 mm",
    "ppd_4mm_share": "Sites with PPD ≥ 4 mm",
    "ppd_6mm_share": "Sites with PPD ≥ 6 mm",
    "bop_share": "Bleeding sites",
    "cdc_aap": "CDC/AAP class",
    "partial_mouth": "Partial-mouth exam",
    "dmft": "DMFT",
    "dmfs": "DMFS",
}

_INTERPROXIMAL = np.array([site.interproximal for site in SITES])
_COUNTED_TEETH = np.array(PERIODONTAL_TEETH) - 1
# A half-mouth exam leaves 14 teeth unexamined; a full one may have a few that could not be assessed.
_UNEXAMINED_IN_PARTIAL_EXAM = 12


def patient_indices(study: Study) -> pd.DataFrame:
    """A row per patient, with those columns of `INDEX_LABELS` that the exams allow; NaN without an exam."""
    columns: dict[str, Array] = {}
    for exam in (study.caries, study.periodontal):
        if exam is not None:
            present = _teeth_present(exam)
            columns["teeth_present"] = np.fmax(present, columns.get("teeth_present", np.nan))
    if study.periodontal is not None:
        columns |= _periodontal_indices(study.periodontal)
    if study.caries is not None:
        columns |= _caries_indices(study.caries)
    return pd.DataFrame(columns, index=pd.Index(study.ids, name="patient_id"))


def probed_sites(exam: Periodontal) -> Bools:
    """(patients, 168): sites with a CAL or, in a study with no CAL, with the first measure it has."""
    return ~np.isnan(exam.measure(next(iter(exam.measures), "cal")))


def examined(exam: Periodontal | Caries) -> Bools:
    """The patients of whom anything is known, if only that their teeth are missing."""
    return np.asarray((exam.teeth != ToothState.UNKNOWN).any(axis=1))


def partial_mouth(exam: Periodontal) -> Bools:
    """The patients who were probed on part of the mouth: some teeth only, or some sites of each tooth."""
    probed = probed_sites(exam)
    codes = np.array([site.code for site in SITES])
    every_site = all(probed[:, codes == code].any() for code in set(codes))
    unexamined = (exam.teeth != ToothState.MISSING) & ~exam.measured_teeth
    few_teeth = unexamined.sum(axis=1) >= _UNEXAMINED_IN_PARTIAL_EXAM
    return np.asarray(probed.any(axis=1) & (few_teeth | (not every_site)))


def cdc_aap_class(exam: Periodontal) -> Floats:
    """Each patient's place in `CDC_AAP_CLASSES` (Eke et al. 2012); NaN without both CAL and PPD."""

    def teeth_reaching(values: Floats, millimetres: int) -> Array:
        reached = (values >= millimetres) & _INTERPROXIMAL
        return reached.reshape(*exam.teeth.shape, SITES_PER_TOOTH).any(axis=2).sum(axis=1)

    deep = teeth_reaching(exam.ppd, 5)
    severe = (teeth_reaching(exam.cal, 6) >= 2) & (deep >= 1)
    moderate = (teeth_reaching(exam.cal, 4) >= 2) | (deep >= 2)
    mild = (teeth_reaching(exam.cal, 3) >= 2) & ((teeth_reaching(exam.ppd, 4) >= 2) | (deep >= 1))
    unknown = np.isnan(exam.cal).all(axis=1) | np.isnan(exam.ppd).all(axis=1)
    return np.select([unknown, severe, moderate, mild], [np.nan, 3, 2, 1], 0)


def _teeth_present(exam: Periodontal | Caries) -> Floats:
    teeth = exam.teeth[:, _COUNTED_TEETH] if isinstance(exam, Caries) else exam.teeth
    return np.where(examined(exam), (teeth == ToothState.PRESENT).sum(axis=1), np.nan)


def _periodontal_indices(exam: Periodontal) -> dict[str, Array]:
    columns: dict[str, Array] = {}
    for name in exam.measures:
        values = exam.measure(name)
        sites = (~np.isnan(values)).sum(axis=1).astype(float)
        sites[sites == 0] = np.nan
        columns["bop_share" if name == "bop" else f"mean_{name}"] = np.nansum(values, axis=1) / sites
        for depth in () if name == "bop" else (4, 6):
            columns[f"{name}_{depth}mm_share"] = (values >= depth).sum(axis=1) / sites
    if {"cal", "ppd"} <= set(exam.measures):
        codes = np.nan_to_num(cdc_aap_class(exam), nan=-1).astype(int)
        columns["cdc_aap"] = pd.Categorical.from_codes(codes, CDC_AAP_CLASSES, ordered=True)
    return columns | {"partial_mouth": partial_mouth(exam)}


def _caries_indices(exam: Caries) -> dict[str, Array]:
    """DMFT and DMFS on 28 teeth. A tooth lost to caries counts with all its surfaces."""
    affected = np.isin(exam.surfaces, (SurfaceState.DECAYED, SurfaceState.FILLED))
    affected |= (exam.teeth == ToothState.LOST_TO_CARIES)[:, :, None] & HAS_SURFACE
    per_tooth = affected[:, _COUNTED_TEETH].sum(axis=2)
    return {
        "dmft": np.where(examined(exam), (per_tooth > 0).sum(axis=1), np.nan),
        "dmfs": np.where(examined(exam), per_tooth.sum(axis=1), np.nan),
    }
