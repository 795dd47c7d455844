"""A run's methods, as plain text for a paper."""

from collections.abc import Iterator

import pandas as pd

from engine.exams import Note, which_visit
from engine.models import family_named
from engine.sampling import MAX_R_HAT, MIN_ESS, NUISANCE_ESS, NUISANCE_R_HAT
from engine.store import Result, Run, design_words
from engine.words import counted, joined

from .effects import thresholds

_DIAGNOSTICS = (
    "Vehtari A, Gelman A, Simpson D, Carpenter B, Bürkner PC (2021). Rank-normalization, folding, and "
    "localization: an improved R-hat for assessing convergence of MCMC. Bayesian Analysis 16(2):667-718."
)
_PSEUDO_POSTERIOR = (
    "Williams MR, Savitsky TD (2020). Uncertainty estimation for pseudo-Bayesian inference under complex "
    "sampling. International Statistical Review. doi:10.1111/insr.12376."
)


def followed_design(result: Result) -> str | None:
    """For beside the effects of a fit whose intervals are design-based."""
    if result.weights is None:
        return None
    return (
        f"Estimates and intervals follow the survey's {design_words(result.study.survey)}, with "
        f"{counted(int(result.extras['survey_df'][0]), 'degree')} of freedom."
    )


def design_notes(result: Result) -> list[str]:
    """For under a table of effects."""
    return [*filter(None, [result.design_warning, followed_design(result)])]


def methods_paragraph(run: Run, result: Result) -> str:
    family = family_named(run.request.model)
    model = f"We fitted the Bayesian model '{family.title}'."
    if family.methods:
        model = family.methods(family.settings.parse(run.request.settings), list(result.parameters.index))
    libraries = ", ".join(f"{name} {each}" for name, each in result.versions.items() if name != "Mouthmap")
    software = f"Analyses used Mouthmap {result.versions['Mouthmap']}" + f" ({libraries})" * bool(libraries)
    if score := run.request.icdas_cut_off:
        model += f" A surface counted as decayed at an ICDAS score of {score} or more."
    parts = [*_patients(run, result), model, *_covariates(run, result), *_sampling(run, result)]
    return " ".join([*parts, *_reporting(result), f"{software}."])


def references(run: Run, result: Result) -> list[str]:
    return [
        f"Model: {family_named(run.request.model).citation}",
        *[f"Survey design: {_PSEUDO_POSTERIOR}"] * (result.weights is not None),
        f"Diagnostics: {_DIAGNOSTICS}",
        "Software: The Mouthmap authors. Mouthmap: Bayesian spatial models of periodontal disease and "
        f"caries, version {result.versions['Mouthmap']}.",
    ]


def _patients(run: Run, result: Result) -> Iterator[str]:
    fitted, everyone, keep = len(result.study), run.dataset.patients, run.filters
    count = counted(fitted, "patient") if fitted == everyone else f"{fitted:,} of {everyone:,} patients"
    yield f"The analysis included {count}" + (f", selected by {joined(keep)}." if keep else ".")
    yield from filter(None, [which_visit(result.study)])
    yield from (note for note in result.notes if Note.of(note).kind == "left_out")
    if result.design_warning and run.request.settings.get("survey"):
        yield result.design_warning
    elif result.design_warning:
        design = design_words(result.study.survey)
        yield f"The survey's {design} were not used, so the estimates describe the sample."


def _covariates(run: Run, result: Result) -> Iterator[str]:
    names = [
        result.study.label(column).title + " (as categories)" * (column in run.request.categories)
        for column in run.request.covariates
    ]
    if len(names) > 1:
        yield f"The covariates were {joined(names)}; they were standardised and entered together."
    elif names:
        yield f"The only covariate was {names[0]}, which was standardised."


def _sampling(run: Run, result: Result) -> Iterator[str]:
    table = result.parameters
    warm_up = "a warm-up" if result.warmup is None else f"a warm-up of {result.warmup:,}"
    thinning = f", keeping one iteration in {result.thinning}" if result.thinning > 1 else ""
    yield (
        f"The posterior was sampled by Markov chain Monte Carlo{thinning}, with "
        f"{counted(result.chains, 'chain')} of {result.draws_per_chain:,} draws after {warm_up} (seed "
        f"{run.request.seed})."
    )
    judged = result.judged
    which = (
        "every parameter" if len(judged) == len(table) else "every parameter except the nuisance parameters"
    )
    reached = _reached(judged)
    if result.nuisance_judged:
        which = f"the main parameters, and {NUISANCE_R_HAT} and {NUISANCE_ESS} for the nuisance parameters"
        reached += f"; among the nuisance parameters, {_reached(table.drop(judged.index))}"
    yield (
        f"Convergence required a rank-normalised split R-hat of at most {MAX_R_HAT} and a bulk effective "
        f"sample size of at least {MIN_ESS} (Vehtari et al. 2021) for {which}."
    )
    yield f"This was met: {reached}." if result.converged else f"This was NOT met: {reached}."


def _reached(table: pd.DataFrame) -> str:
    r_hat, ess = table["r_hat"].max(skipna=False), table["ess_bulk"].min(skipna=False)
    if not r_hat + ess > 0:
        return "not every diagnostic could be computed"
    return f"the largest R-hat was {r_hat:.3f} and the smallest effective sample size {ess:,.0f}"


def _reporting(result: Result) -> Iterator[str]:
    table = result.parameters
    effects = table[(table["contrast"] != "") & ~table["nuisance"]]
    if followed := followed_design(result):
        yield followed
        yield (
            "Estimates are means of a weighted pseudo-posterior, in which a patient's weight acted only on "
            "the parameters that patients share. The 95% intervals of effects and means were rescaled to the "
            "t intervals of a design-based sandwich variance (after Williams and Savitsky 2020), with "
            "sampling units taken as drawn with replacement, and the analysed patients as a subpopulation."
        )
    else:
        yield "Estimates are posterior means with equal-tailed 95% credible intervals."
        if "robust_lower" in effects and (effects["robust_lower"] < effects["lower"]).any():
            yield "Intervals of effects were widened to those of a sandwich variance, where that was larger."
    if sizes := thresholds(effects["unit"]):
        yield (
            "An association was called clear if its interval excluded no effect, and too small to be worth "
            f"noting if the whole interval lay within {sizes} (for a continuous covariate, "
            "over two standard deviations). No adjustment was made for multiple comparisons."
        )
