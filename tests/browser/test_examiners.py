import pytest

from engine import agreement, read_study
from engine.reading import SAMPLE_FOLDER
from tests.browser.dashboard import Dashboard
from tests.browser.test_hostile_text import COLUMN, MARKUP


@pytest.mark.long
def test_a_calibration_goes_from_upload_to_the_probing_error_of_another_window(fresh_app, window, tmp_path):
    app, other, file = fresh_app, Dashboard(window.new_page(), fresh_app.server), tmp_path / "calibration.csv"
    visits = app.server.store.add_dataset(read_study(SAMPLE_FOLDER / "simulated_visits.csv"))
    other.open("patients", dataset=visits.id)
    other.see("taken as about 0.56 and 0.44 mm")

    file.write_text((SAMPLE_FOLDER / "simulated_calibration.csv").read_text().replace(",C,", f",{COLUMN},"))
    app.open("data")
    app.upload(file)
    app.go("Analysis")
    app.see("That is more than chance")
    assert "<a href='/x'>" in app.chart("bland_altman").text_content()
    assert app.page.get_by_test_id("stMain").locator(MARKUP).count() == 0
    assert len(app.hover_texts("disagreement")) == 168
    with app.redrawing():
        app.page.get_by_role("button", name="Use this as the probing error").dblclick()
    app.reload()
    app.see("use the measured probing error")

    other.click("Next")
    errors = agreement(read_study(file), "examiner").settings
    other.see(f"taken as about {errors['cal_error']} and {errors['ppd_error']} mm")
    other.click("Go back to the published probing errors")
    other.see("taken as about 0.56 and 0.44 mm")
    other.page.close()
