"""How much one reading takes on. NHANES 2009-2014 has 30,468 people and 7 million periodontal cells."""

from ...errors import InputError

MEGABYTE = 1_000_000
FILE_BYTES = 200 * MEGABYTE
UNPACKED_BYTES = 500 * MEGABYTE  # all files together
TABLES = 2_000
ROWS = 5_000_000
COLUMNS = 10_000
CELLS = 100_000_000  # all tables together
PATIENTS = 200_000
NESTING = 20  # levels of JSON, or of R's lists
# All but delimited text is decoded in a process of their own, which is held to these.
DECODER_BYTES = 1_500 * MEGABYTE
DECODER_SECONDS = 300


def check_limit(name: str, count: int, limit: int, what: str) -> None:
    if count > limit:
        amount = f"{limit / MEGABYTE:g} MB{what[5:]}" if what.startswith("bytes") else f"{limit:,} {what}"
        raise InputError(
            f"{name} is over the limit of {amount}. Keep only the patients and columns you need."
        )


def check_shape(name: str, rows: int, columns: int) -> None:
    check_limit(name, rows, ROWS, "rows")
    check_limit(name, columns, COLUMNS, "columns")
    check_limit(name, rows * columns, CELLS, "cells")
