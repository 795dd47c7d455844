import pytest


@pytest.mark.long
def test_planning_names_the_size_of_a_study_and_answers_changes_at_once(app):
    app.open("planning")
    app.page.get_by_role("button", name="Work it out").click()
    app.see("data sets fitted")
    app.page.get_by_test_id("stProgress").wait_for(state="detached")
    app.see("give an 80% chance of finding a difference of 0.3 mm in mean attachment loss")
    assert "Ramfjord's six teeth" in app.chart("power-curves").inner_text()
    app.type("Difference to find (mm)", "6")
    app.see("With full-mouth probing, 20 patients in all")
    app.type("Difference to find (mm)", "0")
    app.see("No study can find an effect of 0 mm")


@pytest.mark.long
def test_a_planned_study_shows_each_models_power(app):
    app.open("planning")
    app.page.get_by_role("tab", name="The papers' models, by simulation").click()
    app.page.get_by_label("Patients", exact=True).fill("10")
    app.page.get_by_label("True effect (mm)", exact=True).fill("5")
    app.page.get_by_label("Simulated studies", exact=True).fill("2")
    app.click("Simulate")
    app.see("All figures")
    assert app.chart("power").inner_text().count(": 100%") == 3
