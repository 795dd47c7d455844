"""A study as the arrays that the model fits, with a note on everything that was left out or filled in."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...clinical.design import read_weights
from ...errors import InputError
from ...exams.findings import Caries, ToothState
from ...exams.study import Study, Survey, children
from ...words import listed
from ..common.caries import check_exam, permanent_teeth
from ..common.covariates import DesignMatrix, Term, build_design, count_patients, left_out
from .lattice import CHART_ROWS, Mouths, read_mouths
from .settings import PottsSettings
from .survey import NO_SPLINE, WeightSpline, beside_covariates, fit_spline, read_areas

_FEW_TEETH = 14


@dataclass(frozen=True)
class Data:
    design: DesignMatrix  # Gelman's scale; here its matrix has NaN where a covariate is missing
    binary: Bools  # for each term
    mouths: Mouths  # the reference state stands wherever `hidden` is True
    hidden: Mouths
    survey: Survey
    area: Ints
    area_names: tuple[str, ...]
    weights: Floats  # as recorded, or 1 without a column
    weight_spline: WeightSpline
    spline: Floats  # (people, basis functions)
    is_survey: bool

    @cached_property
    def at_exam(self) -> list[int]:
        """The terms that nobody without an exam has, which are taken to be recorded at the exam."""
        unseen = np.isnan(self.design.matrix[~self.examined])
        return np.flatnonzero(unseen.all(axis=0)).tolist() if len(unseen) else []

    @cached_property
    def examined(self) -> Bools:
        return np.asarray(~self.hidden.teeth.all(axis=1))

    @cached_property
    def complete(self) -> Bools:
        return np.asarray(~(self.hidden.teeth.any(axis=1) | self.hidden.surfaces.any(axis=(1, 2))))


def exam_in(study: Study, settings: PottsSettings) -> Caries:
    """The model explains tooth loss, of which a tooth that is still to erupt says nothing."""
    return permanent_teeth(study, settings, ToothState.UNKNOWN)


def prepare_data(study: Study, names: Sequence[str], settings: PottsSettings) -> Data:
    unused, exam = check_exam(study, settings), exam_in(study, settings)
    if "teeth" in names and "teeth" not in study.covariates:
        raise InputError(
            "The number of teeth is what this model explains, so it cannot be a risk factor too."
        )
    mouths, hidden = read_mouths(exam)
    examined = np.asarray(~hidden.teeth.all(axis=1))
    if not ((mouths.surfaces >= 0) & ~hidden.surfaces).any():
        raise InputError("No surface was assessed on any tooth but the third molars, which this model omits.")
    survey = settings.survey_in(study)
    is_survey = survey != Survey()
    checked = build_design(study, names, examined)
    rows, notes = _survey_rows(study, checked, survey.area) if is_survey else (checked.rows, [*checked.notes])
    # A child with no permanent tooth yet did not miss the exam.
    if (too_young := np.isin(rows, study.examined_rows()) & children(study)[rows] & ~examined[rows]).any():
        notes.append(left_out(int(too_young.sum()), "having no permanent tooth yet"))
        rows = rows[~too_young]
    notes += unused
    if examined[rows].sum() < 2:
        raise InputError("This model needs at least two examined patients, with an area if areas are used.")
    if settings.survey and not is_survey:
        notes.append("The data name no area or sampling weight, so all examined patients form one group.")
    if settings.nonresponse != "estimated" and not is_survey:
        notes.append("Nonresponse is modelled only in a survey, so its setting plays no part here.")
    if (np.delete(exam.teeth[rows], CHART_ROWS, axis=1) != ToothState.UNKNOWN).any():
        notes.append("Third molars are not part of this model.")

    kept = study.take(rows)
    _check_categories(kept, checked.terms, examined[rows])
    area, area_names = read_areas(kept, survey.area)
    weights, spline = read_weights(kept.covariates, survey.weight), NO_SPLINE
    if survey.weight:
        spline, more = fit_spline(weights, survey.weight, settings.knots, examined[rows])
        notes += more
    terms, matrix, binary = _standardise(kept, names)
    spline, more = beside_covariates(spline, weights, matrix, [term.name for term in terms])
    notes += more
    if not examined[rows].all():
        notes += _fill_unscorable(matrix, terms, mouths.teeth[rows], examined[rows])
    design = DesignMatrix(rows, matrix, terms, tuple(notes))
    return Data(
        design, binary, mouths.take(rows), hidden.take(rows), survey, area, area_names,
        weights, spline, spline.basis(weights), is_survey,
    )  # fmt: skip


def data_notes(data: Data) -> list[str]:
    notes, examined = list(data.design.notes), data.examined
    if toothless := int((data.mouths.teeth != 0).all(axis=1).sum()):
        notes.append(f"{count_patients(toothless)} found to have no teeth; they count for tooth loss alone.")
    if not examined.all():
        notes.append(f"{count_patients(int((~examined).sum()))} not examined; their mouths are inferred.")
    if partly := int((examined & ~data.complete).sum()):
        notes.append(f"{count_patients(partly)} examined in part; what was not assessed is inferred.")
    lacking = zip(data.design.terms, np.isnan(data.design.matrix).sum(axis=0), strict=True)
    if counts := ", ".join(f"{term.name}: {count:,}" for term, count in lacking if count):
        notes.append(f"Missing covariates are inferred ({counts}).")
    if names := ", ".join(data.design.terms[index].name for index in data.at_exam):
        notes.append(f"Taken to be recorded at the exam, since nobody who missed it has a value: {names}.")
    teeth, surfaces = data.mouths
    for finding, seen in (
        ("tooth lost to disease", teeth == 1),
        ("tooth lost for another reason", teeth == 2),
        ("decayed surface", surfaces == 1),
        ("filled surface", surfaces == 2),
    ):
        if not seen.any():
            notes.append(f"Nobody has a {finding}, so the figures for that outcome reflect the prior alone.")
    return notes + (_area_notes(data) if len(data.area_names) > 1 else [])


def _survey_rows(study: Study, checked: DesignMatrix, area_column: str | None) -> tuple[Ints, list[str]]:
    """Everyone but those with no area, or no value for a covariate of three or more categories."""
    reasons = {f"having no '{area_column}'": study.covariates[area_column]} if area_column else {}
    for name in dict.fromkeys(term.column for term in checked.terms if term.category is not None):
        if study.covariates[name].nunique() > 2:
            reasons[f"having no '{name}', which has too many categories to infer"] = study.covariates[name]
    keep = np.ones(len(study), dtype=bool)
    notes: list[str] = []
    for reason, column in reasons.items():
        lacking = column.isna().to_numpy() & keep
        if lacking.any():
            notes.append(left_out(int(lacking.sum()), reason))
        keep &= ~lacking
    return np.flatnonzero(keep), notes


def _check_categories(study: Study, terms: Sequence[Term], examined: Bools) -> None:
    """An effect that no exam bears on would follow its prior, and ruin the mouths inferred with it."""
    for name in dict.fromkeys(term.column for term in terms if term.category is not None):
        column = study.covariates[name]
        if unseen := sorted(set(column.dropna()) - set(column[examined])):
            raise InputError(
                f"Nobody whose '{name}' is '{unseen[0]}' was examined, so that category's effect cannot be "
                "estimated. Merge it with another, leave those people out, or set survey=false."
            )


def _standardise(study: Study, names: Sequence[str]) -> tuple[tuple[Term, ...], Floats, Bools]:
    """Gelman et al. (2008): mean 0, and a difference of 1 between two values or else an sd of 0.5."""
    terms, columns, binary = [], [], []
    for name in names:
        own = build_design(study, [name], np.ones(len(study), dtype=bool))
        for term, values in zip(own.terms, own.matrix.T, strict=True):
            binary.append(len(np.unique(values)) == 2)
            terms.append(term._replace(scale=term.step if binary[-1] else 2 * term.scale))
            columns.append(np.full(len(study), np.nan))
            columns[-1][own.rows] = values * term.scale / terms[-1].scale
    matrix = np.ascontiguousarray(np.reshape(columns, (len(terms), len(study))).T)
    return tuple(terms), matrix, np.array(binary, dtype=bool)


def _fill_unscorable(matrix: Floats, terms: Sequence[Term], teeth: Ints, examined: Bools) -> list[str]:
    """Put the mean in `matrix` where a covariate that the exam records had too few teeth to be scored on.

    It has no true value there. Imputed, it would go to either extreme to explain the lost teeth, and take
    the area's effect with it: two modes that no chain crosses.
    """
    missing = np.isnan(matrix)
    unscorable = missing & missing[~examined].all(axis=0) & ((teeth == 0).sum(axis=1) <= _FEW_TEETH)[:, None]
    matrix[unscorable] = 0.0
    return [
        f"{count_patients(int(count))} given the mean of '{term.name}', having too few teeth to score it."
        for term, count in zip(terms, unscorable.sum(axis=0), strict=True)
        if count
    ]


def _area_notes(data: Data) -> list[str]:
    areas = len(data.area_names)
    examined = np.bincount(data.area, data.examined, areas)
    decayed = np.bincount(data.area, (data.mouths.surfaces == 1).sum(axis=(1, 2)), areas)
    sparse = {
        "at most one person was examined": examined <= 1,
        "no decay was found": (decayed == 0) & (examined > 1),
    }
    for term, values in zip(data.design.terms, data.design.matrix.T, strict=True):
        low, high = np.full(areas, np.inf), np.full(areas, -np.inf)
        np.fmin.at(low, data.area, values)
        np.fmax.at(high, data.area, values)
        sparse[f"the covariate '{term.name}' is constant"] = (low >= high) & (examined > 1)
    notes = [
        f"In {where.sum()} of {areas} areas {what} ({listed(list(compress(data.area_names, where)))}). "
        "What an area's own data cannot tell comes from the other areas."
        for what, where in sparse.items()
        if where.any()
    ]
    if areas < 5:
        notes.append(f"With only {areas} areas, the population's figures are very uncertain.")
    return notes
