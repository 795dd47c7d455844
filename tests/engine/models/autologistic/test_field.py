import numpy as np
import pytest
from scipy import stats

from engine.models.autologistic.associations import KINDS, concordant_pairs, tie
from engine.models.autologistic.field import Field, SeparateTeeth
from engine.models.autologistic.likelihoods import ExactLikelihood, Pseudolikelihood
from engine.models.autologistic.masks import Masks
from engine.models.autologistic.places import with_places
from engine.models.autologistic.simulate import PAPER_ASSOCIATIONS
from engine.mouth.surfaces import HAS_SURFACE
from tests.engine.models.autologistic.small_mouths import enumerate_mouth, mask_of, terms_of

# Each is small enough to enumerate. Between them they have the midline, the bite, third molars, gaps,
# the step from back teeth to front ones, and four quadrants that are alike.
SMALL_MOUTHS = [
    {1: "OMD", 2: "OFL", 32: "OM", 31: "OMDFL"},
    {5: "OD", 6: "MF", 7: "L", 8: "MD", 9: "MFL", 10: "D", 11: "F", 12: "O"},
    {5: "O", 6: "M", 7: "D", 8: "F", 9: "L", 10: "M", 11: "D", 12: "O", 21: "OM", 28: "O", 24: "M", 25: "F"},
    dict.fromkeys((3, 4, 13, 14, 19, 20, 29, 30), "O") | dict.fromkeys((8, 9, 24, 25), "M"),
    {13: "OMDFL", 15: "OM", 18: "OL", 19: "OF"},
    {7: "MD", 8: "MDFL", 9: "MF", 24: "L"},
]


@pytest.fixture(params=[0, HAS_SURFACE.size], ids=["links", "links and places"])
def associations(request):
    return np.random.default_rng(1).normal(0.3, 0.8, len(KINDS) + request.param)


@pytest.mark.parametrize(
    ("absent", "log_z"),
    [((), 1.919550602889), ((1, 16, 17, 32), 1.616852702307), ((1, 16, 17, 32, 3, 10, 19), 1.385266817151)],
)
def test_log_z_of_whole_mouths_at_the_papers_estimates(absent, log_z):
    exists = HAS_SURFACE & ~np.isin(np.arange(1, 33), absent)[:, None]
    assert Field(exists[None]).log_z(np.array([-5.076]), PAPER_ASSOCIATIONS) == pytest.approx(
        log_z, abs=1e-11
    )


@pytest.mark.parametrize("mouth", SMALL_MOUTHS)
@pytest.mark.parametrize("surroundings", ["absent", "held"])
def test_sums_equal_enumeration(mouth, surroundings, associations):
    free, predictor = mask_of(mouth), np.array([-0.9])
    held = HAS_SURFACE & (np.random.default_rng(2).random(free.shape) < 0.2 * (surroundings == "held"))
    mouths, chances, log_z = enumerate_mouth(free, held, predictor[0], associations)
    field = Field(free[None], held[None])
    expected = field.expected(predictor, associations)
    assert field.log_z(predictor, associations) == pytest.approx(log_z, abs=1e-11)
    assert expected.affected == pytest.approx(chances @ mouths.sum(axis=(1, 2)))
    assert expected.pairs == pytest.approx(chances @ terms_of(mouths, associations))
    assert field.chances(predictor, associations)[0, free] == pytest.approx(chances @ mouths[:, free])


def test_a_held_surface_is_predicted_as_if_it_alone_were_hidden_too(associations):
    free = mask_of({3: "OD", 4: "M", 30: "OF"})
    held = HAS_SURFACE & (np.random.default_rng(3).random(free.shape) < 0.3)
    chances = Field(free[None], held[None]).chances(np.array([-1.0]), associations)[0]
    for place in [(2, 1), (1, 0), (29, 2), (8, 3)]:
        freed = free.copy()
        freed[place] = True
        mouths, weights, _ = enumerate_mouth(freed, held, -1.0, associations)
        assert chances[place] == pytest.approx(weights @ mouths[:, place[0], place[1]])


def test_patients_keep_their_places_across_blocks(associations):
    rng = np.random.default_rng(4)
    exists = HAS_SURFACE & (rng.random((53, 32, 1)) < 0.98)
    predictors = rng.normal(-4, 1, len(exists))
    together = Field(exists).expected(predictors, associations)
    apart = [Field(exists[[row]]).expected(predictors[[row]], associations) for row in range(len(exists))]
    assert together.log_z == pytest.approx([each.log_z[0] for each in apart])
    assert together.affected == pytest.approx([each.affected[0] for each in apart])
    assert together.pairs == pytest.approx(sum(each.pairs for each in apart))


@pytest.mark.parametrize("associations", [0], indirect=True)
def test_separate_teeth_give_the_same_sums_when_only_a_tooths_own_surfaces_are_linked(associations):
    rng, within = (
        np.random.default_rng(8),
        associations[: len(KINDS)] * [kind.relation == "same" for kind in KINDS],
    )
    free, held = HAS_SURFACE & (rng.random((2, 5, 32, 5)) < 0.5)
    predictors = rng.normal(-2, 1, 5)
    quick, general = (sums(free, held).expected(predictors, within) for sums in (SeparateTeeth, Field))
    assert quick.log_z == pytest.approx(general.log_z)
    assert quick.affected == pytest.approx(general.affected)
    assert quick.pairs[:10] == pytest.approx(general.pairs[:10])


