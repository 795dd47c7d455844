"""The command that writes a run's tables, draws and reports."""

import argparse
from typing import Any

from ..export.tables import EXPORTS, export
from ..store.home import Store
from .terminal import tell


def add_commands(commands: Any) -> None:
    parser = commands.add_parser("export", help="write a run's results to a file")
    parser.add_argument("run", metavar="RUN")
    parser.add_argument("--what", required=True, choices=EXPORTS)
    parser.add_argument(
        "--out",
        required=True,
        metavar="PATH",
        help=".csv or .xlsx for a table, .nc for draws, .html for a report",
    )
    add_patient_arguments(parser, "this patient's one-page report, or their rows of a table")
    parser.set_defaults(action=_export)


def add_patient_arguments(parser: argparse.ArgumentParser, meaning: str) -> None:
    parser.add_argument("--patient", metavar="ID", help=meaning)
    parser.add_argument(
        "--numbering",
        choices=("universal", "fdi"),
        default="universal",
        help="the tooth numbers of a report (default: universal)",
    )


def _export(options: argparse.Namespace) -> None:
    run = Store().run(options.run)
    export(run, options.what, options.out, patient=options.patient, numbering=options.numbering)
    if warning := run.result().warning:
        tell(f"Note: {warning}")
    tell(f"Wrote {options.out}")
