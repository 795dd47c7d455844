"""One visit's findings as bytes: a line of JSON that names the arrays, and their values, compressed."""

import json
import math
import zlib
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

import numpy as np

from ..arrays import Array
from ..errors import DamageError
from ..exams.table import blank_rows, canonical, recorded

Findings = dict[str, Array]  # as `arrays_of` gives them, with one row


def packed_rows(arrays: Mapping[str, Array]) -> Iterator[bytes]:
    """Each row, without the kinds of finding that it lacks. A row that lacks them all is empty."""
    arrays = {name: canonical(arrays[name]) for name in sorted(arrays)}
    kinds = {name: name if name.startswith("caries_codes.") else name.partition(".")[0] for name in arrays}
    held: dict[str, Array] = {}
    for name, values in arrays.items():
        rows = recorded(values).reshape(len(values), -1).any(axis=1)
        held[kinds[name]] = np.asarray(rows | held.get(kinds[name], False))
    layouts: dict[tuple[bool, ...], tuple[bytes, list[Array]]] = {}
    for row, has in enumerate(zip(*(held[kind].tolist() for kind in kinds.values()), strict=True)):
        if has not in layouts:
            own = {name: arrays[name] for name, there in zip(arrays, has, strict=True) if there}
            header = json.dumps([(name, each.dtype.str, each.shape[1:]) for name, each in own.items()])
            layouts[has] = f"{header}\n".encode(), list(own.values())
        start, parts = layouts[has]
        yield zlib.compress(b"".join([start, *(each[row].tobytes() for each in parts)]), 1) if parts else b""


def pack(findings: Findings) -> bytes:
    return next(packed_rows(findings), b"")


def unpack(packed: bytes) -> Findings:
    if not packed:
        return {}
    try:
        header, _, body = zlib.decompress(packed).partition(b"\n")
    except zlib.error as error:
        raise DamageError(f"An exam in the register is damaged ({error}). Restore a backup.") from error
    values = bytearray(body)
    return {name: np.ndarray(shape, dtype, values, at) for name, dtype, shape, at in _layout(header)}


def in_rows(visits: Sequence[Findings]) -> dict[str, Array]:
    """One below another. What a visit lacks is blank in its row."""
    blanks = {
        name: blank_rows(like, 1) for name, like in {k: v for each in visits for k, v in each.items()}.items()
    }
    return {
        name: np.concatenate([each.get(name, blank) for each in visits]) for name, blank in blanks.items()
    }


@lru_cache(maxsize=64)
def _layout(header: bytes) -> list[tuple[str, str, tuple[int, ...], int]]:
    found, start = [], 0
    for name, dtype, shape in json.loads(header):
        found.append((name, dtype, (1, *shape), start))
        start += np.dtype(dtype).itemsize * math.prod(shape)
    return found
