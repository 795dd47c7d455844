"""A trial's methods, as plain text for a paper."""

from collections.abc import Iterator

from ..clinical.filters import kept_by
from ..clinical.pockets import POCKET_MM
from ..regression.flow import losses
from ..regression.methods import covariate_words, error_words
from ..version import __version__
from ..words import counted, joined
from .course import Course
from .outcomes import Primary, Rules


def methods_of(
    course: Course, rules: Rules, primary: Primary | None, imputations: int, repeated: bool
) -> str:
    schedule, bands = course.schedule, [each.short for each in rules.bands[1:]]
    parts = [
        f"The analysis included {counted(int(course.flow.kept.sum()), 'patient')}, examined at "
        f"{joined(schedule.names)}.",
        kept_by(course.study),
        losses(course.flow.steps),
        "A follow-up counted for the nearest time point, if it lay within half of that time from it."
        * (not schedule.grouping.empty),
        "The patient was the unit: each outcome was first averaged or counted over a patient's sites"
        f"{' in each arm' * (not course.whole_mouths)}, using those that were read both at baseline and at "
        "the follow-up. Extracted teeth were counted apart.",
    ]
    if "ppd" in course.measures:
        parts += [
            f"Sites were banded by their depth at baseline: {joined(bands)}." if bands else "",
            rules.closure_words,
            f"The EFP's endpoint was no pocket of 6 mm or more, and none of {POCKET_MM} mm that bled (Sanz "
            "et al. 2020)." * ("bop" in course.measures),
            f"At most four sites of {POCKET_MM} mm or more was the endpoint of Feres et al. (2020)."
            * course.whole_mouths,
        ]
    parts += _comparison(course, rules, primary)
    if imputations:
        parts.append(
            f"Missed visits were taken to be missing at random, and imputed {imputations} times by normal "
            "linear models of each outcome, from the terms of the analysis, its values at other visits and "
            "the mouth's earlier mean. Results were pooled by Rubin's rules, with Barnard and Rubin's "
            "degrees of freedom, and are given beside those of the patients who attended."
        )
    elif (course.rows < 0).any():
        parts.append("Each visit's figures are of the patients who attended it.")
    if bands:
        parts.append(
            "Changes within a band include regression to the mean, which "
            + ("was estimated from repeat readings at baseline." if repeated else "was not measured.")
        )
    return " ".join(filter(None, [*parts, f"Analyses used Mouthmap {__version__}."]))


def _comparison(course: Course, rules: Rules, primary: Primary | None) -> Iterator[str]:
    arms = course.arms
    if arms.column is None:
        yield "Changes have 95% intervals by Student's t. There was no control group."
        return
    terms = ["the outcome's baseline", *map(covariate_words, course.covariates.values())]
    yield (
        f"In a {'split-mouth' if course.split else 'parallel'} design, "
        f"{joined([repr(name) for name in arms.names[1:]])} {'was' if len(arms.names) == 2 else 'were each'} "
        f"compared with {arms.names[0]!r} {'within patients ' * course.split}at each follow-up, as "
        f"allocated, by analysis of covariance with adjustment for {joined(terms)}. For closure and tooth "
        "loss the baseline was the mean depth, and for an endpoint the number of pockets; differences in "
        "shares are absolute."
    )
    if course.covariates:
        yield "A blank covariate was given its mean. One that a band could not estimate was left out there."
    yield from error_words(course.design, course.design.survey.weight, len(course.flow.steps) > 1)
    if primary:
        yield (
            f"The primary outcome was {rules.words(primary.outcome, primary.sites)}, at {primary.visit}. All "
            "others were secondary."
        )
    yield "No adjustment was made for multiple comparisons."
