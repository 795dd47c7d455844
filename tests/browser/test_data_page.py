import json

import pandas as pd
import pytest

from engine.reading.understanding import read_study


def deep_sites(app):
    return [text for text in app.site_titles("exam") if "Depth: 9 mm" in text]


@pytest.mark.long
def test_an_ambiguous_workbook_is_asked_about_corrected_and_charted(app, tmp_path):
    # As FDI numbers these are the upper front teeth; as Universal ones, they are all on the left.
    exams = pd.DataFrame({"Patient": "007", "Tooth": [11, 12, 13, 21, 22, 23]})
    for site in ("DB", "B", "MB", "DL", "L", "ML"):
        exams[f"PD {site} (mm)"] = [9 if site == "MB" else 2, 2, 2, 2, 2, 2]
    with pd.ExcelWriter(tmp_path / "front teeth.xlsx") as book:
        exams.to_excel(book, sheet_name="Charts", index=False, startrow=2)
        pd.DataFrame({"Patient": ["007"], "Age": [61]}).to_excel(book, sheet_name="People", index=False)
    store = app.server.store
    before = {each.id for each in store.datasets()}

    app.open("data")
    app.upload(tmp_path / "front teeth.xlsx")
    app.see("Which numbering does it use?")
    assert {each.id for each in store.datasets()} == before
    app.click("Universal numbers (1 to 32, A to T)")
    app.click("Use this answer")
    app.see("Teeth are read as Universal numbers")
    (site,) = deep_sites(app)
    assert "upper left canine" in site.lower()

    app.click("Check the columns, or correct the reading")
    app.choose("The teeth of", "FDI numbers")
    app.see("Teeth are read as FDI numbers")
    (site,) = deep_sites(app)
    assert "upper right central incisor" in site.lower() and "mesio-buccal" in site.lower()
    added = {each.id for each in store.datasets()} - before
    assert added == {app.query["dataset"]}

    with app.page.expect_download() as download:
        app.page.get_by_role("button", name="Save the mapping").first.click()
    download.value.save_as(tmp_path / "mapping.json")
    assert json.loads((tmp_path / "mapping.json").read_text())["answers"] == {"numbering": "fdi"}
    again = read_study(tmp_path / "front teeth.xlsx", tmp_path / "mapping.json")
    assert {store.add_dataset(again).id} == added

    (tmp_path / "broken.csv").write_text("id,tooth,site,ppd\n1,3,B,2\n1,3,B,3\n")
    app.upload(tmp_path / "broken.csv")
    app.see("is a duplicate")
    assert {each.id for each in store.datasets()} == before | added
    assert deep_sites(app) == [site]
