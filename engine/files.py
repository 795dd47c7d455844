"""Atomic writes, and JSON that carries a format version."""

import json
import os
import shutil
import time
import uuid
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar
from zipfile import BadZipFile

import numpy as np

from .arrays import Array
from .errors import DamageError, StoreError
from .formats import steps_for

_TRIES, _PAUSE_SECONDS = 40, 0.05

Value = TypeVar("Value")


def with_retries(action: Callable[[], Value], refusal: type[OSError] = PermissionError) -> Value:
    """Windows refuses a file for a moment while another process reads, replaces or lets go of it."""
    for _ in range(_TRIES):
        try:
            return action()
        except refusal:
            time.sleep(_PAUSE_SECONDS)
    return action()


def remove_folder(folder: Path) -> None:
    """On Windows a folder also counts as not empty until the last handle on a deleted file is closed."""
    with writing(folder):
        with_retries(lambda: shutil.rmtree(folder) if folder.exists() else None, OSError)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure to write at `path` into a message."""
    try:
        yield
    except OSError as error:
        raise StoreError(
            f"Could not write {path}: {error.strerror or error}. Check that the folder exists, "
            "that you may write to it, and that the disk has room."
        ) from error


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn a failure to read the stored file `path` into a message."""
    try:
        yield
    except (OSError, ValueError, KeyError, TypeError, EOFError, BadZipFile, zlib.error) as error:
        raise DamageError(
            f"The stored file {path} is missing or damaged ({error}). To mend a data set, upload its files "
            "again; to mend a run, fit it again. Either can also be deleted."
        ) from error


@contextmanager
def replacing(path: Path, *, durable: bool = True) -> Iterator[Path]:
    """Yield a path to write; it then takes the place of `path` in one step.

    A `durable` file reaches the disk first, so that it survives a power cut as well as a kill.
    """
    draft = path.with_name(f".{uuid.uuid4().hex}.{path.name}")  # its end tells its kind
    with writing(path):
        try:
            yield draft
            if durable:
                with draft.open("r+b") as handle:
                    os.fsync(handle.fileno())
            with_retries(lambda: draft.replace(path))
        finally:
            draft.unlink(missing_ok=True)


def write_json(path: Path, content: Mapping[str, Any], *, durable: bool = True) -> None:
    with replacing(path, durable=durable) as draft:
        draft.write_text(json.dumps({"format": len(steps_for(path.name)) + 1, **content}), encoding="utf-8")


def read_json(path: Path) -> dict[str, Any]:
    """In today's format of its kind."""
    with reading(path):
        content = dict(json.loads(with_retries(path.read_bytes)))
        version, steps = content.pop("format"), steps_for(path.name)
        for step in steps[version - 1 :]:
            content = step(content)
    if version > len(steps) + 1:
        raise StoreError(f"{path} was written by a newer Mouthmap (format {version}). Upgrade to open it.")
    return content


def write_arrays(
    path: Path, arrays: Mapping[str, Any], *, durable: bool = True, compress: bool = False
) -> None:
    with replacing(path, durable=durable) as draft:
        (np.savez_compressed if compress else np.savez)(draft, allow_pickle=False, **arrays)


def read_arrays(path: Path, *names: str) -> dict[str, Array]:
    """The named arrays of an npz file, or all of them."""
    with reading(path), with_retries(lambda: np.load(path, allow_pickle=False)) as stored:
        return {name: stored[name] for name in names or stored.files}
