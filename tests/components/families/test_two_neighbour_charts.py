import numpy as np
import pandas as pd

from components.families.two_neighbour.comparing import pair_chart, pair_sentence, preferences
from components.families.two_neighbour.smoothing_charts import non_identified_curves, prior_contours
from engine.models.two_neighbour import FAMILY


def test_a_term_is_constant_along_its_curve():
    shares, centre = np.array([0, 0.2, 0.9, 1]), np.array([1.0, -2.5])
    for share, curve in zip(shares, non_identified_curves(shares, centre), strict=True):
        weights = [share, 1 - share]
        np.testing.assert_allclose(np.exp(curve) @ weights, np.exp(centre) @ weights)
        assert np.ptp(curve, axis=0).max() > 50


def test_a_patient_prefers_the_lowest_dic():
    best = preferences(pd.DataFrame({"A": [10, 30], "B": [14, 20], "C": [11, 50]}))
    assert best.to_dict("list") == {"Prefers": ["A", "B"], "Lead": [1, 10]}


def test_a_few_patients_who_decide_between_two_grids_are_pointed_out():
    dics = pd.DataFrame({"A": [100.0] * 5 + [10.0] * 7, "D": [50.0] * 5 + [12.0] * 7})
    assert pair_sentence(dics) == (
        "**D** is better overall, by 236, and for 5 of 12 patients. "
        "Without the 5 who favour it most, **A** leads by 14."
    )
    _, first, second = pair_chart(dics, list("abcdefghijkl")).data
    assert (first.name, list(first.x), list(first.y)) == ("Prefers A", [10] * 7, [12] * 7)
    assert second.hovertext[0] == "<b>a</b><br>A: 100<br>D: 50"


def test_the_priors_contours_have_z1_across_and_z2_up():
    cohort = np.array([(9, 4, -2), (0, 0, 0)])
    drawn = prior_contours(FAMILY.settings(prior="hierarchical"), cohort, np.array([-11, 11]))
    up, across = np.unravel_index(drawn["z"].argmax(), drawn["z"].shape)
    np.testing.assert_allclose([drawn["x"][across], drawn["y"][up]], [4, -2])
