"""What a user should know about their data before trusting a fit, and when there is nothing to fit."""

import numpy as np

from ...arrays import Bools
from ...errors import InputError
from ...exams.study import Caries, ToothState
from ...mouth.surfaces import SURFACE_NAMES
from ..common.covariates import Design, count_patients
from .mouths import THIRD_MOLARS, Mouths

_FEW_PATIENTS = 10


def refuse_uniform(mouths: Mouths) -> None:
    """Without variation, the flat prior on the intercept leaves no posterior."""
    seen, affected = mouths.seen.sum(axis=(1, 2)), mouths.affected.sum(axis=(1, 2))
    if not affected.any():
        raise InputError(
            "No fitted patient has a decayed or filled surface, or a tooth lost to caries, so there is no "
            "caries to model. Check the filters, and how the status codes were read."
        )
    if not ((affected > 0) & (affected < seen)).any():
        raise InputError(
            "No fitted patient has both sound and affected surfaces, so nothing can be learned about where "
            "caries occurs. Check the filters, and how the status codes were read."
        )


def coverage_notes(exam: Caries, places: Bools, mouths: Mouths) -> list[str]:
    """On the parts of the mouth that the fitted patients' `exam` does not cover."""
    notes = []
    if never := [
        name for name, used in zip(SURFACE_NAMES.values(), places.sum(axis=0), strict=True) if not used
    ]:
        notes.append(f"No {' or '.join(never)} surface was ever recorded, so the model leaves them out.")
    if skipped := int((~places.any(axis=1) & ~THIRD_MOLARS).sum()):
        notes.append(
            f"{skipped} of the 28 teeth in front of the third molars had no finding in any patient. "
            "The model leaves them out, and draws no links across them."
        )
    if unseen := int(mouths.unseen.sum()):
        notes.append(f"Surfaces not assessed: {unseen:,}. They are predicted, never taken to be sound.")
    if toothless := int((~(exam.teeth == ToothState.PRESENT).any(axis=1)).sum()):
        notes.append(
            f"{count_patients(toothless)} without any teeth, but kept: a tooth lost to caries counts as "
            "affected on every surface. The filter teeth>=1 leaves such patients out."
        )
    if (with_caries := int(mouths.affected.any(axis=(1, 2)).sum())) < _FEW_PATIENTS:
        notes.append(
            f"With caries in only {with_caries} of the patients, the results rest heavily on the priors."
        )
    return notes


def separation_notes(design: Design, mouths: Mouths) -> list[str]:
    """For each covariate that splits off a group of caries-free, or of wholly affected, mouths."""
    seen, affected = mouths.seen.sum(axis=(1, 2)), mouths.affected.sum(axis=(1, 2))
    notes = []
    for term, values in zip(design.terms, design.matrix.T, strict=True):
        for extreme, words in ((affected == 0, "no caries"), (affected == seen, "no sound surface")):
            inside, rest = values[extreme], values[~extreme]
            if len(inside) == 0:
                continue
            whole_group = len(np.unique(values)) == 2 and rest.min() == rest.max()
            if whole_group or inside.max() < rest.min() or inside.min() > rest.max():
                notes.append(
                    f"The covariate '{term.name}' separates the patients perfectly: on one side of it, "
                    f"everyone has {words}. Trust the direction of its effect, but not the size, which may "
                    "be held back only by the prior."
                )
                break
    return notes
