"""One table of exams, and the study at each of its visits."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from engine import InputError, Store, at_visit, keep_patients, read_study, visits_of, write_study
from engine.exams import Caries, Occasion, chosen_labels, visit_names, which_visit
from engine.exams.findings import CariesCodes
from engine.exams.table import arrays_of
from engine.exams.timeline import every_exam, with_exams, with_visits
from engine.reading import Mapping, decoding, understand
from engine.scoring import alone
from tests.engine.reading.clinic import Upload

ROWS = {
    ("a", "baseline"): (5, 50),
    ("a", "6 wks"): (4, 50),
    ("a", "3 mos"): (3, 51),
    ("b", "baseline"): (7, 60),
    ("b", "3 mos"): (6, 60),
    ("c", "baseline"): (9, 70),
}
TRIAL = "id,visit,tooth,site,ppd,age,sex\n" + "".join(
    f"{who},{visit},3,B,{depth},{age},{'f' * (visit == 'baseline')}\n"
    for (who, visit), (depth, age) in ROWS.items()
)


def read(text=TRIAL, *more, **answers):
    return read_study(
        [Upload(f"{at}.csv", each) for at, each in enumerate([text, *more])], Mapping(answers=answers)
    )


def depths(study):
    return np.nansum(study.periodontal.ppd, axis=1).tolist()


def assert_same(one, other):
    np.testing.assert_equal(arrays_of(one), arrays_of(other))
    pd.testing.assert_frame_equal(one.covariates, other.covariates)
    assert one.occasions == other.occasions


@pytest.mark.parametrize(
    ("visit", "expected", "labels", "words"),
    [
        ("first", [5, 7, 9], ["baseline"] * 3, "their first visit, 'baseline'"),
        ("last", [3, 6, 9], ["3 mos", "3 mos", "baseline"], "their last visit."),
        ("6 wks", [4, 0, 0], ["6 wks", "", ""], "the visit '6 wks'"),
    ],
)
def test_a_visit_is_the_same_however_it_is_reached(visit, expected, labels, words):
    study = read(visit=visit)
    assert (depths(study), chosen_labels(study), words in which_visit(study)) == (expected, labels, True)
    assert list(study.covariates["sex"]) == ["f"] * 3
    for start in ("first", "last", "6 wks"):
        assert_same(at_visit(read(visit=start), visit.upper()), study)
    stored = Store().add_dataset(study)
    assert [stored] == [Store().add_dataset(read())] == Store().datasets()
    assert_same(stored.load(), study)
    assert_same(Store().dataset(stored.id).load(), study)  # it opens where it was first stored


def test_the_names_on_offer_and_one_that_is_not():
    assert visit_names(read()) == ["first", "6 wks", "3 mos", "last"]
    assert visit_names(read("id,tooth,site,ppd\n1,3,B,2\n")) == []
    with pytest.raises(
        InputError, match=r"There is no visit '6 mos'. The visits are 'first', 'last', 'baseline'"
    ):
        at_visit(read(), "6 mos")


def test_filters_and_a_patient_who_lacks_the_visit():
    assert keep_patients(at_visit(read(), "last"), ["age=51..65"]).ids == ("a", "b")
    lone = read(visit="6 wks").take(np.array([2]))
    assert (depths(lone), depths(visits_of(lone, 0)[0].study), depths(at_visit(lone, "first"))) == (
        [0],
        [9],
        [9],
    )


def test_a_file_with_visits_is_decoded_once(monkeypatch):
    calls, decode = [], decoding.visits.read_exams
    monkeypatch.setattr(decoding.visits, "read_exams", lambda *given: calls.append(1) or decode(*given))
    assert (depths(read(visit="last")), calls) == ([3, 6, 9], [1])


def test_a_caries_exam_has_a_first_and_a_last_of_its_own():
    probings = "id,date,tooth,site,ppd\n1,2021-01-01,3,B,2\n1,2023-01-01,3,B,4\n"
    study = read(probings, "id,date,tooth,surface,status\n1,2020-01-01,3,O,sound\n1,2022-01-01,3,O,decayed\n")
    for visit, expected in (("first", ([2], 1)), ("last", ([4], 2))):
        shown = Store().add_dataset(at_visit(study, visit)).load()
        assert (depths(shown), shown.caries.surfaces.max()) == expected


def test_what_a_script_changes_at_the_shown_visit_is_what_is_stored():
    study = read(visit="last")
    deeper = replace(study.periodontal, ppd=study.periodontal.ppd + 1)
    changed = replace(study, periodontal=deeper, covariates=study.covariates.assign(age=[1.0, 2, 3], x=4.0))
    again = Store().add_dataset(changed).load()
    assert_same(again, changed)
    assert at_visit(again, "first").covariates[["age", "x"]].to_numpy().tolist() == [[50, 4], [60, 4], [3, 4]]


def test_a_date_is_a_field_in_any_spelling_and_survives_a_copy(tmp_path):
    study = read("id,Datum,tooth,site,ppd\n1,,3,B,2\n2,31.01.2024,3,B,3\n")
    write_study(replace(study, covariates=study.covariates[[]]), tmp_path / "copy.csv")
    for each in (study, read_study(tmp_path / "copy.csv"), Store().add_dataset(study).load()):
        assert [visits_of(each, row)[0].date for row in (0, 1)] == [None, date(2024, 1, 31)]


def test_all_that_a_visit_can_hold_is_stored_filtered_and_edited():
    study, rng = read(), np.random.default_rng(1)
    exams, rows = every_exam(study), len(ROWS)
    primary = Caries.blank(rows)
    primary.teeth[:, 3], primary.surfaces[:, 3, 0] = 1, rng.integers(1, 4, rows)
    exams = replace(
        exams,
        occasions=tuple(
            each._replace(examiner=f"E{at}", note="=1+1\n'") for at, each in enumerate(exams.occasions)
        ),
        caries=Caries.blank(rows),
        primary=primary,
        caries_codes=CariesCodes(rng.integers(0, 4, (rows, 52)), rng.integers(0, 87, (rows, 52, 5)) + 0.0),
        places={"arm.1": rng.choice(["test", "control"], (rows, 32)), "dose": rng.random((rows, 168))},
    )
    second = replace(exams.take(np.array([3])), occasions=(Occasion("baseline", examiner="Other"),))
    whole = replace(with_exams(study, exams, "last"), repeats=second)
    stored = Store().add_dataset(whole).load()
    assert_same(every_exam(stored), exams)
    assert_same(every_exam(with_visits(stored, 1, visits_of(stored, 1))), exams)
    assert [visit.occasion.examiner for visit in visits_of(stored, 1)] == ["E3", "E4"]
    np.testing.assert_equal(stored.places["arm.1"], exams.places["arm.1"][[2, 4, 5]])
    assert_same(stored.take(np.array([2, 1])).repeats, second)
    assert (list(stored.take(np.array([1, 0])).repeats.patient), stored.take(np.array([0])).repeats) == (
        [0],
        None,
    )
    assert Store().add_dataset(replace(whole, repeats=None)).id != Store().add_dataset(whole).id


@pytest.mark.parametrize(
    "text",
    [
        "id,visit,tooth,site,ppd\nO'Hara,1,3,B,2\nO'Hara,2,3,B,2\nO'Hara,2,3,B,3\n2,1,3,B,2\n2,2,3,B,2\n",
        "id,tooth,site,cal,ppd,recession\nO'Hara,3,B,9,2,1\n"
        + "".join(f"2,{n},B,3,2,1\n" for n in range(2, 16)),
        "id,tooth,site,ppd,mobility\nO'Hara,3,B,2,1\nO'Hara,3,L,2,2\n2,3,B,2,1\n2,4,B,2,0\n",
    ],
    ids=["fault", "margin", "mobility"],
)
def test_a_note_goes_only_with_the_patient_whom_it_names(text):
    study = Store().add_dataset(understand(Upload("a.csv", text)).study).load()
    named = [note for note in study.notes if "O'Hara" in note]
    assert named and all(note.patients and set(note.patients) == {"O'Hara"} for note in named)
    assert alone(study, "O'Hara").notes == study.notes
    assert set(alone(study, "2").notes) == set(study.notes) - set(named)
