"""Random studies, written in each shape, numbering and container, come back as the same arrays."""

from dataclasses import replace
from datetime import date, timedelta
from itertools import cycle, product

import numpy as np
import pandas as pd
import pytest

from engine.exams import visits_of
from engine.exams.findings import Periodontal
from engine.exams.study import Study, Visit
from engine.exams.timeline import with_visits
from engine.reading.common.mapping import Mapping
from engine.reading.samples import SAMPLE_FOLDER, simulated_caries, template
from engine.reading.understanding import read_study
from engine.reading.writing import write_study
from engine.store.datasets import save_dataset
from tests.engine.reading import clinic

SHAPES = ["site", "tooth", "patient", "measure"]
PATTERNS = ["{measure}_{tooth}_{site}", "T_{tooth}_{site}_{measure}", "{measure}_{site}_{tooth}"]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def check_probings(shape, numbering, container, folder, seed):
    rng = np.random.default_rng(seed)
    arrays, present, rows = clinic.probings(rng)
    # An xls sheet has 256 columns, and a Stata or SAS name 32 characters.
    wide = shape == "patient" and container in ("xls", "dta", "xpt")
    measures = clinic.MEASURE_WORDS[0] if wide else pick(rng, clinic.MEASURE_WORDS)
    sites, pattern = pick(rng, clinic.SITE_WORDS), pick(rng, PATTERNS)
    table = clinic.shaped(rows, shape, clinic.NUMBERINGS[numbering], sites, measures, pattern)
    table = table.sample(frac=1, random_state=seed).sort_values("id", kind="stable")
    table["age"] = table["id"].astype(float) + 40.5
    parts = (
        [table]
        if table.shape[1] < 256 or container != "xls"
        else [table.iloc[:, :255], table.iloc[:, [0, *range(255, 506)]]]
    )
    study = read_study(
        [clinic.contained(part, container, folder) for part in parts],
        Mapping(answers={"numbering": numbering} if len(parts) > 1 else {}),
    )
    assert study.ids == ("000", "001", "002")
    clinic.assert_probings(study, arrays)
    np.testing.assert_array_equal(study.periodontal.teeth, np.where(present, 1, 2))
    assert study.covariates.to_dict("list") == {"age": [40.5, 41.5, 42.5]}


@pytest.mark.long
@pytest.mark.parametrize(("seed", "case"), list(enumerate(product(SHAPES, clinic.NUMBERINGS, range(2)))))
def test_probings_in_each_shape_and_numbering(seed, case, tmp_path):
    check_probings(case[0], case[1], "csv", tmp_path, seed)


