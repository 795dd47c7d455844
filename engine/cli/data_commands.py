"""The commands that read and make exam files: inspect and simulate."""

import argparse
from collections.abc import Mapping
from typing import Any

from ..clinical.summary import summarise
from ..exams.filters import keep_patients
from ..exams.reading import read_study
from ..exams.study import Study
from ..exams.writing import write_study
from ..models.designs import simulate
from ..models.registry import DEFAULT_SIMULATOR, MODEL_NAMES
from .terminal import show, show_json, tell


def add_commands(commands: Any) -> None:
    parser = commands.add_parser("inspect", help="read exam files and summarise them")
    add_file_arguments(parser)
    add_json_argument(parser)
    parser.set_defaults(action=_inspect)

    parser = commands.add_parser("simulate", help="write a simulated exam file")
    parser.add_argument("--model", default=DEFAULT_SIMULATOR, metavar="NAME", help=", ".join(MODEL_NAMES))
    parser.add_argument("--design", metavar="NAME", help="one of the model's designs (default: its first)")
    parser.add_argument("--patients", type=int, default=100, metavar="N", help="default: 100")
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="default: 1")
    parser.add_argument("--out", required=True, metavar="PATH", help="a .csv or .xlsx file")
    parser.set_defaults(action=_simulate)


def add_file_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="exam files, read as one study")
    parser.add_argument(
        "--keep",
        action="append",
        default=[],
        metavar="FILTER",
        help="COLUMN=VALUE, COLUMN=LOW..HIGH, COLUMN>=X or COLUMN<=X; may be repeated",
    )
    parser.add_argument("--mapping", metavar="FILE", help="answers and corrections for reading, as JSON")


def add_json_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def read_files(options: argparse.Namespace) -> Study:
    """The study of the arguments of `add_file_arguments`, before any filter."""
    return read_study(options.files, options.mapping)


def _inspect(options: argparse.Namespace) -> None:
    study = keep_patients(read_files(options), options.keep)
    summary = summarise(study)
    if options.json:
        show_json({**summary, "covariates": list(study.covariates)})
        return
    _show_nested({key: value for key, value in summary.items() if key != "notes"})
    show(f"covariates: {', '.join(study.covariates) or 'none'}")
    for note in summary["notes"]:
        show(f"Note: {note}")


def _show_nested(content: Mapping[str, Any], indent: str = "") -> None:
    for key, value in content.items():
        label = f"{indent}{key.replace('_', ' ')}:"
        if isinstance(value, Mapping):
            show(label)
            _show_nested(value, indent + "  ")
        elif value is not None:
            show(f"{label} {value:.4f}" if isinstance(value, float) else f"{label} {value}")


def _simulate(options: argparse.Namespace) -> None:
    study = simulate(options.model, patients=options.patients, design=options.design, seed=options.seed)
    write_study(study, options.out)
    tell(f"Wrote {len(study):,} simulated patients to {options.out}")
