from itertools import product

import numpy as np
import pytest
from scipy import special, stats

from engine.models.potts.lattice import NONE, PAIRS, as_exam, read_mouths, surfaces_of
from engine.models.potts.levels import Surfaces, Teeth, draw_mouths
from engine.mouth.teeth import PERIODONTAL_TEETH

NATURAL = np.array([0.1, 1.26, 0.87, 0.64, 0.3, -0.5, -0.2])
WEAK = np.array([0.3, 0.5, 0.9, 0.4, 0.8, -0.4, 0.2])
SMALL_MOUTHS = [(2, 3), (3, 30), (8, 9), (24, 25, 26), (5, 6), (13, 20), (11, 12), (14, 15), (4, 5), (2, 18)]


def teeth_with(numbers):
    return np.array([[0 if tooth in numbers else 1 for tooth in PERIODONTAL_TEETH]], dtype=np.int8)


def every_state(teeth):
    there = surfaces_of(teeth).ravel()
    states = np.full((3 ** there.sum(), there.size), NONE, dtype=np.int8)
    states[:, there] = np.indices((3,) * there.sum(), dtype=np.int8).reshape(there.sum(), -1).T
    return states


def test_a_full_mouth_has_the_papers_pairs():
    assert np.bincount(PAIRS[:, 2]).tolist() == [64, 112, 24, 64, 8]


@pytest.mark.parametrize(("absent", "expected"), [((), 226.600161894056), ((3, 10, 19), 196.549675158110)])
def test_log_z_matches_an_independent_implementation(absent, expected):
    teeth = teeth_with(set(PERIODONTAL_TEETH) - set(absent))
    pairs = Surfaces.count(np.where(surfaces_of(teeth), 0, NONE).astype(np.int8))[0]
    assert Surfaces(teeth).log_z(NATURAL[None]) + pairs @ NATURAL[:5] == pytest.approx(expected, abs=1e-10)


def test_surface_log_z_equals_enumeration():
    teeth = np.vstack([teeth_with(numbers) for numbers in [*SMALL_MOUTHS, ()]])
    natural = np.random.default_rng(0).uniform(-1, 1.5, (len(teeth), 7))
    summed = [
        special.logsumexp(Surfaces.count(every_state(row[None]))[1] @ own)
        for row, own in zip(teeth[:-1], natural, strict=False)
    ]
    assert Surfaces(teeth).log_z(natural) == pytest.approx([*summed, 0.0], abs=1e-11)


def test_tooth_log_z_equals_a_matrix_power():
    psi, fields = 1.1, np.array([0.0, -2.0, 0.4])
    transfer = np.exp(psi * (np.eye(3) - 1) + fields)
    jaw = np.exp(fields) @ np.linalg.matrix_power(transfer, 13) @ np.ones(3)
    assert Teeth().log_z(np.array([[psi, *fields[1:]]])) == pytest.approx(2 * np.log(jaw))


def test_log_z_does_not_depend_on_who_shares_a_block():
    rng = np.random.default_rng(1)
    teeth = (rng.random((150, 28)) < 0.03).astype(np.int8)
    natural = NATURAL + rng.normal(0, 0.2, (150, 7))
    alone = [Surfaces(row[None]).log_z(own[None])[0] for row, own in zip(teeth, natural, strict=True)]
    assert Surfaces(teeth).log_z(natural) == pytest.approx(alone, abs=1e-11)


def test_log_z_stays_finite_at_extreme_values():
    natural = np.array([[psi] * 5 + [h, -h] for psi, h in product((0.0, 40.0), (-60.0, 0.0, 60.0))])
    assert np.isfinite(Surfaces(np.zeros((6, 28), dtype=np.int8)).log_z(natural)).all()


@pytest.mark.parametrize("numbers", [(3, 30), (8, 9), (11, 12), (18, 19)])
def test_draws_of_small_mouths_follow_the_enumerated_distribution(numbers):
    teeth, draws = teeth_with(numbers), 60_000
    states = every_state(teeth)
    chances = special.softmax(Surfaces.count(states)[1] @ WEAK)
    drawn = Surfaces(teeth).draw(WEAK[None], np.random.default_rng(2), draws)[0]
    there = surfaces_of(teeth).ravel()
    assert (drawn[:, ~there] == NONE).all()
    counts = np.bincount(drawn[:, there] @ 3 ** np.arange(there.sum())[::-1], minlength=len(states))
    order = np.argsort(chances)
    cells = np.empty(len(states), dtype=int)
    cells[order] = 300 * (np.cumsum(chances[order]) - chances[order])
    expected, seen = draws * np.bincount(cells, chances), np.bincount(cells, counts)
    assert stats.chisquare(seen[expected > 0], expected[expected > 0]).pvalue > 0.001


@pytest.mark.parametrize("absent", [None, (), (3, 10, 19), (2, 4, 8, 13, 14, 29, 31)])
def test_draws_of_whole_mouths_have_the_moments_that_log_z_implies(absent):
    if absent is None:
        level, natural = Teeth(), np.array([0.9, -0.7, -1.0])
    else:
        level, natural = Surfaces(teeth_with(set(PERIODONTAL_TEETH) - set(absent))), WEAK
    drawn = level.count(level.draw(natural[None], np.random.default_rng(3), 30_000)[0])[1]
    steps = 1e-5 * np.eye(len(natural))
    slope = [
        (level.log_z(natural + step[None]) - level.log_z(natural - step[None]))[0] / 2e-5 for step in steps
    ]
    assert np.abs((drawn.mean(axis=0) - slope) / stats.sem(drawn)).max() < 4


def test_conditionals_are_ratios_of_joint_probabilities():
    mouths = draw_mouths(np.array([[0.5, -1.5, -1.5]]), WEAK[None], np.random.default_rng(4))
    chances = Surfaces.conditionals(WEAK[None], mouths.surfaces)[:, 0]
    for tooth, surface in np.argwhere(mouths.surfaces[0] != NONE):
        changed = np.repeat(mouths.surfaces, 3, axis=0)
        changed[:, tooth, surface] = range(3)
        expected = special.softmax(Surfaces.count(changed)[1] @ WEAK)[1:]
        assert chances[:, tooth, surface] == pytest.approx(expected, rel=1e-5)


def test_mouths_survive_the_trip_through_an_exam():
    mouths = draw_mouths(np.tile([0.5, -1.0, -1.0], (5, 1)), np.tile(WEAK, (5, 1)), np.random.default_rng(5))
    found, hidden = read_mouths(as_exam(mouths))
    assert (found.teeth == mouths.teeth).all()
    assert (found.surfaces == mouths.surfaces).all()
    assert not hidden.teeth.any()
    assert not hidden.surfaces.any()
