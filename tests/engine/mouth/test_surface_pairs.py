from collections import Counter

from engine.mouth.surface_pairs import QUADRANT_ROWS, SURFACE_PAIRS, Place


def test_a_full_mouth_has_each_pair_once():
    assert len({frozenset(pair[1:]) for pair in SURFACE_PAIRS}) == len(SURFACE_PAIRS)
    assert Counter(pair.relation for pair in SURFACE_PAIRS) == {
        "same": 20 * 10 + 12 * 6,
        "adjacent": 16 * 25 + 4 * 20 + 10 * 16,
        "opposing": 10,
    }


def test_teeth_meet_across_the_midline_but_not_round_the_back():
    teeth = {
        (first.tooth, second.tooth) for relation, first, second in SURFACE_PAIRS if relation == "adjacent"
    }
    assert {(8, 9), (25, 24)} <= teeth
    assert not {(16, 17), (17, 16)} & teeth
    assert ("opposing", Place(3, "O"), Place(30, "O")) in SURFACE_PAIRS


def test_quadrants_run_from_the_back_to_the_midline():
    assert (QUADRANT_ROWS[:, [0, -1]] + 1).tolist() == [[1, 8], [16, 9], [32, 25], [17, 24]]
