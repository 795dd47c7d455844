"""A simulated practice: its exports, what is typed there, and what its register then holds."""

import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd

from engine.exams.table import arrays_of
from engine.mouth.sites import SITES
from engine.reading import Mapping
from engine.register import NEW, Person, Record, Register, new_id, starting

ADA = {"patient_id": "70411", "name": "Ada Simquill", "birth_date": "1961-03-24"}
BEN = {"patient_id": "70522", "name": "Ben Simvale", "birth_date": "1975-11-19"}


def depths(seed):
    return np.random.default_rng(seed).integers(1, 7, len(SITES)).astype(float)


def probing(who, day, seed, **columns):
    """The rows of one exam. `seed` may also be the depths."""
    ppd = depths(seed) if isinstance(seed, int) else seed
    places = {"tooth": [site.tooth for site in SITES], "site": [site.code for site in SITES]}
    return pd.DataFrame(
        who | ({"exam_date": day} if day else {}) | columns | places | {"ppd": ppd, "cal": ppd}
    )


def caries(who, day, decayed=3, missing=None):
    rows = [
        (tooth, surface, "missing_other" if tooth == missing else "decayed" if tooth == decayed else "sound")
        for tooth in (2, 3, 14, 15, 18, 19, 30, 31)
        for surface in "OMDBL"
    ]
    return pd.DataFrame(
        who | {"exam_date": day} | dict(pd.DataFrame(rows, columns=["tooth", "surface", "status"]))
    )


def written(path, *exams):
    table = pd.concat(exams)
    table.to_excel(path, index=False) if path.suffix == ".xlsx" else table.to_csv(path, index=False)
    return path


def read(*paths, register=None, **answers):
    reading = (register or Register()).read(paths, Mapping(answers=answers))
    if reading.error:
        raise reading.error
    return reading.study


def take_in(register, *exams, on_conflict="keep", name="export.csv", **answers):
    path = written(register.store.home.parent / name, *exams)
    return register.merge(
        read(path, register=register, **answers), on_conflict, mapping=Mapping(answers=answers)
    )


def counts(merge):
    """Patients added; visits added, unchanged and completed; conflicts."""
    visits = merge.added_visits, merge.unchanged_visits, merge.completed_visits
    return merge.added_patients, *visits, len(merge.conflicts)


def chart(record=None, visit=NEW, seed=None, kind="periodontal", **fields):
    """As the Chart page sends it. With a `seed`, the readings are typed."""
    typed = starting(record or Record(Person(new_id())), visit, kind)
    typed["fields"] |= fields
    if seed is not None and kind == "periodontal":
        readings = depths(seed).tolist()
        typed["exam"] |= {"states": ["present"] * 28, "ppd": readings, "cal": [*readings]}
        typed["exam"]["recession"] = [None] * len(SITES)
    elif seed is not None:
        typed["exam"]["teeth"][1:3] = [1, 1]
        typed["exam"]["surfaces"][5:15] = np.random.default_rng(seed).integers(1, 4, 10).tolist()
    return typed


def type_in(register, whose=None, visit=NEW, seed=None, kind="periodontal", **fields):
    """Returns the patient's id."""
    typed = chart(whose and register.record(whose), visit, seed, kind, **fields)
    return register.save(whose, visit, kind, typed).record.person.id


def record_of(register, patient):
    return register.record(register.identify(patient))


def days_of(register, patient):
    return [str(visit.date) for visit in record_of(register, patient).visits]


def names_in(register, search="", **options):
    return [each.name for each in register.patients(search, **{"order": "name"} | options).patients]


def readings_of(study):
    return {name: np.nan_to_num(values, nan=-99).tolist() for name, values in arrays_of(study).items()}


def dump(register):
    """Every row. It also checks the file."""
    with closing(sqlite3.connect(register.path)) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert db.execute("PRAGMA foreign_key_check").fetchall() == []
        return list(db.iterdump())
