from dataclasses import replace

import numpy as np

from engine import score, simulate
from engine.models.potts import FAMILY
from tests.comparing import in_process, quick  # noqa: F401


def test_the_sensitivity_set_shows_the_absentees_disease(visit, in_process):  # noqa: F811
    study = simulate("potts", patients=60)
    (variants,) = (each for name, each in FAMILY.sets.items() if "nonresponse" in name)
    runs = [quick("potts", study, **settings) for settings in variants.values()]
    app = visit("population", dataset=runs[0].request.dataset, run=runs[0].id)
    (table,) = (each.value for each in app.dataframe if "People" in each.value)
    result = runs[0].result()
    absent = result.columns["expected_filled"].values[~result.extras["examined"]].mean()
    assert len(table) == 2 * len(variants)
    assert table["Expected filled surfaces"][0] == round(absent, 2)


def test_a_patient_is_mapped_after_a_fit_that_inferred_a_category(in_process):  # noqa: F811
    study = simulate("potts", patients=60)
    poor = study.covariates["above_poverty"].map({0: "yes", 1: "no"}).astype("str")
    assert poor.isna().any()
    study = replace(study, covariates=study.covariates.assign(poor=poor))
    examined = np.flatnonzero(study.caries.measured_teeth.any(axis=1))[:2]
    assert np.isfinite(score(quick("potts", study, ["poor"]), study.take(examined)).map("decayed").mean).any()
