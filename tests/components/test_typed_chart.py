"""The server's side of the Chart page, and the data that the chart is drawn from."""

import json
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from components.charts import scales
from components.charts.mouth_map import MouthMap
from components.charts.periodontal_chart import chart_data, chart_html
from components.widgets.address import Address
from engine import read_study, simulate
from engine.errors import InputError
from engine.exams import NEW_VISIT, ToothState, visits_of
from engine.exams.editing.charts import starting_chart, with_chart
from engine.exams.editing.periodontal import ROWS
from engine.exams.study import History, Study
from engine.reading import SAMPLE_FOLDER
from engine.reading.decoding.codes import PLAUSIBLE
from engine.store import Draft, Store


def blank_study():
    return Study(("007",), pd.DataFrame(index=range(1)), name="Chart of 007")


def typed(**first_cells):
    """A new chart with these values at the start of their rows, on a first tooth that is present."""
    chart = starting_chart(blank_study(), 0)
    chart["fields"]["patient"], chart["exam"]["states"][0] = "007", "present"
    for row, values in first_cells.items():
        chart["exam"][row][: len(values)] = values
    return chart


def test_what_was_not_typed_is_not_known():
    chart = typed(ppd=[3, 4])
    study = with_chart(blank_study(), 0, chart)
    assert (study.periodontal.measures, study.charting, study.history) == (("ppd",), None, History())
    assert list(study.periodontal.teeth[0]) == [ToothState.PRESENT] + [ToothState.UNKNOWN] * 27
    chart["fields"] |= {"blank_margin_is_zero": True, "none_bled": True}
    exam = with_chart(blank_study(), 0, chart).periodontal
    np.testing.assert_equal([exam.cal[0, :3], exam.bop[0, :3]], [[3, 4, np.nan], [0, 0, np.nan]])


@pytest.mark.parametrize(
    ("cells", "fields", "reason"),
    [
        ({"ppd": [31]}, {}, r"Depth at tooth 2 \(Universal\) DB must be from 0 to 30"),
        ({"ppd": ["3"]}, {}, "must be from 0 to 30"),
        ({"mobility": [1.5]}, {}, "Mobility at tooth 2"),
        ({"ppd": [3], "states": ["missing"]}, {}, "the tooth is missing"),
        ({"states": ["gone"]}, {}, "each of the 28 teeth"),
        ({"ppd": [3]}, {"hba1c": "53"}, "HbA1c % must be a number from 2 to 25"),
        ({"ppd": [3]}, {"age": "old"}, "Age must be a number"),
        ({"ppd": [3]}, {"patient": " "}, "name or id"),
        ({"ppd": [3]}, {"date": "2999-01-01"}, "in the future"),
        ({"ppd": [3]}, {"date": "0024-01-01"}, "before 1900"),
        ({"ppd": [3]}, {"date": "2024-02-30"}, "not a date"),
    ],
)
def test_the_server_checks_again(cells, fields, reason):
    chart = typed(**cells)
    chart["fields"] |= fields
    with pytest.raises(InputError, match=reason):
        with_chart(blank_study(), 0, chart)


def test_typing_allows_what_a_file_may_hold():
    assert all(ROWS[row][1:] == PLAUSIBLE[row] for row in ("ppd", "recession", "cal"))


@pytest.mark.parametrize("sample", ["clinic", "periodontal"])
def test_a_correction_that_changes_nothing_gives_the_same_data(sample, tmp_path):
    study, store = read_study(SAMPLE_FOLDER / f"simulated_{sample}.csv"), Store(tmp_path)
    for row in range(min(len(study), 8)):
        chart = json.loads(json.dumps(starting_chart(study, row)))
        assert store.add_dataset(with_chart(study, row, chart)).id == store.add_dataset(study).id


def test_a_caries_correction_that_changes_nothing_gives_the_same_data(tmp_path):
    study, store = read_study(SAMPLE_FOLDER / "simulated_caries.csv").take(np.arange(8)), Store(tmp_path)
    for row in range(len(study)):
        chart = json.loads(json.dumps(starting_chart(study, row, kind="caries")))
        new = with_chart(study, row, chart, kind="caries")
        assert store.add_dataset(new).id == store.add_dataset(study).id


