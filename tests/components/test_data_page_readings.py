"""The Data page on a file with examiners and arms."""

import numpy as np

from components.data_page.draft import UploadDraft
from tests.engine.reading.clinic import Upload
from tests.engine.reading.trials import probed, text


def test_the_roles_and_notes_of_examiners_and_arms_are_shown(visit):
    rows = probed(examiner=["A", "B"])
    rows["arm"] = np.where(rows["tooth"] < 30, "test", "control")
    app = visit("data")
    app.session_state["draft"] = UploadDraft(files=[Upload("trial.csv", text(rows))])
    app.run().toggle("correcting").set_value(True).run()
    shown = " ".join(each.value for each in app.markdown)
    assert "read more than once" in shown and "varies within a mouth" in shown
    roles = next(each.value for each in app.dataframe if "Read as" in each.value).set_index("Column")[
        "Read as"
    ]
    assert roles[["examiner", "arm"]].tolist() == [
        "Examiner or repeated reading",
        "Arm, or another fact by tooth",
    ]
