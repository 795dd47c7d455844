import os
import random
import resource
import signal
import sqlite3
from contextlib import closing

import pytest

from engine import InputError, MouthmapError, StoreError
from engine.register import database
from tests.engine.register.practice import ADA, BEN, dump, names_in, probing, take_in, type_in

DAY = "2023-01-16"


@pytest.fixture
def backup(register, tmp_path):
    """It has Ada, and the register then gains Ben."""
    take_in(register, probing(ADA, DAY, 1))
    register.backup(path := tmp_path / "backup.sqlite")
    take_in(register, probing(BEN, DAY, 2))
    return path


@pytest.fixture
def refused(register, backup):
    def refused(action, *arguments, words):
        with pytest.raises(MouthmapError, match=words):
            action(*arguments)
        assert (register.path.read_bytes(), [*register.store.home.iterdir()]) == before

    before = register.path.read_bytes(), [register.path]
    return refused


def execute(path, *statements):
    with closing(sqlite3.connect(path, isolation_level=None)) as db:
        for statement in statements:
            db.execute(statement)


def changes(register, backup):
    """Every way to write."""
    ada = register.identify("70411")
    return [
        lambda: type_in(register, ada, seed=3, date="2024-02-19"),
        lambda: take_in(register, probing(ADA, "2024-02-19", 3)),
        lambda: register.undo(ada, 1),
        lambda: register.erase(ada),
        lambda: register.restore(backup),
    ]


def test_a_restore_can_be_taken_back(register, backup):
    before = dump(register)
    assert register.restore(backup, preview=True) == 1
    assert dump(register) == before
    register.restore(backup)
    assert names_in(register) == ["Ada Simquill"]
    assert register.restore(next(register.store.home.glob("register-before-*"))) == 2
    assert dump(register) == before


def test_a_backup_with_any_byte_changed_or_cut_off(register, backup, refused):
    whole, rng = backup.read_bytes(), random.Random(1)
    for place in [*range(100), *rng.sample(range(len(whole)), 200), len(whole) - 1]:
        backup.write_bytes(whole[:place] + bytes([whole[place] ^ 1 << place % 8]) + whole[place + 1 :])
        refused(register.restore, backup, words="damaged")
    for size in [10, 80, *range(2048, len(whole) - 32, 2048), len(whole) - 33, len(whole) - 1]:
        backup.write_bytes(whole[:size])
        refused(register.restore, backup, words="damaged")


def test_a_file_of_another_kind(register, refused, tmp_path):
    execute(tmp_path / "other.sqlite", "CREATE TABLE patients (id)")
    (tmp_path / "empty").touch()
    for name in ("export.csv", "other.sqlite", "empty"):
        refused(register.restore, tmp_path / name, words=f"'{name}' is not a backup")
    refused(register.restore, tmp_path, words="cannot be opened")
    refused(register.restore, tmp_path / "absent", words="cannot be opened: No such file")


def test_a_backup_replaces_only_a_backup(register, backup, refused, tmp_path):
    refused(register.backup, tmp_path / "export.csv", words="exists, and is not a backup")
    refused(register.backup, register.path, words="inside the store")
    refused(register.backup, tmp_path / "absent" / "backup", words="a folder that exists")
    register.backup(backup)
    assert register.restore(backup, preview=True) == 2


def test_a_migration_runs_once_and_on_a_backup_too(register, backup, monkeypatch):
    step = ("ALTER TABLE patients ADD COLUMN marks DEFAULT 0", "UPDATE patients SET marks = marks + 1")
    monkeypatch.setattr(database, "MIGRATIONS", [*database.MIGRATIONS, step])
    for count in (2, 1):
        assert len(names_in(register)) == len(names_in(register)) == count
        with closing(sqlite3.connect(register.path)) as db:
            assert db.execute("SELECT marks FROM patients").fetchall() == [(1,)] * count
        register.restore(backup)


def test_a_migration_that_fails_changes_nothing(register, refused, monkeypatch):
    monkeypatch.setattr(
        database, "MIGRATIONS", [*database.MIGRATIONS, ("DROP TABLE terms", "DROP TABLE absent")]
    )
    refused(register.patients, words="no such table")


def test_a_newer_backup_or_register(register, other, refused, monkeypatch, tmp_path):
    with monkeypatch.context() as newer:
        newer.setattr(database, "MIGRATIONS", [*database.MIGRATIONS, ("CREATE TABLE more (id)",)])
        take_in(other, probing(ADA, DAY, 1))
        other.backup(tmp_path / "newer")
    refused(register.restore, tmp_path / "newer", words="'newer' was written by a newer Mouthmap")
    refused(other.patients, words="newer Mouthmap")


