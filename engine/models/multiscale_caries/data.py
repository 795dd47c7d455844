"""A caries exam as one yes/no measure of the multiscale sampler."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...exams.dentition import Dentition
from ...exams.findings import SurfaceState, ToothState
from ...exams.study import Study
from ...mouth.surfaces import SURFACES
from ..common.caries import check_exam, mouths_of
from ..common.covariates import DesignMatrix, build_design
from ..multiscale.data import Data, cautions
from .geometry import ALL_GROUPS, PERMANENT_GROUPS, Layout, groups_of, layout_of
from .settings import MultiscaleCariesSettings

_RETAINED = 0.01  # of the assessed teeth: with fewer primary ones, a cohort is of adults


def caries_data(
    mouths: Dentition, layout: Layout, covariates: Floats, settings: MultiscaleCariesSettings
) -> Data:
    """A surface is affected if it is decayed or filled."""
    surfaces, teeth = mouths.surfaces[:, : layout.teeth], mouths.teeth[:, : layout.teeth]
    affected = np.where(surfaces == SurfaceState.UNKNOWN, np.float32(np.nan), surfaces != SurfaceState.SOUND)
    if settings.count_lost_teeth:
        affected[teeth == ToothState.LOST_TO_CARIES] = 1
    modelled = np.isin(np.arange(layout.teeth * len(SURFACES)), layout.order)
    readings = np.where(modelled, affected.reshape(len(affected), -1), np.float32(np.nan))
    return Data(settings, ("caries",), [layout.structure], layout.order, readings[None], None, covariates)


def prepare_data(
    study: Study, covariates: Sequence[str], settings: MultiscaleCariesSettings
) -> tuple[Data, Layout, DesignMatrix, list[str]]:
    """Of the patients who have an assessed surface, third molars apart."""
    mouths = mouths_of(study, settings)
    assessed = mouths.measured_teeth
    share = assessed[:, 32:].sum() / max(assessed.sum(), 1)
    primary = bool(share) and (
        share >= _RETAINED if settings.primary_teeth is None else settings.primary_teeth
    )
    unused = check_exam(study, settings, primary)
    groups = ALL_GROUPS if primary else PERMANENT_GROUPS
    modelled = np.isin(np.arange(assessed.shape[1]), layout_of(groups).order // len(SURFACES))
    design = build_design(
        study, covariates, np.asarray(assessed[:, modelled].any(axis=1)), settings.design_in(study)
    )
    layout = layout_of(groups_of(assessed[design.rows]) if primary else groups)
    data = caries_data(mouths_of(study.take(design.rows), settings), layout, design.matrix, settings)
    data = replace(data, survey=design.survey)
    if (share := np.nanmean(data.readings)) in (0, 1):
        raise InputError(
            f"There is nothing to fit: {'every' if share else 'no'} surface is decayed or filled."
        )
    notes = [*design.notes, *unused, *cautions(data, "surfaces")]
    if assessed[:, 32:].any() and not primary and settings.primary_teeth is None:
        notes.append(
            "So few teeth are primary that they are left out, unless the setting “Primary teeth” says yes."
        )
    if assessed[design.rows, :32][:, ~modelled[:32]].any():
        notes.append("Third molars are left out.")
    return data, layout, design, notes
