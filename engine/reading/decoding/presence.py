"""Which teeth of a periodontal exam are present, missing or were not examined."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...arrays import Array, Bools, Floats, Ints
from ...exams.findings import ToothState
from ...mouth.teeth import PERIODONTAL_TEETH
from ...words import counted, listed
from ..common.mapping import Question, Record
from ..layout.cells import Cells
from ..layout.numbering import SLOTS
from ..vocabulary.states import state_in_place
from ..vocabulary.words import NOT_DONE, plain
from .chart import COLUMNS, Chart, Ids, blank, by_site, by_tooth, patients_in, site_examples
from .codes import IMPLANT, MISSING, PRESENT, TOOTH_CODES, UNKNOWN, decoded, grouped, texts_of, tooth_states
from .designs import designs_of, unexamined_teeth
from .nhanes_exams import tooth_counts

UNSETTLED = -1  # in place of a `ToothState`, until the patient's other visits have been seen


def stated_teeth(cells: Sequence[Cells], ids: Ids, record: Record, teeth: int = 32) -> Floats:
    """(patients, teeth) of `TOOTH_CODES`, NaN where no column says anything."""
    charts: dict[str, Chart] = defaultdict(lambda: Chart(ids, "tooth", np.float32, teeth))
    for field, group in grouped(cells):
        if field == "skipped":
            record.note("Open Dental: a skipped tooth is read as missing.")
            columns = decoded(group, {text: MISSING for text in texts_of(group) if plain(text) == "1"})
        else:
            columns = tooth_counts(group, record) if field == "TC" else tooth_states(group, field, record)
        for each, values in columns:
            charts[field].put(each, each.tooth - 1, values, may_repeat=True)
    stated = np.full((len(ids), teeth), np.nan)
    # The more specific finding comes later and prevails.
    for field in ("TC", "present", "skipped", "missing", "tooth_status", "implant"):
        if field in charts:
            stated = np.where(np.isnan(charts[field].values), stated, charts[field].values)
    return stated


def probed_teeth_states(
    cells: Sequence[Cells],
    about_teeth: Sequence[Cells],
    measures: dict[str, Floats],
    ids: Ids,
    record: Record,
) -> Floats:
    """(patients, 28) of `TOOTH_CODES`: what columns say, or else words in place of a tooth's measurements."""
    stated = stated_teeth(about_teeth, ids, record)[:, COLUMNS]
    worded = np.full((len(ids), SLOTS), np.nan)
    gaps = {
        each: [_state_of_gap(each, text, record) for text in each.column.texts]
        for each in cells
        if each.field in ("cal", "ppd")
    }
    says_missing = any("missing" in states for states in gaps.values())
    for each, states in gaps.items():
        if says_missing:  # so that "n.d." must mean something else
            pairs = zip(each.column.texts, states, strict=True)
            states = ["unknown" if plain(text) in NOT_DONE else state for text, state in pairs]
        if any(states):
            codes = np.array([TOOTH_CODES.get(state or "", np.nan) for state in states])[each.column.codes]
            np.fmin.at(worded.ravel(), SLOTS * each.patient.astype(int) + np.maximum(each.tooth, 0), codes)
    worded = worded[:, COLUMNS + 1]
    if np.isnan(worded).all():
        return stated
    # A formula may have left a 0 beside the words.
    probed = by_tooth(np.fmax(measures["cal"], measures["ppd"]) > 0).any(axis=2)
    worded[(probed & (worded != IMPLANT)) | ~np.isnan(stated)] = np.nan
    # On most teeth of everybody, "missing" is said of the value and not of the tooth.
    if ((worded < IMPLANT).any(axis=0) & ~probed.any(axis=0)).sum() >= len(COLUMNS) / 2:
        worded[worded < IMPLANT] = np.nan
    if (skipped := worded == UNKNOWN).any():
        options = {"unexamined": "not examined", "missing": "missing"}
        text = "Words such as 'not examined' stand in place of a tooth's measurements. What is that tooth?"
        examples = site_examples(ids, skipped, lambda _: ("no measurement", options))
        answer = record.ask("skipped_tooth", text, options, examples, "unexamined")
        count = counted(int(skipped.sum()), "tooth")
        record.note(
            f"A tooth whose cells say that it was not examined is read as {options[answer]} ({count})."
        )
        worded[skipped & (answer == "missing")] = MISSING
    return np.where(np.isnan(stated), worded, stated)


def _state_of_gap(cells: Cells, text: str, record: Record) -> str | None:
    """What a text in place of millimetres says of its tooth, in its own words or by the user's answer."""
    _, answer = record.decisions.get(f"{cells.field}:{text}", (None, None))
    return answer if answer in TOOTH_CODES else state_in_place(text)


