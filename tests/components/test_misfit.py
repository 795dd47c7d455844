"""Readings that a fit understates are marked and named, on the page and in the report."""

import json
import re

import pytest

from components.reports.patient import patient_report
from components.views.patient import Patient
from engine import fit
from engine.mouth.sites import SITE_INDEX
from tests.components.toy import Toy, toy_study

WARNING = "Measured 2 mm or more above the fit: CAL at 14 L (5 mm); PPD at 30 MB (6 mm)."
MARKS = ["CAL ≥ 2 mm above fit", "PPD ≥ 2 mm above fit", "≥ 2 mm above fit"]


@pytest.fixture
def run(toys, monkeypatch):
    """The fit is 3 mm too low at one CAL and one depth of patient P5."""
    track = Toy.track

    def too_low(self, state, rng):
        maps = track(self, state, rng)
        maps["cal"][5, SITE_INDEX[14, "L"]] -= 3
        maps["ppd"][5, SITE_INDEX[30, "MB"]] -= 3
        return maps

    monkeypatch.setattr(Toy, "track", too_low)
    return fit(toy_study(), "toy-periodontal")


@pytest.mark.parametrize(("patient", "marks"), [("P5", MARKS), ("P4", [])])
def test_on_the_page(run, visit, patient, marks):
    app = visit("patients", run=run.id, patient=patient)
    traces = [trace for chart in app.get("plotly_chart") for trace in json.loads(chart.proto.spec)["data"]]
    assert [trace["name"] for trace in traces if "above" in trace.get("name", "")] == marks
    warnings = [each.value for each in app.warning if "above the fit" in each.value]
    assert [text.startswith(WARNING) for text in warnings] == ([True] if marks else [])


def test_in_the_report(run):
    marked, unmarked = (
        patient_report(Patient(run.result().study, row, result=run.result(), run=run)) for row in (5, 4)
    )
    assert WARNING in marked
    assert all(re.search(rf'"above": {{.*"{name}": \[\d', marked) for name in ("cal", "ppd"))
    assert WARNING[:30] not in unmarked and '"above": {}' in unmarked
