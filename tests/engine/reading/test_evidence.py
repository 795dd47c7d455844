"""A column is what its name and its contents say together. Where they disagree, the reader asks."""

import numpy as np
import pandas as pd
import pytest

from engine.clinical.indices import partial_mouth
from engine.exams.findings import ToothState
from engine.reading.common.mapping import Mapping
from engine.reading.understanding import understand
from tests.engine.reading import clinic
from tests.engine.reading.clinic import CODES, FDI, noted, site_index

MISSING, UNKNOWN, PRESENT = ToothState.MISSING, ToothState.UNKNOWN, ToothState.PRESENT


def _exams():
    """Four mouths as a probe finds them, with blank rows for the missing teeth."""
    rng = np.random.default_rng(11)
    rows = pd.MultiIndex.from_product([range(4), range(28), range(6)], names=["id", "slot", "site"])
    rows = rows.to_frame(index=False)
    size = len(rows)
    rows["ppd"], rows["rec"] = rng.integers(1, 8, size), rng.choice([0, 0, 1, 2, 4], size)
    rows["cal"], rows["bop"] = rows["ppd"] + rows["rec"], rng.integers(2, size=size)
    gone = (rng.random((4, 28)) < 0.12)[rows["id"], rows["slot"]]
    rows[["ppd", "rec", "cal", "bop"]] = rows[["ppd", "rec", "cal", "bop"]].astype(float)
    rows.loc[gone, ["ppd", "rec", "cal", "bop"]] = np.nan
    return rows, gone


ROWS, GONE = _exams()
PLACES = (
    ROWS["id"],
    [site_index(*place) for place in zip(ROWS["slot"], np.take(CODES, ROWS["site"]), strict=True)],
)
IMPLANTS = ~GONE & (ROWS["slot"] % 13 == ROWS["id"])
SHAPES = ["site", "tooth", "patient"]


def written(columns, shape="site", keep=None):
    rows = ROWS[["id", "slot", "site"]].assign(**columns)
    rows = clinic.shaped(rows if keep is None else rows[keep], shape, FDI, CODES, list(columns))
    return rows.to_csv(index=False, float_format="%g")


def assert_measures(study, **expected):
    for name in ("cal", "ppd", "bop"):
        found = study.periodontal.measure(name)[PLACES]
        np.testing.assert_array_equal(found, expected.get(name, ROWS["ppd"] * np.nan), name)


def teeth(study):
    return study.periodontal.teeth[ROWS["id"], ROWS["slot"]]


def answered(text, *answers):
    """The study, after exactly these questions. Each is the start of a key and an answer on offer."""
    given, upload = {}, clinic.Upload("a.csv", text)
    for key, answer in answers:
        error = understand(upload, Mapping(answers=given)).error
        question = getattr(error, "question", None)
        assert question, error or f"'{key}' was not asked"
        assert question.key.startswith(key) and answer in question.options and question.examples, question
        given[question.key] = answer
    reading = understand(upload, Mapping(answers=given))
    assert reading.study, reading.error
    return reading.study


PPD, REC, CAL, BOP = (ROWS[name] for name in ("ppd", "rec", "cal", "bop"))


@pytest.mark.parametrize("shape", SHAPES)
def test_negative_recession_is_asked_about(shape):
    study = answered(written({"PD": PPD, "Rezession": 0 - REC}, shape), ("recession_sign", "negative"))
    assert_measures(study, ppd=PPD, cal=CAL)


@pytest.mark.parametrize(("name", "key"), [("Recession", "recession_sign"), ("GM", "margin_sign")])
def test_a_plus_beside_bare_numbers(name, key):
    columns = {"PD": PPD, name: REC.map({0: "0", 1: "+1", 2: "2", 4: "4"})}
    cal = CAL - 2 * (REC == 1)
    assert_measures(answered(written(columns), (key, "plus_is_overgrowth")), ppd=PPD, cal=cal)
    settled = answered(written(columns | {"CAL": cal.mask(ROWS["id"] == 0)}))
    assert_measures(settled, ppd=PPD, cal=cal)


