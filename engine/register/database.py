"""The register's SQLite file: its schema, its transactions, and its failures in words.

It keeps a rollback journal. A write-ahead log fails on a network drive, and keeps erased rows on disk.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ..errors import DamageError, StoreError
from ..files import writing

Connection = sqlite3.Connection

APPLICATION = int.from_bytes(b"MMAP")  # in the file's header, it tells a register from another database
WAIT_SECONDS = 10.0
# Each entry takes the schema to the next version. A released one never changes.
MIGRATIONS: list[tuple[str, ...]] = [
    (
        f"PRAGMA application_id = {APPLICATION}",
        # The columns from `sorted_as` on follow from the others and from the revisions.
        """CREATE TABLE patients (
            id TEXT PRIMARY KEY, name TEXT NOT NULL, number TEXT NOT NULL, born TEXT,
            recall_months INTEGER, blank_margin_is_zero INTEGER NOT NULL,
            sorted_as TEXT NOT NULL, visits INTEGER NOT NULL, last_visit TEXT, due TEXT, stage TEXT,
            grade TEXT, pockets INTEGER, sites_worse INTEGER, teeth_lost INTEGER, uncompared INTEGER
        ) WITHOUT ROWID""",
        "CREATE UNIQUE INDEX by_number ON patients (number COLLATE NOCASE) WHERE number != ''",
        "CREATE INDEX by_name ON patients (sorted_as)",
        "CREATE INDEX by_change ON patients (coalesce(sites_worse, 0) + teeth_lost DESC, sorted_as)",
        "CREATE INDEX by_wait ON patients (uncompared) WHERE uncompared",
        """CREATE TABLE revisions (
            revision INTEGER PRIMARY KEY AUTOINCREMENT,
            patient TEXT NOT NULL REFERENCES patients ON DELETE CASCADE, visit INTEGER NOT NULL,
            label TEXT NOT NULL, date TEXT, years REAL, examiner TEXT NOT NULL, note TEXT NOT NULL,
            facts TEXT NOT NULL, findings BLOB NOT NULL, source TEXT NOT NULL, saved REAL NOT NULL
        )""",
        "CREATE INDEX revisions_of ON revisions (patient)",
        """CREATE TABLE terms (
            term TEXT, patient TEXT REFERENCES patients ON DELETE CASCADE, PRIMARY KEY (term, patient)
        ) WITHOUT ROWID""",
        "CREATE INDEX terms_of ON terms (patient)",
        """CREATE TABLE drafts (
            patient TEXT REFERENCES patients ON DELETE CASCADE, visit INTEGER, exam TEXT, window INTEGER,
            stamp INTEGER NOT NULL, chart TEXT, PRIMARY KEY (patient, visit, exam, window)
        )""",
        "CREATE TABLE history_columns (role TEXT PRIMARY KEY, name TEXT NOT NULL)",
        "CREATE TABLE offered (dataset TEXT PRIMARY KEY)",
    ),
    # One row: the settings of the change model behind `sites_worse` and `grade`, as JSON.
    ("CREATE TABLE compared_with (settings TEXT NOT NULL)", "INSERT INTO compared_with VALUES ('{}')"),
]
_CAUSES = {
    "BUSY": "The register is locked by another program or a long import. Try again in a moment.",
    "FULL": "The disk is full. Make room, and try again.",
    "IOERR": "{path} could not be read or written. Check that the disk is connected and has room.",
    "CANTOPEN": "{path} could not be opened. Check that its folder exists, and that you may write to it.",
    "READONLY": "{path} is read-only. Check that you may write to it and to its folder.",
}


@contextmanager
def connected(path: Path | None) -> Iterator[Connection]:
    """To a file, or for None to nothing. What is not committed at the end is rolled back."""
    try:
        with closing(sqlite3.connect(path or ":memory:", WAIT_SECONDS, isolation_level=None)) as db:
            for setting in ("foreign_keys = ON", "secure_delete = ON", "synchronous = EXTRA"):
                db.execute(f"PRAGMA {setting}")
            yield db
    except (sqlite3.IntegrityError, sqlite3.ProgrammingError):
        raise  # a fault of ours, and none of the file's
    except sqlite3.DatabaseError as error:
        code = getattr(error, "sqlite_errorname", "SQLITE_CORRUPT").split("_")[1]
        if code in _CAUSES:
            raise StoreError(f"{_CAUSES[code].format(path=path)} Nothing was changed.") from error
        raise DamageError(f"The register {path} is damaged ({error}). Restore a backup.") from error


@contextmanager
def transaction(path: Path, write: bool = False, alone: bool = False) -> Iterator[Connection]:
    """All or nothing, and on disk when it ends. Reading a register that does not exist creates none.

    One that is `alone` keeps readers out too, so that none of them can hold up its end.
    """
    if write:
        with writing(path):
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with connected(path if write or path.exists() else None) as db:
        migrate(db, str(path))
        db.execute("BEGIN EXCLUSIVE" if alone else "BEGIN IMMEDIATE" if write else "BEGIN")
        yield db
        db.execute("COMMIT")


def migrate(db: Connection, name: str) -> None:
    if _version(db, name) == len(MIGRATIONS):
        return
    db.execute("BEGIN IMMEDIATE")
    for step in MIGRATIONS[_version(db, name) :]:  # another process may have been quicker
        for statement in step:
            db.execute(statement)
    db.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")
    db.execute("COMMIT")


def _version(db: Connection, name: str) -> int:
    version: int = db.execute("PRAGMA user_version").fetchone()[0]
    if version > len(MIGRATIONS):
        raise StoreError(f"{name} was written by a newer Mouthmap (format {version}). Upgrade to open it.")
    return version