@pytest.mark.long
@pytest.mark.parametrize(
    ("seed", "case"), list(enumerate(zip(clinic.CONTAINERS[1:], cycle(["patient", "tooth", "site"]))))
)
def test_probings_in_each_container(seed, case, tmp_path):
    numbering = list(clinic.NUMBERINGS)[seed // 2 % 3]
    check_probings(case[1], numbering, case[0], tmp_path, 100 + seed)


CARIES_CODES = {
    "words": (clinic.STATES, {}),
    "who": ([0, 1, 3, 4, 5], {"caries_codes": "who"}),
    "icdas": (["02", "35", "40", "97", "98"], {"icdas_cut_off": "3"}),
}


@pytest.mark.parametrize(
    ("seed", "case"), list(enumerate(product(SHAPES[:3], clinic.NUMBERINGS, CARIES_CODES)))
)
def test_caries_in_each_shape_numbering_and_coding(seed, case, tmp_path):
    shape, numbering, coding = case
    rng = np.random.default_rng(seed)
    surfaces, teeth, rows = clinic.caries(rng)
    codes, answers = CARIES_CODES[coding]
    rows[0] = np.array(codes, object)[rows[0]]
    name = pick(rng, ["status", "caries", "Code"])
    table = clinic.shaped(rows, shape, clinic.NUMBERINGS[numbering], pick(rng, clinic.SURFACE_WORDS), [name])
    container = {2: "xlsx", 10: "sav", 13: "xls"}.get(seed, "csv")
    study = read_study(clinic.contained(table, container, tmp_path), Mapping(answers=answers))
    np.testing.assert_array_equal(study.caries.surfaces, surfaces)
    np.testing.assert_array_equal(study.caries.teeth, teeth)


def test_a_written_workbook_with_both_kinds_of_exam_reads_back(tmp_path):
    arrays, _, rows = clinic.probings(np.random.default_rng(1))
    rows["id"] = "SIM-00" + (rows["id"].astype(int) + 1).astype(str)
    table = clinic.shaped(rows, "site", clinic.FDI, clinic.CODES, clinic.MEASURE_WORDS[0]).assign(
        remark="=1+1"
    )
    dentitions = simulated_caries(3)
    write_study(dentitions, tmp_path / "caries.csv")
    study = read_study([clinic.contained(table, "csv", tmp_path), tmp_path / "caries.csv"])
    write_study(study, tmp_path / "both.xlsx")
    again = read_study(tmp_path / "both.xlsx")
    clinic.assert_probings(again, arrays)
    np.testing.assert_array_equal(again.caries.surfaces, dentitions.caries.surfaces)
    np.testing.assert_array_equal(again.caries.teeth, dentitions.caries.teeth)
    pd.testing.assert_frame_equal(
        again.covariates, dentitions.covariates.assign(remark="=1+1"), check_like=True
    )


NAMES = {"named": ["baseline", "6 weeks", "12m"], "numbered": ["V1", "V2", "V10"], "dated": None}


@pytest.mark.long
@pytest.mark.parametrize(("seed", "case"), list(enumerate(product(NAMES, (False, True), (".csv", ".xlsx")))))
def test_visits_are_written_and_stored_whole(seed, case, tmp_path):
    names, dated, suffix = NAMES[case[0]], case[1] or case[0] == "dated", case[2]
    rng = np.random.default_rng(seed)
    study = Study(("a", "b", "c"), pd.DataFrame(index=range(3)))
    for row, count in enumerate((3, 1, 2)):
        visits, standing = [], np.ones((1, 28), bool)
        for at in range(count):
            arrays, present, _ = clinic.probings(rng, 1)
            teeth = np.where(standing & present, 1, np.where(standing, 0, 2)).astype(np.int8)
            standing = standing & (rng.random(28) > 0.1)
            exam = Periodontal(*np.where((teeth == 1).repeat(6, axis=1), arrays, np.nan), teeth)
            people = pd.DataFrame({"age": [40.0 + row + at], "sex": ["fm"[row % 2]]})
            caries = simulated_caries(1, seed + at).caries if suffix == ".xlsx" and at != 1 else None
            day = date(2020, 1, 1) + timedelta(400 * at + row) if dated else None
            visits.append(
                Visit(names[at] if names else str(day), day, None, Study(("",), people, exam, caries))
            )
        study = with_visits(study, row, visits)
    write_study(study, tmp_path / f"visits{suffix}")
    stored = save_dataset(study, tmp_path)
    for again in (read_study(tmp_path / f"visits{suffix}"), stored.load()):
        clinic.assert_probings(again, [study.periodontal.measure(name) for name in ("cal", "ppd", "bop")])
        for row in range(3):
            for one, other in zip(visits_of(study, row), visits_of(again, row), strict=True):
                assert one[:2] == other[:2]
                assert one.study.covariates.equals(other.study.covariates[["age", "sex"]])
                for kind in ("periodontal", "caries")[: 1 + (suffix == ".xlsx")]:
                    np.testing.assert_equal(vars(getattr(one.study, kind)), vars(getattr(other.study, kind)))
    assert save_dataset(stored.load(), tmp_path).id == stored.id
    assert save_dataset(replace(study, visits=None), tmp_path).id != stored.id


def test_the_caries_sample_reads_without_a_question():
    study = read_study(SAMPLE_FOLDER / "simulated_caries.csv")
    assert len(study) == 120
    assert all(patient.startswith("SIM-") for patient in study.ids)
    assert list(study.covariates) == list(simulated_caries(1).covariates)


@pytest.mark.parametrize(
    ("kind", "column", "value"), [("periodontal", "ppd", 3), ("caries", "status", "filled")]
)
def test_a_filled_in_template_is_read(kind, column, value, read):
    blank = pd.read_csv(SAMPLE_FOLDER / f"template_{kind}.csv")
    assert blank.equals(pd.read_excel(SAMPLE_FOLDER / f"template_{kind}.xlsx", engine="openpyxl"))
    assert blank.to_csv() == template(kind).to_csv()
    study = read(blank.assign(patient_id="A1", **{column: value}).to_csv(index=False))
    assert getattr(study, kind).measured_teeth.sum() == 28