def test_an_answer_about_margins_leaves_recession_alone(read):
    assert_measures(read(written({"PD": PPD, "Recession": REC}), margin_sign="negative"), ppd=PPD, cal=CAL)


def test_three_measures_that_do_not_add_up_are_cited():
    study = answered(written({"PD": PPD, "REC": REC, "CAL": CAL + (ROWS.index == PPD.first_valid_index())}))
    assert noted(study, "not depth plus recession at 1 site of") and noted(study, "patient '0', tooth")


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("filler", [0, -1, -2])
def test_a_filler_beside_blank_depths_needs_no_question(filler, shape):
    study = answered(written({"PD": PPD, "CAL": CAL.fillna(filler)}, shape))
    assert_measures(study, ppd=PPD, cal=CAL)
    assert (teeth(study)[GONE] == MISSING).all()


def test_a_formula_leaves_zero_at_single_sites_too():
    skipped = ROWS.index % 50 == 7
    study = answered(written({"PD": PPD.mask(skipped), "CAL": CAL.mask(skipped).fillna(0)}))
    assert_measures(study, ppd=PPD.mask(skipped), cal=CAL.mask(skipped))


@pytest.mark.parametrize(("filler", "key"), [(0, "zero_teeth"), (-1, "filler:-1"), (20, "filler:20")])
def test_a_filler_in_the_only_measure_is_asked_about(filler, key):
    cal = CAL - 2  # so 0 and -1 are real values too
    assert_measures(answered(written({"CAL": cal.fillna(filler)}), (key, "absent")), cal=cal)


def test_each_measure_may_have_a_filler_of_its_own():
    study = answered(written({"PD": PPD.fillna(0), "CAL": CAL.fillna(-1)}), ("zero_teeth", "absent"))
    assert_measures(study, ppd=PPD, cal=CAL)


def test_healthy_teeth_are_no_fillers():
    cal = REC.where(ROWS["slot"] % 4 == 0, 0 * REC)
    assert_measures(answered(written({"CAL": cal})), cal=cal)
    assert_measures(answered(written({"CAL": cal, "PD": PPD})), cal=cal, ppd=PPD)


@pytest.mark.parametrize("name", ["GR", "Rec", "AL", "ST"])
@pytest.mark.parametrize("groups", [[1, 2, 1, 2], ["A", "B", "B", "A"]])
def test_initials_with_one_value_to_a_patient_are_a_covariate(name, groups):
    study = answered(written({name: np.take(groups, ROWS["id"]), "Depth": PPD}))
    assert_measures(study, ppd=PPD)
    assert study.covariates[name].tolist() == groups


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("GR", ROWS["slot"] // 14 + 1),
        ("CAL", BOP),
        ("CAL", ROWS["id"] + 2.5),
        ("CAL", CAL + 6),
        ("Attachment level (stent)", CAL),
    ],
    ids=["arms of a split mouth", "calculus", "a patient's mean", "from a stent", "named so"],
)
def test_contents_that_speak_against_a_name(name, values):
    assert_measures(answered(written({"PD": PPD, name: values}), (f"column:{name}", "ignore")), ppd=PPD)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_plaque_score_is_no_depth(shape):
    assert_measures(answered(written({"CAL": CAL, "PS": REC}, shape), ("column:PS", "ignore")), cal=CAL)
    assert_measures(answered(written({"CAL": CAL, "PS": PPD}, shape)), cal=CAL, ppd=PPD)


@pytest.mark.parametrize("shape", SHAPES)
def test_measures_under_unknown_names_are_asked_about(shape):
    text = written({"PD": PPD, "Feste": CAL, "Verenvuoto": BOP}, shape)
    study = answered(text, ("column:Feste", "cal"), ("column:Verenvuoto", "bop"))
    assert_measures(study, ppd=PPD, cal=CAL, bop=BOP)


