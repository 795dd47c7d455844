"""The `change` command."""

import argparse
from pathlib import Path

from ..clinical import keep_patients
from ..export.tables import check_target, write_sheets
from ..progression import change
from .arguments import (
    add_file_arguments,
    add_json_argument,
    add_seed_argument,
    add_settings_argument,
    read_files,
    settings_of,
)
from .terminal import show, show_json, show_table, tell

_TELL_EVERY = 100  # patients
_SHOWN = [
    "patient_id",
    "from_visit",
    "to_visit",
    "worse",
    "worse_by_2mm_rule",
    "better",
    "teeth_lost",
    "cal_change_mean",
    "cal_shift",
    "grade",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    add_settings_argument(parser, "cal_error or ppd_error, the sd of a repeated reading in mm")
    add_seed_argument(parser, "has no effect, since nothing here is random")
    parser.add_argument("--out", metavar="PATH", help=".csv or .xlsx, with a row per site and pair of visits")
    add_json_argument(parser)


def execute(options: argparse.Namespace) -> None:
    if options.out is not None:
        check_target(Path(options.out), (".csv", ".xlsx"))
    study = keep_patients(read_files(options), options.keep)

    def progress(done: int) -> None:
        if done % _TELL_EVERY == 0:
            tell(f"Compared {done:,} of {len(study):,} patients")

    found = change(study, seed=options.seed, on_progress=progress, settings=settings_of(options))
    if options.out is not None:
        write_sheets({"sites": found.sites, "pairs": found.pairs}, found.notes, Path(options.out))
        tell(f"Wrote {options.out}")
    if options.json:
        patients = found.pairs["patient_id"].nunique()
        show_json({"patients": patients, "pairs": found.pairs.to_dict("records"), "notes": found.notes})
        return
    show("Sites that have probably lost 1 mm or more, beside those that the 2 mm rule would call:")
    show_table(found.pairs[_SHOWN], decimals=2)
    for note in found.notes:
        show(f"Note: {note}")
