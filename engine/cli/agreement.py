"""The `agreement` command."""

import argparse
from pathlib import Path

from ..clinical import keep_patients
from ..errors import InputError
from ..examiners import VISIT, agreement, telling_columns
from ..exams.study import Study
from ..export.tables import TABLE_SUFFIXES, check_target, sheets_bytes, write_file
from ..reading.common.mapping import Mapping
from ..reading.understanding import understand
from .arguments import add_design_arguments, add_file_arguments, design_flags, read_files
from .terminal import show, show_json, show_notes, show_table, tell

_SHOWN = ["measure", "first", "second", "examiner", "patients", "sites", "bias", "bias_lower", "bias_upper"]
_SHOWN += ["exact", "within_1mm", "kappa", "icc", "error_sd"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser, one_visit=False)
    parser.add_argument(
        "--by", required=True, metavar="COLUMN", help="the examiner, the number of the reading, or the visit"
    )
    add_design_arguments(parser)
    parser.add_argument("--out", metavar="PATH", help=".csv with the pairs, or .xlsx with the sites too")


def execute(options: argparse.Namespace) -> None:
    if options.out is not None:
        check_target(out := Path(options.out), TABLE_SUFFIXES)
    study, by = _read(options)
    found = agreement(keep_patients(study, options.keep), by, **design_flags(options))
    if options.out is not None:
        tables = found.tables(sites=out.suffix.lower() == ".xlsx")
        write_file(out, sheets_bytes(tables, [*found.remarks, found.methods], out.suffix))
        tell(f"Wrote {options.out}")
    if options.json:
        show_json(found.summary())
        return
    show(f"Agreement by {found.by}. The bias is the second less the first; --out has every interval.")
    table = found.pairs[_SHOWN]
    show_table(table.drop(columns="examiner") if found.of_examiners or not table["examiner"].any() else table)
    if len(found.examiners):
        show("\nEach examiner's own error:")
        show_table(found.examiners)
    show_notes(found.remarks)
    if flags := " ".join(f"--set {name}={value:g}" for name, value in found.settings.items()):
        show(f"To use it in `fit --model multiscale` or in `change`, add: {flags}")


def _read(options: argparse.Namespace) -> tuple[Study, str]:
    """The study, and its name for the column. One that tells no readings apart is read so that it does."""
    plain, by = understand(options.files, options.mapping), options.by
    roles = {
        name: role.name
        for table in plain.tables
        for name, role in table.roles.items()
        if name.casefold() == by.casefold()
    }
    if plain.study is not None:
        if by.casefold() in map(str.casefold, telling_columns(plain.study)):
            return plain.study, by
        if {"visit", "date"} & set(roles.values()):
            return plain.study, VISIT
    mapping = Mapping.load(options.mapping) if options.mapping else Mapping()
    forced = mapping.model_copy(update={"columns": dict.fromkeys(roles, "reading") | mapping.columns})
    try:
        return read_files(options, forced), by
    except InputError:
        if plain.study is None:
            raise
        return plain.study, by
