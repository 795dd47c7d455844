"""A caries exam as one yes/no measure of the multiscale sampler."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...exams.study import Caries, Study, SurfaceState, ToothState
from ..common.covariates import Design, build_design
from ..multiscale.covariance import structure_of
from ..multiscale.data import Data, cautions
from .geometry import SCALES, SURFACE_ORDER
from .settings import MultiscaleCariesSettings

STRUCTURE = structure_of(SCALES, SURFACE_ORDER, binary=True)
MODELLED = np.isin(np.arange(160), SURFACE_ORDER)


def caries_data(exam: Caries, covariates: Floats, settings: MultiscaleCariesSettings) -> Data:
    """A surface is affected if it is decayed or filled."""
    affected = np.where(exam.surfaces == SurfaceState.UNKNOWN, np.nan, exam.surfaces != SurfaceState.SOUND)
    if settings.count_lost_teeth:
        affected[exam.teeth == ToothState.LOST_TO_CARIES] = 1
    readings = np.where(MODELLED, affected.reshape(len(affected), -1), np.nan).astype(np.float32)
    return Data(settings, ("caries",), [STRUCTURE], SURFACE_ORDER, readings[None], None, covariates)


def prepare_data(
    study: Study, covariates: Sequence[str], settings: MultiscaleCariesSettings
) -> tuple[Data, Design, list[str]]:
    """Of the patients who have an assessed surface, third molars apart."""
    assert study.caries is not None
    assessed = study.caries.surfaces.reshape(len(study), -1) != SurfaceState.UNKNOWN
    design = build_design(study, covariates, np.asarray(assessed[:, MODELLED].any(axis=1)))
    exam = Caries(study.caries.surfaces[design.rows], study.caries.teeth[design.rows])
    data = caries_data(exam, design.matrix, settings)
    if (share := np.nanmean(data.readings)) in (0, 1):
        raise InputError(
            f"There is nothing to fit: {'every' if share else 'no'} surface is decayed or filled."
        )
    notes = [*design.notes, *cautions(data, "surfaces")]
    if assessed[design.rows][:, ~MODELLED].any():
        notes.append("Third molars are left out.")
    return data, design, notes
