import numpy as np
import pytest
from scipy import stats

from engine import InputError
from engine.comparison.held_out_scores import HeldOutScores, clustered_se
from engine.comparison.loo import with_loo
from engine.comparison.predictive import PointwiseScores, Targets
from engine.models.contract import Findings, Prediction

LABELS = {"a": "A", "b": "B", "c": "C"}


def targets(*values):
    return Targets.of(np.array([values], dtype=float), np.ones((1, len(values)), dtype=bool))


def mixture_scores(hidden, means, sds):
    ones = np.ones(len(hidden.values))
    terms = np.array([hidden.terms(Prediction(m * ones, s * ones)) for m, s in zip(means, sds, strict=True)])
    return hidden.score_draws(terms.mean(axis=0), terms.std(axis=0), len(terms))


def scores(log_score, places=None):
    places = np.arange(len(log_score)) if places is None else places
    return PointwiseScores(places, log_score, np.sqrt(np.abs(log_score)), np.ones(len(places)))


def test_whole_millimetres_get_the_probability_of_their_interval():
    normal, prediction = stats.norm(2, 0.6), Prediction(np.full(3, 2.0), np.full(3, 0.6))
    whole, values = targets(2, 3, 4).score(prediction), np.array([2, 3, 4])
    assert whole.log_score == pytest.approx(np.log(normal.cdf(values + 0.5) - normal.cdf(values - 0.5)))
    assert whole.covered.tolist() == [1, 1, 0]
    assert targets(2, 3, 4.2).score(prediction).log_score == pytest.approx(normal.logpdf([2, 3, 4.2]))
    assert np.isfinite(targets(2, 3, 90).score(prediction).log_score).sum() == 3


def test_a_mixture_is_scored_well_even_where_no_draw_reaches():
    rng = np.random.default_rng(1)
    hidden, means = targets(0.3, 1.5, 5.5), stats.norm.ppf((np.arange(500) + 0.5) / 500)
    exact = stats.norm(0, np.hypot(1, 0.1)).logpdf(hidden.values)
    assert stats.norm(means, 0.1).pdf(5.5).mean() < np.exp(exact[2] - 100)  # what a plain average gives
    assert mixture_scores(hidden, means, np.full(500, 0.1)).log_score == pytest.approx(exact, abs=0.25)

    heavy = mixture_scores(hidden, np.zeros(4000), rng.gamma(2, 1 / 2, 4000) ** -0.5)
    assert heavy.log_score == pytest.approx(stats.t(4).logpdf(hidden.values), abs=0.25)


def test_a_place_without_a_prediction_has_no_score():
    found = targets(1, 0, 1).score(Prediction(np.array([0.8, 0.3, np.nan])))
    assert found.places.tolist() == [0, 1]
    assert np.exp(found.log_score) == pytest.approx([0.8, 0.7])
    table = HeldOutScores.of("caries", {"a": found}, {}, 3).table
    assert table.loc["a", "brier"] == pytest.approx((0.2**2 + 0.3**2) / 2)


def test_standard_errors_allow_for_a_patients_values_being_alike():
    rng, patients = np.random.default_rng(1), np.repeat(np.arange(40), np.arange(1, 41))
    samples = [rng.normal(size=40)[patients] + rng.normal(size=len(patients)) for _ in range(1500)]
    typical = np.sqrt(np.mean([clustered_se(each, patients) ** 2 for each in samples]))
    assert typical == pytest.approx(np.std([each.mean() for each in samples]), rel=0.07)


def test_the_verdict_tells_a_lead_from_a_tie():
    rng = np.random.default_rng(1)
    base, noise = rng.normal(-3, 0.3, (2, 600))
    noise -= noise.mean()
    a, b, c = scores(base), scores(base + noise - 0.001), scores(base + noise - 0.5)
    mixed = HeldOutScores.of("cal", {"c": c, "b": b, "a": a}, {"patient_mean": b}, 10)
    assert mixed.ranking == ["a", "b", "c"]
    assert mixed.table.loc["c", "rmse"] == pytest.approx(np.sqrt(np.mean(c.error**2)))
    assert mixed.verdict(LABELS).startswith("There is no clear difference between A and B")
    assert mixed.verdict(LABELS).endswith("but A beats C. No fit clearly beats the patient's mean.")
    clear = HeldOutScores.of("cal", {"c": c, "a": a}, {}, 10).verdict(LABELS)
    assert clear.startswith("A predicts the hidden attachment loss best (log score 0.500 above C")
    assert "one patient is too few" in HeldOutScores.of("cal", {"c": c, "a": a}, {}, 600).verdict(LABELS)


def test_only_places_that_all_predict_are_compared():
    hard_ones_skipped = scores(np.full(2, -1.0), np.array([0, 10]))
    everywhere = scores(np.array([-0.9, -9.0, -0.9]), np.array([0, 5, 10]))
    held_out = HeldOutScores.of("cal", {"a": hard_ones_skipped, "b": everywhere}, {}, 10)
    assert (held_out.ranking, held_out.hidden, held_out.patient_count) == (["b", "a"], 3, 2)
    with pytest.raises(InputError, match="No hidden value"):
        HeldOutScores.of("cal", {"a": hard_ones_skipped, "b": scores(np.zeros(1), np.array([5]))}, {}, 10)


def test_psis_loo_matches_leaving_each_patient_out_and_warns_of_an_outlier():
    rng = np.random.default_rng(1)
    values = rng.normal(size=30)

    def loo_of(values):
        means = rng.normal(values.mean(), len(values) ** -0.5, (2000, 1))
        return with_loo(Findings(), np.column_stack([stats.norm(means).logpdf(values), np.zeros(2000)]))

    found = loo_of(values)
    exact = stats.norm((values.sum() - values) / 29, np.sqrt(1 + 1 / 29)).logpdf(values)
    assert found.extras["loo"][:-1] == pytest.approx(exact, abs=0.04)
    assert np.isnan(found.extras["loo"][-1])
    assert (found.criteria["pareto_warnings"].value, found.notes) == (0, [])
    assert "unreliable for 1 of 31 patients" in loo_of(np.append(values, 40)).notes[0]
