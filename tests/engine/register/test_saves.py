import numpy as np
import pytest

from engine import InputError
from engine.register import NEW, ConflictError, PatientDraft, starting, what_changed
from tests.engine.register.practice import chart, days_of, depths, dump, names_in, type_in

DAY, LATER, GUMS = "2023-01-16", "2024-02-19", "periodontal"


@pytest.fixture
def ada(register):
    return type_in(register, seed=1, patient="Ada Simquill", number="P-0071", born="1961-03-04", date=DAY)


def has_depths(register, patient, seed, place=0):
    return np.array_equal(register.record(patient).visits[place].study.periodontal.ppd[0], depths(seed))


def without(typed, tooth):
    """A periodontal chart with this tooth of the upper jaw missing."""
    typed["exam"]["states"][tooth - 2] = "missing"
    for row in ("ppd", "cal", "recession"):
        typed["exam"][row][6 * (tooth - 2) : 6 * (tooth - 1)] = [None] * 6
    return typed


@pytest.mark.parametrize("visit", [1, NEW])
def test_the_second_of_two_charts_of_one_exam_is_told_and_loses_nothing(register, ada, visit):
    fields = {} if visit else {"date": LATER}
    first, second = (chart(register.record(ada), visit, seed, **fields) for seed in (2, 3))
    register.save(ada, visit, GUMS, first)
    before = dump(register)
    with pytest.raises(ConflictError, match="other values for the readings"):
        register.save(ada, visit, GUMS, second)
    assert dump(register) == before
    register.save(ada, visit, GUMS, second, overrule=True)
    assert has_depths(register, ada, 3, -1)
    register.undo(ada, register.record(ada).history[-1].revision)
    assert has_depths(register, ada, 2, -1)


def test_charts_of_different_exams_or_fields_merge(register, ada):
    record = register.record(ada)
    charts = [
        (1, GUMS, chart(record, 1, note="Simnote")),
        (1, GUMS, chart(record, 1, 2)),
        (1, "caries", chart(record, 1, 3, "caries")),
        (1, GUMS, chart(record, 1, cigarettes="5", patient="Ada Simvale")),
        (NEW, GUMS, chart(record, NEW, 4, date=LATER)),
    ]
    late = chart(record, 1, note="Another")
    for each in charts:
        register.save(ada, *each)
    first, _ = (record := register.record(ada)).visits
    assert (record.person.name, first.occasion.note) == ("Ada Simvale", "Simnote")
    assert first.study.caries
    assert has_depths(register, ada, 2)
    assert has_depths(register, ada, 4, 1)
    assert record.facts[1]["history_cigarettes"] == 5
    with pytest.raises(ConflictError, match="note"):
        register.save(ada, 1, GUMS, late)


def test_a_name_changed_meanwhile_is_not_overwritten_by_a_new_visit(register, ada):
    late = chart(register.record(ada), NEW, 2, date=LATER, patient="Ada Simholt")
    type_in(register, ada, 1, patient="Ada Simvale")
    with pytest.raises(ConflictError, match="name"):
        register.save(ada, NEW, GUMS, late)


@pytest.mark.parametrize("kind", [GUMS, "caries"])
def test_saving_twice_is_saving_once(register, kind):
    patient = None
    for visit, seed, day in ((NEW, 1, DAY), (NEW, 2, LATER), (1, 3, DAY)):
        typed = chart(
            patient and register.record(patient), visit, seed, kind, patient="Ada Simquill", date=day
        )
        saved = register.save(patient, visit, kind, typed)
        before = dump(register)
        register.save(patient, visit, kind, typed)
        assert dump(register) == before
        patient = saved.record.person.id
    assert days_of(register, "Ada Simquill") == [DAY, LATER]


def test_namesakes_are_allowed_and_a_number_is_one_patients(register, ada):
    twin = type_in(register, seed=2, patient="Ada Simquill", date=DAY)
    assert [each.id for each in register.namesakes(register.record(twin).person)] == [ada]
    with pytest.raises(InputError, match="2 patients are called"):
        register.identify("ada simquill")
    with pytest.raises(InputError, match="is that of Ada Simquill"):
        type_in(register, seed=2, patient="Ben Simvale", number="p-0071")


