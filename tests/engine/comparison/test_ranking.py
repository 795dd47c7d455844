import json
from dataclasses import replace

import numpy as np
import pytest

from engine import InputError, SamplingError, Store, compare, simulate
from engine.cli import main
from engine.comparison.candidates import Candidates
from engine.comparison.criteria import criteria_tables
from engine.store.status import Status, write_status
from tests.comparing import in_process, quick  # noqa: F401

pytestmark = pytest.mark.usefixtures("in_process")


def command(capsys, *arguments):
    status = main(["compare", *arguments])
    return status, *capsys.readouterr()


@pytest.mark.long
def test_the_command_ranks_by_log_score_and_refits_only_once(capsys, request):
    made = request.getfixturevalue("in_process")
    runs = [quick("mean-regression"), quick(spatial=False), quick()]
    average, flat, spatial = ids = [run.id for run in runs]
    status, out, _ = command(capsys, *ids, "--json")
    found = json.loads(out)
    assert (status, found["ranking"], found["runs"][average]) == (0, [spatial, flat, average], {})
    best, worse = found["runs"][spatial], found["runs"][flat]
    assert worse["log_score_difference"] == pytest.approx(worse["log_score"] - best["log_score"])
    assert best["rmse"] < found["naive"]["patient_mean"]["rmse"]
    assert best["dic"] == runs[2].result().criteria["dic"].value
    notes = " ".join(found["notes"])
    assert "Fit 1 predicts no single places" in notes
    assert "Fit 2: This fit has not converged" in notes

    status, out, _ = command(capsys, *ids)
    assert (status, len(made)) == (0, 5)
    assert found["verdict"] in out
    assert "Smooth over neighbours" in out

    assert {run.id for run in Store().runs()} == set(ids)
    assert "is a refit" in command(capsys, spatial, made[-1].id)[2]
    Store().delete_dataset(runs[0].request.dataset)
    assert Store().runs(refits=True) == []


def test_runs_that_differ_only_in_their_seed_tie_exactly():
    comparison = compare([quick(), quick(seed=2)], hide="teeth")
    assert comparison.verdict.startswith("There is no clear difference between Fit 1 and Fit 2")
    assert (comparison.patients["hidden"] % 6 == 0).all()


def test_runs_are_scored_on_the_patients_that_all_of_them_fit():
    study = simulate(patients=12)
    study = replace(study, covariates=study.covariates.assign(age=[np.nan, *study.covariates["age"][1:]]))
    comparison = compare([quick(study=study), quick(study=study, covariates=["age"])])
    assert tuple(comparison.patients.index) == study.ids[1:]
    assert "not every fit predicts them" in " ".join(comparison.notes)
    assert "add up different patients" in " ".join(comparison.notes)


@pytest.mark.long
def test_runs_that_cannot_be_compared_are_refused_in_words(capsys):
    both = replace(simulate(patients=12), caries=simulate("autologistic", patients=12).caries)
    cal = quick(study=both, responses="cal")
    stopped = quick(study=both, seed=3)
    (stopped.folder / "result.json").unlink()
    write_status(stopped.folder, Status("cancelled"))
    refusals = {
        "two different runs": cal,
        "different data (": quick(),
        "keep different patients": quick(study=both, keep=["smoker=no"]),
        "models CAL; Fit 2": quick(study=both, responses="ppd"),
        "the other caries": quick("autologistic", both, structure="independent"),
        "is cancelled": stopped,
    }
    for words, other in refusals.items():
        status, out, err = command(capsys, cal.id, other.id, "--json")
        assert (status, out) == (2, "")
        assert words in err
    with pytest.raises(InputError, match="'sites' or 'teeth'"):
        compare([cal, quick(study=both)], hide="jaws")


def test_a_failed_refit_names_its_fit(monkeypatch):
    runs = [quick(), quick(spatial=False)]
    monkeypatch.setattr(
        type(runs[0]), "resume", lambda run: write_status(run.folder, Status("failed", "Why."))
    )
    with pytest.raises(SamplingError, match=r"Fit 1 could not be refitted with values hidden\. Why"):
        compare(runs)


