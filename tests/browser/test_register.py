"""A practice's day: importing, typing, finding, correcting, backing up and erasing."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from engine import Register, Store, read_study
from engine.clinical import answers_of
from engine.reading import SAMPLE_FOLDER
from engine.register import typed_patients
from tests.browser.dashboard import Dashboard, printed_pages
from tests.browser.server import serving
from tests.browser.test_chart_page import open_chart, press, row, save
from tests.released.record import HERE

pytestmark = pytest.mark.long

# By their ids in the sample of visits.
NAMES = {
    "SIM-stable": "Sim Alder",
    "SIM-local-loss": "Sím Bürch",
    "SIM-treated": "Sim Cedar",
    "SIM-lost-tooth": "Sim Cedar",
    "SIM-new-examiner": "=1+1 <img src=x onerror=window.ran=1> *Elm*",
    "SIM-rapid": "Sim Yew",
}


@pytest.fixture
def export(tmp_path):
    table = pd.read_csv(SAMPLE_FOLDER / "simulated_visits.csv").drop(columns="age")
    place = table["patient_id"].map(list(NAMES).index)
    table = table.assign(
        Name=table["patient_id"].map(NAMES),
        patient_id=place.map("R-90{}".format),
        DOB=(place + 13).map("{}/03/1961".format),
        Cigarettes=20 * (place == 0),
    )
    table.to_csv(path := tmp_path / "export.csv", index=False)
    return path


@pytest.fixture
def practice(fresh_app, export):
    (register := Register(fresh_app.server.store)).merge(read_study(export))
    return register


def listed(app):
    return app.page.locator(".st-key-patient-list a")


def search(app, text, *names):
    app.page.get_by_label("Search").fill("")
    app.page.get_by_label("Search").press_sequentially(text)
    expect(listed(app)).to_have_text(list(names))


def press_button(app, name):
    with app.redrawing():
        app.page.get_by_role("button", name=name, exact=True).first.click()


def confirm(app, name):
    app.page.get_by_role("dialog").get_by_role("button", name=name, exact=True).click()
    expect(app.page.get_by_role("dialog")).to_be_hidden()


def test_imported_and_typed_patients_are_found_after_a_restart_and_the_worst_leads(browser, export, tmp_path):
    with serving(tmp_path) as server, browser.new_context() as window:
        app = Dashboard(window.new_page(), server)
        app.open("register")
        app.click("Import a file")
        app.upload(export)
        app.choose("Column for cigarettes", "Cigarettes")
        expect(app.page.get_by_test_id("stMetricValue")).to_have_text(["6", "18", "0", "0", "0"])
        assert Register(server.store).patients().total == 0
        app.page.get_by_role("button", name="Import", exact=True).dblclick()
        app.page.wait_for_url("**/register*")
        for name, keys in (("Sim Fir", "323"), ("Sim Gum", "656")):
            open_chart(app)
            app.page.keyboard.type(f"{name}\n{keys}")
            save(app)
        app.click("Correct")
        expect(app.page.locator("#grid")).to_be_focused()
        press(app, "9")
        save(app)
    with serving(tmp_path) as server, browser.new_context() as window:
        app = Dashboard(window.new_page(), server)
        app.open("register")
        expect(app.page.get_by_text("comparing").first).to_be_hidden()
        expect(listed(app)).to_have_count(8)
        expect(listed(app).first).to_have_text("Sim Yew")
        app.click("Getting worse")
        assert {"Sim Yew", "Sím Bürch"} <= (
            worse := {*listed(app).all_inner_texts()}
        ) and "Sim Alder" not in worse
        app.click("All")
        search(app, "burch", "Sím Bürch")
        search(app, "cedar", "Sim Cedar", "Sim Cedar")
        search(app, "r-900", "Sim Alder")
        expect(app.page.locator(".patient-row").last.locator("span").nth(4)).to_have_text("C")  # a smoker
        search(app, "17.3.1961", NAMES["SIM-new-examiner"])
        for name, depths in (("Sim Fir", "233"), ("Sim Gum", "569")):
            app.open("register")
            search(app, name[4:], name)
            app.click(name)
            assert "".join(sorted(app.chart_row("exam", "ppd"))) == depths
            assert name[4:] not in app.page.url
        assert app.page.evaluate("window.ran") is None and "Traceback" not in server.log.read_text()


def test_two_windows_type_two_new_patients_at_once(fresh_app, window):
    with window.new_page() as page:
        apps = [fresh_app, Dashboard(page, fresh_app.server)]
        for app in apps:
            open_chart(app)
        for app, depth in zip(apps, "37", strict=True):
            app.page.keyboard.type(f"Sim Same\n{depth * 4}")
        apps[1].reload()
        expect(page.locator("#grid > svg")).to_be_visible()  # the component is drawn after the page
        assert [set(row(app, "ppd").values()) for app in apps] == [{"3"}, {"7"}]
        apps[0].page.get_by_role("button", name="Save the chart").dblclick()
        apps[0].page.wait_for_url("**/record?*")
        assert np.nanmax(save(apps[1]).periodontal.ppd) == 7
        apps[1].see("The register also has Sim Same")
    assert [each.pockets for each in Register(app.server.store).patients(order="pockets").patients] == [4, 0]


def test_a_new_patient_leaves_a_draft_alone_and_the_list_keeps_its_search(fresh_app, practice):
    open_chart(app := fresh_app)
    with app.redrawing():
        app.page.keyboard.type("Sim Fir\n34")
    app.click("Chart another patient")
    expect(app.page.locator("[name=patient]")).to_have_value("")
    app.go("Patient list")
    press_button(app, "New patient")
    expect(app.page.locator("[name=patient]")).to_have_value("")
    app.go("Patient list")
    search(app, "yew", "Sim Yew")
    app.click("Sim Yew")
    app.click("List")
    expect(listed(app)).to_have_text(["Sim Yew"])
    app.page.get_by_role("link", name="Unsaved periodontal chart of Sim Fir").click()
    expect(app.page.locator("[name=patient]")).to_have_value("Sim Fir")


def test_the_second_to_change_an_exam_is_told_and_loses_nothing(fresh_app, practice, browser):
    first, patient = fresh_app, practice.identify("Sim Alder")
    with browser.new_context() as other:
        second = Dashboard(other.new_page(), first.server)
        for app in (second, first):
            open_chart(app, record=patient, edit=3)
        press(second, "9")
        press(first, "8")
        assert save(first).periodontal.ppd[0, 0] == 8
        press(second, "Control+Enter")
        second.see("already saved with other values for the readings")
        first.reload()
        first.see("Unsaved correction of the periodontal chart")
        second.reload()
        expect(second.page.locator('#grid [data-row=ppd][data-place="0"]')).to_have_attribute(
            "data-value", "9"
        )
        press(second, "Control+Enter")
        second.see("already saved")
        second.click(
            "When I save, replace the saved exam with mine. The other stays in the patient's history."
        )
        second.page.get_by_role("button", name="Save the chart").click()
        second.page.wait_for_url("**/record?*")
        second.see("depth at 2 DB: 8 → 9")
        second.page.get_by_role("button", name="Undo", exact=True).click()
        confirm(second, "Undo the change")
        second.see("depth at 2 DB: 9 → 8")
    assert practice.record(patient).visits[-1].study.periodontal.ppd[0, 0] == 8 and not practice.drafts(
        patient
    )


def test_answers_and_the_recall_are_kept_and_reach_the_list_and_the_report(fresh_app, practice, tmp_path):
    app, patient = fresh_app, practice.identify("Sim Alder")
    app.open("record", record=patient)
    app.see("probably worse")
    app.page.get_by_role("button", name="Basis and history").click()
    app.page.get_by_label("Bone loss %", exact=True).fill("70")
    practice.answer(patient, 3, {"cigarettes": "25"})  # as from another window
    app.page.get_by_role("button", name="Save the answers").click()
    expect(app.page.get_by_role("heading", name=re.compile("stage III.*grade C"))).to_be_visible()
    app.page.keyboard.press("Escape")
    app.choose("Recall interval", "3 months")
    app.see("Recall due 2024-10-27, 3 months after")
    with app.patient_report(tmp_path) as page:
        text = page.inner_text("main")
        assert all(
            part in text for part in ("Sim Alder", "Born 1961-03-13", "Recall due 2024-10-27", "25 a day")
        )
        assert printed_pages(page) == [2, 2]
    (found,) = practice.patients("alder").patients
    assert (found.stage, found.grade, found.due) == ("III", "C", "2024-10-27")
    app.click("Add a visit")
    expect(app.page.get_by_label("Cigarettes a day")).to_have_value("25")
    press(app, "3 3 3")
    assert answers_of(save(app), 0).bone_loss == 70 and len(practice.record(patient).visits) == 4


def test_a_conflict_waits_for_the_user(fresh_app, practice, export):
    app, table = fresh_app, pd.read_csv(export)
    table.loc[0, "ppd"] = 11
    table.to_csv(export, index=False)
    app.open("import")
    app.upload(export)
    expect(app.page.get_by_test_id("stMetricValue")).to_have_text(["0", "0", "17", "0", "1"])
    expect(app.page.get_by_role("button", name="Import", exact=True)).to_be_disabled()
    app.click("Take the file's")
    press_button(app, "Import")
    app.see("0 kept as stored, 1 taken from the file")
    assert practice.record(practice.identify("R-900")).visits[0].study.periodontal.ppd[0, 0] == 11


def test_a_snapshot_a_backup_an_erasure_and_a_restore(fresh_app, practice, tmp_path):
    app, store = fresh_app, fresh_app.server.store
    app.open("register")
    app.click("Analyse as a cohort")
    app.see("The cohort")
    assert "/data" in app.page.url and len(store.dataset(app.query["dataset"]).load()) == 6
    assert "Alder" not in app.page.inner_text("body")
    app.go("Backup and export")
    app.click("Make a backup")
    with app.page.expect_download() as download:
        app.page.get_by_role("button", name="Save mouthmap-backup").click()
    download.value.save_as(backup := tmp_path / "saved.sqlite")

    app.open("record", record=practice.identify("Sim Alder"))
    app.see("probably worse")
    app.page.get_by_role("button", name="Erase this patient").dblclick()
    for words in ("Sim Alder, no. R-900", "3 visits", "the data set “Register", "Earlier backups"):
        expect(app.page.get_by_role("dialog")).to_contain_text(words)
    confirm(app, "Erase the patient")
    app.see("Erased Sim Alder")
    assert (practice.patients().total, store.datasets()) == (5, [])

    app.open("backup")
    (damaged := tmp_path / "damaged.sqlite").write_bytes(backup.read_bytes()[:-5000])
    app.upload(damaged)
    app.click("Restore this backup")
    app.see("is damaged")
    app.open("backup")
    app.upload(backup)
    app.click("Restore this backup")
    confirm(app, "Replace the register")
    app.see("Restored saved.sqlite, with 6 patients")
    assert practice.patients("alder").total == 1


def test_the_typed_charts_of_an_old_store_are_offered_once(fresh_app):
    app, home = fresh_app, fresh_app.server.store.home
    shutil.unpack_archive(HERE / "simulated-store-0.2.0.zip", home)
    before = [each.id for each in Store(home).datasets()]
    typed = {name for each in Store(home).datasets() for name in typed_patients(each)}
    app.open("register")
    app.click("Some typed charts are in data sets, and not in this list. Import them")
    press_button(app, "Import")
    expect(listed(app)).to_have_count(len(typed))
    assert {*listed(app).all_inner_texts()} == typed and [
        each.id for each in Store(home).datasets()
    ] == before
    expect(app.page.get_by_text("Some typed charts")).to_have_count(0)
