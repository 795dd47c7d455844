"""A row for each patient, with all that an analysis can name: the file's columns and the exams' indices."""

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..exams.labels import Label
from ..exams.study import Study
from .caries import CARIES_INDICES
from .indices import INDEX_LABELS, patient_indices

_YES_NO = {
    "partial_mouth": INDEX_LABELS["partial_mouth"],
    "periodontitis": "Periodontitis",
    "moderate_or_severe": "Moderate or severe periodontitis",
    "severe": "Severe periodontitis",
    "caries_experience": "Caries experience in permanent teeth",
    "untreated_decay": "Untreated decay in permanent teeth",
    **{name: each.label for name, each in CARIES_INDICES.items() if each.teeth is None},
}
_CLASSES = ("cdc_aap", "stage", "extent", "grade", "endpoint")


def analysis_columns(study: Study) -> pd.DataFrame:
    """The covariates, `teeth` and `index_columns`. A file's own column wins over an index of its name."""
    table, indices = study.patient_columns().reset_index(drop=True), index_columns(study)
    own = {name.casefold() for name in table}
    return table.join(indices[[name for name in indices if name not in own]])


def index_columns(study: Study) -> pd.DataFrame:
    """The indices and `conditions`. Classes are ordered categories, and all else is float."""
    indices = patient_indices(study).reset_index(drop=True)
    if study.periodontal is not None:
        probed = study.periodontal.measured_teeth.any(axis=1)
        indices["partial_mouth"] = np.where(probed, indices["partial_mouth"], np.nan)
    return indices.join(conditions(indices))


def conditions(indices: pd.DataFrame) -> pd.DataFrame:
    """1 for a patient who has it, 0 for one who has not, and NaN without the exam that would tell."""
    columns: dict[str, Floats] = {}
    if "cdc_aap" in indices:
        classes = indices["cdc_aap"]
        least = {"periodontitis": "mild", "moderate_or_severe": "moderate", "severe": "severe"}
        columns |= {name: np.where(classes.notna(), classes >= each, np.nan) for name, each in least.items()}
    if "dmft" in indices:
        counts = {"caries_experience": "dmft", "untreated_decay": "dmft_decayed"}
        columns |= {name: np.minimum(indices[each].to_numpy(), 1) for name, each in counts.items()}
    return pd.DataFrame(columns, index=indices.index)


def column_label(study: Study, name: str) -> Label:
    """What to call any of `analysis_columns`, and its values."""
    is_index = name not in study.covariates and (name in INDEX_LABELS or name in _YES_NO)
    return index_label(name) if is_index else study.label(name)


def index_label(name: str) -> Label:
    if name in _YES_NO:
        return Label(_YES_NO[name], levels={"0": "no", "1": "yes"}, reference="0", category=True)
    words = INDEX_LABELS[name]
    if name.endswith("share"):
        return Label(f"Share of {words[0].lower()}{words[1:]}")
    if name == "max_ppd":
        return Label(words, "mm")
    return Label(words, category=True) if name in _CLASSES else Label.described(words)
