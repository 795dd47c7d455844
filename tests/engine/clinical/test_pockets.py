"""The first figures and the sites that need attention."""

import numpy as np
import pytest

from engine.clinical import attention_sites, diagnose, first_figures
from tests.engine.clinical.mouths import mouth, site


def test_severe_loss_is_told_where_no_pocket_shows_it():
    assert first_figures(mouth(cal={14: 9}, ppd={14: 3}), 0)["Greatest attachment loss"] == "9 mm"
    assert "Greatest attachment loss" not in first_figures(mouth(cal={14: 9}, ppd={14: 8}), 0)


def test_figures_keep_implants_apart():
    study = mouth(
        ppd={2: 3, 3: 4, 4: 5, 5: 6, 6: 7},
        bop={2: 1, 3: 1, 5: 1},
        plaque={2: 1, 3: 0, 8: 1},
        implants=[8],
        implant_ppd={8: 9},
        implant_bop={8: 1},
    )
    assert first_figures(study, 0) == {
        "Deepest pocket": "7 mm",
        "Pockets ≥ 4 mm": "4 (2 bleeding)",
        "Pockets ≥ 5 mm": "3 (1 bleeding)",
        "Pockets ≥ 6 mm": "2 (1 bleeding)",
        "Bleeding sites": "2%",
        "Sites with plaque": "50%",
        "Treatment endpoint": "Not met",
        "Deepest pocket at an implant": "9 mm",
    }
    opening = diagnose(study, 0).for_patient[0]
    assert all(words in opening for words in ("4 places", "2 of these bled", "implant the gap is 9 mm"))


@pytest.mark.parametrize(
    ("depth", "bleeds", "endpoint"),
    [(4, 1, "Met"), (5, 0, "Met"), (5, 1, "Not met"), (6, 0, "Not met"), (5, np.nan, None)],
)
def test_endpoint(depth, bleeds, endpoint):
    assert first_figures(mouth(ppd={3: depth}, bop={3: bleeds}), 0).get("Treatment endpoint") == endpoint


def test_only_what_was_measured_has_a_figure():
    assert first_figures(mouth(without=["ppd"]), 0) == {"Bleeding sites": "0%"}
    assert first_figures(mouth(ppd={3: 5}, without=["bop"]), 0)["Pockets ≥ 5 mm"] == "1"


def test_attention_sites_are_ranked_with_their_reasons():
    study = mouth(
        ppd={2: 4, 3: 4, 4: 6, "9L": 5},
        bop={3: 1, 5: 1},
        furcation={"14B": 2, "15B": 1},
        suppuration={4: 1},
        mobility={9: 2, 10: 1},
        implants=[30],
        implant_ppd={30: 9},
    )
    assert attention_sites(study, 0) == [
        (site(30), "implant, 9 mm"),
        (site(4), "6 mm, suppuration"),
        (site("9L"), "5 mm, mobility 2"),
        (site(3), "4 mm, bleeding"),
        (site("14B"), "2 mm, furcation II"),
    ]


def test_an_endpoint_that_is_met_does_not_speak_for_an_implant():
    assert first_figures(mouth(implants=[30], implant_ppd={30: 9}), 0)["Treatment endpoint"] == "Met at teeth"
