"""Every destructive button, double-clicked among namesakes. Only what it names may go."""

import pytest
from playwright.sync_api import expect

from engine import Register, fit, simulate, start_study
from engine.exams import Label
from engine.reading import write_study
from engine.simulation import stored_simulations
from engine.store import Draft
from tests.browser.quick import quick_fit
from tests.browser.test_chart_page import open_chart, press, row, save
from tests.processes import wait_until

pytestmark = pytest.mark.long

GAPS_MS = (80, 150, 250, 350, 450)


def double_click(app, button, gap):
    """Twice at one point of the screen, whatever is there by the second time."""
    button.hover()  # which waits until it takes a click
    box = button.bounding_box()
    for pause in (gap, 1200):
        app.page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        app.page.wait_for_timeout(pause)


def button(place, name):
    return place.get_by_role("button", name=name, exact=True).filter(visible=True).first


def destroy(app, opener, confirming, gap, unharmed):
    """Returns the confirmation's text."""
    dialog = app.page.get_by_role("dialog")
    double_click(app, button(app.page, opener), gap)
    expect(button(dialog, confirming)).to_be_visible()
    assert unharmed()
    text = dialog.inner_text()
    double_click(app, button(dialog, confirming), gap)
    expect(dialog).to_have_count(0)
    return text


def test_a_run_among_namesakes(fresh_app):
    app, store = fresh_app, fresh_app.server.store
    runs = [quick_fit(simulate(patients=8), "mean-regression", seed=seed, store=store) for seed in range(7)]
    app.open_run(runs[3], "runs")
    for gap in GAPS_MS:
        before, shown = {run.id for run in store.runs()}, app.query["run"]
        destroy(app, "Delete", "Delete the run", gap, lambda before=before: len(store.runs()) == len(before))
        app.see("Deleted the run")
        assert {run.id for run in store.runs()} == before - {shown}
    app.click("Delete")
    app.click("Keep it")
    expect(app.page.get_by_role("dialog")).to_have_count(0)
    assert len(store.runs()) == 2


def test_a_data_set_among_namesakes_goes_with_what_is_listed(fresh_app):
    app, store = fresh_app, fresh_app.server.store
    first, *_ = (store.add_dataset(simulate(patients=8, seed=seed)) for seed in range(7))
    quick_fit(first.load(), "mean-regression", name="My fit", store=store)
    first.relabel({"age": Label("Age")})
    Draft(store, first.id, "SIM-001").write(1, {"fields": {}})
    app.open("data", dataset=first.id)
    for gap in GAPS_MS:
        before, shown = {each.id for each in store.datasets()}, app.query["dataset"]
        text = destroy(
            app,
            "Delete",
            "Delete the data set",
            gap,
            lambda before=before: len(store.datasets()) == len(before),
        )
        app.see("Deleted the data set")
        assert {each.id for each in store.datasets()} == before - {shown}
        listed = [words in text for words in ("1 fit: My fit", "labels for 1 column", "1 unsaved draft")]
        assert listed == [shown == first.id] * 3 and "typed" not in text


def test_the_second_of_two_typed_patients_with_one_name_is_erased(fresh_app):
    app, register = fresh_app, Register(fresh_app.server.store)
    for depths in "333", "777":
        open_chart(app)
        app.page.keyboard.type(f"Ann Lee\n{depths}")
        save(app)
    app.see("Fitted with the reference")
    destroy(app, "Erase this patient", "Erase the patient", 200, lambda: register.patients().total == 2)
    assert [(each.name, each.pockets) for each in register.patients().patients] == [("Ann Lee", 0)]


def test_the_second_of_two_corrected_data_sets_with_one_name(fresh_app):
    app, store, ids = fresh_app, fresh_app.server.store, []
    original = store.add_dataset(simulate(patients=1))
    for depth in "89":
        open_chart(app, dataset=original.id, edit="SIM-001")
        press(app, depth)
        save(app)
        ids.append(app.query["dataset"])
    store.delete_dataset(original.id)
    app.open("data", dataset=ids[0])
    for place, wanted in enumerate(reversed(ids)):
        app.page.get_by_role("combobox", name="Data set").click()
        with app.redrawing():
            app.page.get_by_role("option").nth(place).click()
        assert app.query["dataset"] == wanted
    app.open("data", dataset=ids[1])
    text = destroy(app, "Delete", "Delete the data set", 200, lambda: len(store.datasets()) == 2)
    assert "typed on the Chart page" in text and [each.id for each in store.datasets()] == ids[:1]


def test_what_another_window_has_deleted_takes_nothing_else_along(fresh_app):
    app, store = fresh_app, fresh_app.server.store
    kept, gone = (store.add_dataset(simulate(patients=8, seed=seed)) for seed in range(2))
    app.open("data", dataset=gone.id)
    store.delete_dataset(gone.id)
    app.click("Delete")
    app.click("Delete the data set")
    app.see("There is no data set")
    assert store.datasets() == [kept]


