"""Typing a caries chart, and a real one on the Patients page."""

import numpy as np
import pytest
from playwright.sync_api import expect

from engine import read_study
from engine.exams import Caries, SurfaceState, ToothState, dentition_of
from engine.mouth import ALL_TEETH, HAS_SURFACE, SURFACES, tooth_label
from tests.browser.dashboard import printed_pages
from tests.browser.test_chart_page import app, open_chart, press, row, save  # noqa: F401

pytestmark = pytest.mark.long


def test_a_typed_caries_chart_survives_a_reload_and_is_saved_and_corrected(app):  # noqa: F811
    open_chart(app)
    app.click("Caries")
    expect(app.page.locator("#grid .odontogram")).to_be_visible()
    app.page.keyboard.type("Ann <b>")
    press(app, "Enter x d f r l x z w s n d Backspace f s s 1")  # teeth 1 to 5, and the occlusal of 6
    expect(app.page.locator("#problem")).to_have_text("A front tooth has no occlusal surface.")
    expect(app.page.locator("#grid .refused")).to_have_attribute("data-place", "5")
    press(app, "4 d r" + " w" * 5)
    before = row(app, "surface"), row(app, "tooth")
    app.page.reload()
    app.see("This is your unsaved draft.")
    assert (row(app, "surface"), row(app, "tooth")) == before
    press(app, "w " * 20 + "Enter d")
    app.see("That was the last tooth.")

    truth = Caries.blank(1)
    truth.teeth[0, :31] = ToothState.PRESENT
    truth.teeth[0, [0, 2]] = ToothState.MISSING, ToothState.LOST_TO_CARIES
    truth.surfaces[0, HAS_SURFACE & (truth.teeth[0] == ToothState.PRESENT)[:, None]] = SurfaceState.SOUND
    findings = {(2, "O"): "DECAYED", (2, "M"): "FILLED", (5, "M"): "UNKNOWN", (5, "D"): "FILLED"}
    for (tooth, surface), state in (findings | {(6, "F"): "DECAYED"}).items():
        truth.surfaces[0, tooth - 1, SURFACES.index(surface)] = SurfaceState[state]
    study, first = save(app), app.query["record"]
    assert study.ids == ("Ann <b>",) and study.periodontal is None
    np.testing.assert_equal(vars(study.caries), vars(truth))
    app.see("DMFT 4 · DMFS 9")

    app.page.get_by_role("link", name="Correct").click()
    app.page.locator('#grid [data-row=surface][data-place="5"]').click()
    app.page.locator("[data-key=f]").click()
    truth.surfaces[0, 1, 0] = SurfaceState.FILLED
    np.testing.assert_equal(vars(save(app).caries), vars(truth))
    assert app.query["record"] == first


def teeth_that_are(state, study):
    states = dentition_of(study).teeth[0]
    return " ".join(tooth_label(tooth) for tooth in ALL_TEETH if states[tooth - 1] == state)


def test_a_seven_year_old_is_typed_saved_mapped_and_printed(app, tmp_path):  # noqa: F811
    app.page.set_viewport_size({"width": 1280, "height": 800})
    open_chart(app, exam="caries")
    app.page.keyboard.type("Mia")
    app.page.locator("[name=age]").fill("7")
    press(app, "Enter Control+Enter")
    app.see("The chart is empty")
    press(app, "p")
    app.see("A permanent molar has no primary tooth")
    press(app, "w d d r l w u w w w w w f r w")  # 3, A, B, C, the gap after D, 8, 9, G to J, 14
    press(app, "w w w w b w w w w")  # 19, K to M, N in front of 23, 24, 25
    app.page.reload()
    app.see("This is your unsaved draft.")
    press(app, "w w w d r w")
    study = save(app)
    assert teeth_that_are(ToothState.PRESENT, study) == "3 8 9 14 19 23 24 25 26 30 A C G H I J K L M N R S T"
    assert teeth_that_are(ToothState.LOST_TO_CARIES, study) == "B"
    for text in ("dmft 4 · dmfs 9", "DMFT 0 · DMFS 0", "A (MO), T (O)", "Sound surfaces most at risk"):
        app.see(text)
    texts = app.hover_texts("odontogram")
    assert any("primary canine<br>Sound<br>Caries probability" in text for text in texts)
    assert not any("Missing" in text for text in texts)
    box = app.chart("odontogram").bounding_box()
    assert box["y"] + box["height"] < 800
    with app.patient_report(tmp_path) as page:
        expect(page.get_by_text("dmft, primary")).to_be_visible()
        expect(page.get_by_role("heading", name="Sound surfaces most at risk")).to_be_visible()
        assert printed_pages(page) == [1, 1]

    app.page.get_by_role("link", name="Add a visit").click()
    app.see("Tooth 3, occlusal (was sound)")
    press(app, "w")
    app.see("Tooth A, occlusal (was decayed)")


def test_a_draft_of_32_teeth_opens(app):  # noqa: F811
    open_chart(app, exam="caries")
    app.page.keyboard.type("Old")
    press(app, "Enter x d r")
    app.page.evaluate(
        """() => {
            const key = Object.keys(localStorage).findLast(key => localStorage[key].includes('"Old"'));
            const draft = JSON.parse(localStorage[key]);
            for (const each of [draft.chart, draft.chart.base]) {
                each.exam = {teeth: each.exam.teeth.slice(0, 32), surfaces: each.exam.surfaces.slice(0, 160)};
            }
            localStorage[key] = JSON.stringify({...draft, stamp: draft.stamp + 1});
        }"""
    )
    app.page.reload()
    app.see("This is your unsaved draft.")
    press(app, "w")
    assert teeth_that_are(ToothState.PRESENT, save(app)) == "2 3"


def test_a_real_caries_exam_gets_its_map_with_no_fit_and_prints(app, real_data, tmp_path):  # noqa: F811
    (people,) = (real_data / "nhanes").glob("DEMO_I.*")
    study = read_study([real_data / "nhanes" / "OHXDEN_I.csv.xz", people])
    decayed = (study.caries.surfaces == SurfaceState.DECAYED).sum(axis=(1, 2))
    one = study.take(np.flatnonzero((decayed > 30) & (decayed < 60))[:1])
    app.page.set_viewport_size({"width": 1366, "height": 900})
    app.open("patients", dataset=app.server.store.add_dataset(one).id)
    app.see("Sound surfaces most at risk")
    app.see("Fitted with the reference")
    texts = app.hover_texts("odontogram")
    assert sum("<br>Decayed" in text for text in texts) == (one.caries.surfaces == SurfaceState.DECAYED).sum()
    assert any("<br>Sound<br>Caries probability" in text and "95% interval" in text for text in texts)
    assert not app.server.store.runs(app.query["dataset"])
    for part in (app.chart("odontogram"), app.page.get_by_role("link", name="Add a visit")):
        box = part.bounding_box()
        assert box["y"] + box["height"] < 900

    with app.patient_report(tmp_path) as page:
        assert page.locator(".chart").count() == 1
        expect(page.get_by_role("heading", name="Sound surfaces most at risk")).to_be_visible()
        assert printed_pages(page) == [1, 1]
