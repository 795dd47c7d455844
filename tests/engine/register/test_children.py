"""Primary teeth, findings by tooth and ICDAS codes, as they are typed, corrected and imported."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from engine.errors import InputError
from engine.exams import Dentition, Study, SurfaceState, ToothState, dentition_of
from engine.register import NEW
from engine.register.differences import what_changed
from tests.engine.register.practice import chart, counts, read, readings_of, record_of

A, B, C = 32, 33, 34  # the rows of the primary teeth that 4, 5 and 6 follow
PRESENT, UNERUPTED = int(ToothState.PRESENT), int(ToothState.UNERUPTED)


def child():
    """A has ICDAS codes, and B one finding. No permanent tooth is recorded."""
    mouth = replace(Dentition.blank(1), icdas=np.full((1, 52, 5), np.nan))
    mouth.teeth[0, [A, B, C]] = PRESENT, PRESENT, UNERUPTED
    mouth.icdas[0, A], mouth.by_tooth[0, B] = (5, 2, 40, 0, 0), SurfaceState.FILLED
    return mouth.at_cut_off(3)


def study_of(mouth):
    return Study(("71",), pd.DataFrame({"age": [5.0]}), **mouth.parts())


def typed(register, whose, day, teeth, kind="caries", age="7"):
    """A new visit, with these states by row, or by place on a periodontal chart."""
    new = chart(
        whose and register.record(whose),
        NEW,
        1 if kind != "caries" else None,
        kind,
        patient="Mia",
        date=day,
        age=age,
    )
    for row, state in teeth.items():
        new["exam"]["teeth" if kind == "caries" else "states"][row] = state
        for name in ("ppd", "cal") if kind != "caries" else ():
            new["exam"][name][6 * row : 6 * row + 6] = [None] * 6
    return register.save(whose, NEW, kind, new).record


def test_a_correction_drops_only_the_code_of_what_it_changes(register):
    register.merge(study_of(child()))
    record = record_of(register, "71")
    assert readings_of(record.visits[0].study) == readings_of(study_of(child()))
    edited = json.loads(json.dumps(chart(record, 1, kind="caries")))
    edited["exam"]["surfaces"][5 * A] = 3
    record = register.save(record.person.id, 1, "caries", edited).record
    truth = child()
    truth.surfaces[0, A, 0], truth.icdas[0, A, 0] = SurfaceState.FILLED, np.nan
    assert readings_of(record.visits[0].study) == readings_of(study_of(truth))
    assert what_changed(*record.history) == "ICDAS at tooth A O: 5 → blank; tooth A O: decayed → filled"


def test_findings_by_tooth_and_by_surface_are_compared_and_never_both_kept(register):
    register.merge(study_of(child()))
    assert counts(register.merge(study_of(child()))) == (0, 0, 1, 0, 0)
    coarse = Dentition.blank(1)
    coarse.teeth[0, A], coarse.by_tooth[0, A] = PRESENT, SurfaceState.DECAYED
    assert counts(register.merge(study_of(coarse))) == (0, 0, 1, 0, 0)
    coarse.by_tooth[0, A] = SurfaceState.SOUND
    (conflict,) = register.merge(study_of(coarse), "replace").conflicts
    assert "tooth A is decayed here and sound in the file" in conflict.difference
    now = dentition_of(record_of(register, "71").visits[0].study)
    assert not now.surfaces.any() and not now.has_icdas and now.by_tooth[0, [A, B]].tolist() == [1, 3]
    register.merge(study_of(child()), "replace")
    assert readings_of(record_of(register, "71").visits[0].study) == readings_of(study_of(child()))


def test_a_tooth_may_erupt_but_a_shed_one_does_not_return(register):
    record = typed(
        register, None, "2020-01-01", {A: PRESENT, B: UNERUPTED, C: UNERUPTED, 2: UNERUPTED, 5: PRESENT}
    )
    start, whose = chart(record, kind="caries")["exam"]["teeth"], record.person.id
    assert [start[row] for row in (A, B, 2, 5, 35)] == [0, UNERUPTED, UNERUPTED, 0, None]
    with pytest.raises(InputError, match=r"Tooth C .* is shed or lost at the visit 2020-01-01"):
        typed(register, whose, "2021-01-01", {C: PRESENT})
    typed(register, whose, "2021-01-01", {A: UNERUPTED, B: PRESENT, 2: PRESENT})
    with pytest.raises(InputError, match=r"Tooth A .* is shed or lost at the visit 2021-01-01"):
        typed(register, whose, "2022-01-01", {A: PRESENT})


def test_only_a_childs_tooth_appears_after_a_probing_without_it(register):
    young, adult = (
        typed(register, None, "2020-01-01", {0: "missing"}, "periodontal", age) for age in ("9", "40")
    )
    assert [chart(each, kind="caries")["exam"]["teeth"][1] for each in (young, adult)] == [0, 2]
    assert len(typed(register, young.person.id, "2024-01-01", {1: PRESENT}, age="13").visits) == 2
    with pytest.raises(InputError, match=r"Tooth 2 .* is missing at the visit 2020-01-01"):
        typed(register, adult.person.id, "2024-01-01", {1: PRESENT}, age="44")


def test_an_export_of_children_comes_back_unchanged(register, tmp_path):
    register.merge(study_of(child()))
    typed(register, None, "2020-01-01", {A: UNERUPTED, B: int(ToothState.LOST_TO_CARIES), 2: UNERUPTED})
    register.export(path := tmp_path / "all.csv")
    assert counts(register.merge(read(path, register=register, icdas_cut_off="3"))) == (0, 0, 2, 0, 0)
    typed(register, None, "2020-01-01", {}, "periodontal")
    register.export(path, exam="periodontal")
    assert read(path).caries is None
