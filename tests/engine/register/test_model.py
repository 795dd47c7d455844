"""Random use of a register, beside a model of it in dicts and lists."""

import random
from collections import Counter
from copy import deepcopy
from datetime import date
from functools import cache

import numpy as np
import pandas as pd
import pytest

from engine import InputError, Study
from engine.exams.findings import Periodontal
from engine.exams.table import Exams, Occasion
from engine.exams.timeline import with_exams
from tests.engine.register.practice import counts, depths, dump, type_in

NAMES = {"11": "Ada Simquill", "22": "Ada Simquill", "33": "Ben Simvale", "44": "Cy Simholt"}
DAYS = [date(2020 + n, 1, 15) for n in range(4)]
SEEDS = range(3)
readings = cache(depths)


def study_of(visits):
    """From seeds by record number and day."""
    keys = sorted(visits)
    ids = tuple(dict.fromkeys(number for number, _ in keys))
    ppd = np.array([readings(visits[key]) for key in keys])
    exams = Exams(
        np.array([ids.index(number) for number, _ in keys]),
        tuple(Occasion(str(day), day) for _, day in keys),
        pd.DataFrame({"name": [NAMES.get(number, "Sim Patient") for number, _ in keys]}),
        Periodontal(ppd, ppd, ppd * np.nan, np.ones((len(keys), 28), np.int8)),
    )
    return with_exams(Study(ids, pd.DataFrame(index=range(len(ids)))), exams)


class Model:
    """Each patient's log of (visit, day, seed). A seed of None removes the visit."""

    def __init__(self):
        self.logs = {}

    def standing(self, number):
        latest = {visit: (day, seed) for visit, day, seed in self.logs.get(number, [])}
        return {day: (visit, seed) for visit, (day, seed) in latest.items() if seed is not None}

    def put(self, number, day, seed):
        log = self.logs.setdefault(number, [])
        visit, _ = self.standing(number).get(day, (len({each[0] for each in log}) + 1, None))
        self.revise(number, (visit, day, seed))

    def revise(self, number, entry):
        if [each for each in self.logs[number] if each[0] == entry[0]][-1:] != [entry]:
            self.logs[number].append(entry)

    def merge(self, visits, choice):
        patients, found = len({number for number, _ in visits} - self.logs.keys()), Counter()
        for (number, day), seed in sorted(visits.items()):
            _, stored = self.standing(number).get(day, (None, None))
            found["added" if stored is None else "same" if stored == seed else "conflict"] += 1
            if stored is None or choice == "replace":
                self.put(number, day, seed)
        return patients, found["added"], found["same"], 0, found["conflict"]

    def undone(self, number, place):
        visit, day, _ = self.logs[number][place]
        return [(visit, day, None), *(each for each in self.logs[number][:place] if each[0] == visit)][-1]


def check(register, model):
    listed = {each.number: each for each in register.patients().patients}
    assert listed.keys() == model.logs.keys()
    for number, row in listed.items():
        record, standing = register.record(row.id), dict(sorted(model.standing(number).items()))
        history = [(each.visit, each.occasion.date, bool(each.findings)) for each in record.history]
        assert history == [(visit, day, seed is not None) for visit, day, seed in model.logs[number]]
        assert [(each.date, each.study.periodontal.ppd[0].tolist()) for each in record.visits] == [
            (day, readings(seed).tolist()) for day, (_, seed) in standing.items()
        ]
        assert (row.name, row.visits) == (NAMES[number], len(standing))
        assert row.last_visit == (str(max(standing)) if standing else None)
        assert row.pockets == ((readings(standing[max(standing)][1]) >= 5).sum() if standing else None)
    for name in {*NAMES.values()}:
        assert {each.number for each in register.patients(name).patients} == {
            n for n in listed if NAMES[n] == name
        }


@pytest.mark.parametrize("run", [2, *(pytest.param(n, marks=pytest.mark.long) for n in range(3, 14))])
def test_the_register_does_what_a_plain_model_does(register, tmp_path, run):
    rng, model, backed_up, done = random.Random(run), Model(), None, set()
    actions = ["import", "save", "correct", "undo"] * 3 + ["erase", "backup", "restore"]
    for action in (each for _ in range(4) for each in rng.sample(actions, len(actions))):
        number, day, seed = rng.choice([*NAMES]), rng.choice(DAYS), rng.choice(SEEDS)
        patient, standing = (
            register.identify(number) if number in model.logs else None,
            model.standing(number),
        )
        if action == "import":
            visits = {(rng.choice([*NAMES]), rng.choice(DAYS)): rng.choice(SEEDS) for _ in range(4)}
            choice = rng.choice(["keep", "replace"])
            assert counts(register.merge(study_of(visits), choice)) == model.merge(visits, choice)
            before = dump(register)
            assert counts(register.merge(study_of(visits), choice)) == model.merge(visits, choice)
            assert dump(register) == before
        elif action == "save" and day not in standing:
            type_in(register, patient, seed=seed, patient=NAMES[number], number=number, date=str(day))
            model.put(number, day, seed)
        elif action == "correct" and standing:
            day = rng.choice(sorted(standing))
            if seed != standing[day][1]:
                type_in(register, patient, standing[day][0], seed)
                model.put(number, day, seed)
        elif action == "undo" and patient:
            entry = model.undone(number, place := rng.randrange(len(model.logs[number])))
            revision = register.record(patient).history[place].revision
            if entry[2] is not None and standing.get(entry[1], entry)[0] != entry[0]:
                with pytest.raises(InputError, match="already has an exam on"):
                    register.undo(patient, revision)
            else:
                register.undo(patient, revision)
                model.revise(number, entry)
        elif action == "erase" and patient:
            register.erase(patient)
            del model.logs[number]
        elif action == "backup":
            register.backup(tmp_path / "backup")
            backed_up = deepcopy(model)
        elif action == "restore" and backed_up:
            assert register.restore(tmp_path / "backup") == len(backed_up.logs)
            model = deepcopy(backed_up)
        else:
            continue
        done.add(action)
        check(register, model)
    assert done == set(actions)
