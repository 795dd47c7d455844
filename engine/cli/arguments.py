"""The arguments that several commands share."""

import argparse
import json
from collections.abc import Callable
from typing import Any

from ..errors import OUT_OF_MEMORY, InputError
from ..exams.study import Study
from ..exams.timeline import at_visit
from ..reading.common.mapping import Mapping, QuestionError
from ..reading.layout.roles import ROLES
from ..reading.understanding import Reading, TableReading, understand
from ..words import listed

_DESIGN = {"weight": "weights", "strata": "strata", "unit": "primary sampling units"}


def add_file_arguments(parser: argparse.ArgumentParser, one_visit: bool = True) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="exam files, read as one study")
    add_repeated(parser, "--keep", "FILTER", "COLUMN=VALUE, COLUMN=LOW..HIGH, COLUMN>=X or COLUMN<=X")
    parser.add_argument("--mapping", metavar="FILE", help="answers and corrections for reading, as JSON")
    parser.set_defaults(visit=None)
    if one_visit:
        parser.add_argument("--visit", metavar="NAME", help="first, last or a visit's name (default: first)")


def add_design_arguments(parser: argparse.ArgumentParser) -> None:
    for role, meaning in _DESIGN.items():
        parser.add_argument(f"--{role}", metavar="COLUMN", help=f"a survey's {meaning}; '' for none")


def design_flags(options: argparse.Namespace) -> dict[str, Any]:
    return {role: getattr(options, role) for role in _DESIGN}


def read_files(
    options: argparse.Namespace, mapping: Mapping | None = None, reader: Callable[..., Reading] = understand
) -> Study:
    """The study of the arguments of `add_file_arguments`, before any filter.

    An error also tells how the columns were read, since one that was mistaken is often its cause.
    """
    reading = reader(options.files, mapping or options.mapping)
    if reading.study is not None:
        return at_visit(reading.study, options.visit)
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


def add_repeated(parser: argparse.ArgumentParser, flag: str, form: str, meaning: str) -> None:
    parser.add_argument(flag, action="append", default=[], metavar=form, help=f"{meaning}; may be repeated")


def column_names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def repeated_columns(texts: list[str], study: Study) -> list[str]:
    """From a flag that may be repeated. A column's own name may hold a comma."""
    return [name for text in texts for name in ([text] if text in study.covariates else column_names(text))]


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
