from dataclasses import replace

import numpy as np
import pytest

from engine import simulate
from engine.clinical.indices import patient_indices
from engine.comparison.checks import FEWEST_REPLICATES, predictive_checks, summarise_exam
from engine.models.registry import MODEL_NAMES, family_named
from engine.mouth.graph import neighbour_pairs
from engine.sampling.chain import Chain, ChainFiles, is_due
from tests.comparing import in_process, quick  # noqa: F401


def test_the_summaries_are_what_they_say():
    exam = simulate(patients=15).periodontal
    found = summarise_exam(exam)
    molars = exam.cal.reshape(15, 28, 6)[:, [0, 1, 12, 13, 14, 15, 26, 27]]
    assert found["cal_by_type"][3, 2] == pytest.approx(np.mean(molars[~np.isnan(molars)] == 2))
    pairs = (exam.cal - np.nanmean(exam.cal, axis=1, keepdims=True))[:, neighbour_pairs("along_gap")]
    first, second = pairs[~np.isnan(pairs).any(axis=2)].T
    expected = first @ second / np.sqrt((first @ first) * (second @ second))
    assert found["cal_neighbours"][1] == pytest.approx(expected, abs=1e-4)
    assert found["missing_teeth"][2] == np.mean((exam.teeth == 2).sum(axis=1) == 2)

    study = simulate("autologistic", patients=200)
    dmfs = patient_indices(study)["dmfs"]
    assert summarise_exam(study.caries)["dmfs"][[0, 3]].tolist() == [
        np.mean(dmfs == 0),
        dmfs.between(6, 10).mean(),
    ]


def test_replicates_like_the_data_cover_them_and_shuffled_ones_do_not():
    def outside(exams):
        summaries = [summarise_exam(each) for each in exams]
        replicated = {key: np.array([each[key] for each in summaries]) for key in summaries[0]}
        checks = predictive_checks(simulate(patients=20, seed=0).periodontal, replicated)
        return {key: (c.values[0] < c.values[2]) | (c.values[0] > c.values[3]) for key, c in checks.items()}

    exams = [simulate(patients=20, seed=seed).periodontal for seed in range(1, 41)]
    assert np.concatenate([each.ravel() for each in outside(exams).values()]).mean() < 0.2
    order = np.random.default_rng(1).permutation(168)
    shuffled = [replace(each, cal=each.cal[:, order], teeth=np.ones_like(each.teeth)) for each in exams]
    assert outside(shuffled)["cal_neighbours"].all()


@pytest.mark.long
@pytest.mark.usefixtures("in_process")
@pytest.mark.parametrize("model", [name for name in MODEL_NAMES if name != "mean-regression"])
def test_every_family_that_maps_is_checked(model):
    caries = family_named(model).exam == "caries"
    result = quick(model, simulate(model, patients=60 if caries else 8), draws=20).result()
    wanted = {"caries_by_type", "caries_neighbours", "dmfs"} if caries else {"cal_by_type", "cal_neighbours"}
    assert wanted <= set(result.checks)
    for check in result.checks.values():
        assert check.values.shape == (4, len(check.panels), len(check.labels))
        assert np.isfinite(check.values).all()


@pytest.mark.usefixtures("in_process")
def test_only_what_is_modelled_is_checked():
    assert "missing_teeth" in quick().result().checks
    result = quick(responses="ppd", informative_missing=False, region="upper-right").result()
    assert set(result.checks) == {"ppd_by_type", "ppd_neighbours"}
    quadrant = result.study.periodontal.ppd[:, :12]
    assert result.checks["ppd_by_type"].values[0, 3, 3] == pytest.approx(np.mean(quadrant[quadrant > 0] == 3))


def test_a_resumed_chain_keeps_its_replicates(tmp_path):
    family = family_named("latent-factor")
    posterior = family.prepare(simulate(patients=4), (), family.settings())
    posterior.schedule = replace(posterior.schedule, warmup=2)

    def replicates(name, *stops):
        (tmp_path / name).mkdir()
        files = ChainFiles(posterior, tmp_path / name, 0, 1)
        for stop in stops:
            chain = Chain(posterior, files, 1, summarise_exam)
            while len(chain.draws) < stop:
                chain.step()
            chain.save()
        return files.replicated()

    straight = replicates("straight", 12)
    assert len(straight["cal_by_type"]) == 4
    np.testing.assert_equal(replicates("resumed", 3, 12), straight)


def test_a_large_cohort_is_replicated_seldom_but_often_enough():
    assert FEWEST_REPLICATES <= 4 * sum(is_due(draw, 10_000) for draw in range(400)) <= 50
