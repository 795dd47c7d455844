import io
import re
import sqlite3
import zipfile
import zlib
from contextlib import closing
from pathlib import Path

import pytest

from engine import StoreError, fit, read_study, simulate
from engine.exams.editing.charts import starting_chart, with_chart
from engine.register import NEW, PatientDraft, typed_arrivals
from engine.store import Draft, new_patients_drafts
from tests.engine.register.practice import (
    ADA,
    BEN,
    caries,
    chart,
    dump,
    names_in,
    probing,
    read,
    readings_of,
    take_in,
    type_in,
    written,
)
from tests.processes import wait_until, workers_of

RELEASED = Path(__file__).parents[2] / "released" / "simulated-store-0.2.0.zip"
DAY, LATER = "2023-01-16", "2024-02-19"
ZOE = ADA | {"name": "Zoë Simquill", "patient_id": "QX70411"}


def contents(path):
    """A file's bytes, and whatever is packed in them."""
    yield (raw := path.read_bytes())
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            yield from map(archive.read, archive.namelist())
    if raw.startswith(b"SQLite"):
        with closing(sqlite3.connect(path)) as db:
            yield from (
                zlib.decompress(each) for (each,) in db.execute("SELECT findings FROM revisions") if each
            )


def holders(register, *texts):
    """The files that have any of these in their name or content, be it as UTF-32 or in JSON's escapes."""
    texts = [text.lower() for text in texts]
    forms = [text.encode(way) for text in texts for way in ("utf-8", "utf-16-le", "utf-32-le")]
    forms += [re.sub("[^ -~]", lambda c: f"\\u{ord(c[0]):04x}", text).encode() for text in texts]
    return {
        path.relative_to(register.store.home).as_posix()
        for path in register.store.home.rglob("*")
        if path.is_file()
        and any(form in each.lower() for each in (path.name.encode(), *contents(path)) for form in forms)
    }


def upload(register, name, *exams):
    return register.store.add_dataset(read_study(written(register.store.home.parent / name, *exams)))


def test_nothing_in_the_store_holds_an_erased_patient(register, tmp_path):
    exams = probing(ZOE, DAY, 1), probing(ZOE, LATER, 2), probing(BEN, DAY, 3)
    take_in(register, *exams)
    patient, ben = register.identify("QX70411"), register.identify("70522")
    type_in(register, patient, 1, 4, note="Simquill is anxious")
    PatientDraft(register.path, patient, NEW, "periodontal").write(1, chart(register.record(patient), seed=5))
    for window, fields in enumerate([{"patient": "zoë simquill"}, {"number": "qx70411"}, {"patient": "Cy"}]):
        Draft(register.store, visit=str(window + 2)).write(1, chart(seed=6, **fields))
    register.store.add_dataset(register.cohort())
    before = upload(register, "export.csv", *exams).load()
    register.backup(tmp_path / "backup")
    register.restore(tmp_path / "backup")
    secrets = "zoë", "simquill", "QX70411", "1961-03-24", "19610324", patient
    assert len(holders(register, *secrets)) >= 6
    held, losses = dump(register), register.erase(patient, preview=True).losses
    assert dump(register) == held
    assert register.erase(patient).losses == losses
    for told in (
        "2 visits",
        "3 unsaved drafts",
        "“Register”",
        "their row in the data set “export”",
        "restore",
    ):
        assert any(told in each for each in losses)
    assert holders(register, *secrets) == set()
    (left,) = register.store.datasets()
    assert readings_of(left.load()) == readings_of(before.take([1]))
    assert [each.read()["chart"]["fields"]["patient"] for each in new_patients_drafts(register.store)] == [
        "Cy"
    ]
    assert register.record(ben).visits
    PatientDraft(register.path, patient, NEW, "periodontal").write(2, chart(patient="Zoë Simquill"))
    assert holders(register, *secrets) == set()
    with pytest.raises(StoreError, match="may have been erased"):
        register.erase(patient)


@pytest.mark.long
def test_a_snapshots_fit_is_named_and_goes(register):
    register.merge(simulate(patients=12))
    patient = register.identify("SIM-003")
    for study in (register.cohort(), simulate(patients=12)):
        fit(study, "mean-regression", covariates=["age"]).wait()
    wait_until(lambda: not workers_of(register.store))  # they tidy up after the result
    assert holders(register, patient, "SIM-003")
    assert sum("its 1 fit" in each for each in register.erase(patient).losses) == 2
    assert [*register.store.home.glob("runs/*")] == []
    assert holders(register, patient, "SIM-003") == set()


def test_a_file_that_was_named_after_the_patient(register, tmp_path):
    files = [
        written(tmp_path / "simquill_zoë.csv", probing(ZOE, DAY, 1)),
        written(tmp_path / "simvale_ben.csv", probing(BEN, DAY, 2)),
    ]
    register.merge(read(*files))
    register.store.add_dataset(read_study(files))
    register.erase(register.identify("QX70411"))
    assert holders(register, "zoë", "simquill") == set()