def test_a_birth_date_after_an_exam(register, refused):
    late, words = {"birth_date": "2023-06-20"}, "2023-06-20, is after the exam of 2023-01-16"
    new = probing({"patient_id": "1"}, DAY, 3)
    refused(take_in, register, new, probing({"patient_id": "2"} | late, DAY, 4), words=words)
    refused(
        lambda: take_in(register, new, probing(ADA | late, "2024-02-19", 4), on_conflict="replace"),
        words=words,
    )
    refused(lambda: type_in(register, register.identify("70411"), 1, born="2023-06-20"), words=words)
    refused(lambda: type_in(register, seed=1, patient="Cy", born="2023-06-20", date=DAY), words=words)


def test_a_full_disk(register, refused, monkeypatch):
    def small(*arguments, **options):
        db = connect(*arguments, **options)
        db.execute("PRAGMA max_page_count = 1")  # as many as it has
        return db

    connect = sqlite3.connect
    monkeypatch.setattr(sqlite3, "connect", small)
    exams = (probing({"patient_id": n}, DAY, n) for n in range(20))
    refused(take_in, register, *exams, words="The disk is full.*Nothing was changed")


def test_a_disk_that_fails_in_the_middle_of_a_write(register, backup, refused, tmp_path):
    save, _, undo, erase, restore = changes(register, backup)
    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (9_000, limits[1]))
    try:
        for action in (save, undo, erase, restore, lambda: register.backup(backup)):
            refused(action, words="has room")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert register.restore(backup, preview=True) == 1
    assert not [*tmp_path.glob(".*")]


@pytest.mark.parametrize("lock", ["BEGIN IMMEDIATE", "BEGIN EXCLUSIVE", "BEGIN; SELECT * FROM patients"])
def test_a_locked_register(register, backup, refused, monkeypatch, lock):
    monkeypatch.setattr(database, "WAIT_SECONDS", 0.01)
    actions = changes(register, backup)
    dataset = register.store.add_dataset(register.cohort())
    with closing(sqlite3.connect(register.path, isolation_level=None)) as db:
        db.executescript(lock)
        for action in actions:
            with pytest.raises(StoreError, match="locked by another program"):
                action()
    assert register.store.datasets() == [dataset]
    assert [each.visits for each in register.patients().patients] == [1, 1]


def test_a_read_only_register_can_still_be_read_and_backed_up(register, backup, refused, monkeypatch):
    def read_only(path, *arguments, **options):
        address = f"{path.as_uri()}?mode=ro" if path == register.path else path
        return connect(address, *arguments, **options, uri=True)

    connect = sqlite3.connect
    if os.geteuid():
        register.path.chmod(0o400)
    else:  # root may write anything
        monkeypatch.setattr(sqlite3, "connect", read_only)
    for action in changes(register, backup):
        refused(action, words="is read-only")
    register.backup(backup)
    assert len(names_in(register)) == register.restore(backup, preview=True) == 2


@pytest.mark.parametrize("kept", [0, 100, 4096, 30_000])
@pytest.mark.parametrize("rest", [b"", b"\xff"], ids=["cut", "overwritten"])
def test_a_damaged_register_is_restored(register, backup, kept, rest):
    whole = register.path.read_bytes()
    register.path.write_bytes(damaged := whole[:kept] + rest * (len(whole) - kept) or b"no database")
    with pytest.raises(StoreError, match=r"damaged.*Restore"):
        register.backup(backup)
    with pytest.raises(StoreError, match=r"damaged.*Restore"):
        register.record(register.identify("70411"))
    assert register.path.read_bytes() == damaged
    assert register.restore(backup) == 1
    assert dump(register)
    assert names_in(register) == ["Ada Simquill"]


@pytest.mark.parametrize(
    "change", ["revisions SET facts = '{'", "revisions SET findings = x'00'", "patients SET born = 'x'"]
)
def test_a_damaged_row(register, backup, change):
    execute(register.path, f"UPDATE {change}")
    with pytest.raises(StoreError, match=r"damaged.*Restore a backup"):
        register.cohort()


def test_choices_that_do_not_exist(register, refused):
    refused(lambda: register.patients(order="1; DROP TABLE terms"), words="no order")
    refused(lambda: take_in(register, probing(ADA, DAY, 1), on_conflict="ask"), words="keep or replace")
    refused(register.set_recall, register.identify("70411"), 0, words="from 1 to 24")
    refused(register.undo, register.identify("70411"), 2, words="not in the patient's history")
    with pytest.raises(InputError, match="at most 200 characters"):
        type_in(register, seed=1, patient="x" * 201)
