import pytest

from engine import Store, simulate
from tests.engine.trials.mouths import parallel, split_mouth


def opened(visit, study, *ask):
    return visit("analysis", dataset=Store().add_dataset(study).id, ask=["view=trial", *ask])


def test_one_visit_says_what_is_needed(visit):
    assert "one visit each" in opened(visit, simulate(patients=5)).info[0].value


@pytest.mark.parametrize(
    ("ask", "cause"),
    [("bands=deep", "bands start"), ("times=soon", "not understood"), ("primary=plaque", "no outcome")],
)
def test_a_wrong_choice_is_named_and_can_be_changed(visit, ask, cause):
    app = opened(visit, parallel(6), ask)
    assert cause in app.error[0].value
    assert {"Arm", "Baseline"} <= {each.label for each in app.selectbox}


@pytest.mark.long
def test_too_few_patients_for_a_map_leave_the_rest_of_the_page(visit):
    app = opened(visit, split_mouth(3, ("control", "gel", "laser")))
    assert "There is no map" in app.error[0].value
    assert app.subheader[-1].value == "Who is in it"
