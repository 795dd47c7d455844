import numpy as np
import pandas as pd

from components.families.two_neighbour.comparing import preferences
from components.families.two_neighbour.smoothing_charts import cohort_chart, non_identified_curves


def test_a_term_is_constant_along_its_curve():
    shares, centre = np.array([0, 0.2, 0.9, 1]), np.array([1.0, -2.5])
    for share, curve in zip(shares, non_identified_curves(shares, centre), strict=True):
        weights = [share, 1 - share]
        np.testing.assert_allclose(np.exp(curve) @ weights, np.exp(centre) @ weights)
        assert np.ptp(curve, axis=0).max() > 50


def test_a_patient_prefers_the_lowest_dic():
    best = preferences(pd.DataFrame({"A": [10, 30], "B": [14, 20], "C": [11, 50]}))
    assert best.to_dict("list") == {"Prefers": ["A", "B"], "Lead": [1, 10]}


def test_a_patients_id_stays_text():
    chart = cohort_chart(np.zeros((5, 1, 2)), ["<i>7</i>"], "A")
    assert "&lt;i&gt;7" in chart.data[-1].hovertext[0]