def test_answers_are_remembered_until_they_are_changed(register):
    answers = {"cigarettes": "12", "diabetes": "yes", "hba1c": "7.5", "blank_margin_is_zero": True}
    patient = type_in(register, seed=1, patient="Ada Simquill", date=DAY, **answers)
    assert starting(register.record(patient), NEW, GUMS)["fields"].items() >= answers.items()
    type_in(register, patient, seed=2, date=LATER)
    assert register.patients().patients[0].grade == "C"
    register.answer(patient, 2, {"cigarettes": "", "diabetes": "no", "hba1c": ""})
    assert register.patients().patients[0].grade == "B"
    smoked = [starting(register.record(patient), n, GUMS)["fields"]["cigarettes"] for n in (1, 2, NEW)]
    assert smoked == ["12", "", ""]


def test_the_two_charts_agree_on_the_teeth(register, ada):
    type_in(register, ada, 1, 2, "caries")
    saved = register.save(ada, 1, GUMS, without(chart(register.record(ada), 1), 3))
    assert saved.followed == [3]
    for visit in (1, NEW):
        assert starting(register.record(ada), visit, "caries")["exam"]["teeth"][2] == 2
    with pytest.raises(InputError, match=r"Tooth 3 .* present at the later visit"):
        type_in(register, ada, seed=3, kind="caries", date=LATER)


def test_history_tells_each_change_and_undoes_it(register, ada):
    typed = chart(register.record(ada), 1, note="Simnote")
    typed["exam"]["bop"][0] = 1
    register.save(ada, 1, GUMS, typed)
    for revision in (1, 3, 2):
        register.undo(ada, revision)
    record = register.record(ada)
    told = [what_changed(record.before(each), each) for each in record.history]
    assert [told[0], *told[2:4]] == ["Added", "Removed", "Brought back"]
    assert told[1].startswith("note: blank → Simnote; bleeding at 2 DB: blank → 1")
    assert record.entries == [record.history[0]]


def test_a_draft_outlives_other_saves_and_an_older_copy_cannot_return(register, ada):
    draft = PatientDraft(register.path, ada, NEW, GUMS)
    draft.write(2, {"version": 2})
    draft.write(1, {"version": 1})
    type_in(register, ada, 1, 2)
    assert [each.read()["chart"] for each in register.drafts(ada)] == [{"version": 2}]
    assert names_in(register, only="drafts") == ["Ada Simquill"]
    draft.write(2, None)
    draft.write(2, {"version": 2})
    assert register.drafts(ada) == []


def test_search(register, ada):
    type_in(register, seed=2, patient="Zoë O'Sim-Vale", number="710", born="1961-04-03", date=LATER)
    both = ["Ada Simquill", "Zoë O'Sim-Vale"]
    searches = {
        (0,): ["ada", "SIMQ", "Simquill, Ada", "p-0071", "P0071", "1961-03-04", "4 Mar 1961", "ada 4/3/61"],
        (1,): ["zoe", "vale zoë", "o'sim", "osim", "710", "1961-04", "19610403"],
        (0, 1): ["", "si", "71", "1961", "04/03/1961", "4.3.61"],
        (): ["ada vale", "quill", "%", "_", "s%l", "1962-03-04", "31/02/1961", "99999999999999999999"],
    }
    for places, texts in searches.items():
        assert {text: names_in(register, text) for text in texts} == {
            t: [both[n] for n in places] for t in texts
        }
    assert [register.patients("si", limit=1, skip=skip).total for skip in range(3)] == [2, 2, 2]
    type_in(register, ada, 1, patient="Ada Simholt")
    assert names_in(register, "simquill") == []


def test_recall_and_the_lists_orders(register, ada):
    type_in(register, seed=2, patient="Ben Simvale", date="2023-03-20")
    assert names_in(register, only="overdue", order="due") == ["Ada Simquill", "Ben Simvale"]
    register.set_recall(ada, 12)
    assert [each.due for each in register.patients(order="due").patients] == ["2023-09-20", "2024-01-16"]
    type_in(register, ada, seed=3)  # today
    assert names_in(register, only="overdue") == ["Ben Simvale"]
    assert names_in(register, order="last_visit", stages=["III"]) == ["Ada Simquill", "Ben Simvale"]
    assert names_in(register, stages=["I"]) == []