def test_extreme_values_do_not_overflow():
    associations = np.full(len(KINDS), 5.0)
    whole = concordant_pairs(HAS_SURFACE[None])[0] @ associations + 20 * HAS_SURFACE.sum()
    assert Field(HAS_SURFACE[None]).log_z(np.array([20.0]), associations) == pytest.approx(whole)


@pytest.mark.parametrize("absent", [(), (1, 16, 17, 32, 3, 10, 19)])
def test_draws_of_whole_mouths_match_exact_marginals_and_pair_counts(absent):
    count, associations = 8000, 0.6 * PAPER_ASSOCIATIONS
    held = mask_of({14: "OM", 8: "F"})
    free = HAS_SURFACE & ~np.isin(np.arange(1, 33), absent)[:, None] & ~held
    many = Field(np.tile(free, (count, 1, 1)), np.tile(held, (count, 1, 1)))
    drawn = many.draw(np.full(count, -3.5), associations, np.random.default_rng(5))
    one, predictor = Field(free[None], held[None]), np.array([-3.5])
    chances, pairs = one.chances(predictor, associations)[0, free], concordant_pairs(drawn)
    assert (drawn[:, ~free] == held[~free]).all()
    assert (
        np.abs((drawn[:, free].mean(axis=0) - chances) / np.sqrt(chances * (1 - chances) / count)).max() < 4.5
    )
    error = pairs.mean(axis=0) - one.expected(predictor, associations).pairs
    assert np.abs(error / pairs.std(axis=0) * np.sqrt(count)).max() < 4


def test_draws_of_a_small_mouth_follow_its_whole_distribution(associations):
    free, count = mask_of({5: "OM", 6: "D", 8: "M", 9: "F", 28: "O"}), 8000
    drawn = Field(np.tile(free, (count, 1, 1))).draw(
        np.full(count, -0.5), associations / 2, np.random.default_rng(9)
    )
    tally = np.bincount(drawn[:, free] @ 2 ** np.arange(5, -1, -1), minlength=64)
    assert (
        stats.chisquare(tally, count * enumerate_mouth(free, free, -0.5, associations / 2)[1]).pvalue > 0.001
    )


def test_the_exact_likelihood_sums_over_unseen_surfaces(associations):
    exists = np.tile(mask_of(SMALL_MOUTHS[0]), (2, 1, 1))
    seen = exists & ~np.stack([mask_of({}), mask_of({1: "O", 31: "OD"})])
    affected, predictors = seen & mask_of({1: "OM", 2: "O", 31: "OF"}), np.array([-0.5, -1.5])
    values = ExactLikelihood(Masks(exists, seen, affected), np.eye(len(associations))).values(
        predictors, associations
    )
    for row in range(2):
        mouths, chances, _ = enumerate_mouth(exists[row], affected[row], predictors[row], associations)
        matching = ((mouths & seen[row]) == affected[row]).all(axis=(1, 2))
        assert values[row] == pytest.approx(np.log(chances[matching].sum()))


def test_the_pseudolikelihood_is_the_product_of_the_exact_conditionals(associations):
    rng = np.random.default_rng(6)
    exists = HAS_SURFACE & (rng.random((20, 32, 1)) < 0.9)
    affected, predictors = exists & (rng.random(exists.shape) < 0.3), rng.normal(-2, 1, 20)
    chances = Field(np.zeros_like(exists), affected).chances(predictors, associations)
    expected = np.log(np.where(affected, chances, 1 - chances), where=exists, out=np.zeros(exists.shape))
    values = Pseudolikelihood(exists, affected, np.eye(len(associations))).values(predictors, associations)
    assert values == pytest.approx(expected.sum(axis=(1, 2)))


@pytest.mark.parametrize("structure", ["isotropic", "within-tooth", "full"])
@pytest.mark.parametrize("places", [False, True])
@pytest.mark.parametrize("exact", [True, False])
def test_slopes_are_derivatives(structure, places, exact):
    rng = np.random.default_rng(7)
    exists = HAS_SURFACE & (rng.random((20, 32, 1)) < 0.97)
    seen = exists & (rng.random(exists.shape) < 0.99)
    mouths, (_, ties) = Masks(exists, seen, seen & (rng.random(exists.shape) < 0.3)), tie(structure, exists)
    ties = with_places(ties, exists)[1] if places else ties
    likelihood = ExactLikelihood(mouths, ties) if exact else Pseudolikelihood(exists, mouths.affected, ties)
    predictors, free, way = rng.normal(-2, 1, 20), *rng.normal(0.1, 0.3, (2, ties.shape[1]))
    slopes, step = likelihood.slopes(predictors, free), 1e-6
    assert slopes.values == pytest.approx(likelihood.values(predictors, free))
    change = likelihood.values(predictors + step, free) - likelihood.values(predictors - step, free)
    assert slopes.predictors == pytest.approx(change / (2 * step), abs=1e-5)
    change = likelihood.values(predictors, free + step * way) - likelihood.values(
        predictors, free - step * way
    )
    assert slopes.associations @ way == pytest.approx(change.sum() / (2 * step), rel=1e-5)