def test_a_simulation_among_namesakes(fresh_app):
    app, store = fresh_app, fresh_app.server.store
    for seed in range(6):
        start_study(datasets=2, variants=["Whole-mouth average"], seed=seed, store=store).wait()
    app.open("planning", tab="The papers' models, by simulation")
    for gap in GAPS_MS:
        before = [each.id for each in stored_simulations(store)]
        destroy(
            app,
            "Delete",
            "Delete the simulation",
            gap,
            lambda before=before: len(stored_simulations(store)) == len(before),
        )
        app.see("Deleted the simulation")
        assert [each.id for each in stored_simulations(store)] == before[1:]


def test_a_draft(fresh_app):
    app, store = fresh_app, fresh_app.server.store
    other = Draft(store, exam="caries")
    other.write(1, {"fields": {"patient": "Ann Lee"}})
    open_chart(app)
    for gap in GAPS_MS:
        app.page.locator("[name=patient]").fill("Ann Lee")
        press(app, "Enter 3 4")
        text = destroy(app, "Discard", "Discard the draft", gap, lambda: len(row(app, "ppd")) == 2)
        app.see("The draft is discarded.")
        assert "periodontal chart of Ann Lee" in text and row(app, "ppd") == {}
        assert Draft(store).read()["chart"] is None and other.read()["chart"]
    open_chart(app)
    assert row(app, "ppd") == {}


def test_the_page_takes_no_click_at_the_instant_that_a_confirmation_closes(fresh_app):
    app = fresh_app
    open_chart(app)
    app.page.keyboard.type("Ann Lee\n34")
    button(app.page, "Discard").click()
    keep = button(app.page.get_by_role("dialog"), "Keep it")
    keep.hover()
    app.page.evaluate("""() => new MutationObserver(() => {
        if (document.querySelector("[role=dialog]")) return;
        window.reached ??= document.elementFromPoint(innerWidth / 2, innerHeight / 2).tagName;
    }).observe(document.body, {childList: true, subtree: true})""")
    keep.click()
    assert app.page.wait_for_function("window.reached").json_value() == "BODY"
    expect(app.page.locator("#grid")).to_be_focused()
    button(app.page, "Save the chart").click()
    app.page.wait_for_url("**/record?*")


def test_an_added_file_among_namesakes_and_the_corrections(fresh_app, tmp_path):
    app, store, study = fresh_app, fresh_app.server.store, simulate(patients=7)
    files = [tmp_path / str(place) / "exams.csv" for place in range(7)]
    for place, file in enumerate(files):
        file.parent.mkdir()
        write_study(study.take([place]), file)
    app.open("data")
    app.upload(*files)
    for count, gap in enumerate(GAPS_MS, 1):
        before = store.dataset(app.query["dataset"])
        destroy(app, "Remove exams.csv (file 2)", "Remove the file", gap, before.folder.exists)
        app.see("Removed exams.csv")
        (left,) = store.datasets()
        assert left.load().ids == (study.ids[0], *study.ids[count + 1 :])
    app.click("Check the columns, or correct the reading")
    for gap in GAPS_MS:
        app.choose(r"For stage and grade\, which column holds HbA1c", "hba1c")
        (corrected,) = store.datasets()
        assert "1 answer" in destroy(
            app, "Undo all corrections", "Undo the corrections", gap, corrected.folder.exists
        )
        assert store.datasets() == [left]


def test_a_double_click_on_cancel_does_not_resume(fresh_app):
    app = fresh_app
    run = fit(simulate(patients=8), "mean-regression", draws=1_000_000, chains=1, store=app.server.store)
    for gap in GAPS_MS:
        run.resume()
        wait_until(lambda: run.status().state == "running")
        app.open_run(run, "runs")
        double_click(app, button(app.page, "Cancel"), gap)
        expect(button(app.page, "Resume")).to_be_visible()
        assert run.status().state == "cancelled"


def test_an_upload_with_answers(fresh_app, tmp_path):
    app, kept = fresh_app, fresh_app.server.store.add_dataset(simulate(patients=8))
    (tmp_path / "exams.csv").write_text("id,tooth,site,ppd\n1,3,B,2\n1,3,B,3\n")
    (tmp_path / "mapping.json").write_text('{"answers": {"numbering": "universal"}}')
    app.open("data")
    for gap in GAPS_MS:
        app.upload(tmp_path / "exams.csv", tmp_path / "mapping.json")
        problem = app.page.get_by_text("is a duplicate")
        assert "1 answer" in destroy(app, "Cancel this upload", "Drop the upload", gap, problem.count)
        expect(problem).to_have_count(0)
        assert app.server.store.datasets() == [kept]
