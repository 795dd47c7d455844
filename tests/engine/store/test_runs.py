import json
import os
import stat

import numpy as np
import pytest

from engine import InputError, SamplingError, Store, StoreError, fit, simulate, write_study
from engine.models.contract import Schedule
from engine.models.registry import MODEL_NAMES, family_named
from engine.sampling.in_memory import sample
from tests.processes import run_command


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return Store(tmp_path_factory.mktemp("runs") / "store")


@pytest.fixture(scope="module")
def ask(study, store):
    def ask(**changes):
        return fit(
            study,
            "latent-factor",
            **{"covariates": ["age"], "chains": 2, "draws": 40, "store": store, **changes},
        )

    return ask


@pytest.fixture(scope="module")
def run(ask):
    run = ask()
    run.wait()
    return run


def test_the_same_request_comes_from_the_store(ask, run):
    again = ask(covariates=["AGE"], keep=["teeth>=1"], settings={"grid": 1})
    assert (run.cached, again.cached, again.id) == (False, True, run.id)


@pytest.mark.parametrize("model", MODEL_NAMES)
def test_every_family_has_the_number_of_chains_by_which_a_stored_fit_is_looked_up(model):
    family = family_named(model)
    posterior = family.prepare(simulate(model, patients=40), [], family.settings())
    assert posterior.schedule.chains == Schedule().chains


@pytest.mark.parametrize("model", ["multiscale", "multiscale-caries"])
def test_a_stored_default_fit_comes_back_without_the_libraries_that_made_it(model, tmp_path):
    write_study(simulate(model, patients=8), tmp_path / "exams.csv")
    command = ("fit", tmp_path / "exams.csv", "--model", model, "--covariates=age", "--draws=20", "--json")
    first = json.loads(run_command(*command)[1])
    _, out, listing = run_command(*command, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rpartition("|")[2].strip() for line in listing.splitlines()}
    assert json.loads(out) == first | {"cached": True}
    assert "pandas" in imported
    assert not imported & {"numba", "scipy.special._ufuncs", "xarray", "openpyxl"}


@pytest.mark.parametrize(
    "change", [{"seed": 2}, {"settings": {"grid": 2}}, {"keep": ["sex=female"]}, {"draws": 41}]
)
def test_any_other_request_is_another_run(ask, run, change):
    other = ask(**change)
    other.delete()
    assert other.id != run.id


def test_draws_do_not_depend_on_which_process_made_them(study, run):
    family = family_named("latent-factor")
    posterior = family.prepare(study, ["age"], family.settings())
    stored = [run.result().draws[parameter.name] for parameter in posterior.parameters]
    np.testing.assert_array_equal(np.stack(stored, axis=-1), sample(posterior, 40, chains=2))


def test_too_few_draws_are_not_called_converged(run):
    assert not run.result().converged
    assert "40 draws" in run.result().warning


@pytest.mark.long
def test_sampling_goes_on_until_converged(study):
    result = fit(study, "mean-regression", covariates=["age", "sex", "bmi"]).wait()
    judged = result.parameters.query("not nuisance")
    assert result.converged
    assert judged["ess_bulk"].min() >= 400
    assert judged["r_hat"].max() <= 1.01


def test_maps_have_intervals_and_threshold_chances(study, run):
    result = run.result()
    cal = result.map("cal", study.ids[3])
    assert ((cal.lower < cal.mean) & (cal.mean < cal.upper)).all()
    np.testing.assert_array_equal(cal.mean, result.map("cal").mean[3])
    np.testing.assert_array_equal(result.chance_at_least("cal", 3, study.ids[3]) > 0.5, cal.mean > 3)
    assert result.map("missing").mean.shape == (len(study), 28)
    with pytest.raises(InputError, match="no patient 'nobody'"):
        result.map("cal", "nobody")


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_arviz_opens_the_draws(run):
    import arviz

    effect = arviz.from_netcdf(run.folder / "draws.nc").posterior["effect"].sel(effect_of="age")
    assert float(effect.mean()) == pytest.approx(run.result().parameters.loc["effect[age]", "mean"])


def test_the_store_is_private_and_holds_no_pickles(store, run):
    assert stat.S_IMODE(store.home.stat().st_mode) == 0o700
    for path in store.home.rglob("*.npz"):
        assert all(values.dtype != object for values in np.load(path, allow_pickle=False).values())
    assert {path.suffix for path in run.folder.iterdir() if path.is_file()} == {
        ".json",
        ".npz",
        ".nc",
        ".h5",
        ".log",
    }


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"covariates": ["height"]}, "height"),
        ({"settings": {"colour": "red"}}, "no setting 'colour'"),
        ({"settings": {"w": "-1"}}, "'w' cannot be"),
        ({"keep": ["age>=200"]}, "age>=200"),
        ({"chains": 0}, "number of chains"),
    ],
)
def test_a_bad_request_stores_nothing(ask, store_home, change, message):
    with pytest.raises(InputError, match=message):
        ask(store=Store(store_home), **change)
    assert not store_home.exists()


def test_a_stored_study_comes_back_whole(study):
    loaded = Store().add_dataset(study).load()
    assert loaded.ids == study.ids
    assert loaded.covariates.equals(study.covariates)
    np.testing.assert_array_equal(loaded.periodontal.cal, study.periodontal.cal)
    np.testing.assert_array_equal(loaded.periodontal.teeth, study.periodontal.teeth)


def test_deleting_a_data_set_deletes_its_runs(study):
    store, run = Store(), fit(study, "mean-regression")
    with pytest.raises(SamplingError, match="Wait for it"):
        run.result()
    store.delete_dataset(run.dataset.id)
    assert [*store.home.glob("runs/*"), *store.home.glob("datasets/*")] == []


def test_an_id_cannot_lead_out_of_the_store(store, run):
    with pytest.raises(StoreError, match="There is no run"):
        store.run(f"../runs/{run.id}")
