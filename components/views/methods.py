"""A run's methods, as plain text for a paper."""

from collections.abc import Iterator

from engine.exams import Note, which_visit
from engine.models import family_named
from engine.sampling import MAX_R_HAT, MIN_ESS
from engine.store import Result, Run
from engine.words import counted, joined

from .effects import thresholds

_DIAGNOSTICS = (
    "Vehtari A, Gelman A, Simpson D, Carpenter B, Bürkner PC (2021). Rank-normalization, folding, and "
    "localization: an improved R-hat for assessing convergence of MCMC. Bayesian Analysis 16(2):667-718."
)


def methods_paragraph(run: Run, result: Result) -> str:
    family = family_named(run.request.model)
    model = f"We fitted the Bayesian model '{family.title}'."
    if family.methods:
        model = family.methods(family.settings.parse(run.request.settings), list(result.parameters.index))
    libraries = ", ".join(f"{name} {each}" for name, each in result.versions.items() if name != "Mouthmap")
    software = f"Analyses used Mouthmap {result.versions['Mouthmap']}" + f" ({libraries})" * bool(libraries)
    parts = [*_patients(run, result), model, *_covariates(run, result), *_sampling(run, result)]
    return " ".join([*parts, *_reporting(result), f"{software}."])


def references(run: Run, result: Result) -> list[str]:
    return [
        f"Model: {family_named(run.request.model).citation}",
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
    if result.study.survey.weight and not family_named(run.request.model).uses_survey:
        yield "Survey weights were not used, so the estimates describe the sample."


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
    r_hat, ess = judged["r_hat"].max(skipna=False), judged["ess_bulk"].min(skipna=False)
    yield (
        f"Convergence required a rank-normalised split R-hat of at most {MAX_R_HAT} and a bulk effective "
        f"sample size of at least {MIN_ESS} (Vehtari et al. 2021) for {which}."
    )
    reached = f"the largest R-hat was {r_hat:.3f} and the smallest effective sample size {ess:,.0f}"
    if not r_hat + ess > 0:
        reached = "not every diagnostic could be computed"
    yield f"This was met: {reached}." if result.converged else f"This was NOT met: {reached}."


def _reporting(result: Result) -> Iterator[str]:
    table = result.parameters
    yield "Estimates are posterior means with equal-tailed 95% credible intervals."
    effects = table[(table["contrast"] != "") & ~table["nuisance"]]
    if "robust_lower" in effects and (effects["robust_lower"] < effects["lower"]).any():
        yield "Intervals of effects were widened to those of a sandwich variance, where that was larger."
    if sizes := thresholds(effects["unit"]):
        yield (
            "An association was called clear if its interval excluded no effect, and too small to be worth "
            f"noting if the whole interval lay within {sizes} (for a continuous covariate, "
            "over two standard deviations). No adjustment was made for multiple comparisons."
        )
