"""Visits and examiners side by side in columns read as the same data do in rows."""

import numpy as np
import pandas as pd
import pytest

from engine.errors import InputError
from engine.exams import ToothState
from engine.exams.timeline import every_exam
from engine.reading import read_study
from tests.engine.reading.clinic import Upload, asks, noted
from tests.engine.reading.trials import assert_same, probed, text

KEYS = ["patient", "tooth", "site"]


def wide(rows, form, key="visit"):
    """The keys that `form` names go into the columns' names."""
    across = [name for name in (key, "tooth", "site") if f"{{{name}}}" in form]
    table = rows.set_index([*KEYS, key]).astype(object).unstack(across, sort=False)
    table.columns = [form.format(m=m, **dict(zip(across, rest, strict=True))) for m, *rest in table.columns]
    return table.reset_index()


@pytest.mark.parametrize(
    ("form", "labels"),
    [
        ("{m}_{visit}", ["baseline", "6mo", "12mo"]),
        ("{m}_{visit}", ["12m", "bl", "3m"]),
        ("{visit}_{m}", ["pre", "post"]),
        ("{m}_{visit}", ["0", "6m", "1.5y"]),
        ("{m} ({visit})", ["Baseline", "3 months"]),
        ("{m}_{visit}", ["T0", "T1"]),
        ("{m}.{visit}", ["v1", "v2"]),
        ("{m}{visit}", ["0", "3", "6"]),
        ("{m}{visit}", ["Baseline", "Week6"]),
        ("{m}_{site}_{visit}", ["baseline", "6mo"]),
        ("{m}_{site}_{visit}", ["V1", "V2"]),
        ("{m}_{tooth}_{site}_{visit}", ["baseline", "6mo"]),
        ("{visit}_{m}_{tooth}_{site}", ["month_0", "month_6"]),
        ("{m}_{site}_{tooth}_{visit}", ["month_0", "month_6"]),
    ],
)
def test_visits_side_by_side_equal_visits_in_rows(form, labels, read):
    rows = probed(visit=labels)
    rows = rows[(rows["patient"] != "P2") | (rows["visit"] != labels[-1])]
    study = read(text(wide(rows, form).assign(age=50)))
    assert_same(study, read(text(rows.assign(age=50))))
    assert len(every_exam(study)) == 3 * len(labels) - 1 and noted(study, "are read as the visits")


def test_each_visit_has_its_own_date_and_details(read):
    rows = probed(visit=["baseline", "6mo"])
    later = rows["visit"] == "6mo"
    rows = rows.assign(
        date=np.where(later, "2024-07-01", "2024-01-01"), hba1c=7 - later, plaque=rows["pd"] % 2
    )
    table = wide(rows, "{m}_{visit}").rename(columns={"cal_baseline": "CAL BL", "cal_6mo": "CAL 6 months"})
    assert_same(read(text(table.assign(age_baseline=50))), read(text(rows.assign(age_baseline=50))))


@pytest.mark.parametrize("mark", ["", "X", "ext", "missing"])
def test_a_tooth_that_is_extracted_later(mark, read):
    table = wide(probed(visit=["baseline", "6mo"]), "{m}_{visit}").assign(tooth_status="present")
    table.loc[(table["tooth"] == 17) & (table["patient"] == "P1"), ["pd_6mo", "cal_6mo", "bop_6mo"]] = mark
    teeth = every_exam(read(text(table))).periodontal.teeth
    assert np.argwhere(teeth != ToothState.PRESENT).tolist() == [[1, 0]] and teeth[1, 0] == ToothState.MISSING


def test_marks_at_one_visit_say_nothing_of_another(read):
    table = wide(probed(visit=["baseline", "6mo"]), "{m}_{visit}").drop(columns="bop_6mo")
    bop = every_exam(read(text(table.replace({"bop_baseline": {0: "", 1: "x"}})))).periodontal.bop
    assert not np.isnan(bop[::2]).any() and np.isnan(bop[1::2]).all()


def test_visits_and_findings_in_several_tables(read):
    rows = probed(visit=["baseline", "6mo"]).drop(columns=["cal", "bop"]).eval("plaque = pd % 2")
    table = wide(rows, "{m}_{visit}")
    parts = (["pd_baseline"], ["pd_6mo"], ["plaque_baseline", "plaque_6mo"])
    assert_same(read(*(text(table[KEYS + each]) for each in parts)), read(text(rows)))


