from types import SimpleNamespace

import numpy as np
import pytest

from engine.comparison.advice import advise
from engine.comparison.held_out_scores import HeldOutScores
from engine.comparison.predictive import PointwiseScores


def advice(rival_error, rival_score, covariates=(("age",), ("age",))):
    """Fit 1 is 1 mm off with a log score of -1, in 50 patients. The rival's figures are noisy."""
    noise = np.resize([0.1, -0.1], 50)

    def scores(error, log_score):
        parts = {"places": np.arange(50), "log_score": log_score, "error": error, "covered": 1}
        return PointwiseScores(**{name: np.zeros(50) + values for name, values in parts.items()})

    everyone = {
        "a": scores(1, -1),
        "b": scores(rival_error + noise, rival_score + noise),
        "patient_mean": scores(2, -3 + noise),
    }
    runs = {
        key: SimpleNamespace(name=key, request=SimpleNamespace(covariates=own, categories=()))
        for key, own in zip("ab", covariates, strict=True)
    }
    fits = SimpleNamespace(
        exam="periodontal", labels={"a": "Fit 1", "b": "Fit 2"}, runs=runs, disagreements=[]
    )
    return list(advise(fits, HeldOutScores("cal", everyone, np.arange(50), 50)).values())


@pytest.mark.parametrize(
    ("error", "score", "phrases"),
    [
        (1.2, -1.5, ["Use Fit 1 (“a”).", "1.00 mm off", "0.20 mm better", "0.18 to 0.23 mm", "lead is more"]),
        (1.0, -1.01, ["Fit 1 (“a”) or Fit 2 (“b”): the test cannot tell them apart", "may be chance"]),
        (0.8, -1.5, ["Use Fit 1 (“a”).", "0.19 mm worse", "knows its own uncertainty"]),
    ],
)
def test_the_verdict_gives_the_lead_and_how_sure_it_is(error, score, phrases):
    maps, effects = advice(error, score)
    assert [phrase for phrase in phrases if phrase not in maps] == []
    assert "use Fit 1" in effects


def test_prediction_does_not_choose_between_sets_of_risk_factors():
    assert "different questions" in advice(1.2, -1.5, (("age",), ("sex",)))[1]
    assert "Use Fit 2 (“b”), the only one" in advice(1.2, -1.5, ((), ("sex",)))[1]
    assert len(advice(1.2, -1.5, ((), ()))) == 1
