import numpy as np

from components.views.changes import (
    change_basis,
    change_headline,
    change_maps,
    change_sentences,
    ranked_sites,
    trends,
)
from engine import read_study, visits_of
from engine.reading import SAMPLE_FOLDER
from tests.engine.progression.test_change import SITE, steps

MOUTH = np.tile(2.0 + SITE % 3, (2, 1))


def test_every_visit_has_its_greatest_loss_and_the_deepest_pocket_comes_first():
    study = read_study(SAMPLE_FOLDER / "simulated_visits.csv")
    table = trends(visits_of(study, study.ids.index("SIM-rapid")))
    assert table.index[0] == "Deepest pocket"
    assert list(table.loc["Greatest attachment loss"]) == ["5 mm", "6 mm", "7 mm"]


def test_a_healed_mouth_tells_its_pockets_and_leads_with_the_map_of_depth():
    pockets = SITE % 12 == 0
    (step,) = steps(MOUTH + 6 * pockets, MOUTH + np.where(SITE == 12, 6, pockets))
    assert change_headline(step) == "0 sites probably worse, 13 better"
    assert "Of 14 pockets of 5 mm or more, 13 closed and 1 remains: 15 DB (8 mm)." in change_sentences(
        step, "fdi"
    )
    assert next(iter(change_maps(step).values())).title == "True change in depth"


def test_a_whole_mouth_a_millimetre_worse_is_in_the_headline():
    assert "mm worse on average" in change_headline(steps(MOUTH, MOUTH + 1)[0])


def test_a_site_without_cal_is_mapped_listed_and_counted():
    (step,) = steps(MOUTH, np.where(SITE == 7, [[np.nan], [7]], MOUTH))
    assert change_maps(step)["Worse"].values[7] > 0.9
    assert ranked_sites(step, "universal", 5)[0]["CAL, mm"].tolist() == ["3 → 7 (depth)"]
    assert "Where CAL is missing, 1 site has probably deepened." in change_sentences(step, "universal")[0]
    assert "CAL at 167 sites and depth at 168 sites" in change_basis(step)
