"""What the user has entered outlasts a correction, a wrong file and a reload."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from engine import simulate, write_study
from engine.exams import Label
from tests.browser.quick import quick_fit

pytestmark = pytest.mark.long


def add_file(app, path):
    with app.redrawing():
        app.page.locator("input[type=file]").last.set_input_files(path)


def test_name_labels_filter_and_grouping_outlast_added_files_and_a_wrong_one_comes_out(fresh_app, tmp_path):
    app, store, study = fresh_app, fresh_app.server.store, simulate(patients=12)
    write_study(study, tmp_path / "exams.csv")
    pd.DataFrame({"patient_id": study.ids, "height": range(160, 172)}).to_csv(
        tmp_path / "more.csv", index=False
    )
    (tmp_path / "wrong.csv").write_text("id,tooth,site,ppd\n1,3,B,2\n1,3,B,3\n")
    (tmp_path / "broken.json").write_text('{"answers": {')
    app.open("data")
    app.upload(tmp_path / "broken.json")
    app.see("broken.json is not a mapping")
    app.upload(tmp_path / "exams.csv")
    (first,) = store.datasets()
    first.relabel({"smoker": Label("Smoking", levels={"yes": "current"})})
    app.page.get_by_role("button", name="Rename").filter(visible=True).click()
    app.type("New name", "My cohort")
    app.choose("Keep only patients with", "teeth>=14")
    app.choose("Group by", "age")
    app.type("Start a new band at", "45, 65")
    app.click("Check the columns, or correct the reading")

    def assert_kept():
        (only,) = store.datasets()
        assert (only.name, only.label("smoker").name, "height" in only.load().covariates) == (
            "My cohort",
            "Smoking",
            True,
        )
        app.see("45 to 64")
        assert app.query.items() >= {"dataset": only.id, "keep": "teeth>=14", "by": "age"}.items()

    add_file(app, tmp_path / "more.csv")
    assert_kept()
    add_file(app, tmp_path / "wrong.csv")
    app.see("is a duplicate")
    app.click("Remove wrong.csv")
    app.click("Remove the file")
    app.see("Removed wrong.csv")
    assert_kept()
    app.reload()
    assert_kept()
    app.upload(tmp_path / "more.csv", tmp_path / "exams.csv")
    app.see("These data were here already, as “My cohort”")
    assert_kept()


@pytest.mark.parametrize(
    ("page", "entries"),
    [
        ("planning", {"Difference to find (mm)": "0.55", "Seconds to probe a site": "9"}),
        ("model", {"Probing error of CAL, mm": "0.7"}),
    ],
)
def test_inputs_outlast_a_reload_and_a_visit_to_another_page(app, page, entries):
    app.open(page, dataset=app.server.store.add_dataset(simulate(patients=8)).id)
    for label, text in entries.items():
        app.type(label, text)
    for leave in (app.reload, lambda: [app.go(each) for each in ("Runs", page.title())], app.reload):
        leave()
        for label, text in entries.items():
            expect(app.page.get_by_label(label, exact=True)).to_have_value(text)


def test_the_methods_are_copied_and_every_compared_fit_is_in_view(app):
    app.page.set_viewport_size({"width": 1280, "height": 800})
    request = {"covariates": ["age", "sex", "smoker", "bmi", "hba1c"], "store": app.server.store}
    runs = [quick_fit(simulate(patients=30), "mean-regression", seed=seed, **request) for seed in (1, 2)]
    app.open_run(runs[0], "runs")
    app.unfold("Methods, for a paper")
    app.page.context.grant_permissions(["clipboard-read"])
    app.page.get_by_role("button", name="Copy the methods").click()
    assert app.page.evaluate("navigator.clipboard.readText()").startswith("The analysis included 30 patients")
    app.open_run(runs[0], "compare", compared=[run.id for run in runs])
    for run in runs:
        chip = app.page.get_by_test_id("stMultiSelect").get_by_text(run.id[:6])
        expect(chip).to_be_in_viewport(ratio=1)
        assert chip.evaluate("chip => chip.scrollWidth <= chip.clientWidth")
