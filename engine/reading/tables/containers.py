"""Every format but delimited text: workbooks, statistical files, R's files, JSON and web pages.

A damaged file can crash their decoders, stall them or drive them to use all memory,
so they run in a process of their own (`decoders/`) that is watched from here.
"""

import json
import os
import re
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
from ..common import limits
from ..common.mapping import Record
from .table import Column, Table, with_names

# Each format's name in a message, and how its files start.
_BINARY = {
    "workbook": ("a workbook", rb"PK\x03\x04|\xd0\xcf\x11\xe0"),
    "xport": ("a SAS transport file", rb"HEADER RECORD\*{7}LIB"),
    "sas7bdat": ("a SAS file", rb"(?s).{12}\xc2\xea\x81\x60\xb3\x14\x11\xcf"),
    "sav": ("an SPSS file", rb"\$FL[23]"),
    "dta": ("a Stata file", rb"[\x68-\x73][\x01\x02]\x01|<stata_dta>"),
    "r": ("an R file", rb"RD[XAB][23]\r?\n|X\n\0{3}[\x02\x03]|B\n[\x02\x03]\0{3}|A\r?\n[23]\r?\n\d{6}"),
}
_TEXT = {
    "json": ("JSON", rb'(?:\s|```\w*|//.*)*+(\{\s*["}]|\[\s*[\[\]{])'),
    "markup": ("a web page or XML", rb"(?i)\s*(<[!?a-z]|mime-version:|[^\r\n,;\t]*<table\b)"),
}


def container_format(content: bytes, text: bool = False) -> str | None:
    """The format of a file as it was saved or, with `text`, of one that has been turned into UTF-8."""
    formats = _TEXT if text else _BINARY
    return next((kind for kind, (_, start) in formats.items() if re.match(start, content[:1000])), None)


def container_tables(name: str, content: bytes, kind: str, record: Record) -> list[Table]:
    result = _decoded(name, content, kind)
    if "shape" in result:
        limits.check_shape(name, *result["shape"])
    if "out_of_memory" in result:
        raise MemoryError
    if "refusal" in result:
        raise InputError(f"{name} {result['refusal']}")
    if "sheets" not in result:
        what = (_BINARY | _TEXT)[kind][0]
        if "error" in result:
            locked = " or has a password" * (kind in ("workbook", "sav", "sas7bdat"))
            fault = f"{locked} ({result['error']})."
        else:
            stray = " One stray cell far from the table can do that: delete it." * (kind == "workbook")
            fault = f" or needs more memory than is free.{stray}"
        raise InputError(f"{name} looks like {what}, but is damaged{fault} Save it again, or as CSV.")
    for note in result["notes"]:
        record.note(f"{name}: {note}")
    sheets = [sheet for sheet in result["sheets"] if sheet["columns"]]
    return [_table(f"{name}, sheet '{each['name']}'" if len(sheets) > 1 else name, each) for each in sheets]


def _table(name: str, sheet: dict[str, Any]) -> Table:
    columns = []
    for each in sheet["columns"]:
        column = Column.of(each["name"], each["texts"], np.array(each["codes"], np.int32)).rewrite(str)
        columns.append(replace(column, label=each["label"], value_labels=each["value_labels"]))
    columns = with_names(columns, [each.name for each in columns]) if sheet["named"] else columns
    return Table(name, columns, np.arange(len(columns[0].codes)) + sheet["first_row"], sheet["named"])


def _decoded(name: str, content: bytes, kind: str) -> dict[str, Any]:
    bounds = map(str, (limits.ROWS, limits.COLUMNS, limits.CELLS, limits.NESTING))
    command = [sys.executable, "-P", "-m", "decoders", kind, *bounds]
    search = os.pathsep.join(filter(None, [str(Path(__file__).parent), os.environ.get("PYTHONPATH")]))
    with tempfile.TemporaryFile() as source:
        source.write(content)
        source.seek(0)
        with subprocess.Popen(
            command,
            stdin=source,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": search},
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
