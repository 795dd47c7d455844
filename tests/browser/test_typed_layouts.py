import numpy as np
import pytest

from tests.engine.reading import layouts

ARRAYS = layouts.cohort(np.random.default_rng(8))


def charted(app, row):
    return [float(text or "nan") for text in app.chart_row("exam", row)]


@pytest.mark.long
def test_a_paper_workbook_and_a_file_of_triplets_are_charted_as_they_are(app, tmp_path):
    sheets = {
        name: layouts.paper(ARRAYS, patient, place="middle") for patient, name in enumerate(layouts.IDS)
    }
    others = ARRAYS[:, ::-1]
    uploads = (
        (layouts.as_workbook(sheets), "As on a paper chart", ARRAYS),
        (layouts.as_text(layouts.triplets(others, layouts.ORDERS[1], "-")), "Mesial, middle, distal", others),
    )
    app.open("data")
    for upload, answer, arrays in uploads:
        (tmp_path / upload.name).write_bytes(upload.getvalue())
        app.upload(tmp_path / upload.name)
        app.see("In which order are they?")
        with app.redrawing():
            app.page.get_by_text(answer).click()
        app.click("Use this answer")
        app.see(f"read in this order: {answer.lower()}")
        np.testing.assert_array_equal(charted(app, "cal"), arrays[0, 0])
        np.testing.assert_array_equal(charted(app, "ppd"), arrays[1, 0])
