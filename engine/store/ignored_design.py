"""What is said beside the effects of a fit that ignores its data's survey design."""

from collections.abc import Iterator

from ..clinical.design import design_of
from ..clinical.subsamples import reweighted
from ..exams.study import Study, Survey
from ..models.registry import MODEL_NAMES, family_named
from ..models.settings import DesignSettings
from ..words import joined
from .request import Request

_PARTS = {"weight": "weights", "strata": "strata", "area": "sampling units"}


def design_words(survey: Survey) -> str:
    """As in "weights (w) and strata (region)"."""
    return joined([f"{words} ({name})" for part, words in _PARTS.items() if (name := getattr(survey, part))])


def ignored_design(request: Request, kept: Study) -> str | None:
    """None if the fit follows all of the design, or there is none."""
    survey, own = kept.survey, family_named(request.model)
    if survey == Survey():
        return None
    if request.settings.get("survey"):
        return " ".join(_gaps(request, kept)) or None
    families = map(family_named, (request.model, *MODEL_NAMES))  # each is imported only if it is reached
    able = next(each for each in families if each.uses_survey and each.exam == own.exam)
    harms = ["its estimates describe the sample and not the population"] * bool(survey.weight)
    harms.append(f"its intervals may be too {'narrow' if survey.weight or survey.area else 'wide'}")
    remedy = "Fit it again" if able is own else f"This model cannot follow a design. Fit “{able.title}”"
    typed = "survey=true" if able is own else f"{able.name}, survey=true"
    return (
        f"This fit ignores the survey's {design_words(survey)}, so {', and '.join(harms)}. "
        f"{remedy} with “{able.settings.model_fields['survey'].title}” switched on ({typed})."
    )


def _gaps(request: Request, kept: Study) -> Iterator[str]:
    """Of a fit that follows the design."""
    if kept.survey.strata and not issubclass(family_named(request.model).settings, DesignSettings):
        yield "This model does not use the survey's strata, so its intervals may be a little too wide."
    design = design_of(kept)
    needed = reweighted(kept, design, request.covariates)
    if needed.survey == design.survey:
        yield from needed.notes[len(design.notes) :]
    else:
        yield (
            f"This fit's covariates or filters belong to a subsample, whose weight by NCHS's rules is "
            f"{needed.survey.weight}. It used '{design.survey.weight}', so its estimates may not represent "
            "the population. Choose that weight as the survey's and fit again, or use a regression, which "
            "does so itself."
        )
