import pytest

from engine import fit, read_study

COVARIATES = ["Age", "Gender", "BMI", "Smoker", "HbA1c"]
# Posterior means from a separate implementation, for the 233 patients with at least 14 teeth.
EFFECTS = dict(zip(COVARIATES, (-0.054, -0.075, 0.027, 0.042, 0.032), strict=True))
TO_TWO_DECIMALS = {
    **{f"site_effect[tooth_{n}]": x for n, x in enumerate((0.00, 0.07, 0.22, 0.37, 0.80, 0.84), start=2)},
    "site_effect[gap]": 0.87,
    "site_effect[maxilla]": 0.26,
    "loading[missing]": 0.33,
    "loading[ppd]": 1.05,
}


@pytest.mark.long
def test_gaad_converges_to_the_reference(real_data):
    study = read_study(real_data / "gaad" / "PDdata.csv")
    result = fit(study, "latent-factor", covariates=COVARIATES, keep=["teeth>=14"]).wait()
    means = result.parameters["mean"]
    assert (result.converged, len(result.study)) == (True, 233)
    for name, expected in EFFECTS.items():
        assert means[f"effect[{name}]"] == pytest.approx(expected, abs=0.007), name  # half a posterior sd
    for name, expected in TO_TWO_DECIMALS.items():
        assert means[name] == pytest.approx(expected, abs=0.015), name
    assert result.extras["whole_mouth_effects"][0, 0] == pytest.approx(0.047, abs=0.001)
    age = result.parameters.loc["effect[Age]"]
    assert age["robust_lower"] < age["lower"] < age["upper"] < 0 < age["robust_upper"]
    assert any("opposite sign for Age" in note for note in result.notes)


@pytest.mark.long
def test_gaad_with_a_pooled_rho_converges_to_its_reference(real_data):
    study = read_study(real_data / "gaad" / "PDdata.csv")
    settings = {"rho": "pooled"}
    result = fit(study, "latent-factor", covariates=COVARIATES, keep=["teeth>=14"], settings=settings).wait()
    means = result.parameters["mean"]
    assert (result.converged, means["rho"]) == (True, pytest.approx(0.961, abs=0.001))
    effects = [means[f"effect[{name}]"] for name in COVARIATES]
    assert effects == pytest.approx([0.018, -0.143, 0.010, 0.052, 0.059], abs=0.007)
