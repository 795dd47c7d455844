import numpy as np
import pandas as pd
import pytest

from components.families.autologistic import links_around, surfaces_at_risk
from engine.exams.findings import SurfaceState
from engine.models.autologistic import FAMILY
from engine.models.autologistic.associations import tie
from engine.mouth.surfaces import HAS_SURFACE
from engine.store.result import Map
from tests.browser.quick import quick_fit


def estimates(structure):
    names = [parameter.name for parameter in tie(structure, HAS_SURFACE[None])[0]]
    return pd.DataFrame(dict.fromkeys(["mean", "lower", "upper"], range(len(names))), index=names)


@pytest.mark.parametrize(
    ("structure", "chosen", "count"),
    [("full", "O", 15), ("full", "M", 14), ("isotropic", "M", 14), ("within-tooth", "O", 4)],
)
def test_only_the_links_that_a_structure_has_are_drawn(structure, chosen, count):
    assert len(links_around(chosen, estimates(structure))) == count


def test_a_link_is_the_same_from_either_end():
    table = estimates("full")
    expected = table.loc["between_teeth[M-D]", "mean"]
    assert (
        links_around("D", table)["distal", "M"][0] == links_around("M", table)["mesial", "D"][0] == expected
    )


def test_only_sound_surfaces_are_ranked():
    surfaces, risk = np.where(HAS_SURFACE, SurfaceState.SOUND, 0), np.full((32, 5), 0.01)
    surfaces[2, 0], risk[2, 0], risk[29, 1], risk[7, 3] = SurfaceState.FILLED, 0.9, 0.6, 0.3
    table = surfaces_at_risk(Map(risk, risk, risk / 2, risk), surfaces, "fdi")
    assert table.iloc[0].tolist() == ["46 (lower right first molar)", "Mesial", 60, "30% to 60%"]
    assert table["Surface"].iloc[1] == "Facial"
    assert len(table) == HAS_SURFACE.sum() - 1


@pytest.mark.long
@pytest.mark.parametrize("places", [False, True])
def test_the_pages_of_a_pseudolikelihood_fit_warn_of_its_intervals(visit, places):
    study = FAMILY.designs["clinic"](12, np.random.default_rng(1))
    settings = {"likelihood": "pseudo", "holdout": 0.1, "place_intercepts": places}
    run = quick_fit(study, FAMILY.name, settings=settings)
    for page in ("patients", "population"):
        app = visit(page, dataset=run.request.dataset, run=run.id)
        assert any("not calibrated" in warning.value for warning in app.warning)
    assert {"ECV0", "ECV1", "G", "P"} <= {metric.label for metric in app.metric}
