"""The arguments that several commands share."""

import argparse

from ..exams.reading import read_study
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


def read_files(options: argparse.Namespace) -> Study:
    """The study of the arguments of `add_file_arguments`, before any filter."""
    return read_study(options.files, options.mapping)


def add_patient_arguments(parser: argparse.ArgumentParser, meaning: str) -> None:
    parser.add_argument("--patient", metavar="ID", help=meaning)
    parser.add_argument(
        "--numbering",
        choices=("universal", "fdi"),
        default="universal",
        help="the tooth numbers of a report (default: universal)",
    )


def add_seed_argument(parser: argparse.ArgumentParser, meaning: str = "default: 1") -> None:
    parser.add_argument("--seed", type=int, default=1, metavar="N", help=meaning)
