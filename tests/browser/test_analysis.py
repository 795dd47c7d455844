from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from engine import simulate
from engine.clinical import patient_indices
from engine.exams import ToothState, dentition_of
from engine.mouth import primary_at, tooth_label
from tests.browser.test_hostile_text import COLUMN, MARKUP
from tests.engine.clinical.surveys import who_survey


@pytest.mark.long
def test_nhanes_goes_from_upload_to_a_prevalence_ratio_a_curve_and_a_map(real_data, fresh_app, tmp_path):
    app, tables = fresh_app, ("OHXPER", "DEMO", "SMQ", "GHB")
    app.open("data")
    app.upload(*(real_data / "nhanes" / f"{table}_{cycle}.csv.xz" for table in tables for cycle in "FGH"))
    app.go("Analysis")
    app.click("Prevalence ratio")
    for name in ("Current smoker", "HbA1c", "Age (RIDAGEYR)", "Gender (RIAGENDR)"):
        app.choose("Risk factors", name)
    app.choose("Keep only", "OHDPDSTS=1")
    app.reload()
    app.see("The prevalence ratio for periodontitis is an estimated 1.81 (95% interval 1.70 to 1.93")
    app.choose("As a smooth curve", "Age")
    assert app.hover_texts("curve_0")[0].startswith("Age (years): 30<br>0.")
    with app.page.expect_download() as download:
        app.page.get_by_text("Save every figure as a workbook").click()
    download.value.save_as(tmp_path / "all.xlsx")
    assert pd.read_excel(tmp_path / "all.xlsx", "flow", engine="openpyxl")["patients"].iloc[-1] == 10_291

    app.click("Map of an effect")
    app.see("It differs over the mouth: the difference is greatest at the lower incisors")
    assert len(app.hover_texts("effect_map")) == 168
    with app.redrawing():
        app.unfold("Methods, for a paper")
    app.see("92 primary sampling units in 44 strata")
    app.click("Survey table")
    app.see("5,467 (42.2%; 39.4 to 45.1)")


@pytest.mark.long
def test_text_from_a_file_stays_text(app):
    study = simulate(patients=60)
    table = study.covariates.rename(columns={"age": COLUMN}).replace({"sex": {"male": COLUMN}})
    app.open("analysis", dataset=app.server.store.add_dataset(replace(study, covariates=table)).id)
    app.choose("Outcome", "Mean CAL")
    for label, option in (
        ("Risk factors", "<a"),
        ("Risk factors", "sex"),
        ("As a smooth", "<a"),
        ("Interactions", "<a"),
    ):
        app.choose(label, option)
    for view, chart in (("Map of an effect", "effect_map"), ("Regression", "curve_0")):
        app.click(view)
        assert "<a href='/x'>age</a>" in app.chart(chart).text_content()
        assert app.page.get_by_test_id("stMain").locator(MARKUP).count() == 0, view
    assert not [url for url in app.requests if url.endswith("/x")]


@pytest.mark.long
def test_a_who_survey_by_tooth_becomes_a_table_by_age(fresh_app, tmp_path):
    app, study = fresh_app, who_survey()
    mouths, form = dentition_of(study), study.covariates.astype(int)
    codes = np.select(
        [mouths.by_tooth > 0, mouths.teeth == ToothState.LOST_TO_CARIES], [mouths.by_tooth, 4], 0
    )
    for tooth in range(1, 33):
        column = np.array(list("80134"))[codes[:, tooth - 1]]
        if primary := primary_at(tooth):
            column = np.where(own := codes[:, primary - 1], np.array(list("-ABDE"))[own], column)
        form[f"t{tooth_label(tooth, 'fdi')}"] = column
    form.to_csv(tmp_path / "who.csv", index_label="id")
    app.open("data")
    app.upload(tmp_path / "who.csv")
    app.go("Analysis")
    app.click("Survey table")
    app.choose("Permanent teeth counted", "32")
    for text in ("5 years", "15 years", "65 to 74 years", "32 permanent teeth", "Significant Caries Index"):
        app.see(text)
    indices = patient_indices(study)
    app.see(f"{indices['dft'][:60].mean():.2f} (")
    app.see(f"{indices['dmft_32'][-60:].mean():.2f} (")
    app.click("Map of an effect")
    app.choose("Risk factors", "sweets")
    assert len(app.hover_texts("effect_map")) == 52
