import pytest


@pytest.mark.long
def test_a_planned_study_shows_each_models_power(app):
    app.open("planning")
    app.page.get_by_label("Patients", exact=True).fill("10")
    app.page.get_by_label("True effect (mm)", exact=True).fill("5")
    app.page.get_by_label("Simulated studies", exact=True).fill("2")
    app.click("Simulate")
    app.see("All figures")
    assert app.chart("power").inner_text().count(": 100%") == 3
