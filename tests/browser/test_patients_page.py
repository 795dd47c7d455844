import re

import pytest

from tests.browser.server import ROOT


@pytest.mark.long
def test_three_visits_show_their_change_and_print(app, browser, tmp_path):
    app.open("data")
    app.upload(ROOT / "sample_data" / "simulated_visits.csv")
    app.page.wait_for_url(re.compile("dataset="))
    app.open("patients", dataset=app.query["dataset"], patient="SIM-rapid")
    app.see("probably lost attachment")
    app.see("simulated change only")
    app.see("grade C")
    assert any("Chance of a true loss of 1 mm or more" in title for title in app.site_titles("change"))
    assert app.chart_row("before", "cal") != app.chart_row("after", "cal") == app.chart_row("exam", "cal")
    with app.page.expect_download() as download:
        app.page.get_by_role("button", name="Patient report").first.click()
    download.value.save_as(report := tmp_path / "report.html")
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.goto(report.as_uri())
        assert page.get_by_text("The 2 mm rule would call").count() == 3
        assert page.locator("main:has(svg)").count() == 2
        for paper in ("A4", "Letter"):
            assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 2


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