def settle_teeth(
    measures: dict[str, Floats], cells: Sequence[Cells], stated: Floats, ids: Ids, record: Record
) -> tuple[Ints, dict[str, Array]]:
    """The `ToothState` of every tooth, and the parts of a `Charting` that are about implants.

    Measurements that are not of a natural tooth are removed in place. After a patient's first probing, a
    tooth with neither a measurement nor a status is `UNSETTLED`.
    """
    survey = all(each.field.isupper() for each in cells)
    implants: dict[str, Array] = {}
    if not survey:
        if (around := by_site(stated == IMPLANT)).any():
            implants = {f"implant_{key}": np.where(around, measures[key], np.nan) for key in ("ppd", "bop")}
        _remove_contradicted(measures, stated, ids, record)
    measured = _measured(measures)
    probed = np.asarray(measured.any(axis=1))
    in_tables, designs = designs_of(cells, len(ids))
    # A survey counts the teeth of people who were never probed. That is an exam only if it found none.
    counted_teeth = not np.isnan(stated).all()
    toothless = ((stated > PRESENT) & (stated < UNKNOWN)).all(axis=1)
    stated[~(probed | (in_tables & toothless) if survey else in_tables)] = np.nan
    patient = pd.factorize(np.array(ids, object))[0]
    first = ~pd.Series(np.where(probed, patient, -1)).duplicated().to_numpy()[:, None]
    ever = pd.DataFrame(measured).groupby(patient).transform("any").to_numpy()
    unknown = ~measured & np.isnan(stated) & probed[:, None]
    unexamined = unmeasured = unknown & first
    if unmeasured.any():
        unexamined = unexamined_teeth(measures, measured & first, designs, unmeasured, ids, record)
    if (skipped := unmeasured & ~unexamined & ever).any():
        record.note(
            "A tooth that was probed only at a later visit is read as not examined, and not as missing "
            f"({counted(int(skipped.sum()), 'tooth')})."
        )
        unexamined = unexamined | skipped
    missing = (unmeasured & ~unexamined) | ((stated > PRESENT) & (stated < UNKNOWN))
    if (without := in_tables & ~ever.any(axis=1) & np.isnan(stated).all(axis=1)).any():
        record.note(
            f"No tooth was probed in {patients_in(ids, without)}, who count as not examined, though some "
            "may have no teeth." + " The tooth count in OHXDEN would tell." * (survey and not counted_teeth)
        )
    if not survey:
        _note_strays(measures, ids, record)
    states = [ToothState.PRESENT, ToothState.MISSING]
    teeth = np.select([measured | (stated == PRESENT), missing], states, ToothState.UNKNOWN).astype(np.int8)
    teeth[unknown & ~first] = UNSETTLED
    if (placed := (stated == IMPLANT) & ~measured).any():
        implants["implants"] = placed.astype(np.int8)
    return teeth, implants


def _note_strays(measures: dict[str, Floats], ids: Ids, record: Record) -> None:
    """A mistyped id makes a patient of one row, whose other teeth then count as missing."""
    sites = np.max([(~np.isnan(values)).sum(axis=1) for values in measures.values()], axis=0)
    if (sites == 1).any() and np.median(sites[sites > 0]) >= len(PERIODONTAL_TEETH):
        names = list(dict.fromkeys(ids[row] for row in np.flatnonzero(sites == 1).tolist()))
        record.note(
            f"Only one site was measured in {listed(names)}. Check for a mistyped patient id.", *names
        )


def _measured(measures: dict[str, Floats]) -> Bools:
    return np.asarray(by_tooth(~np.all([np.isnan(each) for each in measures.values()], axis=0)).any(axis=2))


def _remove_contradicted(measures: dict[str, Floats], stated: Floats, ids: Ids, record: Record) -> None:
    if (implants := stated == IMPLANT).any():
        count = counted(int(implants.sum()), "implant")
        record.note(f"An implant counts as a missing tooth, and its probing is only charted ({count}).")
        blank(measures, by_site(implants))
    both = _measured(measures) & (stated > PRESENT) & (stated < IMPLANT)
    if both.any():
        patient, tooth = np.argwhere(both)[0]
        options = {"missing": "missing, without its measurements", "present": "present"}
        text = (
            f"Tooth {PERIODONTAL_TEETH[tooth]} (Universal) of patient '{ids[patient]}' is marked as "
            "missing but has "
            f"measurements ({counted(int(both.sum()), 'tooth')} in all). "
            "Correct the file, or say which is right."
        )
        depth = np.fmax.reduce(by_tooth(np.fmax(measures["cal"], measures["ppd"])), axis=2)
        examples = site_examples(
            ids,
            both,
            lambda at: ("missing" + ("" if np.isnan(depth[at]) else f", {depth[at]:g} mm"), options),
        )
        answer = record.decide(
            Question("missing_but_measured", text, options, examples=examples, patient=ids[patient])
        )
        record.note(f"A tooth that is marked as missing but was measured is read as {options[answer]}.")
        blank(measures, by_site(both & (answer == "missing")))
