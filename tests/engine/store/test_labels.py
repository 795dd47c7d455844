from dataclasses import replace

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from engine import InputError, Store, fit, read_study, score, simulate
from engine.exams import Label
from engine.export.tables import export_table
from engine.store import labelled_categories
from engine.store.effects import effect_table
from engine.store.terms import FittedTerm
from tests.comparing import in_process  # noqa: F401

pytestmark = pytest.mark.usefixtures("in_process")


@pytest.fixture(scope="module")
def study():
    base, rng = simulate(patients=30), np.random.default_rng(0)
    columns = {
        "age": rng.normal(50, 10, 30),
        "sex": np.arange(30) % 2 + 1.0,
        "school": np.repeat([1.0, 2.0, 3.0], [8, 14, 8]),
        "a, b: c": pd.Series(rng.choice(["x against y", "z, per 2"], 30), dtype="str"),
    }
    return replace(base, covariates=pd.DataFrame(columns))


def regression(study, **request):
    return fit(study, "mean-regression", covariates=list(study.covariates), chains=1, draws=200, **request)


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("Age (years)", Label("Age", "years")),
        ("Glucose [mg/dL]", Label("Glucose", "mg/dL")),
        ("Sex (1=male; 2=female)", Label("Sex", levels={"1": "male", "2": "female"}, category=True)),
        ("Education (1 to 5)", Label("Education (1 to 5)")),
        ("Smoker (yes/no)", Label("Smoker (yes/no)")),
    ],
)
def test_a_description_gives_the_unit_or_the_levels(text, label):
    assert Label.described(text) == label


def test_spss_and_nhanes_fill_in_the_labels(tmp_path):
    rows = pd.DataFrame({"patient": [1, 2, 3], "tooth": 3, "site": "MB", "cal": 2, "pain": [0, 1, 2]})
    about = {"column_labels": {"pain": "Pain"}, "variable_value_labels": {"pain": {0: "none", 2: "severe"}}}
    pyreadstat.write_sav(rows, tmp_path / "a.sav", **about)
    stored = Store().add_dataset(read_study(tmp_path / "a.sav")).load()
    assert stored.label("pain") == Label("Pain", levels={"0": "none", "2": "severe"})
    (tmp_path / "b.csv").write_text("SEQN,OHX03LAS,RIAGENDR,RIDRETH1\n1,2,1,3\n2,3,2,4\n")
    people = read_study(tmp_path / "b.csv")
    assert people.label("RIAGENDR").level(2.0) == people.label("female").level(1.0) == "female"
    assert people.label("RIDRETH1").level(4.0) == "non-Hispanic Black"


def test_labels_change_the_words_step_and_reference_but_no_id_or_estimate(study, in_process):  # noqa: F811
    run = regression(study)
    before = run.result()
    contrasts = [
        "age, per 10",
        "sex, group 2 versus group 1",
        "school, per 1",
        "a, b: c, z, per 2 versus x against y",
    ]
    assert before.effects["contrast"].tolist() == contrasts
    sex = Label("Sex", levels={"1": "male", "2": "female"}, reference="2")
    run.dataset.relabel({"age": Label("Age", "years", step=5), "sex": sex})
    run.dataset.relabel({"school": Label("School", category=True)})
    for again in (study, run.dataset.load()):
        assert regression(again).id == run.id
    assert len(in_process) == len(Store().datasets()) == 1

    after = run.result()
    old, new = (each.effects[["mean", "lower", "upper"]].to_numpy() for each in (before, after))
    assert after.effects["contrast"].tolist()[:2] == ["Age, per 5 years", "Sex, male versus female"]
    np.testing.assert_allclose(new[:2], [old[0] / 2, -old[1, [0, 2, 1]]])
    assert after.effects["chance"].equals(before.effects["chance"])
    assert after.parameters["mean"].equals(before.parameters["mean"])
    assert after.parameters.at["effect[sex]", "label"] == "Sex: female"
    exported = export_table(after, "parameters")[["contrast_mean", "contrast_lower", "contrast_upper"]]
    np.testing.assert_allclose(exported[:4], new)


def test_categories_are_another_run_whose_reference_can_change(study):
    run = regression(study, categories=["SCHOOL", "sex"])
    assert run.id != regression(study).id == regression(study, categories=["sex"]).id
    assert run.result().effects.at["effect[school=3]", "contrast"] == "school, group 3 versus group 2"
    run.dataset.relabel({"school": Label("School", levels={"1": "short"}, reference="1", category=True)})
    assert labelled_categories(run.dataset.load(), ["age", "school"]) == ["school"]
    effects = run.result().effects.query("column == 'school'")
    assert effects["contrast"].tolist() == ["School, group 2 versus short", "School, group 3 versus short"]

    table = study.covariates
    design = np.c_[
        table["school"] == 2, table["school"] == 3, table[["age", "sex"]], table["a, b: c"] == "z, per 2"
    ]
    means = np.nanmean(study.periodontal.cal, axis=1)
    least_squares = np.linalg.lstsq(np.c_[design, np.ones(30)].astype(float), means)[0][:2]
    error = (effects["upper"] - effects["lower"]) / 3.92 / np.sqrt(200)
    assert (abs(effects["mean"] - least_squares) < 4 * error).all()


@pytest.mark.long
def test_a_fit_with_categories_maps_new_patients(study):
    run = fit(study, "multiscale", covariates=["school"], categories=["school"], chains=1, draws=20)
    scores = score(run, study.take(np.arange(2)))
    assert np.isfinite(scores.map("cal").mean).any() and not any("school" in note for note in scores.notes)


def test_bad_labels_and_categories_are_refused(study):
    with pytest.raises(InputError, match="must be above zero"):
        Label("Age", step=0)
    with pytest.raises(InputError, match="30 different values"):
        regression(study, categories=["age"])
    with pytest.raises(InputError, match="not among the covariates"):
        regression(study, categories=["teeth"])


@pytest.mark.parametrize("step", [0.01, 1, 100])
@pytest.mark.parametrize(
    ("mean", "sd", "widening", "evidence", "chance"),
    [
        (0.5, 0.2, 1, "a clear link", 0.994),
        (0.5, 0.2, 2, "too few patients to say", 0.894),
        (-0.1, 0.02, 1, "a clear link, but too small to be worth noting", 1),
        (-0.05, 0.05, 1, "probably no difference worth noting", 0.841),
    ],
)
def test_evidence_rests_on_the_robust_interval_and_not_on_the_step(
    step, mean, sd, widening, evidence, chance
):
    """The draws are in mm for two standard deviations of x."""
    row = {
        "nuisance": False,
        "group": "",
        "outcome": "",
        "unit": "mm",
        "contrast": "",
        "contrast_factor": step / 2,
    }
    row |= {"lower": -1, "upper": 1, "robust_lower": -widening, "robust_upper": widening}
    effect = effect_table(
        pd.DataFrame([row], ["effect[x]"]),
        {"effect[x]": FittedTerm("x", "x", "x", step=1)},
        {"x": Label("x", step=step)},
        {"effect[x]": np.random.default_rng(1).normal(mean, sd, (4, 10_000))},
        pd.DataFrame({"x": [-1.0, 0.0, 1.0]}),
    ).iloc[0]
    assert effect["evidence"] == evidence
    assert effect["chance"] == pytest.approx(chance, abs=0.008)  # four standard errors