def test_criteria_stand_together_only_where_they_measure_the_same():
    runs = [
        quick(),
        quick(grid="2"),
        quick(responses="cal", informative_missing=False),
        quick("two-neighbour"),
    ]
    tables, reasons = criteria_tables(Candidates(runs))
    ids = [run.id for run in runs]
    assert [list(table.values.index) for table in tables] == [ids[:2], ids[2:3], ids[3:]]
    assert "Different models" in reasons[0]
    assert "they score different things" in reasons[1]
    assert criteria_tables(Candidates(runs[:2]))[1] == []


@pytest.mark.long
def test_psis_loo_compares_the_variants_of_a_model_with_a_true_likelihood():
    study = simulate("autologistic", patients=60)
    choices = (
        {"structure": "within-tooth"},
        {"structure": "independent"},
        {"structure": "within-tooth", "likelihood": "pseudo"},
    )
    linked, independent, pseudo = runs = [quick("autologistic", study, draws=300, **each) for each in choices]
    (loo,) = (table.values for table in criteria_tables(Candidates(runs))[0] if "elpd_loo" in table.values)
    assert pseudo.id not in loo.index
    gap, se = loo.loc[independent.id, ["elpd_loo_difference", "elpd_loo_difference_se"]]
    assert gap == pytest.approx(loo.loc[independent.id, "elpd_loo"] - loo.loc[linked.id, "elpd_loo"])
    assert gap < -2 * se < 0


def test_opposite_signs_are_pointed_out():
    study = simulate(patients=40)
    level = np.nanmean(study.periodontal.cal, axis=1)
    noise = np.random.default_rng(1).normal(size=40) * level.std()
    study = replace(study, covariates=study.covariates.assign(x=level + noise, z=3 * level + 2 * noise))
    runs = [quick("mean-regression", study, names, draws=100) for names in (["x"], ["x", "z"])]
    ((sentence, clear),) = Candidates(runs).disagreements
    assert clear
    assert "positive in Fit 1 but negative in Fit 2" in sentence
    comparison = compare(runs)
    assert (comparison.ranking, sentence in comparison.notes) == ([], True)


@pytest.mark.long
def test_a_set_skips_the_variant_that_the_data_rule_out(capsys):
    study = simulate(patients=5)
    study = replace(study, periodontal=replace(study.periodontal, bop=study.periodontal.bop * np.nan))
    run = quick(study=study)
    found = json.loads(command(capsys, run.id, "--variants", "sensitivity analysis", "--json")[1])
    assert len(found["ranking"]) == 1 + 6  # the run itself has a rho for each patient
    assert found["notes"][0].startswith("'Reference BOP' was left out. The data have no BOP")
    assert "Its sets are" in command(capsys, run.id, "--variants", "all")[2]


def test_a_disagreement_between_responses_names_both():
    study = simulate(patients=40)
    age = study.covariates["age"].to_numpy()[:, None]
    exam = replace(
        study.periodontal, cal=study.periodontal.cal + age / 5, ppd=study.periodontal.ppd + 20 - age / 5
    )
    study = replace(study, periodontal=exam)
    runs = [quick("mean-regression", study, ["age"], draws=100, response=name) for name in ("cal", "ppd")]
    ((sentence, _),) = Candidates(runs).disagreements
    assert "attachment loss in Fit 1" in sentence
    assert "pocket depth in Fit 2" in sentence


def test_a_runs_own_holdout_does_not_handicap_its_refit():
    study = simulate("autologistic", patients=12)
    runs = [quick("autologistic", study, structure="independent", holdout=share) for share in (0, 0.1)]
    assert len({refit.id for refit in Candidates(runs).refits("sites", 1).values()}) == 1


def test_bad_requests_are_refused_before_any_variant_is_fitted(capsys):
    runs = [quick().id, quick(study=simulate(patients=13)).id]
    assert command(capsys, *runs, "--variants", "The three grids")[0] == 2
    assert command(capsys, runs[0], "--variants", "The three grids", "--seed", "-1")[0] == 2
    assert len(Store().runs()) == 2
