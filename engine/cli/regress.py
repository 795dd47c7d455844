"""The `regress` command."""

import argparse
from pathlib import Path

from ..clinical import keep_patients
from ..export.tables import TABLE_SUFFIXES, check_target, sheets_bytes, write_file
from ..regression import UNITS, regress
from .arguments import (
    add_design_arguments,
    add_file_arguments,
    add_repeated,
    add_seed_argument,
    design_flags,
    read_files,
    repeated_columns,
)
from .terminal import show, show_json, show_notes, show_table, tell

_LISTS = {
    "covariates": ("A,B", "patients' columns or indices"),
    "categories": ("A,B", "the covariates whose numbers stand for groups"),
    "curve": ("A,B", "the covariates that get a smooth curve"),
    "interact": ("A:B", "two covariates that each change the other's effect"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    parser.add_argument(
        "--outcome",
        required=True,
        metavar="NAME",
        help="a column, an index (mean_cal, periodontitis, dmft, ...) or a condition (stage>=III); "
        "cal, ppd, bop or caries makes a map",
    )
    for name, (form, meaning) in _LISTS.items():
        add_repeated(parser, f"--{name}", form, meaning)
    parser.add_argument(
        "--ratio",
        choices=[*UNITS, "none"],
        help="none is a difference (default: odds for a yes or no, count for DMFT and pockets, else none)",
    )
    parser.add_argument(
        "--missing", choices=("drop", "impute"), default="drop", help="for blank covariates (default: drop)"
    )
    add_seed_argument(parser, "of the imputations (default: 1)")
    add_design_arguments(parser)
    parser.add_argument(
        "--out", metavar="PATH", help=".csv with the terms or a map's sites, or .xlsx with all"
    )


def execute(options: argparse.Namespace) -> None:
    if options.out is not None:
        check_target(out := Path(options.out), TABLE_SUFFIXES)
    study = keep_patients(read_files(options), options.keep)
    covariates, categories, curves, pairs = (
        repeated_columns(getattr(options, flag), study) for flag in _LISTS
    )
    found = regress(
        study,
        options.outcome,
        covariates,
        categories=categories,
        curves=curves,
        interactions=pairs,
        ratio=options.ratio,
        missing=options.missing,
        seed=options.seed,
        **design_flags(options),
    )
    tables, notes = found.tables(), found.remarks
    if options.out is not None:
        write_file(out, sheets_bytes(tables, [*notes, found.methods], out.suffix))
        tell(f"Wrote {options.out}")
    if options.json:
        show_json(found.summary())
        return
    words = found.sample.outcome.words
    show(
        f"Effects on {words}{' over the whole mouth' * bool(found.maps)}"
        + f" ({found.unit})" * bool(found.unit)
    )
    show_table(tables["effects"].drop(columns=["name", "outcome", "unit", "crude_p"], errors="ignore"))
    for name, effect in found.effects.iterrows() if found.maps else ():
        marked, nouns = found.maps[name].sites["marked"].sum(), found.maps[name].places.nouns
        show(f"\n{effect['label']}: clear at {marked} {nouns}. {effect['pattern']}")
    for name in ("tests", "flow"):
        if name in tables:
            show()
            show_table(tables[name].drop(columns="column", errors="ignore"))
    show_notes([*notes, *found.about])