def test_unknown_measures_in_rows_of_their_own():
    text = written({"PD": PPD, "Feste": CAL, "BOP": BOP}, "measure")
    assert_measures(answered(text, ("rows:Feste", "cal")), ppd=PPD, cal=CAL, bop=BOP)


def test_an_unknown_name_that_runs_into_its_sites():
    text = written({"PD": PPD, "NK": CAL}, "tooth").replace("_", "")
    assert_measures(answered(text, ("column:NK", "cal")), ppd=PPD, cal=CAL)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_measure_that_adds_up_needs_no_name(shape):
    assert_measures(answered(written({"PD": PPD, "Recession": REC, "Feste": CAL}, shape)), ppd=PPD, cal=CAL)


def test_columns_that_are_no_findings_raise_no_question():
    by_tooth = PPD.groupby([ROWS["id"], ROWS["slot"]])
    others = {
        "line": ROWS.index,
        "molar": (np.take(FDI, ROWS["slot"]) % 10 > 5).astype(int),
        "approximal": ROWS["site"] % 3 != 1,
        "Tiefste": by_tooth.transform("max"),
        "Mittel": by_tooth.transform("mean").round(1),
        "remark": np.where(ROWS.index % 40 == 3, "hard to probe here", ""),
        "smoker": np.where(ROWS.index % 168 == 0, "yes", ""),
    }
    assert_measures(answered(written({"PD": PPD} | others)), ppd=PPD)


def test_what_no_model_needs_can_be_named_but_stops_nothing(read):
    text = written({"PD": PPD, "BOP": BOP, "Plakki": 1 - BOP})
    assert "column:Plakki" in [each.key for each, _ in understand(clinic.Upload("a.csv", text)).decisions]
    np.testing.assert_array_equal(
        read(text, answers={"column:Plakki": "plaque"}).charting.plaque[PLACES], 1 - BOP
    )


@pytest.mark.parametrize(
    ("name", "mark", "other", "answers"),
    [
        ("Impianto", "sì", "no", []),
        ("种植体", "是", "", []),
        ("Тип", "Имплантат", "зуб", []),
        ("Istute", "1", "0", [("column:Istute", "implant")]),
        ("Istute", "x", "", [("column:Istute", "implant")]),
        ("Kode", "IMP", "", [("column:Kode", "tooth_status")]),
        (
            "Art",
            "3",
            "2",
            [("column:Art", "tooth_status"), ("tooth_status:", "implant"), ("tooth_status:", "present")],
        ),
        ("Status", "Implant crown", "", [("tooth_status:", "implant")]),
        ("Restoration", "Implant", "", [("implants:", "yes")]),
        ("Obs", "coroa sobre implante", "", [("implants:Obs", "yes")]),
    ],
)
def test_implants_however_they_are_marked(name, mark, other, answers):
    marks = np.where(GONE, "", np.where(IMPLANTS, mark, other))
    study = answered(written({"PD": PPD, name: marks}), *answers)
    assert_measures(study, ppd=PPD.mask(IMPLANTS))
    assert study.charting.implants.sum() == IMPLANTS.sum() / 6


def test_remarks_on_implants_are_told_apart():
    remarks = np.where(IMPLANTS, "implant, 2019", np.where(ROWS.index == 400, "next to the implant", ""))
    answers = ("implants:Notes", "yes"), ("implant:implant", "yes"), ("implant:next", "no")
    assert_measures(answered(written({"PD": PPD, "Notes": remarks}), *answers), ppd=PPD.mask(IMPLANTS))


