"""A cohort described group by group, with intervals and no model."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import scipy

from ..arrays import Bools, Floats
from ..exams.study import Study, age_column
from ..words import listed
from .ages import AgeStandard, Standard, age_cuts, age_standard, named_by_span, occupied
from .caries import with_primary_teeth
from .caries_table import caries_measures, first_rows, survey_rows
from .characteristics import Characteristic, Measure, clinical_characteristics, covariate, usual_covariates
from .design import Design
from .filters import find_column
from .groups import CRUDE, EVERYONE, FEW_NUMBERS, Group, Grouping, split
from .indices import patient_indices
from .subsamples import reweighted
from .thresholds import Thresholds, probed, survey_characteristics, unmeasured

_FEW_DF = 8  # degrees of freedom, below which a standard error is itself rough


@dataclass(frozen=True, eq=False)
class GroupedCohort:
    study: Study
    design: Design
    grouping: Grouping
    characteristics: list[Characteristic]
    estimates: dict[str, pd.DataFrame]  # by a group's key: `Design.estimate`, with a row for each measure
    unexamined: int  # patients who are in no figure, having no exam
    partly_examined: int
    thresholds: Thresholds | None  # of a periodontal survey's table
    caries_teeth: int | None  # the permanent teeth that a caries survey's table counts
    standard: AgeStandard | None
    has_subsample_rows: bool
    remarks: list[str]  # on its rows and its ages

    @property
    def keys(self) -> list[str]:
        """Of the rows that are shown. `estimates` has every caries index besides."""
        return [measure.key for each in self.characteristics for measure in each.measures]

    @property
    def notes(self) -> list[str]:
        """What was odd in the design or the groups, and what was done about it."""
        return list(
            dict.fromkeys([*self.design.notes, *self.remarks, *self.grouping.notes, *self._small_groups()])
        )

    def _small_groups(self) -> list[str]:
        alone, in_one_psu, in_few_psus = [], [], []
        for key, name, members in self.grouping.groups:
            if members.sum() == 1 and key not in (EVERYONE, CRUDE):
                alone.append(name)
            elif members.sum() > 1 and self.design.survey.area and self.estimates[key]["mean"].notna().any():
                df = self.estimates[key]["df"].max()
                if np.isnan(df):
                    in_one_psu.append(name)
                elif df < _FEW_DF:
                    in_few_psus.append(name)
        concerns = {
            "A group of one patient has no standard error or interval": alone,
            "A group in one sampling unit has no standard error or interval": in_one_psu,
            f"With under {_FEW_DF} degrees of freedom, a group's standard errors are rough and its "
            "intervals wide": in_few_psus,
        }
        return [f"{concern}: {listed(names)}." for concern, names in concerns.items() if names]


def group_cohort(
    study: Study,
    design: Design,
    by: str | None = None,
    cuts: Sequence[float] = (),
    covariates: Sequence[str] | None = None,
    indices: pd.DataFrame | None = None,
    *,
    thresholds: Thresholds | None = None,
    caries_teeth: int | None = None,
    standard: Standard | None = None,
) -> GroupedCohort:
    """It describes those who have an exam and a weight. Pass the `patient_indices` if they are at hand.

    `design` is the study's `design_of`; a column of an NHANES subsample gets its own weight.
    With `thresholds` it is a survey's standard table of those who were probed, by age unless `by` is given.
    With `caries_teeth`, 28 or 32, it is a caries survey's instead.
    """
    indices = patient_indices(study) if indices is None else indices
    seen = np.zeros(len(study), dtype=bool)
    seen[study.examined_rows()] = True
    caries = {} if thresholds else caries_measures(indices)
    if caries_teeth is not None:
        clinical = survey_rows(study, indices, caries, caries_teeth)
        seen = indices["any_caries"].notna().to_numpy()
    elif thresholds:
        seen, clinical = probed(study), list(survey_characteristics(study, indices, thresholds))
    else:
        clinical = list(clinical_characteristics(study, indices, first_rows(study, indices, caries)))
    of_survey = bool(thresholds or caries_teeth)
    notes: list[str] = []
    age = find_column(standard.age, study.covariates) if standard and standard.age else age_column(study)
    if of_survey:
        notes, by = unmeasured(study) if thresholds else [], by or age
        notes += ["No column is named 'age', so there are no age bands. Group by another."] * (by is None)
    grouped_by = [by] if by else []
    whole = reweighted(study, design, grouped_by)
    patients = seen & (whole.weights > 0)
    by_age = age is not None and (by or "").casefold() == age.casefold()
    by_age = by_age and pd.api.types.is_numeric_dtype(study.covariates[age])
    of_caries = bool(caries_teeth or (caries and with_primary_teeth(study).any()))
    by_age = by_age and bool(
        of_survey or standard or (of_caries and study.covariates[age][patients].nunique() > FEW_NUMBERS)
    )
    asked = cuts if len(cuts) or not standard else standard.cuts
    if by_age:
        cuts, coded = age_cuts(study, str(age), patients, asked, of_caries)
        notes += coded
    ages = None
    if standard:
        if not len(standard.cuts) and age and (by_age or of_caries):
            standard = standard._replace(cuts=cuts if by_age else age_cuts(study, age, patients, (), True)[0])
        ages = age_standard(study, patients, whole.weights, standard)
        patients = patients & (ages.band >= 0)
    if by_age and of_caries and not len(asked):
        grouping = _by_span(study, patients, str(age), cuts)
    else:
        grouping = split(study, patients, by, cuts)
    standardised = (grouping.groups[:1] if by_age else grouping.groups) if ages else []
    if ages:
        notes += [*ages.notes, *ages.concerns(standardised)]
        grouping = _beside_crude(grouping, len(standardised))

    if covariates is None:
        unasked = [grouping.column, *vars(design.survey).values()]
        covariates = [] if of_survey else usual_covariates(study, unasked)
    described = {}
    for name in covariates:
        if (each := covariate(study, name, patients)).measures:
            own = reweighted(study, design, [*grouped_by, name])
            described[each.measures[0].key] = (
                (each if own.survey == whole.survey else _of_subsample(each, own)),
                own,
            )
            notes += own.notes
    rows = [*described.values(), *((each, whole) for each in clinical)]
    shown = {measure.key for each in clinical for measure in each.measures}
    unshown = Characteristic("", [each for key, each in caries.items() if key not in shown])
    estimates = _estimates([*rows, (unshown, whole)], grouping, ages, {each.key for each in standardised})
    partly = (
        int(indices["partial_mouth"][patients].sum())
        if "partial_mouth" in indices and not caries_teeth
        else 0
    )
    characteristics = [each for each, _ in rows]
    return GroupedCohort(
        study,
        whole,
        grouping,
        characteristics,
        estimates,
        int((~seen).sum()),
        partly,
        thresholds,
        caries_teeth,
        ages,
        any(own.survey != whole.survey for _, own in rows),
        notes,
    )


def _by_span(study: Study, patients: Bools, age: str, cuts: Sequence[float]) -> Grouping:
    """The usual bands of a caries survey. Those between its index ages are empty, which needs no note."""
    ages = study.covariates[age].where(patients)
    if not len(cuts):  # one band holds them all, and a footnote gives their ages
        return split(study, patients, None)
    grouping = split(study, patients, age, occupied(ages, cuts))
    return grouping._replace(
        groups=[grouping.groups[0], *(named_by_span(each, ages) for each in grouping.groups[1:])]
    )


def _beside_crude(grouping: Grouping, standardised: int) -> Grouping:
    """The first so many groups are named as standardised, and everyone is added once more, crude."""
    groups = [each._replace(name=f"{each.name}, standardised") for each in grouping.groups[:standardised]]
    groups += grouping.groups[standardised:]
    return grouping._replace(groups=[groups[0], Group(CRUDE, "All, crude", groups[0].members), *groups[1:]])


def _of_subsample(characteristic: Characteristic, design: Design) -> Characteristic:
    title = f"{characteristic.title}, weighted by {design.survey.weight}"
    measures = [
        each._replace(label=title) if each.kind == "number" else each for each in characteristic.measures
    ]
    return characteristic._replace(
        title=title, measures=measures, absent="not recorded, or not in the subsample"
    )


def _estimates(
    rows: list[tuple[Characteristic, Design]],
    grouping: Grouping,
    ages: AgeStandard | None,
    standardised: set[str],
) -> dict[str, pd.DataFrame]:
    """Rows that share their weights are worked out together."""
    blocks: dict[bytes, tuple[Design, list[Measure]]] = {}
    for each, design in rows:
        blocks.setdefault(design.weights.tobytes(), (design, []))[1].extend(each.measures)
    parts: dict[str, list[pd.DataFrame]] = {each.key: [] for each in grouping.groups}
    for design, measures in blocks.values():
        derived = [place for place, each in enumerate(measures) if each.linearised]
        values = np.column_stack([each.values for each in measures])
        yes_no = np.array([each.kind == "yes_no" for each in measures], dtype=bool)
        least, most = (
            np.where((values < 0).any(axis=0), -np.inf, 0),
            np.array([each.most for each in measures]),
        )
        for key, _, members in grouping.groups:
            standard = ages if key in standardised else None
            estimate = partial(standard.estimate, design) if standard else design.estimate
            for place in derived:
                values[:, place] = _linearised(measures[place], design, members, standard)
            table = estimate(values, members, yes_no).set_axis([each.key for each in measures])
            table = _as_derived(table, measures) if derived else table
            parts[key].append(
                table.assign(
                    lower=np.maximum(table["lower"], least),
                    upper=np.minimum(table["upper"], most),
                    count=np.where(yes_no, (values[members & (design.weights > 0)] == 1).sum(axis=0), np.nan),
                )
            )
    order = [measure.key for each, _ in rows for measure in each.measures]
    return {key: pd.concat(tables).loc[order] for key, tables in parts.items()}


def _linearised(measure: Measure, design: Design, members: Bools, ages: AgeStandard | None) -> Floats:
    assert measure.linearised is not None
    weights = design.weights * (members & np.isfinite(measure.values))
    return measure.linearised(ages.weights(weights) if ages else weights)


def _as_derived(table: pd.DataFrame, measures: list[Measure]) -> pd.DataFrame:
    """A group's own figure has no sd. A ratio's interval is on the logit scale, so 0 and 1 have none."""
    derived = np.array([each.linearised is not None for each in measures])
    ratio = derived & np.array([each.kind == "share" for each in measures])
    found = {name: table[name].to_numpy(copy=True) for name in table}
    found["mean"][ratio] = share = found["mean"][ratio].round(12) + 0.0
    inside = np.where((share > 0) & (share < 1), share, np.nan)
    reach = (found["upper"][ratio] - inside) / (inside * (1 - inside))
    found["lower"][ratio], found["upper"][ratio] = (
        scipy.special.expit(scipy.special.logit(inside) - reach),
        scipy.special.expit(scipy.special.logit(inside) + reach),
    )
    found["se"][ratio] += 0 * inside
    found["sd"][derived] = np.nan
    return pd.DataFrame(found, table.index)