def test_a_row_per_measure_and_examiners_at_each_visit(read):
    rows = probed(visit=["baseline", "6mo"])
    table = rows.melt([*KEYS, "visit"], var_name="measure").pivot(index=[*KEYS, "measure"], columns="visit")
    assert_same(read(table["value"].to_csv()), read(text(rows)))
    rows = probed(visit=["baseline", "6mo"], examiner=[1, 2])
    both = rows.assign(visit=rows["visit"] + "_ex" + rows["examiner"].astype(str)).drop(columns="examiner")
    assert_same(read(text(wide(both, "{m}_{visit}"))), read(text(rows)))


def test_a_finding_without_a_visit_is_not_repeated(read):
    table = wide(probed(visit=["baseline", "6mo"]), "{m}_{visit}").drop(columns="cal_6mo")
    study = read(text(table.rename(columns={"cal_baseline": "cal_florida"})))
    assert np.isnan(every_exam(study).periodontal.cal[1::2]).all() and noted(study, "names no visit")


def test_a_plain_name_is_the_baseline(read):
    rows = probed(visit=["baseline", "6mo"])
    assert_same(read(text(wide(rows, "{m}_{visit}")).replace("_baseline", "")), read(text(rows)))


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_a_header_of_two_rows(order, read):
    rows = probed(visit=["Baseline", "3 months", "6 months"])
    if order == (1, 0):
        rows["date"] = rows["visit"].map(
            {"Baseline": "2024-01-01", "3 months": "2024-04-01", "6 months": "2024-07-01"}
        )
    table = rows.set_index([*KEYS, "visit"]).unstack(sort=False).reorder_levels(order, axis=1)
    table = table[list(table.columns.unique(0))]
    top = pd.Series(table.columns.get_level_values(0))
    header = [["", "", "", *top.mask(top.duplicated(), "")], [*KEYS, *table.columns.get_level_values(1)]]
    assert_same(
        read("".join(",".join(row) + "\n" for row in header) + table.to_csv(header=False)), read(text(rows))
    )


@pytest.mark.parametrize(
    ("form", "labels"), [("{m}_ex{examiner}", [1, 2]), ("{m}_examiner_{examiner}", "AB")]
)
def test_examiners_side_by_side(form, labels, read):
    rows = probed(examiner=list(labels))
    assert_same(read(text(wide(rows, form, "examiner"))), read(text(rows)))


@pytest.mark.parametrize("key", ["visit", "examiner", "reading"])
def test_numbers_from_one_are_asked_about(key, read):
    rows = probed(**{key: [1, 2]})
    table = text(wide(rows, f"{{m}}{{{key}}}", key))
    asks("numbered_columns", read, table)
    assert_same(read(table, numbered_columns=key), read(text(rows)))


@pytest.mark.parametrize("form", ["pd_{tooth}_{site}", "pd_t{tooth}_{site}", "pd_{site}_{tooth}"])
def test_teeth_and_sites_are_not_taken_for_visits(form, read):
    rows = probed(visit=[1]).drop(columns=["cal", "bop"])
    oral = rows.replace({"site": {"DL": "do", "L": "o", "ML": "mo"}})
    study = read(text(wide(oral, form).drop(columns="visit").assign(pd_baseline=3.2, pd_final=2.9)))
    np.testing.assert_array_equal(study.periodontal.ppd, read(text(rows)).periodontal.ppd)


def test_a_fault_is_cited_under_the_files_own_column():
    content = "id,tooth,site,pd_baseline,pd_6mo\n1,3,B,6,3\n1,3,L,55,2\n"
    with pytest.raises(InputError, match="row 3, column 'pd_baseline': '55'"):
        read_study(Upload("a.csv", content))


def test_a_patients_shares_at_two_visits_make_no_visits(read):
    details = {"bop_baseline": 40, "bop_6mo": 12, "smoking_status_bl": "yes", "smoking_status_6mo": "no"}
    study = read(text(probed().drop(columns="bop").assign(**details)))
    assert study.visits is None and study.covariates["bop_6mo"].tolist() == [12] * 3
