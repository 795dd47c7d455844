import numpy as np
import pytest

from components.charts.rows import rows_chart
from components.charts.strip import Curve
from components.families import write_figures
from components.reports.report_sheet import ReportSheet
from components.views.fit import Fit
from components.widgets.stored import result_of
from engine.exams import ToothState
from engine.models.latent_factor import FAMILY, full_mouth_weights
from engine.models.latent_factor.summaries import influence
from engine.mouth import SITES
from tests.browser.quick import quick_fit
from tests.components.toy import toy_study


def test_a_clear_disagreement_in_sign_is_a_warning_and_an_unclear_one_a_caption(visit):
    run = quick_fit(toy_study(), "latent-factor", covariates=["age", "smoker"])
    result = result_of(run)
    result.parameters.loc[["effect[age]", "effect[smoker]"], ["mean", "lower", "upper"]] = [1, -1, 3]
    result.extras["whole_mouth_effects"][:] = np.array([(-1, -1.5, -0.5), (-1, -3, 1)])
    app = visit("population")
    assert "opposite directions for age." in app.warning[1].value
    assert any("signs differ for smoker," in caption.value for caption in app.caption)
    assert "Who counts most" in [heading.value for heading in app.subheader]

    result.extras["whole_mouth_effects"][:] = (1, 0.5, 1.5)
    assert len(visit("population").warning) == 1  # only that it has not converged


def test_a_model_without_maps_shows_the_exam(visit):
    quick_fit(toy_study(), "mean-regression")
    app = visit("patients")
    assert "draws no maps" in app.info[0].value
    assert len(app.get("plotly_chart")) == 2
    assert "no risk factors" in visit("population").info[0].value


def test_figure_2s_full_mouth_has_the_weights_of_a_patient_with_every_site():
    study, rho, tau, noise = toy_study(), 0.9, 1.5, 0.7
    study.periodontal.teeth[0], study.periodontal.cal[0] = ToothState.PRESENT, 2
    settings = FAMILY.settings(grid="2")
    data = FAMILY.prepare(study, [], settings).data
    weights, sites = influence(data, *(np.full(data.patients, each) for each in (tau**2, rho, noise**2)))
    scaled, shares = full_mouth_weights(settings, rho, np.array([(tau / noise) ** 2]))
    np.testing.assert_allclose([scaled[0] / tau**2, *shares[0]], [weights[0], *sites[0]])


def test_figure_3_puts_each_site_in_its_row_with_the_patients_right_on_the_left():
    teeth = np.array([site.tooth + site.row / 2 for site in SITES])
    chart = rows_chart([Curve("Fit", teeth)], None, teeth // 1 == 3, "Score", "universal")
    lines = [np.unique(trace.y[1:-1], return_index=True) for trace in chart.data if trace.name == "Fit"]
    ends = [list(values[np.argsort(first)][[0, -1]]) for values, first in lines]
    assert ends == [[2, 15], [2.5, 15.5], [31.5, 18.5], [31, 18]]
    assert (chart.layout.xaxis.ticktext[0], chart.layout.xaxis2.ticktext[0]) == ("2", "31")


@pytest.mark.long
@pytest.mark.parametrize(
    ("settings", "panels"),
    [
        ({"responses": "bop"}, {"unevenness"}),
        ({"reference": "bop", "spatial": False, "region": "upper-right"}, {"spreads", "unevenness"}),
        ({"variances": "pooled", "rho": "pooled"}, set()),
    ],
)
def test_figure_4_has_the_panels_that_the_settings_allow(settings, panels):
    report = ReportSheet()
    write_figures(
        report, FAMILY.name, "show_population", Fit(quick_fit(toy_study(), FAMILY.name, settings=settings))
    )
    columns = [own for block in report.blocks for _, own in block.get("columns", ())]
    drawn = {block["chart"]["name"] for own in columns for block in own if "chart" in block}
    assert drawn == {"weights_0", "weights_1", "weights_of_sites", "weights_of_patients", *panels}
