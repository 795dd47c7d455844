"""The `runs` command."""

import argparse
from dataclasses import asdict
from datetime import datetime
from typing import Any

import pandas as pd

from ..errors import InputError, StoreError
from ..store.home import Store
from ..store.run import Run
from .fit import show_result
from .progress import follow
from .terminal import show, show_json, show_table, tell


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "verb", nargs="?", default="list", choices=("list", "resume", "stop", "cancel", "delete")
    )
    parser.add_argument("run", nargs="?", metavar="RUN")


def execute(options: argparse.Namespace) -> None:
    if options.verb == "list":
        _list([Store().run(options.run)] if options.run else Store().runs(refits=True), options.json)
        for run_id, reason in Store()._unreadable_runs().items():
            tell(f"Run {run_id} is not listed. {reason}")
        return
    if options.run is None:
        raise InputError(f"Name the run to {options.verb}, as in: runs {options.verb} RUN")
    run = Store().run(options.run)
    getattr(run, options.verb)()
    if options.verb in ("resume", "stop"):
        follow(run)
        show_result(run, run.result(), options.json)
        return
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
        table = pd.DataFrame(rows)[["run", "state", "model", "created", "name"]]
        show_table(table.assign(filters=["; ".join(run.filters) for run in runs]))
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
