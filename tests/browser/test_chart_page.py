"""Typing and correcting a chart. What is expected is built from tooth numbers, not from the page's orders."""

import re
import time
from dataclasses import replace

import numpy as np
import psutil
import pytest
from playwright.sync_api import expect

from engine import Register, simulate
from engine.clinical import Answers, answers_of
from engine.exams import NEW_VISIT, Periodontal, ToothState, visits_of
from engine.mouth import PERIODONTAL_TEETH, is_right
from engine.mouth.sites import SITE_INDEX
from tests.browser.dashboard import Dashboard, printed_pages
from tests.browser.server import serving

pytestmark = pytest.mark.long

UPPER, LOWER = range(2, 16), range(31, 17, -1)
MISSING, IMPLANT, UNEXAMINED = 4, 19, 26


@pytest.fixture
def app(app):
    """The server and the browser are shared, so no draft may outlive a test."""
    yield app
    app.open("data")
    app.page.evaluate("localStorage.clear()")
    for draft in app.server.store.home.glob("drafts/*"):
        draft.unlink()


def open_chart(app, **query):
    app.open("chart", **query)
    expect(app.page.locator("#grid > svg")).to_be_visible()


def press(app, keys):
    for key in keys.split():
        app.page.keyboard.press(key)


def row(app, name):
    """The cells that hold something, by place."""
    cells = app.page.locator(f'#grid [data-row={name}]:not([data-value=""])')
    return dict(cells.evaluate_all("cells => cells.map(cell => [+cell.dataset.place, cell.dataset.value])"))


def at(tooth, code):
    return SITE_INDEX[tooth, code]


def save(app):
    press(app, "Control+Enter")
    app.page.wait_for_url(re.compile(r"/(patients|record)\?"))
    if "/record?" in app.page.url:
        return Register(app.server.store).record(app.query["record"]).visits[-1].study
    return app.server.store.dataset(app.query["dataset"]).load()


def browser_drafts(app):
    return app.page.evaluate("JSON.stringify(localStorage)")


def around_each_jaw():
    for jaw in (UPPER, LOWER):
        for face, step in (("B", 1), ("L", -1)):
            ends = {tooth: ("D", "", "M") if is_right(tooth) else ("M", "", "D") for tooth in jaw}
            yield from [(tooth, end + face) for tooth in jaw for end in ends[tooth]][::step]


