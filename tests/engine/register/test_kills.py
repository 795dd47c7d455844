"""Four processes save and import at once, and are killed in the middle of it."""

import itertools
import multiprocessing
import os
import random
import signal
import time
from collections import Counter

import numpy as np
import psutil
import pytest

from tests.engine.register.practice import chart, depths, dump, type_in
from tests.engine.register.test_model import DAYS, study_of

KILLS, IMPORTED = 100, 8


def work(register, name, log, shared):
    """Forked, so it is at work at once. It notes what it begins and what is acknowledged."""
    with log.open("a", buffering=1) as file:
        for turn in itertools.count():
            kind, key = ("import", "save", "correction")[(name + turn) % 3], f"{name}x{turn}"
            file.write(f"began {kind} {key}\n")
            if kind == "import":
                register.merge(study_of({(f"{key}x{n}", day): n for n in range(IMPORTED) for day in DAYS}))
            elif kind == "save":
                type_in(register, seed=turn, number=key, date=str(DAYS[0]))
            else:
                register.save(shared, 1, "periodontal", noted(register, shared, key), overrule=True)
            file.write(f"done {kind} {key}\n")


def noted(register, patient, note):
    return chart(register.record(patient), 1, note=note)


def events(log):
    return [line.split() for line in log.read_text().splitlines()]


def check(register, shared, before, after):
    """All that was acknowledged `before` is there, and all that began by `after` is whole or absent."""
    dump(register)
    listed = {each.number: each for each in register.patients().patients}
    notes = Counter(each.occasion.note for each in register.record(shared).history)
    for _, kind, key in (each for each in after if each[0] == "began"):
        if kind == "import":
            found = [listed[f"{key}x{n}"].visits for n in range(IMPORTED) if f"{key}x{n}" in listed]
            assert found in ([], [len(DAYS)] * IMPORTED)
        elif kind == "correction":
            assert (found := notes[key]) <= 1
        elif found := key in listed:
            ppd = register.record(listed[key].id).visits[0].study.periodontal.ppd[0]
            assert np.array_equal(ppd, depths(int(key.partition("x")[2])))
        assert found or ["done", kind, key] not in before
    assert all(len(register.record(each.id).entries) == each.visits for each in listed.values())


@pytest.mark.long
@pytest.mark.skipif(not hasattr(os, "fork"), reason="It forks")
def test_no_acknowledged_save_is_lost(register, other, tmp_path):
    def start():
        process = multiprocessing.get_context("fork").Process(
            target=work, args=(register, next(names), log, shared)
        )
        process.start()
        return process

    def writes(process):
        """Whether it has the journal open."""
        return any(each.path.endswith("-journal") for each in psutil.Process(process.pid).open_files())

    rng, names, log, backups = random.Random(1), itertools.count(), tmp_path / "log", []
    shared, journals = type_in(register, seed=0, number="shared", date=str(DAYS[0])), 0
    log.touch()
    workers = [start() for _ in range(4)]
    try:
        for kill in range(KILLS):
            time.sleep(rng.uniform(0, 0.25))
            victim, deadline = rng.choice(workers), time.monotonic() + 60
            # Little of the time goes on writing, so every second kill waits for a writer.
            while kill % 2 and not writes(victim := rng.choice(workers)):
                assert time.monotonic() < deadline
            os.kill(victim.pid, signal.SIGSTOP)
            journals += writes(victim)
            victim.kill()
            victim.join()
            assert victim.exitcode == -signal.SIGKILL
            workers[workers.index(victim)] = start()
            if kill % 20 == 19:
                before = events(log)
                register.backup(path := tmp_path / f"backup-{kill}")
                backups.append((path, before))
        assert all(each.is_alive() for each in workers)
    finally:
        for each in workers:
            each.kill()
            each.join()
    every = events(log)
    done = Counter(kind for event, kind, _ in every if event == "done")
    print(f"{journals} of {KILLS} kills left a journal behind. Acknowledged: {dict(done)}")
    assert journals >= 10
    assert len(done) == 3
    check(register, shared, every, every)
    for path, before in backups:
        other.restore(path)
        check(other, shared, before, every)
