"""The server's side of the Chart page, and the data that the chart is drawn from."""

import json
from dataclasses import replace

import numpy as np
import pytest

from components.chart_page.saving import blank_study, starting_chart, with_chart
from components.chart_page.typed import ROWS
from components.charts.periodontal_chart import chart_data, chart_html
from engine import read_study, simulate
from engine.errors import InputError
from engine.exams import SAMPLE_FOLDER, History, ToothState
from engine.exams.decoding.codes import PLAUSIBLE
from engine.store import Draft, Store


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
        ({"ppd": [3]}, {"hba1c": "53"}, "HbA1c % must be a number from 3 to 20"),
        ({"ppd": [3]}, {"age": "old"}, "Age must be a number"),
        ({"ppd": [3]}, {"patient": " "}, "name or id"),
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
    assert new.caries is study.caries and new.charting is None
    assert list(new.covariates["hba1c"]) == [0, 1]
    np.testing.assert_equal(new.covariates[new.history.hba1c].to_numpy(), [np.nan, 7.5])
    chart["fields"]["patient"] = study.ids[0]
    with pytest.raises(InputError, match="Another patient"):
        with_chart(study, 1, chart)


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
