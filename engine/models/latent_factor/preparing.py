"""From a study to the model's arrays, leaving out with a note whatever the data cannot support."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...exams.study import Periodontal, Study, ToothState
from ...mouth.graph import PAIR_KINDS, REST_OF_TOOTH, adjacency
from ...mouth.sites import SITES, SITES_PER_TOOTH
from ..common.covariates import Design, build_design
from ..common.rounding import choose_rounding
from ..common.site_effects import TOOTH_EFFECTS, site_design
from .model import Model
from .settings import LatentFactorSettings

GRIDS = {"1": (*PAIR_KINDS,), "2": ("along_tooth", "along_gap"), "3": (*PAIR_KINDS, REST_OF_TOOTH)}
REGION_SITES = {"mouth": len(SITES), "upper-right": len(SITES) // 4}  # each region starts at site 0
SITE_EFFECTS = (*TOOTH_EFFECTS, "gap", "maxilla")


@dataclass(frozen=True)
class Prepared:
    model: Model
    design: Design
    site_effects: tuple[str, ...]
    notes: tuple[str, ...]

    def for_others(self, study: Study) -> Model:
        """The same model of all the patients of another study."""
        assert study.periodontal is not None
        values, absent = _arrays(study.periodontal, self.model.settings)
        return replace(self.model, values=values, absent=absent, covariates=self.design.matrix_for(study))


def prepare_model(study: Study, covariates: list[str], settings: LatentFactorSettings) -> Prepared:
    assert study.periodontal is not None
    exam, sites = study.periodontal, REGION_SITES[settings.region]
    measured = np.array([~np.isnan(exam.measure(name)[:, :sites]) for name in settings.responses])
    if not measured.any():
        raise InputError(f"These data have no {' or '.join(settings.responses).upper()} measurements to fit.")
    design = build_design(study, covariates, measured.sum(axis=(0, 2)) > 0)
    exam = study.take(design.rows).periodontal or exam
    notes = list(design.notes)
    settings = _resolve(exam, settings, notes)
    values, absent = _arrays(exam, settings)
    if settings.informative_missing and not np.nansum(absent):
        notes.append("No tooth is recorded as missing, so the model of missing teeth is left out.")
        settings, absent = settings.model_copy(update={"informative_missing": False}), absent[:, :0]
    names = _estimable_site_effects(values, notes) if settings.site_effects else ()
    graph = adjacency(GRIDS[settings.grid])[:sites, :sites]
    model = Model(settings, values, absent, design.matrix, site_design(names)[:sites], graph)
    return Prepared(model, design, names, tuple(notes))


def _resolve(exam: Periodontal, settings: LatentFactorSettings, notes: list[str]) -> LatentFactorSettings:
    usable = {}
    for name in ("cal", "ppd", "bop"):
        values = exam.measure(name)[:, : REGION_SITES[settings.region]]
        seen = values[~np.isnan(values)]
        if name not in settings.responses:
            continue
        if len(seen) and seen.min() < seen.max():
            usable[name] = seen
            continue
        lack = (
            f"{name.upper()} is {seen[0]:g} at every site"
            if len(seen)
            else f"The data have no {name.upper()}"
        )
        if name == settings.reference:
            raise InputError(f"{lack}, so it cannot be the reference measurement.")
        notes.append(f"{lack}, so it is left out.")
    if not usable:
        raise InputError(f"There is nothing to fit. {' '.join(notes)}")
    if {"cal", "ppd"} <= usable.keys() and np.array_equal(exam.cal, exam.ppd, equal_nan=True):
        notes.append(
            "CAL equals PPD at every site. If one was copied from the other, the maps look surer than they "
            "are: leave one of them out of the measurements."
        )
    millimetres = [seen for name, seen in usable.items() if name != "bop"]
    rounding = choose_rounding(settings.rounding, np.concatenate(millimetres)) if millimetres else "none"
    if settings.rounding == "auto" and rounding == "variance":
        notes.append("The measurements are whole millimetres, so the error of rounding is allowed for.")
    reference = next(iter(usable)) if settings.reference == "auto" else settings.reference
    return settings.model_copy(
        update={"responses": tuple(usable), "reference": reference, "rounding": rounding}
    )


def _arrays(exam: Periodontal, settings: LatentFactorSettings) -> tuple[Floats, Floats]:
    sites = REGION_SITES[settings.region]
    values = np.stack([exam.measure(name)[:, :sites] for name in settings.responses], axis=1).astype(float)
    teeth = exam.teeth[:, : sites // SITES_PER_TOOTH]
    absent = np.where(teeth == ToothState.UNKNOWN, np.nan, teeth != ToothState.PRESENT)
    if settings.missing_unit == "site":
        unexamined = np.isnan(absent).repeat(SITES_PER_TOOTH, axis=1)
        absent = np.where(unexamined, np.nan, np.isnan(values).all(axis=1))
    return values, absent if settings.informative_missing else absent[:, :0]


def _estimable_site_effects(values: Floats, notes: list[str]) -> tuple[str, ...]:
    seen = np.flatnonzero(~np.isnan(values).all(axis=(0, 1)))
    kept: list[str] = []
    for name in SITE_EFFECTS:
        columns = np.column_stack([np.ones(len(seen)), site_design([*kept, name])[seen]])
        if np.linalg.matrix_rank(columns) == columns.shape[1]:
            kept.append(name)
    if left_out := [name for name in SITE_EFFECTS if name not in kept]:
        notes.append(f"The measured sites cannot tell these effects of place apart: {', '.join(left_out)}.")
    return tuple(kept)