@pytest.mark.parametrize(
    ("tooth", "place", "finding", "reason"),
    [
        (0, 0, None, "The chart is empty"),
        (7, 0, None, "each of the 32 teeth"),
        (1, 0, 9, "must be sound, decayed"),
        (2, 0, 2, "Tooth 1 .* is missing"),
        (1, 25, 2, "Tooth 6 .* no occlusal surface"),
    ],
)
def test_the_server_checks_a_caries_chart_again(tooth, place, finding, reason):
    chart = starting_chart(blank_study(), 0, kind="caries")
    chart["fields"]["patient"] = "007"
    chart["exam"]["teeth"][place // 5], chart["exam"]["surfaces"][place] = tooth, finding
    with pytest.raises(InputError, match=reason):
        with_chart(blank_study(), 0, chart, kind="caries")


def test_a_new_caries_visit_starts_with_the_gaps_and_no_lost_tooth_returns():
    chart = starting_chart(blank_study(), 0, kind="caries")
    chart["fields"] |= {"patient": "007", "date": "2020-01-01"}
    chart["exam"]["teeth"][:2], chart["exam"]["surfaces"][0] = [1, 3], 2
    study = with_chart(blank_study(), 0, chart, kind="caries")
    chart = starting_chart(study, 0, NEW_VISIT, "caries")
    assert chart["exam"]["teeth"][:2] == [0, 3] and set(chart["exam"]["surfaces"]) == {None}
    chart["exam"]["teeth"][0], chart["exam"]["surfaces"][0] = 1, 3
    visits = visits_of(with_chart(study, 0, chart, NEW_VISIT, "caries"), 0)
    assert [visit.study.caries.surfaces[0, 0, 0] for visit in visits] == [2, 3]
    chart["exam"]["teeth"][1] = 1
    with pytest.raises(InputError, match=r"Tooth 2 .* is missing at the visit 2020-01-01"):
        with_chart(study, 0, chart, NEW_VISIT, "caries")


def test_a_correction_keeps_what_was_not_touched():
    study = simulate(patients=2, seed=1)
    study = replace(study, covariates=study.covariates.assign(hba1c=[0.0, 1.0]))
    study = replace(
        study, caries=read_study(SAMPLE_FOLDER / "simulated_caries.csv").take(np.arange(2)).caries
    )
    exam = study.periodontal
    exam.teeth[1, 0], exam.ppd[1, :3], exam.cal[1, :3], exam.bop[1, :3] = 1, 2.25, 5.1, [np.nan, 1, np.nan]
    chart = starting_chart(study, 1)
    chart["exam"]["bop"][2], chart["fields"]["hba1c"] = 1, "7.5"
    new = with_chart(study, 1, chart)
    assert np.isnan(exam.bop[1, 2])
    exam.bop[1, 2] = 1
    np.testing.assert_equal(vars(new.periodontal), vars(exam))
    np.testing.assert_equal(vars(new.caries), vars(study.caries))
    assert new.charting is None
    assert list(new.covariates["hba1c"]) == [0, 1]
    np.testing.assert_equal(new.covariates[new.history.hba1c].to_numpy(), [np.nan, 7.5])
    chart["fields"]["patient"] = study.ids[0]
    with pytest.raises(InputError, match="Another patient"):
        with_chart(study, 1, chart)


def saved(study, row, label, depth=None, state="present", **fields):
    """The study after typing one depth, at the first site, into a visit."""
    chart = json.loads(json.dumps(starting_chart(study, row, label)))
    chart["fields"] |= fields
    if depth:
        chart["exam"]["states"][0], chart["exam"]["ppd"][0] = state, depth
    return with_chart(study, row, chart, label)


def depths(study, row=0):
    return {visit.label: visit.study.periodontal.ppd[0, 0] for visit in visits_of(study, row)}


@pytest.fixture
def followed():
    """A typed patient with a missing tooth, an implant and three visits, which were typed out of order."""
    chart = typed(ppd=[3], states=["present", "missing", "implant"])
    chart["fields"] |= {"date": "2020-01-01", "cigarettes": "10"}
    study = saved(with_chart(blank_study(), 0, chart), 0, NEW_VISIT, 5, date="2022-01-01", cigarettes="0")
    return saved(study, 0, NEW_VISIT, 4, date="2021-01-01")


def test_typed_visits_are_stored_in_date_order_with_their_own_answers(followed, tmp_path):
    study = Store(tmp_path).add_dataset(followed).load()
    assert list(depths(study).items()) == [("2020-01-01", 3), ("2021-01-01", 4), ("2022-01-01", 5)]
    visits = visits_of(study, 0)
    assert [visit.years for visit in visits] == pytest.approx([0, 1, 2], abs=0.01)
    assert [visit.study.covariates["cigarettes"][0] for visit in visits] == [10, 0, 0]
    assert (study.periodontal.ppd[0, 0], study.name) == (3, "Chart of 007 (visit added)")


def test_a_new_visit_starts_with_gaps_and_answers_but_no_readings(followed):
    chart = starting_chart(followed, 0, NEW_VISIT)
    assert chart["exam"].pop("states") == ["blank", "missing", "implant"] + ["blank"] * 25
    assert {value for row in chart["exam"].values() for value in row} == {None}
    assert chart["fields"]["cigarettes"] == "0" and "last_date" not in chart["fields"]
    assert (date.today() - date.fromisoformat(chart["fields"]["date"])).days in (0, 1)


def test_a_correction_replaces_only_its_visit(followed):
    assert list(depths(saved(followed, 0, None, 9)).values()) == [3, 4, 9]
    first = saved(followed, 0, "2020-01-01", 9)
    assert (list(depths(first).values()), first.periodontal.ppd[0, 0]) == ([9, 4, 5], 9)
    moved = saved(followed, 0, "2020-01-01", date="2021-06-01")
    assert list(depths(moved).items()) == [("2021-01-01", 4), ("2021-06-01", 3), ("2022-01-01", 5)]
    assert moved.periodontal.ppd[0, 0] == 4  # the first visit is now another exam


def test_a_visit_that_cannot_be_is_refused(followed):
    with pytest.raises(InputError, match="The chart is empty"):
        saved(followed, 0, NEW_VISIT)
    with pytest.raises(InputError, match="Give the date"):
        saved(followed, 0, NEW_VISIT, 4, date="")
    for label in (NEW_VISIT, None):
        with pytest.raises(InputError, match="already has an exam on 2021-01-01"):
            saved(followed, 0, label, 4, date="2021-01-01")
    with pytest.raises(InputError, match=r"Tooth 2 \(Universal\) is missing at the visit 2021-01-01"):
        saved(followed, 0, "2021-01-01", 4, "implant")


def test_an_undated_exam_is_given_its_date_and_other_patients_are_kept():
    study = simulate(patients=3, seed=1)
    study.periodontal.teeth[1, 0] = ToothState.PRESENT
    assert starting_chart(study, 1, NEW_VISIT)["fields"]["last_date"] == ""
    assert [visit.years for visit in visits_of(saved(study, 1, NEW_VISIT, 9), 1)] == [0, None]
    with pytest.raises(InputError, match="must be before"):
        saved(study, 1, NEW_VISIT, 9, date="2020-01-01", last_date="2024-01-01")
    new = saved(study, 1, NEW_VISIT, 9, date="2024-01-01", last_date="2020-01-01")
    assert [(visit.label, visit.years) for visit in visits_of(new, 1)] == [
        ("2020-01-01", 0),
        ("2024-01-01", 4),
    ]
    assert [len(visits_of(new, row)) for row in range(3)] == [1, 2, 1]
    np.testing.assert_equal(vars(new.periodontal), vars(study.periodontal))
    assert new.covariates.equals(study.covariates)


def test_a_visit_belongs_to_one_patient():
    here = Address("data", patient="a", visit="2020-01-01")
    assert here.changed(run="fit").visit == here.changed(edit="a").visit == "2020-01-01"
    assert here.changed(patient="b").visit is here.changed(dataset="other").visit is None
    assert here.changed(edit="a", visit=NEW_VISIT).changed(edit=None).visit is None


def test_each_visit_has_its_own_draft(tmp_path):
    store = Store(tmp_path)
    dataset = store.add_dataset(simulate(patients=1, seed=1))
    drafts = [Draft(store, dataset.id, "007", visit) for visit in (None, NEW_VISIT, "baseline")]
    for number, draft in enumerate(drafts):
        draft.write(1, {"a": number})
    assert [draft.read()["chart"]["a"] for draft in drafts] == [0, 1, 2]


@pytest.mark.parametrize("per_tooth", [1, 6])
def test_no_fit_is_drawn_under_an_implant(followed, per_tooth):
    shown = MouthMap("Chance", np.full(28 * per_tooth, 0.5), scales.PROBABILITY)
    steps = np.array(chart_data(followed, 0, shown=shown)["fit"]["steps"])
    assert list(np.flatnonzero(steps < 0)) == list(range(2 * per_tooth, 3 * per_tooth))


def test_the_latest_draft_wins_and_an_ended_one_stays_ended(tmp_path):
    draft = Draft(Store(tmp_path))
    draft.write(2, {"a": "later"})
    draft.write(1, {"a": "earlier"})
    assert draft.read()["chart"] == {"a": "later"}
    draft.write(2, None)
    draft.write(2, {"a": "later"})
    assert draft.read() == {"stamp": 2, "chart": None}


def test_a_corrections_draft_goes_with_its_data_set(tmp_path):
    store = Store(tmp_path)
    dataset = store.add_dataset(simulate(patients=1, seed=1))
    draft = Draft(store, dataset.id, "../007")
    draft.write(1, {"a": 1})
    assert (draft.read()["chart"], Draft(store).read()["chart"]) == ({"a": 1}, None)
    store.delete_dataset(dataset.id)
    assert list(tmp_path.rglob("*.json")) == []


def test_text_cannot_end_a_reports_script():
    html = chart_html({**chart_data(simulate(patients=1, seed=1), 0), "note": "</script><!--"})
    assert html.count("</script>") == 1 and "<!--" not in html
