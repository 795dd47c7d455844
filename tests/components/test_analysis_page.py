import pytest

from components.charts.effect_map import effect_chart
from components.charts.scales import effect_scale
from components.views.regressions import regions_table, regression_table
from engine import Store, regress, simulate
from engine.exams import Label
from tests.engine.regression.cohorts import DESIGN, as_study, mouths, people, with_columns


def text_of(app):
    return " ".join(each.value for kind in ("markdown", "caption", "error", "info") for each in app.get(kind))


def widget(app, label):
    return next(each for each in (*app.selectbox, *app.multiselect) if each.label.startswith(label))


def test_the_page_tells_what_the_function_finds(visit):
    study = simulate(patients=80)
    app = visit("analysis", dataset=Store().add_dataset(study).id)
    assert "Choose the risk factor" in text_of(app)
    widget(app, "Outcome").set_value("mean_cal").run()
    widget(app, "Risk factors").set_value(["smoker", "age"]).run()
    estimate = regress(study, "mean_cal", ["smoker", "age"]).terms.at["smoker", "estimate"]
    assert f"an estimated {abs(estimate):.2f} mm" in text_of(app)
    widget(app, "Outcome").set_value("cdc_aap").run()
    assert widget(app, "Counts as yes").options == ["moderate or worse", "severe"]
    widget(app, "Risk factors").set_value(["cdc_aap"]).run()
    assert "is the outcome" in app.error[0].value


def test_no_label_or_filter_changes_the_model_unasked(visit):
    study = simulate(patients=80)
    study = with_columns(
        study, packs=study.covariates["age"].where(study.covariates["smoker"] == "yes") % 7.5
    )
    dataset = Store().add_dataset(study)
    dataset.relabel({"hba1c": Label("Sugar"), "packs": Label("Pack years")})
    link = {"dataset": dataset.id, "ask": ["outcome=hba1c", "factor=packs"]}
    assert "**Pack years" in text_of(app := visit("analysis", **link))
    assert app.subheader[0].value == "What goes with sugar"
    assert "no value for pack years" in text_of(visit("analysis", keep="smoker=no", **link))
    assert "no patient\\-level column" in text_of(visit("analysis", dataset=dataset.id, ask="factor=gone"))


@pytest.mark.parametrize("model", ["multiscale", "multiscale-caries"])
@pytest.mark.parametrize("view", ["regression", "map", "table", "export"])
def test_every_view_draws_for_either_exam(visit, model, view):
    dataset = Store().add_dataset(simulate(model, patients=60))
    app = visit("analysis", dataset=dataset.id, ask=[f"view={view}", "factor=age"])
    assert not app.error
    assert ("Who is in it" in [each.value for each in app.subheader]) == (view in ("regression", "map"))


def test_the_table_has_crude_and_adjusted_side_by_side():
    table = regression_table(
        regress(as_study(people(), DESIGN), "ill", ["smoker", "age"], ratio="prevalence")
    )
    assert list(table)[2:4] == ["Crude prevalence ratio (95% CI)", "Adjusted prevalence ratio (95% CI)"]
    smokers = int(people()["smoker"].sum())
    assert table.at["smoker", "Patients"] == f"{smokers} versus {600 - smokers}"


def test_the_chart_marks_what_the_table_has():
    found = regress(mouths([1.0] * 12 + [0.0] * 156), "cal", ["exposed"])
    shown, outcome = found.maps["exposed"], found.sample.outcome
    traces = {trace.name: trace for trace in effect_chart(shown, outcome, "exposed", "fdi").data}
    assert len(traces["Clear of zero"].x) == shown.sites["marked"].sum() == 12
    assert (
        regions_table(shown, outcome).set_index("Region").at["Upper molars", "Against the whole mouth"]
        == "Higher"
    )


@pytest.mark.parametrize(
    ("least", "most", "ends"), [(0.4, 0.8, (0, 0.8)), (-5, -2, (-6, 0)), (-0.01, 0.02, (-0.4, 0.4))]
)
def test_a_scale_holds_the_map_and_keeps_noise_pale(least, most, ends):
    scale = effect_scale(least, most, 0.11, "mm")
    assert (scale.low, scale.high) == pytest.approx(ends)
