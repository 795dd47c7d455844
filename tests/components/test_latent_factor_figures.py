import numpy as np

from components.widgets.stored import result_of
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
