import numpy as np
import pandas as pd
import pytest

from engine import Register, read_study, trial, write_study
from engine.exams.timeline import every_exam
from engine.reading import SAMPLE_FOLDER
from tests.browser.test_hostile_text import COLUMN, MARKUP
from tests.engine.trials.mouths import cell, dated, edited, parallel


def write_side_by_side(path):
    """The sample trial, with a column for each measure and visit, and the arms on a sheet of their own."""
    rows = (
        pd.read_csv(SAMPLE_FOLDER / "simulated_trial.csv").query("reading == 1").rename(columns={"ppd": "pd"})
    )
    rows["visit"] = rows["visit"].str.replace(" months", "mo")
    wide = rows.pivot(index=["patient_id", "tooth", "site"], columns="visit", values=["pd", "cal", "bop"])
    wide = wide.set_axis(wide.columns.map("_".join), axis=1).dropna(how="all").reset_index()
    with pd.ExcelWriter(path) as book:
        wide.to_excel(book, sheet_name="probing", index=False)
        rows[["patient_id", "arm", "age"]].drop_duplicates().to_excel(
            book, sheet_name="patients", index=False
        )


@pytest.mark.long
def test_a_workbook_with_visits_side_by_side_becomes_a_table_figures_and_methods(fresh_app, tmp_path):
    app, sample = fresh_app, read_study(SAMPLE_FOLDER / "simulated_trial.csv")
    expected = cell(trial(sample, "arm", covariates=["age"], missing="impute").differences, sites=">=7")
    write_side_by_side(file := tmp_path / "trial.xlsx")
    app.open("data")
    app.upload(file)
    app.go("Analysis")
    app.choose("Adjust for baseline", "age")
    app.choose("Primary outcome", "Pocket depth")
    app.choose("Its sites", "7 mm or more")
    app.click("7 mm or more")
    app.reload()
    figures = "{difference:.2f} ({lower:.2f} to {upper:.2f}) ★".format(**expected).replace("-", "−")
    app.see(figures)
    app.see("a clear difference in favour of test")
    app.see("overstated by regression to the mean")
    assert app.hover_texts("over_time_ppd")[0].startswith("control, baseline, n = 20")
    assert "test, 9 mm or more" in app.hover_texts("healing")[-1]
    assert len(app.hover_texts("effect_map")) == 168
    with app.redrawing():
        app.unfold("Methods, for a paper")
    app.see("The primary outcome was pocket depth at sites of 7 mm or more, at 6mo.")
    with app.page.expect_download() as download:
        app.page.get_by_text("Save every figure as a workbook").click()
    download.value.save_as(tmp_path / "all.xlsx")
    saved = pd.read_excel(tmp_path / "all.xlsx", engine="openpyxl").query("role == 'primary'")
    assert saved["difference"].tolist() == pytest.approx([expected["difference"]])


@pytest.mark.long
def test_the_register_is_re_evaluated_once_its_time_points_are_confirmed(fresh_app, tmp_path):
    app, study = fresh_app, parallel(10)
    write_study(dated(study), tmp_path / "visits.csv")
    Register(app.server.store).merge(read_study(tmp_path / "visits.csv"))
    app.open("register")
    app.click("Re-evaluation")
    app.see("they gather at 3 months and 6 months")
    assert app.page.get_by_text("Did the treatment work?").count() == 0
    app.click("Use these time points")
    app.reload()
    app.see(f"it fell by {-cell(trial(study).means, arm='all')['change']:.2f} mm")


@pytest.mark.long
def test_the_names_of_arms_and_visits_stay_text(app):
    exams = every_exam(study := parallel(12))
    arms = exams.covariates.assign(arm=np.where(exams.patient % 2, COLUMN, "control"))
    visits = tuple(
        each._replace(label=each.label.replace("6 months", f"final {COLUMN}")) for each in exams.occasions
    )
    app.open(
        "analysis", dataset=app.server.store.add_dataset(edited(study, covariates=arms, occasions=visits)).id
    )
    app.choose("Primary outcome", "Pocket depth")
    for chart in ("over_time_ppd", "healing", "effect_map"):
        assert "<a href='/x'>age</a>" in app.chart(chart).text_content()
    assert app.page.get_by_test_id("stMain").locator(MARKUP).count() == 0
    assert not [url for url in app.requests if url.endswith("/x")]
