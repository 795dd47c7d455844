"""The commands that start and list runs: fit and runs."""

import argparse
from dataclasses import asdict
from datetime import datetime
from typing import Any

import pandas as pd

from ..errors import InputError, StoreError
from ..models.registry import MODEL_NAMES
from ..store.fitting import fit
from ..store.home import Store
from ..store.result import ESTIMATES, ROBUST, Result
from ..store.run import Run
from .data_commands import add_file_arguments, add_json_argument, read_files
from .terminal import follow, show, show_json, show_table, tell


def add_commands(commands: Any) -> None:
    parser = commands.add_parser("fit", help="fit a model, or fetch the same fit from the store")
    add_file_arguments(parser)
    parser.add_argument("--model", required=True, metavar="NAME", help=", ".join(MODEL_NAMES))
    parser.add_argument(
        "--covariates", default="", metavar="A,B", help="patient-level columns (default: none)"
    )
    add_set_argument(parser)
    parser.add_argument("--chains", type=int, metavar="N")
    parser.add_argument("--draws", type=int, metavar="N", help="per chain (default: until converged)")
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="default: 1")
    add_json_argument(parser)
    parser.set_defaults(action=_fit)

    parser = commands.add_parser("runs", help="list the stored runs, or resume, cancel or delete one")
    parser.add_argument("verb", nargs="?", default="list", choices=("list", "resume", "cancel", "delete"))
    parser.add_argument("run", nargs="?", metavar="RUN")
    add_json_argument(parser)
    parser.set_defaults(action=_runs)


def add_set_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a setting of the model; may be repeated",
    )


def parse_settings(assignments: list[str]) -> dict[str, str]:
    settings = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"Write a setting as KEY=VALUE, not '{assignment}'.")
        settings[key.strip().replace("-", "_")] = value.strip()
    return settings


def _fit(options: argparse.Namespace) -> None:
    run = fit(
        read_files(options),
        options.model,
        covariates=[name.strip() for name in options.covariates.split(",") if name.strip()],
        keep=options.keep,
        settings=parse_settings(options.set),
        chains=options.chains,
        draws=options.draws,
        seed=options.seed,
    )
    follow(run)
    _show_result(run, run.result(), options.json)


def _show_result(run: Run, result: Result, as_json: bool) -> None:
    estimates, patients = result.parameters[[*ESTIMATES, *ROBUST]], len(result.study)
    notes = [*filter(None, [result.warning]), *result.notes]
    if as_json:
        facts = {
            "run": run.id,
            "cached": run.cached,
            "converged": result.converged,
            "seconds": result.seconds,
        }
        criteria = {key: criterion.value for key, criterion in result.criteria.items()}
        details = {"notes": notes, "parameters": estimates.to_dict("index"), "criteria": criteria}
        show_json({**facts, "patients": patients, **details})
        return
    verdict = "converged" if result.converged else "NOT converged"
    source = "from the store" if run.cached else f"{result.seconds:.0f} s"
    show(f"Run {run.id}: {patients:,} patients, {verdict}, {source}")
    estimates = estimates.assign(ess_bulk=estimates["ess_bulk"].round().astype("Int64"))
    if estimates["lower"].equals(estimates["robust_lower"]):
        estimates = estimates[list(ESTIMATES)]
    for nuisance, table in estimates.groupby(result.parameters["nuisance"]):
        show("\nNuisance parameters, left out of the verdict:" if nuisance else "")
        show_table(table.reset_index())
    show()
    for criterion in result.criteria.values():
        show(f"{criterion.label}: {criterion.value:,.6g}")
    for note in notes:
        show(f"Note: {note}")


def _runs(options: argparse.Namespace) -> None:
    if options.verb == "list":
        _list([Store().run(options.run)] if options.run else Store().runs(refits=True), options.json)
        for run_id, reason in Store()._unreadable_runs().items():
            tell(f"Run {run_id} is not listed. {reason}")
        return
    if options.run is None:
        raise InputError(f"Name the run to {options.verb}, as in: runs {options.verb} RUN")
    run = Store().run(options.run)
    if options.verb == "resume":
        run.resume()
        follow(run)
        _show_result(run, run.result(), options.json)
        return
    if options.verb == "cancel":
        run.cancel()
    else:
        run.delete()
    state = "deleted" if options.verb == "delete" else run.status().state
    if options.json:
        show_json({"run": run.id, "state": state})
    else:
        show(f"Run {run.id} is {state}.")


def _list(runs: list[Run], as_json: bool) -> None:
    rows = [_describe(run) for run in runs]
    if as_json:
        show_json({"runs": rows})
    elif rows:
        show_table(pd.DataFrame(rows)[["run", "state", "model", "created", "name"]])
    else:
        show("There are no runs yet.")


def _describe(run: Run) -> dict[str, Any]:
    state: str
    try:
        state = run.status().state
        converged = run.result().converged if state == "finished" else None
    except StoreError:
        state, converged = "damaged", None
    created = datetime.fromtimestamp(run.created).astimezone().isoformat(timespec="seconds")
    facts = {"run": run.id, "name": run.name, "state": state, "converged": converged, "created": created}
    return {**facts, **asdict(run.request)}
