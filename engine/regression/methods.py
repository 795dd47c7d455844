"""A regression's methods, as plain text for a paper."""

from collections.abc import Iterator, Sequence
from importlib.metadata import version

from ..clinical.design import Design
from ..evidence import COUNT_RATIO, ODDS_RATIO, PREVALENCE_RATIO
from ..version import __version__
from ..words import counted, joined
from .flow import losses
from .imputation import DONORS
from .outcomes import in_sentence
from .sample import Sample
from .terms import Covariate

_MODELS = {
    ODDS_RATIO: "Odds ratios for {} were estimated by logistic regression",
    PREVALENCE_RATIO: "Prevalence ratios for {} were estimated by Poisson regression with a sandwich "
    "variance",
    COUNT_RATIO: "Ratios of the mean {} were estimated by Poisson regression, with errors that allow for "
    "overdispersion",
}
REMAINING_TEETH = (
    "A missing tooth has no reading, so each site describes the patients who still have that tooth. The mean "
    "over sites therefore differs from the effect on a patient's own mean, in which a mouth with few teeth "
    "counts in full."
)
_CLASSED = "Periodontitis was classed by the CDC/AAP case definition (Eke et al. 2012)"
_DEFINITIONS = {
    "periodontitis": f"{_CLASSED}, and includes mild, moderate and severe cases.",
    **dict.fromkeys(("severe", "moderate_or_severe", "cdc_aap"), f"{_CLASSED}."),
}
_EXPERIENCE = {
    "surface": "A surface has caries experience if it is decayed or filled, or its tooth was lost to caries.",
    "tooth": "A tooth has caries experience if it is decayed, filled or lost to caries.",
}


def methods_of(sample: Sample, imputations: int, about: Sequence[str]) -> str:
    everyone, patients = sample.flow[0].patients, len(sample.table)
    count = counted(patients, "patient") if patients == everyone else f"{patients:,} of {everyone:,} patients"
    parts = [
        f"The analysis included {count}.",
        *about,
        losses(sample.flow),
        *dict.fromkeys(_DEFINITIONS.get(name, "") for name in sample.columns),
        _EXPERIENCE.get(sample.outcome.places.noun, "") if sample.outcome.places else "",
        *_model(sample),
        *error_words(sample.design, sample.weight, len(sample.flow) > 1, bool(sample.outcome.places)),
        *_imputation(sample, imputations),
        *(
            _smoothing(sample)
            if sample.outcome.places
            else ["No adjustment was made for multiple comparisons."]
        ),
        f"Analyses used Mouthmap {__version__}"
        + (f" with statsmodels {version('statsmodels')}." if sample.outcome.is_ratio else "."),
    ]
    return " ".join(filter(None, parts))


def _model(sample: Sample) -> Iterator[str]:
    outcome, covariates = sample.outcome, sample.formula.covariates
    model = _MODELS.get(outcome.unit, "Differences in {} were estimated by linear regression").format(
        outcome.words
    )
    if outcome.places:
        model += f" at each {outcome.places.noun}, in the patients who had a reading there"
    names = [covariate_words(each) for each in covariates.values()]
    for pair in sample.formula.interactions:
        names.append(
            f"the interaction of {joined([in_sentence(covariates[each].label.name) for each in pair])}"
        )
    yield f"{model}, with the patient as the unit."
    yield (
        f"The adjusted model held {joined(names)}."
        if len(names) > 1
        else f"The only covariate was {names[0]}."
    )
    if len(covariates) > 1 and not outcome.places:
        yield "Crude estimates are from the same patients, with one covariate (or one interaction) at a time."


def covariate_words(covariate: Covariate) -> str:
    name = in_sentence(covariate.label.name)
    if covariate.knots:
        knots = joined([f"{knot:.4g}" for knot in covariate.knots])
        return f"{name} (a restricted cubic spline with knots at {f'{knots} {covariate.label.unit}'.strip()})"
    return (
        f"{name} (reference: {covariate.words(covariate.typical)})"
        if covariate.levels
        else f"{name} (linear)"
    )


def error_words(
    design: Design, weight: str | None, some_left_out: bool, mapped: bool = False
) -> Iterator[str]:
    if not design.is_survey:
        greater = "the greater of the model's own variance and " * (not mapped)
        yield f"95% intervals and p-values used Student's t and {greater}a sandwich variance."
        return
    if weight:
        yield f"Estimates were weighted by '{weight}'."
    part = ", with those analysed as a subpopulation" * some_left_out
    yield (
        f"Standard errors were by Taylor linearisation over {design.extent}{part}; 95% intervals and "
        "p-values used Student's t with "
        f"{'at most ' * mapped}{counted(design.df, 'degree')} of freedom."
    )


def _imputation(sample: Sample, imputations: int) -> Iterator[str]:
    if imputations == 1:
        return
    blanks = sample.table.isna().sum()
    names = [
        f"{in_sentence(sample.formula.covariates[column].label.name)} ({count:,})"
        for column, count in blanks[blanks > 0].items()
    ]
    yield (
        f"Missing values of {joined(names)} were taken to be missing at random, and imputed {imputations} "
        f"times by chained equations with predictive mean matching (up to {DONORS} donors), from the outcome"
        + (
            ", the other covariates and the survey design."
            if sample.design.is_survey
            else " and the other covariates."
        )
    )
    yield "Results were pooled by Rubin's rules, with Barnard and Rubin's degrees of freedom."


def _smoothing(sample: Sample) -> Iterator[str]:
    assert sample.outcome.places is not None
    noun, nouns = sample.outcome.places.noun, sample.outcome.places.nouns
    yield (
        f"The estimates were smoothed over the mouth by a Gaussian process on jaw, kind of {noun}, distance "
        "along the arch and mirror symmetry, averaged over its scales; their mean was left unchanged. "
        f"Intervals allow for both sampling and smoothing. A {noun} was marked if a 95% band that holds for "
        f"all {nouns} at once excluded zero there. An effect was said to differ over the mouth if such a "
        "band excluded zero for a departure from the mouth's mean, of any region before smoothing or of "
        f"any region or {noun} after it. No adjustment was made for mapping several covariates."
    )
    if noun == "site":
        yield REMAINING_TEETH
