"""A backup is a copy of the register's database, followed by its SHA-256, which SQLite passes over."""

import hashlib
import shutil
import time
from pathlib import Path

from ..errors import DamageError, InputError, StoreError
from ..files import replacing, with_retries, writing
from .database import APPLICATION, MIGRATIONS, Connection, connected, migrate, transaction

_HEADER = b"SQLite format 3\0"
_VERSION_AT, _APPLICATION_AT = slice(60, 64), slice(68, 72)
_PAGE, _DIGEST = 4096, 32  # bytes


def replaced_copies(path: Path) -> list[Path]:
    """The register as it was before a restore, and whatever a killed restore was writing."""
    return sorted([*path.parent.glob(f"{path.stem}-before-*"), *path.parent.glob(f".*{path.stem}*")])


def back_up(path: Path, target: Path) -> None:
    """It holds the register as it was between two saves."""
    if target.resolve().is_relative_to(path.parent):
        raise InputError(f"'{target}' is inside the store. Keep a backup elsewhere, best on another disk.")
    if target.is_dir() or not target.parent.is_dir():
        raise InputError(f"'{target}' cannot be written. Name a file in a folder that exists.")
    with writing(target):
        if target.exists() and target.stat().st_size and not _is_register(target):
            raise InputError(f"'{target}' exists, and is not a backup. Choose another name.")
    with replacing(target) as draft:
        with connected(draft) as copy:
            with transaction(path) as db:
                db.execute("SELECT count(*) FROM patients")  # takes the lock, and gives up after a time
                db.backup(copy)
            _check(copy, f"The register {path}")
        with draft.open("r+b") as file:
            file.write(hashlib.file_digest(file, "sha256").digest())


def check_backup(source: Path, copy: Path) -> None:
    """Make `copy` a register of today's format with the backup's content, or say why it cannot be.

    A register's own file will do too, though it has no checksum.
    """
    name = source.name
    try:
        if not _is_register(source):
            raise InputError(f"'{name}' is not a backup of a Mouthmap register, or its start is damaged.")
        version = int.from_bytes(_start(source)[_VERSION_AT])
    except OSError as error:
        raise InputError(f"The backup '{name}' cannot be opened: {error.strerror}.") from None
    try:
        with writing(copy):
            shutil.copyfile(source, copy)
            _remove_checksum(copy)
        with connected(copy) as db:
            migrate(db, f"The backup '{name}'")
            _check(db, name)
    except DamageError as error:
        newer = ", or from a newer Mouthmap" * (version > len(MIGRATIONS))  # whose checksum may differ
        raise InputError(f"The backup '{name}' is damaged{newer}. Try another one.") from error


def restore(path: Path, checked: Path) -> None:
    """Put a copy from `check_backup` in the register's place. What it replaces is kept beside it."""
    aside, existed = path.with_stem(f"{path.stem}-before-{time.time_ns() // 1_000_000}"), path.exists()
    try:
        with connected(path) as db, connected(checked) as source:
            db.execute("PRAGMA locking_mode = EXCLUSIVE")  # so that no save falls between the two copies
            db.execute("BEGIN EXCLUSIVE")
            db.execute("COMMIT")
            if existed:
                with replacing(aside) as draft, connected(draft) as copy:
                    db.backup(copy)
            source.backup(db)
    except DamageError:
        with writing(path):
            with_retries(lambda: path.replace(aside))
            checked.replace(path)
    except StoreError:
        with writing(aside):
            aside.unlink(missing_ok=True)
        raise


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(100)


def _is_register(path: Path) -> bool:
    start = _start(path)
    return start.startswith(_HEADER) and int.from_bytes(start[_APPLICATION_AT]) == APPLICATION


def _check(db: Connection, name: str) -> None:
    if db.execute("PRAGMA integrity_check(1)").fetchall() != [("ok",)]:
        raise DamageError(f"{name} is damaged, so no backup was made of it. Restore an earlier one.")


def _remove_checksum(path: Path) -> None:
    if (size := path.stat().st_size) % _PAGE:
        with path.open("r+b") as file:
            file.seek(size - _DIGEST)
            written = file.read()
            file.truncate(size - _DIGEST)
            file.seek(0)
            if hashlib.file_digest(file, "sha256").digest() != written:
                raise DamageError(f"{path} does not match its checksum.")
