"""The arguments that several commands share."""

import argparse
import json

from ..errors import OUT_OF_MEMORY, InputError
from ..exams.layout.roles import ROLES
from ..exams.mapping import Mapping, QuestionError, listed
from ..exams.reading import TableReading, understand
from ..exams.study import Study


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


def read_files(options: argparse.Namespace, mapping: Mapping | None = None) -> Study:
    """The study of the arguments of `add_file_arguments`, before any filter.

    An error also tells how the columns were read, since one that was mistaken is often its cause.
    """
    reading = understand(options.files, mapping or options.mapping)
    if reading.study is not None:
        return reading.study
    error = reading.error
    assert error is not None
    tables = [] if OUT_OF_MEMORY in str(error) else reading.tables
    for table in [table for table in tables if table.shape][:4]:
        error.add_note(f"Columns of {table.name}: {_roles(table)}.")
    if tables:
        changes = {"columns": {"COLUMN": "ROLE"}} | ({"skip": [tables[-1].name]} if len(tables) > 1 else {})
        error.add_note(
            f"To read a column otherwise{', or leave a table out' * (len(tables) > 1)}, "
            f"put {json.dumps(changes, ensure_ascii=False)} in the file for --mapping."
        )
        if not isinstance(error, QuestionError):
            roles = ", ".join(role for role in ROLES if role != "nhanes")
            error.add_note(f"The roles are {roles}; a finding may name its place: 'ppd tooth=18 site=DB'.")
    raise error


def _roles(table: TableReading) -> str:
    names: dict[str, list[str]] = {}
    for name, role in table.roles.items():
        names.setdefault(role.name, []).append(name)
    return "; ".join(f"{listed(columns, 2)} as {role}" for role, columns in names.items())


def add_patient_arguments(parser: argparse.ArgumentParser, meaning: str) -> None:
    parser.add_argument("--patient", metavar="ID", help=meaning)
    parser.add_argument(
        "--numbering",
        choices=("universal", "fdi"),
        default="universal",
        help="the tooth numbers of a report (default: universal)",
    )


def add_settings_argument(parser: argparse.ArgumentParser, meaning: str) -> None:
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help=f"{meaning}; may be repeated"
    )


def settings_of(options: argparse.Namespace) -> dict[str, str]:
    settings = {}
    for assignment in options.set:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"Write a setting as KEY=VALUE, not '{assignment}'.")
        settings[key.strip().replace("-", "_")] = value.strip()
    return settings


def add_seed_argument(parser: argparse.ArgumentParser, meaning: str = "default: 1") -> None:
    parser.add_argument("--seed", type=int, default=1, metavar="N", help=meaning)
