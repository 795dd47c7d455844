"""The `change` command."""

import argparse
from pathlib import Path

from ..clinical import keep_patients
from ..export.tables import TABLE_SUFFIXES, check_target, sheets_bytes, write_file
from ..progression import change
from .arguments import add_file_arguments, add_repeated, add_seed_argument, read_files, settings_of
from .terminal import show, show_json, show_notes, show_table, tell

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
    add_file_arguments(parser, one_visit=False)
    add_repeated(parser, "--set", "KEY=VALUE", "cal_error or ppd_error, the sd of a repeated reading in mm")
    add_seed_argument(parser, "has no effect, since nothing here is random")
    parser.add_argument("--out", metavar="PATH", help=".csv or .xlsx, with a row per site and pair of visits")


def execute(options: argparse.Namespace) -> None:
    if options.out is not None:
        check_target(out := Path(options.out), TABLE_SUFFIXES)
    study = keep_patients(read_files(options), options.keep)

    def progress(done: int) -> None:
        if done % _TELL_EVERY == 0:
            tell(f"Compared {done:,} of {len(study):,} patients")

    found = change(study, seed=options.seed, on_progress=progress, settings=settings_of(options))
    if options.out is not None:
        write_file(out, sheets_bytes({"sites": found.sites, "pairs": found.pairs}, found.notes, out.suffix))
        tell(f"Wrote {options.out}")
    if options.json:
        patients = found.pairs["patient_id"].nunique()
        show_json({"patients": patients, "pairs": found.pairs.to_dict("records"), "notes": found.notes})
        return
    show("Sites that have probably lost 1 mm or more, beside those that the 2 mm rule would call:")
    show_table(found.pairs[_SHOWN], decimals=2)
    show_notes(found.notes)
