"""The `trial` command."""

import argparse
from pathlib import Path
from typing import get_args

import pandas as pd

from ..clinical import keep_patients
from ..clinical.pockets import Closure
from ..exams.findings import WORDS
from ..export.tables import TABLE_SUFFIXES, check_target, sheets_bytes, write_file
from ..trials import ALL_SITES, read_cuts, trial
from .arguments import (
    add_design_arguments,
    add_file_arguments,
    add_repeated,
    add_seed_argument,
    column_names,
    design_flags,
    read_files,
    repeated_columns,
)
from .terminal import show, show_json, show_notes, show_table, tell

_TEXTS = {
    "arm": ("COLUMN", "of the patients or, in a split mouth, of teeth or sites (default: a re-evaluation)"),
    "control": ("VALUE", "the arm that the others are compared with"),
    "baseline": ("VISIT", "default: the one that is called so, or else the first"),
    "primary": ("OUTCOME", "ppd, cal, bop, closure, ...; the rest are marked as secondary"),
    "primary_visit": ("VISIT", "default: the last"),
}
_SHOWN = {
    "means": ["patients", "mean", "sd", "change", "change_lower", "change_upper", "imputed"],
    "differences": ["difference", "lower", "upper", "p", "completers_difference", "role"],
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser, one_visit=False)
    for name, (form, meaning) in _TEXTS.items():
        parser.add_argument(f"--{name.replace('_', '-')}", metavar=form, help=meaning)
    parser.add_argument(
        "--primary-sites", default=ALL_SITES, metavar="BAND", help="all, or as in 4-6 or '>=7'"
    )
    parser.add_argument("--times", default="", metavar="3,6", help="months at which to group dated visits")
    parser.add_argument("--bands", default="4,7", metavar="4,7", help="depths in mm at which a band starts")
    parser.add_argument("--closed-at", type=float, default=4, metavar="MM", help="or less (default: 4)")
    parser.add_argument(
        "--closure",
        choices=get_args(Closure),
        default="dry",
        help="bleeding keeps a pocket open: always (dry, the default), at that very depth (efp), never "
        "(depth)",
    )
    add_repeated(parser, "--covariates", "A,B", "patients' columns or indices at baseline, to adjust for")
    parser.add_argument(
        "--missing", choices=("drop", "impute"), default="drop", help="for missed visits (default: drop)"
    )
    parser.add_argument(
        "--map", choices=WORDS, help="add each site's difference at the primary or last visit"
    )
    add_seed_argument(parser, "of the imputations (default: 1)")
    add_design_arguments(parser)
    parser.add_argument(
        "--out", metavar="PATH", help=".csv with the differences or the map, or .xlsx with all"
    )


def execute(options: argparse.Namespace) -> None:
    if options.out is not None:
        check_target(out := Path(options.out), TABLE_SUFFIXES)
    bands, study = read_cuts(options.bands), keep_patients(read_files(options), options.keep)
    passed = (*_TEXTS, "primary_sites", "closure", "closed_at", "missing", "seed")
    found = trial(
        study,
        times=column_names(options.times),
        bands=bands,
        covariates=repeated_columns(options.covariates, study),
        **{name: getattr(options, name) for name in passed},
        **design_flags(options),
    )
    tables, notes, mapped = found.tables(), found.remarks, {}
    if options.map:
        maps = [
            found.map(options.map, options.primary_visit, arm).effect.table(outcome=options.map, arm=arm)
            for arm in found.differences["arm"].unique().tolist() or [""]
        ]
        mapped["map"] = pd.concat(maps).rename(columns={"coefficient": "difference"})
    if options.out is not None:
        write_file(out, sheets_bytes(mapped | tables, [*notes, found.methods], out.suffix))
        tell(f"Wrote {options.out}")
    if options.json:
        show_json(found.summary() | {name: table.to_dict("records") for name, table in mapped.items()})
        return
    for name in ("time_points", "flow", "means", "differences"):
        if (table := tables.get(name)) is not None:
            show(name.replace("_", " ").capitalize())
            show_table(
                table.filter(["outcome", "sites", "visit", "arm", *_SHOWN[name]]) if name in _SHOWN else table
            )
            show()
    for table in mapped.values():
        show(f"The difference is clear at {table['marked'].sum()} sites. --out or --json gives the map.")
    show_notes(notes)
