"""The command that writes a run's tables, draws and reports."""

import argparse

from ..export.tables import EXPORTS, export
from ..store.home import Store
from .arguments import add_patient_arguments
from .terminal import tell


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", metavar="RUN")
    parser.add_argument("--what", required=True, choices=EXPORTS)
    parser.add_argument(
        "--out",
        required=True,
        metavar="PATH",
        help=".csv or .xlsx for a table, .nc for draws, .html for a report",
    )
    add_patient_arguments(parser, "this patient's one-page report, or their rows of a table")


def execute(options: argparse.Namespace) -> None:
    run = Store().run(options.run)
    export(run, options.what, options.out, patient=options.patient, numbering=options.numbering)
    if warning := run.result().warning:
        tell(f"Note: {warning}")
    tell(f"Wrote {options.out}")
