"""What holds for every reshaped layout: it survives resaving, and takes no patient's detail for its own."""

import numpy as np
import pytest

from tests.engine.reading import layouts
from tests.engine.reading.clinic import assert_probings
from tests.engine.reading.layouts import IDS, as_text
from tests.engine.reading.reshaping import (
    ARRAYS,
    ON_PAPER,
    SURFACES,
    TABLES,
    TITLES,
    WITHOUT_CAL,
    charts,
    read,
)


@pytest.mark.parametrize(
    ("name", "values"),
    [("Oral glucose", ("104", "126", "131")), ("x1", ("104", "126", "131")), ("Stage", ("3a", "2", "4b")),
     ("Examiner", ("MB", "PL", "MB"))],
)  # fmt: skip
def test_a_patients_detail_that_looks_like_one_of_these_layouts_stays_as_it_is(name, values):
    header, *rows = layouts.tidy(ARRAYS)
    study = read([[*header, name], *([*row, values[IDS.index(row[0])]] for row in rows)])
    assert_probings(study, ARRAYS)
    assert [str(each).removesuffix(".0") for each in study.covariates[name]] == list(values)


RESAVED = {
    "semicolons in a code page": lambda rows: as_text(rows, separator=";", encoding="cp1252"),
    "tabs in UTF-16": lambda rows: as_text(rows, separator="\t", encoding="utf-16"),
    "upper case": lambda rows: as_text([[text.upper() for text in row] for row in rows]),
    "lower case": lambda rows: as_text([[text.lower() for text in row] for row in rows]),
    "blank rows": lambda rows: as_text([each for row in rows for each in ([], row)]),
    "blank lines": lambda rows: as_text([each for row in rows for each in ([], row)], padded=False),
    "no blank rows": lambda rows: as_text([row for row in rows if row]),
    "empty columns": lambda rows: as_text([["", *row, "", ""] for row in rows]),
}


@pytest.mark.parametrize("form", RESAVED)
def test_a_resaved_layout_reads_the_same(form):
    answers = ON_PAPER | {"mark:b": "bleeding"}
    for rows, arrays in (
        (layouts.triplets(ARRAYS, "right_to_left", ","), ARRAYS),
        (charts(place="middle", labels="heading"), ARRAYS),
        (charts(number="centred", sites=True), ARRAYS),
        (layouts.marked(ARRAYS, "{}b"), WITHOUT_CAL),
        (layouts.titled(TABLES, TITLES["two cells"]), ARRAYS),
    ):
        study = read(RESAVED[form](rows), answers)
        assert tuple(map(str.upper, study.ids)) == IDS
        assert_probings(study, arrays)
    np.testing.assert_array_equal(
        read(RESAVED[form](layouts.surface_lists(SURFACES))).caries.surfaces, SURFACES
    )
