import re

import numpy as np
import pytest


@pytest.mark.long
def test_the_survey_sample_is_fitted_and_its_maps_open(app):
    app.open("data")
    app.click("Open the survey sample")
    app.go("Model")
    app.click("Decay, fillings and lost teeth, area by area")
    app.see("Areas: survey_area")
    app.unfold("Length of the fit")
    app.type("Chains", "1")
    app.type("Draws per chain", "40")
    app.choose("Risk factors", "above_poverty")
    app.choose("Risk factors", "sealant")
    app.click("Fit the model")
    app.page.wait_for_url(re.compile("run="))
    run = app.server.store.run(app.query["run"])
    result = run.wait()

    absent = result.study.ids[np.argmin(result.extras["examined"])]
    app.open_run(run, "patients", patient=absent)
    app.see("This person missed the exam")
    chance = result.map("decayed", absent).mean[1, 0]
    assert any(f"Chance of decay: <b>{chance:.0%}</b>" in text for text in app.hover_texts("odontogram"))

    app.open_run(run, "population")
    assert any("Chance of decay" in text for text in app.hover_texts("potts_typical"))
    with app.changing("potts_typical"):
        app.choose("Area", "Area 02")
    assert any("Area 02" in text for text in app.hover_texts("potts_areas"))
    app.see("from the overall")
    assert all("Robust: " in text and "The paper's: " in text for text in app.hover_texts("potts_areas"))
    for table in ("Sizes of the areas (Table 1)", "Sufficient statistics: decayed surface (Table 3)"):
        app.see(table)
    app.chart("potts_densities")
    boxes = app.hover_texts("potts_boxes")
    assert sum(text.startswith("Area 02") for text in boxes) == 4  # the intercept and three risk factors
    with app.changing("potts_boxes"):
        app.click("Tooth lost to disease")
    app.see("(Table 2)")
    with app.changing("potts_lowess"):
        app.choose("Highlighted area", "Area 03")
    assert {text.partition("<br>")[0] for text in app.hover_texts("potts_lowess")} == {"<b>Area 03</b>"}
    for key in ("potts_links", "potts_spline", "potts_nonresponse", "potts_table"):
        app.chart(key)
    app.choose("Table", "What goes with: sealant")
    assert any("Agreement" in text for text in app.hover_texts("potts_table"))
