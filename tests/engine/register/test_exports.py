import numpy as np
import pytest
from openpyxl import load_workbook

from engine import InputError, fit, read_study, simulate
from engine.exams.timeline import every_exam
from tests.engine.register.practice import (
    ADA,
    BEN,
    counts,
    dump,
    names_in,
    probing,
    read,
    readings_of,
    take_in,
    type_in,
)


def imported(register):
    exams = [(ADA, "2023-01-16"), (ADA, "2024-02-19"), (BEN, "2023-05-15")]
    take_in(register, *(probing(who, day, n, sex="female") for n, (who, day) in enumerate(exams)))


def typed(register):
    fields = {"born": "1961-03-24", "cigarettes": "12", "diabetes": "yes", "hba1c": "7.5", "note": "Simnote"}
    patient = type_in(
        register, seed=1, patient="Ada Simquill", date="2023-01-16", examiner="Dr Sim", **fields
    )
    type_in(register, patient, seed=2, date="2024-02-19", examiner="Dr Mis")
    type_in(register, patient, seed=3, date="2024-09-16", cigarettes="0")
    type_in(register, seed=4, patient="Ada Simquill", date="2023-01-16", age="50")
    type_in(register, seed=5, number="0071", date="2023-01-16")


def one_examiner(register):
    patient = type_in(
        register, seed=1, patient="Ada Simquill", date="2023-01-16", examiner="Dr Sim", age="50"
    )
    type_in(register, patient, seed=2, date="2024-02-19")


def named_once(register):
    take_in(register, probing(ADA, None, 1, visit="6 months"), probing(BEN, None, 2, visit="6 months"))


def named_and_dated(register):
    take_in(register, probing(ADA, None, 1, visit="baseline"), probing(ADA, None, 2, visit="6 months"))
    take_in(register, probing(BEN, "2023-01-16", 3, visit="baseline"))
    type_in(register, register.identify("70522"), seed=4, date="2024-02-19")


def some_undated(register):
    take_in(register, probing(ADA, None, 1), probing(BEN, None, 2))
    type_in(register, register.identify("70411"), seed=3, date="2024-02-19")


def both_kinds(register):
    patient = type_in(register, seed=1, patient="Ada Simquill", date="2023-01-16")
    type_in(register, patient, seed=2, kind="caries", date="2023-09-18")
    patient = type_in(register, seed=3, kind="caries", patient="Ben Simvale", date="2023-01-16")
    type_in(register, patient, seed=4, date="2023-01-16")
    type_in(register, seed=5, kind="caries", patient="Cy Simholt", date="2023-03-20")


def held(register):
    register.compare()
    return sorted(
        (
            (*each[1:], [(v.date or v.label, readings_of(v.study)) for v in register.record(each.id).visits])
            for each in register.patients().patients
        ),
        key=str,
    )


@pytest.mark.parametrize(
    "fill", [imported, typed, one_examiner, named_once, named_and_dated, some_undated, both_kinds]
)
def test_an_export_changes_nothing_here_and_makes_the_same_register_elsewhere(
    register, other, tmp_path, fill
):
    fill(register)
    before = dump(register)
    register.export(path := tmp_path / ("all.xlsx" if fill is both_kinds else "all.csv"))
    visits = sum(each.visits for each in register.patients().patients)
    study = read(path)
    assert counts(register.merge(study)) == (0, 0, visits, 0, 0)
    assert dump(register) == before
    other.merge(study)
    assert held(other) == held(register)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_names_and_notes_stay_text(register, other, tmp_path, suffix):
    texts = [
        "'; DROP TABLE patients; --",
        "=1+1",
        "%",
        "_",
        'Sim "Q" O\'Sim',
        "Симова Ада",
        "模拟王",
        "سيم علي",
    ]
    texts = texts[:3] if suffix == ".xlsx" else texts
    patients = [type_in(register, seed=1, patient=text, note=text, date="2023-01-16") for text in texts]
    for text, patient in zip(texts, patients, strict=True):
        assert names_in(register, text) == [text]
        assert register.identify(text) == patient
    register.export(path := tmp_path / f"all{suffix}")
    if suffix == ".xlsx":
        cells = [cell for row in load_workbook(path).active for cell in row if cell.value == "=1+1"]
        assert {cell.data_type for cell in cells} == {"s"}
    else:
        assert ",=1+1" not in path.read_text(encoding="utf-8")
    other.merge(read(path))
    records = [other.record(each.id) for each in other.patients().patients]
    assert {each.person.name: each.entries[0].occasion.note for each in records} == {t: t for t in texts}


