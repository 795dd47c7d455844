"""What a reader of a trial's tables must know."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..clinical.filters import kept_by
from ..exams.timeline import visit_words
from ..regression.sample import Missing
from ..words import counted, joined
from .course import Course
from .dropouts import of_dropouts
from .extractions import of_extractions
from .outcomes import WHOLE_EXAM, Primary, Rules, partly_probed


def warnings_on(
    course: Course,
    flow: pd.DataFrame,
    differences: pd.DataFrame,
    primary: Primary | None,
    missing: Missing,
) -> Iterator[str]:
    """What could make the result wrong."""
    yield from course.study.unread
    if course.schedule.proposed:
        yield (
            f"The visits have dates, and were grouped at {joined(course.schedule.names[1:])} after each "
            "patient's baseline. That is a guess: confirm it by setting the time points."
        )
    if primary and course.arms.column and "primary" not in set(differences["role"]):
        yield "The primary outcome could not be estimated, since too few patients have it at that visit."
    visits, start = course.study.visits, course.schedule.rows[course.patient, 0]
    if course.study.filters and visits and not visits.chosen[start].all():
        yield (
            f"The filters took the patients at {visit_words(course.study)}, which is not the baseline. To "
            "choose them by anything that treatment can change biases the result."
        )
    yield from of_dropouts(course, missing)
    yield from of_extractions(course, flow)


def notes_on(course: Course, rules: Rules, differences: pd.DataFrame) -> Iterator[str]:
    """Who and what is left out, and why."""
    yield from filter(None, [kept_by(course.study), *course.notes])
    yield from _of_arms(course)
    if "imputed" in differences:
        missed = np.array(course.schedule.names)[(course.rows < 0).any(axis=0)]
        left = differences[~differences["imputed"] & differences["visit"].isin(missed)]
        if names := [
            rules.words(*each) for each in dict.fromkeys(zip(left["outcome"], left["sites"], strict=True))
        ]:
            yield f"Of completers only, with nobody to impute or too few to impute from: {'; '.join(names)}."
    if "ppd" not in course.measures:
        yield "No depth was read at baseline, so there are no bands, pockets or endpoints."
        return
    if "bop" not in course.measures:
        yield "Bleeding was not recorded, so closure goes by depth alone, and there is no EFP endpoint."
    points = range(1, len(course.schedule.names))
    unbled = sum(
        (np.isnan(course.read("bop", at)).all(axis=1) & np.isfinite(course.read("ppd", at)).any(axis=1)).sum()
        for at in points
    )
    if unbled and "bop" in course.measures:
        closure = " and no closure" * (rules.closure != "depth")
        yield f"With no record of bleeding, {counted(unbled, 'follow-up')} gave no EFP endpoint{closure}."
    if partial := len(
        {*course.patient[np.any([partly_probed(course, course.read, at) for at in points], axis=0)]}
    ):
        yield (
            f"Under {WHOLE_EXAM:.0%} of the sites, or of the pockets, were probed again at a visit of "
            f"{counted(partial, 'patient')}. Those visits give no count of pockets and no endpoint, and "
            "their means are of the sites probed."
        )
    yield from _of_bands(course, rules, differences)


def of_regression(rules: Rules, repeated: pd.DataFrame, has_arms: bool) -> str:
    words = (
        "Changes at deep sites are overstated by regression to the mean: a site that happened to read deep "
        "tends to read shallower next time, even untreated, and a shallow one deeper."
        + " This cancels in a difference between arms."
        * has_arms
    )
    own = repeated[repeated["outcome"] == "ppd"] if len(repeated) else repeated
    if own.empty:
        return f"{words} Repeat readings at baseline would show how much."
    bands = {each.key: each.words for each in rules.bands}
    sizes = [
        f"{row.change:+z.2f} mm at {bands[row.sites]} ("
        + f"95% interval {row.lower:+z.2f} to {row.upper:+z.2f}; " * (row.patients > 1)
        + f"{counted(row.patients, 'patient')})"
        for row in own.itertuples()
    ]
    found = joined(sizes[::-1]).replace("-", "−")
    return f"{words} With no treatment between two readings of the baseline, depth changed by {found}."


def _of_arms(course: Course) -> Iterator[str]:
    for arm, name in enumerate(course.arms.names if course.arms.column else ()):
        seen = (course.rows[course.arm == arm] >= 0).sum(axis=0)
        what = "no arm is compared" if arm == 0 else "it is not compared"
        if seen[0] < 2:
            yield f"The arm '{name}' has {counted(seen[0], 'patient')}, so {what}: an error needs two."
            continue
        for visit, count in zip(course.schedule.names, seen, strict=True):
            if count < 2:
                few = "only one" if count else "no"
                yield f"The arm '{name}' has {few} patient at '{visit}', so {what} there."
    if course.share_in_arms < 1:
        yield f"Only the sites that have an arm are analysed: {course.share_in_arms:.1%} of those probed."
    if course.split and (alone := int((np.bincount(course.patient) == 1).sum())):
        yield f"In the means, but in no difference: {counted(alone, 'patient')} with sites in only one arm."


def _of_bands(course: Course, rules: Rules, differences: pd.DataFrame) -> Iterator[str]:
    depth, patients = course.read("ppd", 0), len(set(course.patient))
    for band in rules.bands[1:]:
        having = np.bincount(course.patient, band.holds(depth).any(axis=1))
        if not having.any():
            yield f"No patient had {band.words} at baseline."
        elif lacking := patients - int((having > course.split).sum()):
            where = " in two arms" * course.split
            yield (
                f"{lacking} of {patients} patients had no {band.words}{where} at baseline, and are not in "
                f"that band's {'differences' if course.split else 'figures'}."
                + " Too few remain to compare the arms there."
                * bool(course.arms.column and band.key not in set(differences["sites"]))
            )
