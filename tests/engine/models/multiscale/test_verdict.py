"""Nuisance parameters count in the verdict of a default model, and only there."""

import pytest

from engine import simulate
from engine.models.registry import all_families
from engine.sampling.stopping import judged_parameters
from engine.scoring.reference import shipped_reference


@pytest.mark.parametrize("family", all_families(), ids=lambda family: family.name)
def test_only_the_default_models_judge_their_nuisance_parameters(family):
    posterior = family.prepare(simulate(family.name, patients=30), [], family.settings())
    default = family.name.startswith("multiscale")
    assert list(judged_parameters(posterior)) == [default or not p.nuisance for p in posterior.parameters]


@pytest.mark.parametrize("name", ["periodontal", "caries", "children"])
def test_every_parameter_of_a_shipped_reference_has_converged(name):
    fitted = shipped_reference(name).fitted
    assert fitted.converged and fitted.nuisance_judged
    assert ((fitted.parameters["r_hat"] <= 1.05) & (fitted.parameters["ess_bulk"] >= 100)).all()
