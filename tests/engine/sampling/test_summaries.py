import numpy as np
import pytest
from scipy import stats

from engine.models.contract import Layer, Tracked
from engine.sampling.moments import Moments, pool
from engine.sampling.stopping import next_target, settled
from engine.sampling.summaries import THRESHOLDS_MM, summarise_layer
from engine.sampling.thinning import DRAWS_KEPT, ThinnedSet


def test_pooled_running_moments_are_those_of_all_the_draws():
    draws = np.random.default_rng(0).normal(1e6, 2, (50, 3))
    parts = [Moments.empty((3,)), Moments.empty((3,))]
    for index, draw in enumerate(draws):
        parts[index >= 20].add(draw)
    np.testing.assert_allclose(pool(parts).mean, draws.mean(axis=0))
    np.testing.assert_allclose(pool(parts).sd, draws.std(axis=0, ddof=1))


def test_the_thinned_set_stays_bounded_and_even(tmp_path):
    thinned = ThinnedSet(tmp_path, chains=16, track_every=2)
    for index in range(0, 700, 2):
        thinned.offer(index, {"index": np.array(index)})
    thinned.prune(700)
    kept = np.array(thinned.load("index", 700))
    assert DRAWS_KEPT / 32 <= len(kept) == len(list(tmp_path.iterdir())) <= DRAWS_KEPT / 16
    assert len(set(np.diff(kept))) == 1
    assert kept[-1] > 660


@pytest.mark.parametrize("kept", [4000, 0])
@pytest.mark.parametrize(
    ("scale", "truth"), [("mm", stats.norm(3.4, 0.8)), ("probability", stats.beta(2, 9))]
)
def test_intervals_agree_with_or_without_a_thinned_set(scale, truth, kept):
    draws = truth.ppf((np.arange(4000) + 0.5) / 4000)[::-1, None]
    tracked = Tracked(draws.mean(axis=0), draws.std(axis=0), draws[:kept])
    summary = summarise_layer(Layer("x", "", "", "site", scale), tracked)
    np.testing.assert_allclose([summary["lower"][0], summary["upper"][0]], truth.interval(0.95), rtol=0.01)
    if scale == "mm":
        np.testing.assert_allclose(summary["at_least"][0], truth.sf(THRESHOLDS_MM), atol=0.002)


@pytest.mark.parametrize("kept", [239, 0])
def test_every_place_of_a_large_layer_gets_its_own_summary(kept):
    rng = np.random.default_rng(0)
    draws = rng.normal(rng.uniform(0, 13, (20, 168)), rng.uniform(0.1, 2, (20, 168)), (239, 20, 168))
    draws[:, 7, 5] = np.nan
    mean, sd = draws.mean(axis=0), draws.std(axis=0)
    summary = summarise_layer(Layer("x", "", "", "site", "mm"), Tracked(mean, sd, draws[:kept]))
    if kept:
        ends = np.quantile(draws, (0.025, 0.975), axis=0, method="weibull")
        chances = (draws[..., None] >= THRESHOLDS_MM).mean(axis=0)
        chances[7, 5] = np.nan
    else:
        ends = stats.norm.interval(0.95, mean, sd)
        chances = stats.norm.sf(THRESHOLDS_MM, mean[..., None], sd[..., None])
    np.testing.assert_allclose([summary["lower"], summary["upper"]], ends)
    np.testing.assert_array_equal(summary["at_least"], chances.astype(np.float16))


def test_the_bar_for_convergence():
    ess, r_hat = np.array([400, 399, 900, np.nan]), np.array([1.01, 1.0, 1.011, 1.0])
    assert settled(ess, r_hat).tolist() == [True, False, False, False]
    assert [next_target(500, np.array([ess]), 900) for ess in (10.0, 320.0, 5000.0)] == [900, 750, 650]


def test_a_nuisance_parameter_that_counts_has_a_lower_bar():
    ess, r_hat = np.array([150.0, 150, 99, 150]), np.array([1.0, 1.05, 1.0, 1.06])
    main = np.array([True, False, False, False])
    assert settled(ess, r_hat, main).tolist() == [False, True, False, False]
    assert next_target(500, np.array([900.0, 80.0]), 2000, main[:2]) == 750
