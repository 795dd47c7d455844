"""The `inspect` command."""

import argparse
from collections.abc import Mapping
from typing import Any

from ..clinical.filters import keep_patients
from ..clinical.summary import summarise
from .arguments import add_design_arguments, add_file_arguments, column_names, design_flags, read_files
from .terminal import show, show_json, show_notes

_SHOWN_APART = ("notes", "by", "groups", "estimates", "table", "standard", "footnotes", "code")
_OF_SURVEY_TABLE = ("survey_table", "cal", "ppd", "caries_teeth", "standard", "age", "age_cuts")
_PLAIN_SIGNS = str.maketrans({"≥": ">=", "−": "-", "–": "-"})  # not every terminal can write these


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    parser.add_argument("--by", metavar="COLUMN", help="describe each group of this column, with intervals")
    parser.add_argument(
        "--cuts", type=_numbers, default=[], metavar="X,Y", help="the numbers at which --by starts a new band"
    )
    parser.add_argument("--covariates", metavar="A,B", help="the columns to describe beside the exams")
    add_design_arguments(parser)
    parser.add_argument("--survey-table", action="store_true", help="prevalence and extent, by age or --by")
    for flag, meaning in (
        ("--cal", "that table's thresholds of CAL in mm (default: 3,5)"),
        ("--ppd", "that table's thresholds of depth in mm (default: 4,6)"),
        (
            "--age-cuts",
            "the ages at which a band starts (default: 35,45,55,65,75, and for caries 2,6,12,20 too)",
        ),
    ):
        parser.add_argument(flag, type=_numbers, default=[], metavar="X,Y", help=meaning)
    parser.add_argument(
        "--caries-teeth",
        type=int,
        choices=(28, 32),
        help="a caries survey's table, on so many permanent teeth (default if nobody was probed: 28)",
    )
    parser.add_argument(
        "--standard",
        type=lambda text: text if text[:1].isalpha() else _numbers(text),
        metavar="NAME",
        help="standardise by age: to us2000, who, sample, or a share for each band such as 30,45,25",
    )
    parser.add_argument("--age", metavar="COLUMN", help="the age in years, if its name does not say so")
    parser.add_argument(
        "--out", metavar="PATH", help=".csv, .xlsx or .dta, with each patient's indices and design"
    )


def _numbers(text: str) -> list[float]:
    try:
        return [float(each) for each in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"needs numbers such as 45,65, not '{text}'") from None


def execute(options: argparse.Namespace) -> None:
    study = keep_patients(read_files(options), options.keep)
    design = design_flags(options)
    covariates = None if options.covariates is None else column_names(options.covariates)
    survey = {name: getattr(options, name) for name in _OF_SURVEY_TABLE}
    summary = summarise(study, options.by, cuts=options.cuts, covariates=covariates, **design, **survey)
    if options.out:
        from ..export.indices import export_indices, indices_notes, reading_code  # it loads the models

        export_indices(study, options.out, **design)
        summary["notes"] = list(dict.fromkeys([*summary["notes"], *indices_notes(study, **design)]))
        summary["code"] = reading_code(study, options.out, **design)
    if options.json:
        show_json({**summary, "covariates": list(study.covariates)})
        return
    _show_nested({key: value for key, value in summary.items() if key not in _SHOWN_APART})
    show(f"covariates: {', '.join(study.covariates) or 'none'}")
    if options.by or covariates or any(survey.values()) or any(summary[role] for role in design):
        _show_table([summary["table"]["columns"], *summary["table"]["data"]], summary["footnotes"])
    for program, lines in summary.get("code", {}).items():
        show(f"To read {options.out} in {program}:\n{lines}\n")
    show_notes(summary["notes"])


def _show_table(rows: list[list[str]], footnotes: list[str]) -> None:
    rows = [[cell.replace("\u2003", "  ").translate(_PLAIN_SIGNS) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["   ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    show("\n".join(["", *lines, "", *footnotes, ""]))


def _show_nested(content: Mapping[str, Any], indent: str = "") -> None:
    for key, value in content.items():
        label = f"{indent}{key.replace('_', ' ')}:"
        if isinstance(value, Mapping):
            show(label)
            _show_nested(value, indent + "  ")
        elif value is not None:
            show(f"{label} {value:z.4f}" if isinstance(value, float) else f"{label} {value}")
