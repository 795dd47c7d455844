"""A study's caries exam as a model takes it, and notes on what the model cannot use."""

from collections.abc import Iterator

import numpy as np

from ...arrays import Bools
from ...errors import InputError
from ...exams.dentition import Dentition, dentition_of
from ...exams.findings import Caries, ToothState
from ...exams.notes import Note
from ...exams.study import Study, at_cut_off, children
from ...words import counted
from ..contract import NEEDS_SURFACES
from ..settings import CariesSettings


def mouths_of(study: Study, settings: CariesSettings) -> Dentition:
    """At the settings' ICDAS cut-off."""
    if (mouths := dentition_of(at_cut_off(study, settings.icdas_cut_off))) is None:
        raise InputError("This model needs a caries exam, and these data have none.")
    return mouths


def permanent_teeth(
    study: Study, settings: CariesSettings, unerupted: ToothState = ToothState.MISSING
) -> Caries:
    """For a model that knows no unerupted teeth: a child's get this state, and an adult's are missing."""
    mouths = mouths_of(study, settings)
    teeth, instead = mouths.teeth[:, :32], np.where(children(study), unerupted, ToothState.MISSING)[:, None]
    return Caries(
        mouths.surfaces[:, :32].copy(),
        np.where(teeth == ToothState.UNERUPTED, instead, teeth).astype(np.int8),
    )


def check_exam(study: Study, settings: CariesSettings, primary: bool = False) -> list[str]:
    """Refuses what a fit cannot go on with, and tells what it leaves out. It may take `primary` teeth."""
    mouths = mouths_of(study, settings)
    if settings.icdas_cut_off.isdigit() and not mouths.has_icdas:
        raise InputError("The setting 'icdas_cut_off' needs ICDAS scores, and these exams have none.")
    if mouths.by_tooth.any() and not mouths.surfaces.any():
        raise InputError(NEEDS_SURFACES)
    if not primary and mouths.surfaces.any() and not mouths.surfaces[:, :32].any():
        raise InputError(
            "This fit keeps to permanent teeth, and only primary teeth were assessed. "
            "The model multiscale-caries can take those."
        )
    return list(_left_out(mouths, primary))


def _left_out(mouths: Dentition, primary: bool) -> Iterator[str]:
    def of_patients(teeth: Bools, kind: str) -> str:
        return f"{counted(int(teeth.sum()), kind)} of {counted(int(teeth.any(axis=1).sum()), 'patient')}"

    if not primary and (teeth := mouths.teeth[:, 32:] == ToothState.PRESENT).any():
        yield Note(
            f"The fit keeps to permanent teeth, and leaves out {of_patients(teeth, 'primary tooth')}.",
            "left_out",
        )
    if mouths.by_tooth.any():
        whole = of_patients(mouths.by_tooth > 0, "tooth")
        yield Note(f"The fit needs surfaces, and leaves out the one finding for each of {whole}.", "left_out")
