"""Clinical indices of each patient, straight from the exam and before any model."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array, Bools, Floats
from ..exams.dentition import dentition_of
from ..exams.findings import Caries, Periodontal, ToothState
from ..exams.study import Study
from ..mouth.sites import SITES, SITES_PER_TOOTH
from .caries import CARIES_INDICES, PERMANENT, PRIMARY, caries_columns
from .grading import GRADES, Answers, cohort_answers, grade_of, losses
from .staging import EXTENTS, STAGES, gather_evidence

CDC_AAP_CLASSES = ("none", "mild", "moderate", "severe")
POCKET_DEPTHS = (4, 5, 6)
POCKET_LABELS = {
    "max_ppd": "Deepest pocket",
    **{f"pockets_{depth}mm": f"Pockets ≥ {depth} mm" for depth in POCKET_DEPTHS},
    **{f"bleeding_pockets_{depth}mm": f"Bleeding pockets ≥ {depth} mm" for depth in POCKET_DEPTHS},
}
INDEX_LABELS = {
    "teeth_present": "Permanent teeth present",
    "mean_cal": "Mean CAL (mm)",
    "mean_ppd": "Mean PPD (mm)",
    "cal_4mm_share": "Sites with CAL ≥ 4 mm",
    "cal_6mm_share": "Sites with CAL ≥ 6 mm",
    "ppd_4mm_share": "Sites with PPD ≥ 4 mm",
    "ppd_6mm_share": "Sites with PPD ≥ 6 mm",
    "bop_share": "Bleeding sites",
    "cdc_aap": "CDC/AAP class",
    "stage": "Stage",
    "extent": "Extent",
    "grade": "Grade",
    "partial_mouth": "Partial-mouth exam",
    **POCKET_LABELS,
    "endpoint": "Treatment endpoint",
    "plaque_share": "Sites with plaque",
    "primary_teeth_present": "Primary teeth present",
    **{name: each.label for name, each in CARIES_INDICES.items()},
}

_INTERPROXIMAL = np.array([site.interproximal for site in SITES])
COUNTED_TEETH = PERMANENT.counted[:32]  # of a caries exam: no third molars
# A half-mouth exam leaves 14 teeth unexamined; a full one may have a few that could not be assessed.
_UNEXAMINED_IN_PARTIAL_EXAM = 12


def patient_indices(study: Study, answers: Sequence[Answers] | None = None) -> pd.DataFrame:
    """A row per patient, with those columns of `INDEX_LABELS` that the exams allow; NaN without an exam.

    `answers`, one for each patient, stand in for those of `study.history`.
    """
    columns: dict[str, Array] = {}
    mouths = dentition_of(study)
    caries = caries_columns(mouths) if mouths else {}
    for name, teeth in (("teeth_present", PERMANENT), ("primary_teeth_present", PRIMARY)):
        if mouths and teeth.dmft in caries:
            columns[name] = _teeth_present(mouths, teeth.counted)
    if study.periodontal is not None:
        present = _teeth_present(study.periodontal)
        columns["teeth_present"] = np.fmax(present, columns.get("teeth_present", np.nan))
        columns |= _periodontal_indices(study.periodontal) | patient_classes(study, answers)
        columns |= {"partial_mouth": partial_mouth(study.periodontal)}
        columns |= pocket_indices(study.periodontal.ppd, study.periodontal.bop) | _plaque_share(study)
    return pd.DataFrame(columns | caries, index=pd.Index(study.ids, name="patient_id"))


def patient_classes(study: Study, answers: Sequence[Answers] | None = None) -> dict[str, pd.Categorical]:
    """Those of `cdc_aap`, `stage`, `extent` and `grade` that the exams allow, as ordered categories."""
    exam = study.periodontal
    with_bone = study.history.bone_loss or any(each.bone_loss for each in answers or ())
    if exam is None or not ("cal" in (measures := exam.measures) or with_bone):
        return {}
    answers = answers or cohort_answers(study)
    evidence = gather_evidence(exam, study.charting, *losses(answers))
    stage, grades = evidence.stage, [GRADES.index(grade_of(each)[0]) for each in answers]
    both = "cal" in measures and "ppd" in measures
    return ({"cdc_aap": _named(cdc_aap_class(exam), CDC_AAP_CLASSES)} if both else {}) | {
        "stage": _named(stage, STAGES),
        "extent": _named(evidence.extent, EXTENTS),
        "grade": _named(np.where(stage > 0, grades, np.nan), GRADES),
    }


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
    # Recession, and so CAL, may be taken at fewer sites of a mouth that was probed all round.
    measures = [probed, ~np.isnan(exam.ppd)]
    every_site = any(all(sites[:, codes == code].any() for code in set(codes)) for sites in measures)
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


def _teeth_present(exam: Periodontal | Caries, counted: Bools | slice = slice(None)) -> Floats:
    return np.where(examined(exam), (exam.teeth[:, counted] == ToothState.PRESENT).sum(axis=1), np.nan)


def _periodontal_indices(exam: Periodontal) -> dict[str, Array]:
    columns: dict[str, Array] = {}
    for name in exam.measures:
        values = exam.measure(name)
        sites = (~np.isnan(values)).sum(axis=1).astype(float)
        sites[sites == 0] = np.nan
        columns["bop_share" if name == "bop" else f"mean_{name}"] = np.nansum(values, axis=1) / sites
        for depth in () if name == "bop" else (4, 6):
            columns[f"{name}_{depth}mm_share"] = (values >= depth).sum(axis=1) / sites
    return columns


def pocket_indices(ppd: Floats, bop: Floats) -> dict[str, Any]:
    """From (patients, 168) readings: the counts of pockets, and the EFP's endpoint."""
    deepest = np.fmax.reduce(ppd, axis=1)
    unprobed, unbled = np.isnan(deepest), np.isnan(bop).all(axis=1)
    if unprobed.all():
        return {}
    columns = {"max_ppd": deepest}
    for depth in POCKET_DEPTHS:
        columns[f"pockets_{depth}mm"] = np.where(unprobed, np.nan, (ppd >= depth).sum(axis=1))
    for depth in () if unbled.all() else POCKET_DEPTHS:
        bleeding = ((ppd >= depth) & (bop == 1)).sum(axis=1)
        columns[f"bleeding_pockets_{depth}mm"] = np.where(unprobed | unbled, np.nan, bleeding)
    failed = (deepest >= 6) | ((ppd > 4) & (bop == 1)).any(axis=1)
    undecided = unprobed | ((ppd > 4) & np.isnan(bop)).any(axis=1)
    return columns | {"endpoint": _named(np.select([failed, undecided], [1, np.nan], 0), ("met", "not met"))}


def _plaque_share(study: Study) -> dict[str, Array]:
    if study.periodontal is None or study.charting is None:
        return {}
    natural = np.repeat(study.periodontal.teeth == ToothState.PRESENT, SITES_PER_TOOTH, axis=1)
    share = pd.DataFrame(np.where(natural, study.charting.plaque, np.nan)).mean(axis=1)
    return {"plaque_share": share.to_numpy()} if share.notna().any() else {}


def _named(places: Floats, names: Sequence[str]) -> pd.Categorical:
    return pd.Categorical.from_codes(np.nan_to_num(places, nan=-1).astype(int), names, ordered=True)