@pytest.mark.parametrize(
    ("word", "state", "answers"),
    [
        ("Not probed", UNKNOWN, []),
        ("nicht untersucht", UNKNOWN, []),
        ("未检查", UNKNOWN, []),
        ("ei tutkittu", UNKNOWN, [("ppd:ei tutkittu", "unknown")]),
        ("Implant", MISSING, []),
    ],
)
def test_words_in_place_of_depths_say_what_the_tooth_is(word, state, answers):
    study = answered(written({"PD": PPD.astype(object).mask(IMPLANTS, word)}, "tooth"), *answers)
    np.testing.assert_array_equal(teeth(study), np.select([IMPLANTS, GONE], [state, MISSING], PRESENT))


@pytest.mark.parametrize(("gone", "state"), [("missing", UNKNOWN), ("", MISSING)])
def test_not_done_is_not_missing_in_a_file_that_says_missing(gone, state):
    study = answered(written({"PD": PPD.astype(object).fillna(gone).mask(IMPLANTS, "n.d.")}, "tooth"))
    np.testing.assert_array_equal(teeth(study), np.select([IMPLANTS, GONE], [state, MISSING], PRESENT))


def test_an_index_tooth_can_be_missing():
    index = np.isin(np.take(FDI, ROWS["slot"]), [16, 21, 24, 36, 41, 44])
    assert (index & GONE).any()
    study = answered(written({"PD": PPD.astype(object).fillna("extracted")}, keep=index))
    np.testing.assert_array_equal(teeth(study), np.select([~index, GONE], [UNKNOWN, MISSING], PRESENT))


@pytest.mark.parametrize(
    ("name", "values", "keep"), [("PD", PPD, PPD >= 4), ("BOP", BOP, (BOP == 1) & (PPD > 5))]
)
def test_a_list_of_the_worst_sites_says_nothing_of_other_teeth(name, values, keep):
    study = answered(written({name: values}, keep=keep), ("unmeasured_tooth", "unexamined"))
    assert MISSING not in teeth(study) and noted(study, "only the worst sites")


def test_recession_at_the_middle_sites_leaves_an_exam_whole():
    middle = ROWS["site"] % 3 == 1
    study = answered(written({"PD": PPD, "Recession": REC.where(middle)}))
    assert_measures(study, ppd=PPD, cal=CAL.where(middle))
    assert not partial_mouth(study.periodontal).any() and noted(study, "may be too low")


def test_bleeding_of_a_side():
    text = written({"PD": PPD, "BOP": BOP.where(ROWS["site"] % 3 == 1)})
    study = answered(text, ("bleeding_sites", "side"))
    assert_measures(study, ppd=PPD, bop=BOP[1::3].repeat(3))


def _beside_teeth(name, values):
    table = clinic.shaped(ROWS[["id", "slot", "site", "ppd"]], "tooth", FDI, CODES, ["PD"])
    by_tooth = pd.Series(np.asarray(values), [ROWS["id"][::6], np.take(FDI, ROWS["slot"][::6])])
    return table.assign(**{name: by_tooth.sort_index().to_numpy()}).to_csv(index=False)


def test_bleeding_of_a_whole_tooth():
    study = answered(_beside_teeth("BOP", BOP[::6]), ("column:BOP", "bop"))
    assert_measures(study, ppd=PPD, bop=BOP[::6].repeat(6))


@pytest.mark.parametrize(("name", "answers"), [("Bleeding at", []), ("Vuoto", [("column:Vuoto", "bop")])])
@pytest.mark.parametrize("separator", [" ", ", ", "/"])
def test_a_list_of_bleeding_sites(name, answers, separator):
    lists = [separator.join(np.compress(bled == 1, CODES)) for bled in BOP.to_numpy().reshape(-1, 6)]
    assert_measures(answered(_beside_teeth(name, lists), *answers), ppd=PPD, bop=BOP)


def test_keys_under_unknown_names():
    text = written({"Tasku": PPD}).replace("id,tooth,site", "Potilas,Hammas,Kohta")
    text = text.replace("\n0,", "\n70,")
    assert_measures(answered(text, ("column:Tasku", "ppd")), ppd=PPD)


