"""Workbooks and statistical files.

Their decoders are native code that a damaged file can crash, stall or drive to use all memory,
so they run in a process of their own (`decoder.py`) that is watched from here.
"""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from ...errors import InputError
from .. import limits
from .table import Column, Table

_KINDS = {
    "workbook": "a workbook",
    "xport": "a SAS transport file",
    "sas7bdat": "a SAS file",
    "sav": "an SPSS file",
    "dta": "a Stata file",
}


def binary_format(content: bytes) -> str | None:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return "workbook"
    if content.startswith(b"HEADER RECORD*******LIB"):
        return "xport"
    if content[12:20] == b"\xc2\xea\x81\x60\xb3\x14\x11\xcf":
        return "sas7bdat"
    if content.startswith((b"$FL2", b"$FL3")):
        return "sav"
    old_stata = len(content) > 3 and 104 <= content[0] <= 115 and content[1:3] in (b"\x01\x01", b"\x02\x01")
    return "dta" if old_stata or content.startswith(b"<stata_dta>") else None


def binary_tables(name: str, content: bytes, kind: str) -> list[Table]:
    result = _decoded(name, content, kind)
    if "shape" in result:
        limits.check_shape(name, *result["shape"])
    if "sheets" not in result:
        raise InputError(
            f"{name} looks like {_KINDS[kind]}, but is damaged or has a password "
            f"({result.get('error', 'its decoder gave up')}). Save it again, or as CSV."
        )
    sheets = [sheet for sheet in result["sheets"] if sheet["columns"]]
    return [
        _table(f"{name}, sheet '{sheet['name']}'" if len(sheets) > 1 else name, sheet, kind != "workbook")
        for sheet in sheets
    ]


def _table(name: str, sheet: dict[str, Any], named: bool) -> Table:
    columns = [
        replace(
            Column.of(column["name"], column["texts"], np.array(column["codes"], dtype=np.int32)),
            label=column["label"],
            value_labels=column["value_labels"],
        )
        for column in sheet["columns"]
    ]
    return Table(name, columns, np.arange(len(columns[0].codes)) + sheet["first_row"], named)


def _decoded(name: str, content: bytes, kind: str) -> dict[str, Any]:
    bounds = map(str, (limits.ROWS, limits.COLUMNS, limits.CELLS))
    command = [sys.executable, "-P", str(Path(__file__).with_name("decoder.py")), kind, *bounds]
    with tempfile.TemporaryFile() as source:
        source.write(content)
        source.seek(0)
        with subprocess.Popen(
            command, stdin=source, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as child:
            try:
                output = _watched(name, child)
            finally:
                child.kill()
    return dict(json.loads(output)) if child.returncode == 0 else {}


def _watched(name: str, child: "subprocess.Popen[bytes]") -> bytes:
    start = time.monotonic()
    while True:
        with suppress(subprocess.TimeoutExpired):
            return child.communicate(timeout=0.05)[0]
        limits.check_limit(name, int(time.monotonic() - start), limits.DECODER_SECONDS, "seconds to open")
        with suppress(psutil.Error):
            process = psutil.Process(child.pid)
            # On Windows a virtual environment's python starts the real one as its child.
            memory = sum(each.memory_info().rss for each in [process, *process.children()])
            limits.check_limit(name, memory, limits.DECODER_BYTES, "bytes of memory when opened")