def number_keys(value):
    return ["-"] * (value < 0) + ["+"] * (abs(value) // 10) + [str(abs(value) % 10)]


def whole_chart(rng):
    """The keys of a full chart, and the readings that they mean."""
    truth = {name: np.full(168, np.nan) for name in ("ppd", "recession", "bop", "plaque")}
    keys, states = [], {MISSING: "x", IMPLANT: "i", UNEXAMINED: "n"}
    for name, values in (("ppd", [1, 2, 3, 3, 4, 5, 7, 12]), ("recession", [-2, 0, 0, 1, 2, 3])):
        for tooth, code in around_each_jaw():
            keys += states.pop(tooth, "")
            if tooth in (MISSING, UNEXAMINED):
                continue
            truth[name][at(tooth, code)] = value = int(rng.choice(values))
            keys += number_keys(value)
            for mark in ("bop", "plaque") if name == "ppd" else ():
                truth[mark][at(tooth, code)] = found = rng.random() < 0.2
                keys += mark[0] * found
        keys += "m"
    return [*keys, "o", "0", "2", "f", "1", "3"], truth


def type_steadily(app, keys):
    """Five keys a second, whatever the page is doing."""
    start = time.monotonic()
    for count, key in enumerate(keys):
        time.sleep(max(0, start + count / 5 - time.monotonic()))
        app.page.keyboard.press(key)


def test_a_full_chart_is_typed_through_a_reload_and_two_crashes_and_is_fitted_staged_and_printed(
    browser, tmp_path
):
    keys, truth = whole_chart(np.random.default_rng(1))
    first, second, third, offline, last = np.split(keys, [130, 260, 380, 390])
    with serving(tmp_path) as server, browser.new_context() as window:
        app = Dashboard(window.new_page(), server)
        open_chart(app)
        type_steadily(app, "Rosa Clark")
        app.page.get_by_label("Age", exact=True).focus()
        type_steadily(app, [{"\t": "Tab"}.get(key, key) for key in "58\t12\ty\t7,5\t2\n"])
        type_steadily(app, first)
        open_chart(app)
        type_steadily(app, second)
        app.page.wait_for_timeout(3000)
        assert app.foreign_requests() == []
    # The browser has lost all that it kept, and the server is a new one.
    with serving(tmp_path) as server, browser.new_context() as window:
        app = Dashboard(window.new_page(), server)
        open_chart(app)
        type_steadily(app, third)
        psutil.Process(server.pid).kill()
        type_steadily(app, offline)
        with serving(tmp_path, port=server.port):
            open_chart(app)
            type_steadily(app, last)
            study = save(app)
            assert "Rosa" not in browser_drafts(app)
            app.see("Estimated from NHANES")
            assert any("Fitted CAL" in title for title in app.site_titles("exam"))
            # CAL over 5 mm with a mobility of 2, and ten cigarettes a day or more.
            diagnosis = re.compile(r"stage IV.*grade C", re.IGNORECASE)
            expect(app.page.get_by_role("heading", name=diagnosis)).to_be_visible()
            with app.patient_report(tmp_path) as page:
                assert diagnosis.search(page.inner_text("main")) and "Fitted CAL" in page.inner_text("main")
                assert printed_pages(page) == [1, 1]

    exam, rest = study.periodontal, study.charting
    on_implant = np.repeat(np.array(PERIODONTAL_TEETH) == IMPLANT, 6)
    for name in ("ppd", "bop"):
        np.testing.assert_equal(exam.measure(name)[0], np.where(on_implant, np.nan, truth[name]))
        np.testing.assert_equal(
            getattr(rest, f"implant_{name}")[0], np.where(on_implant, truth[name], np.nan)
        )
    np.testing.assert_equal(exam.cal[0], np.where(on_implant, np.nan, truth["ppd"] + truth["recession"]))
    np.testing.assert_equal(rest.recession[0], truth["recession"])
    np.testing.assert_equal(rest.plaque[0], truth["plaque"])
    np.testing.assert_equal(rest.mobility[0, :3], [0, 2, np.nan])
    assert (rest.furcation[0, at(2, "B")], rest.furcation[0, at(3, "B")], np.nansum(rest.furcation)) == (
        1,
        3,
        4,
    )
    states = {MISSING: ToothState.MISSING, IMPLANT: ToothState.MISSING, UNEXAMINED: ToothState.UNKNOWN}
    assert list(exam.teeth[0]) == [states.get(tooth, ToothState.PRESENT) for tooth in PERIODONTAL_TEETH]
    assert study.ids == ("Rosa Clark",)
    assert answers_of(study, 0) == Answers(12, True, 7.5, 2, age=58)
    assert visits_of(study, 0)[0].label == visits_of(study, 0)[0].date.isoformat()
    assert all("Rosa" not in draft.read_text() for draft in server.store.home.glob("drafts/*"))


def test_an_impossible_value_is_refused_at_its_cell_and_slips_are_mended(app):
    open_chart(app)
    press(app, "Enter 3 4 - 2")
    app.see("Depth must be from 0 to 30, not -2.")
    expect(app.page.locator(".refused")).to_have_attribute("data-place", str(at(2, "MB")))
    press(app, "+ 1 b Space 9 Backspace 5 s p 6 z")
    depths = {at(2, "DB"): "3", at(2, "B"): "4", at(2, "MB"): "11", at(3, "B"): "5"}
    assert row(app, "ppd") == depths
    assert row(app, "marks") == {at(2, "MB"): "bop", at(3, "B"): "suppuration plaque"}
    assert row(app, "cal") == {}
    press(app, "m Home - 1 Space + + 5")
    app.see("CAL must be from -10 to 30, not 36.")
    press(app, "o 4")
    app.see("Mobility must be from 0 to 3, not 4.")
    app.page.locator(f'[data-row=furcation][data-place="{at(8, "B")}"]').click()
    press(app, "2")
    app.see("A tooth with one root has no furcation.")
    press(app, "ArrowDown ArrowDown ArrowDown ArrowLeft 7")
    depths[at(8, "DB")] = "7"
    press(app, "Home x")
    assert set(row(app, "ppd")) == {at(3, "B"), at(8, "DB")}
    press(app, "Control+z")
    assert (row(app, "ppd"), row(app, "cal")) == (depths, {at(2, "DB"): "2"})

    press(app, "Control+Enter")
    app.see("Give the patient a name or id.")
    press(app, "A")
    app.page.get_by_label("Age", exact=True).focus()
    press(app, "4 0 0 Enter")
    app.see("Age must be a number from 1 to 120.")
    open_chart(app)
    assert row(app, "ppd") == depths
    press(app, "Tab Tab Enter")
    app.click("Discard the draft")
    app.see("The draft is discarded.")
    open_chart(app)
    assert row(app, "ppd") == {}
    app.page.keyboard.type("A\n")
    press(app, "Control+Enter")
    app.see("The chart is empty.")


@pytest.mark.parametrize(
    ("order", "fourth", "last"),
    [
        ("Buccal, then lingual", (3, "DB"), (31, "DL")),
        ("By quadrant", (3, "DB"), (25, "ML")),
        ("Tooth by tooth", (2, "DL"), (31, "ML")),
    ],
)
def test_an_order_visits_every_site_once(app, order, fourth, last):
    open_chart(app)
    app.page.get_by_label("Probing order").select_option(order)
    app.page.locator("#grid").focus()
    app.page.keyboard.type("1112" + "1" * 163 + "34")
    app.see("That was the last site.")
    assert row(app, "ppd") == dict.fromkeys(range(168), "1") | {at(*fourth): "2", at(*last): "3"}


@pytest.mark.parametrize("name", ["<img src=x onerror=window.ran=1>", "=1+1", "007"])
def test_a_name_stays_text(app, name):
    open_chart(app)
    app.page.keyboard.type(f"{name}\n323")
    app.page.get_by_label("Blank margin is 0").check()
    study = save(app)
    assert study.ids == (name,) and "patient" not in app.query
    expect(app.page.get_by_role("heading", level=1)).to_have_text(name)
    np.testing.assert_equal(study.periodontal.cal[0, :6], [3, np.nan, 2, np.nan, 3, np.nan])
    app.click("Correct")
    app.see(f"Correcting an exam of {name}")
    open_chart(app, dataset=app.server.store.add_dataset(study).id, edit=name)
    app.see(f"Correcting patient {name} of")
    expect(app.page.locator("[name=patient]")).to_have_value(name)
    assert app.page.evaluate("window.ran") is None


def test_a_refused_key_does_not_hide_why_a_save_failed(app):
    open_chart(app)
    press(app, "Enter 3 - 2 Control+Enter")
    app.see("Give the patient a name or id.")
    press(app, "Enter - 2")
    app.see("Give the patient a name or id. Depth must be from 0 to 30")


def test_typing_goes_on_when_the_server_stops(fresh_app):
    open_chart(app := fresh_app)
    app.page.keyboard.type("Ann\n")
    psutil.Process(app.server.pid).kill()
    app.page.keyboard.type("4" * 100, delay=80)  # Streamlit gives up after a few seconds
    app.see("Go on typing")
    assert len(row(app, "ppd")) == 100


def test_a_correction_is_a_new_data_set_and_plain_navigation_is_a_new_chart(app):
    study = simulate(patients=3, seed=4)
    ppd, cal, teeth = (getattr(study.periodontal, name).copy() for name in ("ppd", "cal", "teeth"))
    ppd[1, :6], cal[1, :6], teeth[1, 0] = 2.5, 4, ToothState.PRESENT
    study = replace(study, periodontal=replace(study.periodontal, ppd=ppd, cal=cal, teeth=teeth))
    old = app.server.store.add_dataset(study)
    open_chart(app, dataset=old.id, edit=study.ids[1])
    press(app, "6")
    assert row(app, "cal")[0] == "7.5"
    for way in (lambda: app.click("Chart a new patient"), lambda: (app.go("Runs"), app.go("Chart"))):
        way()
        expect(app.page.locator("[name=patient]")).to_have_value("")
        assert row(app, "ppd") == {} and "edit" not in app.query
        open_chart(app, dataset=old.id, edit=study.ids[1])

    new = save(app)
    assert app.query["dataset"] != old.id and app.query["patient"] == study.ids[1]
    np.testing.assert_equal(old.load().periodontal.ppd, ppd)
    ppd[1, 0], cal[1, 0] = 6, 7.5
    np.testing.assert_equal(vars(new.periodontal), vars(study.periodontal))
    assert new.covariates.equals(old.load().covariates)


def test_a_new_visit_is_typed_and_compared_with_the_last(app):
    study, exam = simulate(patients=2, seed=5), Periodontal.blank(2)
    there = np.array(PERIODONTAL_TEETH) != MISSING
    exam.teeth[:] = np.where(there, ToothState.PRESENT, ToothState.MISSING)
    exam.ppd[:] = exam.cal[:] = np.where(
        there.repeat(6), np.random.default_rng(5).integers(2, 5, 168), np.nan
    )
    old, patient = app.server.store.add_dataset(replace(study, periodontal=exam)), study.ids[1]
    worse, now = ("DB", "B", "MB"), exam.ppd[1].copy()
    now[[at(14, code) for code in worse]] += 4
    keys = "".join(f"{now[at(*site)]:g}" for site in around_each_jaw() if site[0] != MISSING)

    open_chart(app, dataset=old.id, edit=patient, visit=NEW_VISIT)
    assert row(app, "ppd") == {}
    expect(app.page.locator("#grid .last")).to_have_count(3 * 162)
    app.page.keyboard.type(keys[:80])
    app.page.get_by_label("Exam date").fill("2999-01-01")
    app.page.get_by_label("Last exam").fill("2022-03-01")
    app.page.get_by_label("Blank margin is 0").check()
    open_chart(app, dataset=old.id, edit=patient)  # a correction has a draft of its own
    assert len(row(app, "ppd")) == 162
    press(app, "9")
    open_chart(app, dataset=old.id, edit=patient, visit=NEW_VISIT)
    app.page.keyboard.type(keys[80:])
    press(app, "Control+Enter")
    app.see("in the future")
    app.page.get_by_label("Exam date").fill("2024-03-01")
    first, second = visits_of(save(app), 1)

    assert (first.label, second.label, round(second.years)) == ("2022-03-01", "2024-03-01", 2)
    np.testing.assert_equal([each.study.periodontal.cal[0] for each in (first, second)], [exam.cal[1], now])
    assert app.query["patient"] == patient and "visit" not in app.query and old.load().visits is None
    app.see("Change between visits")
    for code in worse:
        expect(app.page.get_by_role("cell", name=f"14 {code}", exact=True)).to_be_visible(timeout=60_000)

    open_chart(app, dataset=app.query["dataset"], edit=patient, visit=first.label)
    app.see("Correcting the visit 2022-03-01 of")
    app.page.get_by_label("Exam date").fill("2021-03-01")
    assert [visit.label for visit in visits_of(save(app), 1)] == ["2021-03-01", "2024-03-01"]
    assert app.query["visit"] == "2021-03-01"
