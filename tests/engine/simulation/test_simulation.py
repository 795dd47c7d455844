import json
from dataclasses import asdict

import numpy as np
import pytest

from engine import InputError, SamplingError, Store, fit, simulate, start_study
from engine.cli import main
from engine.simulation.performance import failures, performance
from engine.simulation.replicates import SimulationPlan, fit_replicate
from tests.processes import ROOT

REQUEST = {
    "design": "design-4",
    "datasets": 3,
    "patients": 16,
    "draws": 20,
    "variants": ["Model 1", "Model 5"],
}


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    study = start_study(**REQUEST, store=Store(tmp_path_factory.mktemp("studies")))
    study.wait()
    return study


def test_measures_and_their_errors():
    plan = SimulationPlan("", "", 9, {}, {"effect[a]": 1.0, "effect[b]": 0.0}, ["m"], 3, 0, 0, 1, [])
    replicates = [
        {"m": {"effect[a]": [1.5, 1.1, 1.9, 10], "effect[b]": [0.1, -1, 1, 10]}},
        {"m": {"effect[a]": [0.9, -0.2, 2.0, 30], "effect[b]": [-0.1, -1, 1, 30]}},
        {"m": "It broke."},
    ]
    table = performance(plan, replicates).set_index("parameter")
    first = table.loc["effect[a]", ["datasets", "power", "bias", "bias_se", "mse", "coverage", "ess"]]
    np.testing.assert_allclose(first.astype(float), [2, 0.5, 0.2, 0.3, 0.13, 0.5, 20])
    assert table.loc["all effects", "mse"] == pytest.approx(0.07)
    assert failures(plan, replicates) == ["m: 1 of 3 fits failed and are left out. It broke."]


@pytest.mark.long
def test_effects_are_estimated_in_the_covariates_own_units(local):
    request = {**asdict(local.plan), "design": "clinic", "patients": 100, "draws": 200}
    request |= {"variants": ["Whole-mouth average"], "samplers": request["samplers"][:1]}
    request |= {"effects": {"exposed": 0.6}, "truth": {"effect[exposed]": 0.6}}
    row = performance(SimulationPlan(**request), [fit_replicate(request, index) for index in range(12)]).iloc[
        0
    ]
    assert row["power"] == 1
    assert abs(row["bias"]) < 0.15  # per standard deviation, it would be 0.3 too low


@pytest.mark.long
def test_a_stopped_study_goes_on_to_the_same_table(local, capsys):
    study = start_study(**REQUEST)
    study.cancel()
    with pytest.raises(SamplingError, match="cancelled"):
        study.wait()
    kept = study._replicate_file(1)
    kept.write_bytes(local._replicate_file(1).read_bytes())
    written = kept.stat().st_mtime_ns
    arguments = "study --design design-4 --datasets 3 --patients 16 --draws 20 --json"
    assert main([*arguments.split(), "--variant", "Model 5", "--variant", "Model 1"]) == 0
    assert json.loads(capsys.readouterr().out)["study"] == study.id == local.id
    assert study.table().equals(local.table())
    assert kept.stat().st_mtime_ns == written


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"design": "x"}, "no design 'x'"),
        ({"variants": ["x"]}, "no variant 'x'"),
        ({"patients": 3}, "from 10"),
    ],
)
def test_a_bad_plan_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        start_study(**{**REQUEST, **change})


@pytest.mark.long
def test_a_dask_cluster_gives_the_same_studies_and_runs(local, tmp_path, monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    request = {"study": simulate(patients=8), "model": "mean-regression", "covariates": ["age"], "draws": 50}
    here = fit(**request).wait()
    with LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        assert start_study(**REQUEST, scheduler=cluster.scheduler_address).wait().equals(local.table())
        monkeypatch.setenv("MOUTHMAP_SCHEDULER", cluster.scheduler_address)
        there = fit(**request, store=Store(tmp_path / "other")).wait()
        assert there.parameters.equals(here.parameters)
        np.testing.assert_array_equal(there.draws["effect[age]"], here.draws["effect[age]"])
        assert cluster.scheduler.n_tasks == 4
