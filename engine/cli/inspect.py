"""The `inspect` command."""

import argparse
from collections.abc import Mapping
from typing import Any

from ..clinical.filters import keep_patients
from ..clinical.summary import summarise
from .arguments import (
    add_file_arguments,
    add_json_argument,
    read_files,
)
from .terminal import show, show_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    add_json_argument(parser)


def execute(options: argparse.Namespace) -> None:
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