@pytest.mark.parametrize(
    "who",
    [
        {"PatNum": "QX70411", "FName": "Zoë", "LName": "Simquill"},
        {"Patient": "Simquill, Zoë"},
        {"Patient": "Zoë Simquill", "Record number": "QX70411"},
    ],
    ids=["parts", "turned", "number"],
)
def test_an_uploaded_exam_that_was_never_imported(register, who):
    take_in(register, probing(ZOE, DAY, 1))
    upload(register, "later.csv", probing(who, LATER, 2))
    register.erase(register.identify("QX70411"))
    assert holders(register, "simquill", "QX70411") == set()


def test_a_new_patients_draft_with_a_number_that_the_record_lacks(register):
    patient = type_in(register, seed=1, patient="Zoë Simquill", date=DAY)
    Draft(register.store).write(1, chart(seed=2, patient="Zoë Simquill", number="QX70411"))
    register.erase(patient)
    assert holders(register, "simquill") == set()


@pytest.mark.parametrize("registered", [False, True])
def test_strangers_with_the_same_id_or_name_are_untouched(register, registered):
    own, namesake = ADA | {"patient_id": "1"}, ADA | {"patient_id": "2", "birth_date": "1990-05-20"}
    take_in(register, probing(own, DAY, 1), *[probing(namesake, DAY, 2)] * registered)
    upload(register, "trial.csv", probing({"patient_id": "1"}, DAY, 3), probing({"patient_id": "2"}, DAY, 4))
    upload(register, "namesake.csv", probing(namesake, DAY, 2))
    upload(register, "by name.csv", probing({"Patient": "Ada Simquill", "MRN": 2}, DAY, 2))
    upload(register, "by birth.csv", probing({"Patient": "Ada Simquill", "DOB": "20/05/1990"}, DAY, 2))
    Draft(register.store).write(1, chart(seed=2, patient="Ada Simquill", number="2"))
    files = {path: path.read_bytes() for path in register.store.home.glob("d*/**/*.*")}
    assert register.erase(register.identify("1")).losses == ["1 visit, with all corrections"]
    assert {path: path.read_bytes() for path in files} == files
    assert names_in(register) == ["Ada Simquill"] * registered


def test_a_data_set_that_cannot_be_read_is_named(register):
    take_in(register, probing(ZOE, DAY, 1))
    (upload(register, "export.csv", probing(ZOE, DAY, 1)).folder / "arrays.npz").write_bytes(b"")
    with pytest.raises(StoreError, match="“export” cannot be read"):
        register.erase(register.identify("QX70411"))
    assert names_in(register) == ["Zoë Simquill"]


@pytest.mark.parametrize("kind", ["periodontal", "caries"])
def test_older_copies_of_a_corrected_chart_go_too(register, kind):
    exam = (
        probing({"patient_id": "QX70411"}, DAY, 1)
        if kind == "periodontal"
        else caries({"patient_id": "QX70411"}, DAY)
    )
    study = read_study(written(register.store.home.parent / "chart.csv", exam))
    if kind == "periodontal":  # as it was uploaded, before any typing
        register.store.add_dataset(study)
    for row, place, value in (
        [("bop", 0, 1), ("bop", 1, 1)] if kind == "periodontal" else [("surfaces", 5, 2), ("surfaces", 6, 2)]
    ):
        typed = starting_chart(study, 0, kind=kind)
        typed["exam"][row][place] = value
        register.store.add_dataset(study := with_chart(study, 0, typed, kind=kind))
    register.merge(typed_arrivals(register.typed_datasets()))
    register.erase(register.identify("QX70411"))
    assert holders(register, "QX70411") == set()


@pytest.fixture
def released(register):
    with zipfile.ZipFile(RELEASED) as archive:
        archive.extractall(register.store.home, [n for n in archive.namelist() if n != "expected.json"])
    return register


def test_charts_of_release_0_2_are_offered_each_patient_once(released):
    offered = released.typed_datasets()
    assert len(offered) == 4
    released.merge(typed_arrivals(offered))
    visits = {each.name or each.number: each.visits for each in released.patients().patients}
    assert visits == {"SIM-typed": 2, "SIM-caries": 1, "SIM-local-loss": 4}
    before = dump(released)
    released.merge(typed_arrivals(offered))
    assert dump(released) == before
    released.stop_offering(offered)
    assert released.typed_datasets() == []


@pytest.mark.parametrize("name", ["SIM-typed", "SIM-caries", "SIM-local-loss"])
def test_charts_of_release_0_2_are_erased(released, name):
    released.merge(typed_arrivals(offered := released.typed_datasets()))
    released.stop_offering(offered)
    everybody = {each for dataset in released.store.datasets() for each in dataset.load().ids}
    released.erase(released.identify(name))
    assert holders(released, name) == set()
    assert {each for dataset in released.store.datasets() for each in dataset.load().ids} == everybody - {
        name
    }
    assert released.typed_datasets() == []
