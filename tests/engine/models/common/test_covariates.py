from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from engine import InputError, Study
from engine.models.common.covariates import build_design

TABLE = pd.DataFrame(
    {
        "age": [30.0, 45, 52, 61, 38, 70, 49, np.nan],
        "smoker": ["no", "yes", "no", "no", "yes", "yes", "no", "no"],
        "clinic": ["b", "a", "b", "c", "b", "a", "c", "b"],
        "year": 2020.0,
        "dose": [0.3, 0.1 + 0.2] * 4,
        "huge": [1.0, 2, 3, 4, 5, 6, 7, -1e200],
        "tiny": 1e-200 * np.arange(8),
        "clinic=a": [1.0, 4, 2, 8, 5, 7, 1, 3],
    }
).assign(months=lambda table: 12 * table["age"] + 6)
STUDY = Study(tuple("abcdefgh"), TABLE)
EVERYONE = np.ones(len(STUDY), dtype=bool)


def test_columns_are_standardised_and_categories_become_indicators():
    design = build_design(STUDY, ["age", "smoker", "clinic"], EVERYONE)
    assert [term.name for term in design.terms] == ["age", "smoker", "clinic=a", "clinic=c"]
    np.testing.assert_allclose(design.matrix.mean(axis=0), 0, atol=1e-12)
    np.testing.assert_allclose(design.matrix.std(axis=0, ddof=1), 1)
    assert design.notes == ("1 patient was left out for a missing covariate (age: 1).",)


def test_effects_convert_to_natural_units():
    design = build_design(STUDY, ["age", "smoker"], EVERYONE)
    outcome = 0.03 * TABLE["age"][:7] + 0.5 * (TABLE["smoker"][:7] == "yes")
    fitted = np.linalg.lstsq(design.matrix, outcome - outcome.mean())[0]
    effects = design.effects("effect", "Risk factors", "attachment loss", "mm")
    assert [effect.contrast for effect in effects] == ["age, per 10", "smoker, yes against no"]
    np.testing.assert_allclose(fitted * [effect.contrast_factor for effect in effects], [0.3, 0.5])


def test_other_patients_are_put_on_the_cohorts_scale():
    design = build_design(STUDY, ["age", "clinic"], EVERYONE)
    others = design.matrix_for(STUDY.take(np.array([3, 7])))
    np.testing.assert_allclose(others[0], design.matrix[3])
    assert others[1, 0] == 0
    with pytest.raises(InputError, match="'age' must hold numbers"):
        design.matrix_for(replace(STUDY, covariates=TABLE.assign(age="old")))


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["year"], "'year' is constant: it is 2020"),
        (["age", "smoker", "months"], "'months' is collinear with 'age':"),
        (["age", "age"], "listed twice"),
        (["dose"], "'dose' is constant: it is 0.3"),
        (["huge"], r"'huge' holds -1e\+200"),
        (["tiny"], "'tiny' holds 7e-200"),
        (["clinic", "clinic=a"], "both give an effect named 'clinic=a'"),
    ],
)
def test_a_covariate_that_cannot_be_estimated_is_named(names, message):
    with pytest.raises(InputError, match=message):
        build_design(STUDY, names, EVERYONE)