def test_an_id_that_another_column_could_be_too(read):
    text = written({"PD": PPD, "Ika": ROWS["id"] + 40}).replace("id,", "Potilas,", 1)
    assert answered(text, ("patient_column", "Potilas")).covariates["Ika"].tolist() == [40, 41, 42, 43]
    study = read(
        written({"PD": PPD}).replace("id,", "Potilas,", 1),
        "Potilas,age\n3,50\n0,60\n",
        answers={"patient_column:Potilas": "Potilas"},
    )
    np.testing.assert_array_equal(study.covariates["age"], [60, np.nan, np.nan, 50])


def test_a_visit_under_an_unknown_name():
    first, second = written({"PD": PPD, "Kerta": 1}), written({"PD": PPD + 1, "Kerta": 2})
    assert_measures(answered(first + second.partition("\n")[2], ("column:Kerta", "visit")), ppd=PPD)


SURFACES, TEETH, FINDINGS = clinic.caries(np.random.default_rng(4))


def indicators(names, shape="site", **more):
    rows = FINDINGS.drop(columns=0).assign(
        d=(FINDINGS[0] == 1) * 1, m=(FINDINGS[0] > 2) * 1, f=(FINDINGS[0] == 2) * 1, **more
    )
    return clinic.shaped(rows, shape, FDI, list("OMDFL"), [*names, *more]).to_csv(
        index=False, float_format="%g"
    )


@pytest.mark.parametrize(
    ("names", "answers"),
    [
        (("Cariée", "Absente", "Obturée"), []),
        (("龋坏", "缺失", "充填"), []),
        (("Decayed", "Missing", "Paikattu"), [("column:Paikattu", "filled")]),
        (("Reika", "Puuttuu", "Filled"), [("column:Reika", "decayed"), ("column:Puuttuu", "missing")]),
        (("C", "P", "O"), [("column:C", "decayed"), ("column:P", "missing"), ("column:O", "filled")]),
    ],
)
def test_no_caries_column_is_passed_over(names, answers):
    exam = answered(indicators(names), *answers).caries
    np.testing.assert_array_equal(exam.surfaces, SURFACES)
    np.testing.assert_array_equal(exam.teeth > 1, TEETH > 1)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("names", "answers"),
    [
        (("Amalgam", "Composite"), [("column:Amalgam", "filled"), ("column:Composite", "filled")]),
        (("Filled (gold)", "Filled (resin)"), [("set:filled", "(all)")]),
    ],
)
def test_fillings_of_two_materials_both_count(names, answers, shape):
    filled, odd = FINDINGS[0] == 2, FINDINGS.index % 2
    rows = FINDINGS.drop(columns=0).assign(
        d=(FINDINGS[0] == 1) * 1, m=(FINDINGS[0] > 2) * 1, one=filled * odd, other=filled * (1 - odd)
    )
    text = clinic.shaped(rows, shape, FDI, list("OMDFL"), ["Decayed", "Missing", *names]).to_csv(index=False)
    np.testing.assert_array_equal(answered(text, *answers).caries.surfaces, SURFACES)


def test_a_rare_finding_is_no_total_of_another():
    rows = FINDINGS.drop(columns=0).assign(d=FINDINGS.index == 7, f=FINDINGS.index == 9)
    text = clinic.shaped(rows, "site", FDI, list("OMDFL"), ["Decayed", "Paikattu"]).to_csv(index=False)
    text = text.replace("True", "1").replace("False", "0")
    assert (answered(text, ("column:Paikattu", "filled")).caries.surfaces == 3).sum() == 1


@pytest.mark.parametrize("name", ["DMFS", "dmf_tooth", "Summa"])
def test_totals_are_no_status(name):
    total = (FINDINGS[0] > 0).groupby([FINDINGS["id"], FINDINGS["slot"]]).transform("sum")
    study = answered(indicators(("decayed", "missing", "filled"), **{name: total}))
    np.testing.assert_array_equal(study.caries.surfaces, SURFACES)