def test_a_pseudonymised_cohort_names_nobody(register, tmp_path):
    extra = {"phone": 5550123, "provider": "Dr Simlow", "comment": "Simnote", "referred_by": "Simfriend"}
    take_in(register, probing(ADA, None, 1, visit="Simquill recall", sex="female", **extra))
    take_in(register, probing(BEN, "2023-01-16", 2, sex="male", **extra | {"referred_by": "Simother"}))
    type_in(register, register.identify("70411"), seed=3, date="2024-02-19", note="Simnote", cigarettes="5")
    register.export(path := tmp_path / "all.csv", pseudonymise=True)
    folder = register.store.add_dataset(study := register.cohort()).folder
    for text in (path.read_text(), *(each.read_text() for each in folder.glob("*.json"))):
        for secret in (
            "Simquill",
            "Simvale",
            "70411",
            "1961",
            "1975-",
            "5550123",
            "Simlow",
            "Simnote",
            "Simfriend",
        ):
            assert secret not in text.replace(f'"created": {register.store.datasets()[0].created}', "")
    assert set(study.covariates) == {"age", "sex", "examiner", "history_cigarettes"}
    assert study.history.cigarettes == "history_cigarettes"


@pytest.mark.long
def test_a_cohort_and_its_export_can_be_fitted(register, tmp_path):
    register.merge(simulate(patients=12))
    register.export(path := tmp_path / "all.csv", pseudonymise=True)
    for study in (register.cohort(), read_study(path)):
        result = fit(study, "mean-regression", covariates=["age", "sex"]).wait()
        assert set(result.study.ids) == {each.id for each in register.patients().patients}


def test_csv_files_hold_one_kind_of_exam_each(register, other, tmp_path):
    both_kinds(register)
    with pytest.raises(InputError, match="one kind of exam"):
        register.export(tmp_path / "all.csv")
    for exam in ("periodontal", "caries"):
        register.export(path := tmp_path / f"{exam}.csv", exam=exam)
        other.merge(read(path))
    assert held(other) == held(register)


def test_an_export_that_is_too_large_is_refused_before_it_is_made(register, tmp_path, monkeypatch):
    imported(register)
    monkeypatch.setattr("engine.register.cohort.MOST_EXAMS", {".csv": 3, ".xlsx": 2})
    with pytest.raises(InputError, match="at most 2 visits, and the register has 3"):
        register.export(tmp_path / "all.xlsx")
    register.export(tmp_path / "all.csv")


@pytest.mark.long
@pytest.mark.parametrize(
    "files",
    [["gaad/PDdata.csv"], ["nhanes/OHXPER_H.csv.xz", "nhanes/DEMO_H.csv.xz"], ["nhanes/OHXDEN_H.csv.xz"]],
    ids=["GAAD", "NHANES probing", "NHANES caries"],
)
def test_real_exams_come_out_as_they_went_in(register, real_data, tmp_path, files):
    study = read(*(real_data / name for name in files))
    study = study.take(study.examined_rows()[:400])
    assert counts(register.merge(study)) == (len(study), len(study), 0, 0, 0)
    assert counts(register.merge(study)) == (0, 0, len(study), 0, 0)
    register.export(path := tmp_path / "all.csv")
    back = read(path)
    assert counts(register.merge(back)) == (0, 0, len(study), 0, 0)
    back = back.take(np.array([back.ids.index(each) for each in study.ids]))
    assert readings_of(every_exam(back)) == readings_of(every_exam(study))
