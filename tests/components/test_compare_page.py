import json
from dataclasses import replace

import numpy as np
import pytest

from engine import Store, simulate
from tests.comparing import in_process, quick  # noqa: F401

pytestmark = pytest.mark.usefixtures("in_process")


def words(*groups):
    return " ".join(str(element.value) for group in groups for element in group).replace("\\", "")


def charts(app):
    return [json.loads(chart.proto.spec)["data"] for chart in app.get("plotly_chart")]


def press(app, label):
    return next(button for button in app.button if button.label.replace("\\", "") == label).click().run()


def on_tab(app, name):
    app.session_state["comparison"] = name
    return app.run()


def test_too_few_or_unlike_fits_get_an_explanation(visit):
    assert [link.proto.page for link in visit("compare").get("page_link")] == ["data"]
    run = quick()
    assert "Choose two or more" in words(visit("compare").info)
    other = quick(keep=["smoker=no"])
    assert "keep different patients" in words(visit("compare", compared=[run.id, other.id]).error)
    assert "may have been deleted" in words(visit("compare", compared=[run.id, "abc"]).warning)


@pytest.mark.long
def test_one_button_fits_a_set_and_another_ranks_it(visit):
    quick(study=simulate(patients=5))
    app = press(visit("compare"), "The three grids")
    assert len(app.multiselect[0].value) == 3
    assert app.dataframe[0].value.loc["Neighbours"].tolist() == ["1", "2", "3"]
    press(app, "Test the predictions")
    assert "the hidden attachment loss" in words(app.info)
    assert len(app.multiselect[0].options) == len(Store().runs()) == 4
    assert "DIC" in words(on_tab(app, "The papers’ criteria").caption)


def test_the_difference_map_is_the_second_fit_less_the_first_and_text_stays_text(visit):
    study = simulate(patients=8)
    study = replace(
        study, ids=("![](x)", *study.ids[1:]), covariates=study.covariates.rename(columns={"age": "<b>x</b>"})
    )
    runs = [quick(study=study, covariates=["<b>x</b>"], spatial=each) for each in (True, False)]
    runs[0].rename("![](x)")
    app = on_tab(visit("compare", compared=[run.id for run in runs]), "One patient")
    first, second = (run.result().map("cal", "![](x)").mean for run in runs)
    hovers = [text for trace in charts(app)[2] for text in trace.get("hovertext", [])]
    site = int(np.argmax(np.abs(second - first)))
    assert f"{(second - first)[site]:+.2f} mm" in hovers[site]
    assert not any("![](x)" in each.value for each in app.markdown)
    hovers = [text for trace in charts(on_tab(app, "Effects"))[0] for text in trace.get("hovertext", [])]
    assert [text.startswith("&lt;b&gt;x") for text in hovers] == [True, True]
    assert len(charts(on_tab(app, "Model checks"))) == len(runs[0].result().checks)


@pytest.mark.long
def test_caries_fits_are_drawn_on_odontograms_and_scored_by_brier(visit):
    study = simulate("autologistic", patients=30)
    runs = [quick("autologistic", study, structure=each) for each in ("within-tooth", "independent")]
    app = press(visit("compare", compared=[run.id for run in runs]), "Test the predictions")
    assert "brier" in app.dataframe[1].value
    assert len(charts(on_tab(app, "One patient"))) == 4


@pytest.mark.long
def test_children_under_every_model_of_caries_are_shown_and_compared(visit):
    study = simulate("multiscale-caries", design="children", patients=40)
    runs = [quick(model, study, ["age"]) for model in ("multiscale-caries", "autologistic", "potts")]
    for run in runs:
        assert all(charts(visit(page, run=run.id)) for page in ("patients", "population"))
    for pair, drawn in (
        (runs[:2], 4),
        (runs[1::-1], 4),
        (runs[::2], 3),
    ):  # potts has no map of the same thing
        app = visit("compare", compared=[run.id for run in pair])
        assert len(charts(on_tab(app, "One patient"))) == drawn
