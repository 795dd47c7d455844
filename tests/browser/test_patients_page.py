import pytest

from tests.browser.dashboard import printed_pages
from tests.browser.server import ROOT


@pytest.mark.long
def test_three_visits_show_their_change_and_print(app, tmp_path):
    app.open("data")
    app.upload(ROOT / "sample_data" / "simulated_visits.csv")
    app.open("patients", dataset=app.query["dataset"], patient="SIM-rapid")
    app.see("probably lost attachment")
    app.see("simulated change only")
    app.see("grade C")
    assert any("Chance of a true loss of 1 mm or more" in title for title in app.site_titles("change"))
    assert app.chart_row("before", "cal") != app.chart_row("after", "cal") == app.chart_row("exam", "cal")
    with app.patient_report(tmp_path) as page:
        assert page.get_by_text("The 2 mm rule would call").count() == 3
        assert page.locator("main:has(svg)").count() == 2
        assert printed_pages(page) == [2, 2]


@pytest.mark.long
def test_a_healed_mouth_shows_its_healing_and_the_probing_error_outlasts_a_reload(app):
    app.open("data")
    app.upload(ROOT / "sample_data" / "simulated_visits.csv")
    app.open("patients", dataset=app.query["dataset"], patient="SIM-treated")
    app.see("simulated change only")
    with app.redrawing():
        app.page.get_by_role("radiogroup", name="Visits").get_by_role("radio").first.click()
    app.see("have become shallower")
    assert any("True change in depth" in title for title in app.site_titles("change"))
    app.page.get_by_role("button", name="Probing error").click()
    app.type("Probing error of CAL, mm", "1.5")
    app.see("taken as about 1.5 and 0.44 mm")
    app.page.keyboard.press("Escape")
    app.click("Next")
    app.see("Teeth lost since")
    app.reload()
    app.see("taken as about 1.5 and 0.44 mm")


@pytest.mark.long
def test_the_first_screen_leads_to_a_fitted_and_staged_chart_that_needs_no_scrolling(app):
    app.page.set_viewport_size({"width": 1366, "height": 900})
    app.open()
    app.see("Chart a patient")
    app.click("Try a sample")
    app.see("Estimated from NHANES")
    app.see("CDC/AAP class: ")
    box = app.periodontal_chart("exam").bounding_box()
    assert box["y"] + box["height"] < 900
    assert any("Fitted CAL" in title for title in app.site_titles("exam"))
