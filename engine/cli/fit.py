"""The `fit` command."""

import argparse

from ..exams.timeline import which_visit
from ..models.registry import MODEL_NAMES, family_named
from ..store.effects import in_natural_units
from ..store.fitting import fit
from ..store.result import ESTIMATES, ROBUST, Result
from ..store.run import Run
from .arguments import (
    add_file_arguments,
    add_repeated,
    add_seed_argument,
    column_names,
    read_files,
    settings_of,
)
from .progress import follow
from .terminal import show, show_json, show_notes, show_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    parser.add_argument("--model", required=True, metavar="NAME", help=", ".join(MODEL_NAMES))
    parser.add_argument(
        "--covariates", default="", metavar="A,B", help="patient-level columns (default: none)"
    )
    parser.add_argument(
        "--categories", default="", metavar="A,B", help="the covariates whose numbers stand for groups"
    )
    add_repeated(parser, "--set", "KEY=VALUE", "a setting of the model")
    parser.add_argument("--chains", type=int, metavar="N")
    parser.add_argument("--draws", type=int, metavar="N", help="per chain (default: until converged)")
    add_seed_argument(parser)


def execute(options: argparse.Namespace) -> None:
    run = fit(
        read_files(options),
        options.model,
        covariates=column_names(options.covariates),
        categories=column_names(options.categories),
        keep=options.keep,
        settings=settings_of(options),
        chains=options.chains,
        draws=options.draws,
        seed=options.seed,
    )
    follow(run)
    show_result(run, run.result(), options.json)


def show_result(run: Run, result: Result, as_json: bool) -> None:
    estimates, patients = result.parameters[[*ESTIMATES[:2], *ROBUST, *ESTIMATES[2:]]], len(result.study)
    notes = [*filter(None, [result.warning, result.design_warning, which_visit(result.study)]), *result.notes]
    effects = in_natural_units(result.effects)[
        ["contrast", "outcome", "unit", "mean", "lower", "upper", "evidence"]
    ]
    scale = family_named(run.request.model).effect_scale
    if as_json:
        facts = {
            "run": run.id,
            "cached": run.cached,
            "converged": result.converged,
            "seconds": result.seconds,
        }
        criteria = {key: criterion.value for key, criterion in result.criteria.items()}
        details = {"notes": notes, "parameters": estimates.to_dict("index"), "criteria": criteria}
        told = {"effects": effects.to_dict("index"), "effect_scale": scale}
        show_json({**facts, "patients": patients, **details, **told})
        return
    verdict = "converged" if result.converged else "NOT converged"
    source = "from the store" if run.cached else f"{result.seconds:.0f} s"
    show(f"Run {run.id}: {patients:,} patients, {verdict}, {source}")
    if len(effects):
        show("\nEffects, with their 95% intervals:")
        show_table(effects)
        if result.design_warning:
            show(result.design_warning)
            notes.remove(result.design_warning)
        show(f"\nBelow, an effect is {scale}.")
    estimates = estimates.assign(ess_bulk=estimates["ess_bulk"].round().astype("Int64"))
    if estimates["lower"].equals(estimates["robust_lower"]):
        estimates = estimates[list(ESTIMATES)]
    for nuisance, table in estimates.groupby(result.parameters["nuisance"]):
        show(f"\nNuisance parameters {result.nuisance_bar}:" if nuisance else "")
        show_table(table.reset_index())
    show()
    for criterion in result.criteria.values():
        show(f"{criterion.label}: {criterion.value:,.6g}")
    show_notes(notes)
