"""The two ways through Mouthmap that most people take. They are part of the quick tests."""

import numpy as np

from tests.browser.test_chart_page import open_chart, save


def test_gaad_goes_from_an_upload_to_fitted_charts(real_data, app):
    app.open("data")
    app.upload(real_data / "gaad" / "PDdata.csv")
    app.click("Next: choose a model")
    app.see("290 patients will be fitted")
    app.unfold("Length of the fit")
    app.type("Chains", "1")
    app.type("Draws per chain", "60")
    app.click("Fit the model")
    app.page.wait_for_url("**/patients?*")
    result = app.server.store.run(app.query["run"]).result()
    fitted, read = result.map("cal").mean[0], result.study.periodontal.cal[0]
    assert f"Fitted CAL: <b>{fitted[0]:.1f} mm</b>" in app.hover_texts("arch")[0]
    assert np.nanmax(np.abs(fitted - read)) < 1.5


def test_a_typed_chart_is_staged_and_fitted(app):
    open_chart(app)
    app.page.keyboard.type("Typed patient\n" + "2" * 3 + "97" + "2" * 40 + "6" + "2" * 122)
    app.page.get_by_label("Blank margin is 0").check()
    assert np.nansum(save(app).periodontal.ppd) == 9 + 7 + 6 + 2 * 165
    app.see("Periodontitis, stage III, localised, grade B")
    app.see("Every margin is 0")
    app.see("Estimated from NHANES")
    assert sum("Fitted CAL" in title for title in app.site_titles("exam")) == 168
