"""Which teeth of a periodontal exam are present, missing or were not examined."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Array, Bools, Floats, Ints
from ...mouth.sites import SITES_PER_TOOTH
from ...mouth.teeth import PERIODONTAL_TEETH
from ..layout.cells import Cells
from ..mapping import Question, Record, counted, listed
from ..study import ToothState
from ..vocabulary.words import NOT_DONE, plain
from .chart import Chart, site_examples
from .codes import TOOTH_CODES, grouped, state_of_gap, tooth_states
from .designs import designs_of, unexamined_teeth
from .nhanes_exams import tooth_counts

_COLUMNS = np.array(PERIODONTAL_TEETH) - 1
_PRESENT, _IMPLANT, _UNKNOWN = (TOOTH_CODES[name] for name in ("present", "implant", "unknown"))
UNSETTLED = -1  # in place of a `ToothState`, until the patient's other visits have been seen


def stated_teeth(cells: Sequence[Cells], ids: Sequence[str], record: Record) -> Floats:
    """(patients, 32) of `TOOTH_CODES`, NaN where no column says anything."""
    charts: dict[str, Chart] = {}
    for group in grouped(cells):
        field = group[0].field
        chart = charts.setdefault(field, Chart(ids, 32, "tooth", np.float32))
        if field == "skipped":
            record.note("Open Dental: a skipped tooth is read as missing.")
            columns = [
                (each, each.column.decode(lambda text: 4 if plain(text) == "1" else np.nan)) for each in group
            ]
        else:
            columns = tooth_counts(group, record) if field == "TC" else tooth_states(group, record)
        for each, values in columns:
            chart.put(each, each.tooth - 1, values, may_repeat=True)
    stated = np.full((len(ids), 32), np.nan)
    # The more specific finding comes later and prevails.
    for field in ("TC", "present", "skipped", "missing", "tooth_status", "implant"):
        if field in charts:
            stated = np.where(np.isnan(charts[field].values), stated, charts[field].values)
    return stated


def probed_teeth_states(
    cells: Sequence[Cells],
    about_teeth: Sequence[Cells],
    measures: dict[str, Floats],
    ids: Sequence[str],
    record: Record,
) -> Floats:
    """(patients, 28) of `TOOTH_CODES`: what columns say, or else words in place of a tooth's measurements."""
    stated = stated_teeth(about_teeth, ids, record)[:, _COLUMNS]
    worded = np.full((len(ids), 34), np.nan)
    gaps = {
        each: [state_of_gap(each, text, record) for text in each.column.texts]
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
            np.fmin.at(worded.ravel(), 34 * each.patient.astype(int) + np.maximum(each.tooth, 0), codes)
    worded = worded[:, _COLUMNS + 1]
    if np.isnan(worded).all():
        return stated
    # A formula may have left a 0 beside the words.
    probed = (np.fmax(measures["cal"], measures["ppd"]) > 0).reshape(*worded.shape, -1).any(axis=2)
    worded[(probed & (worded != _IMPLANT)) | ~np.isnan(stated)] = np.nan
    # On most teeth of everybody, "missing" is said of the value and not of the tooth.
    if ((worded < _IMPLANT).any(axis=0) & ~probed.any(axis=0)).sum() >= len(_COLUMNS) / 2:
        worded[worded < _IMPLANT] = np.nan
    if (skipped := worded == _UNKNOWN).any():
        options = {"unexamined": "not examined", "missing": "missing"}
        text = "Words such as 'not examined' stand in place of a tooth's measurements. What is that tooth?"
        examples = site_examples(ids, skipped, lambda _: ("no measurement", options))
        answer = record.decide(Question("skipped_tooth", text, options, examples=examples), "unexamined")
        count = counted(int(skipped.sum()), "tooth")
        record.note(
            f"A tooth whose cells say that it was not examined is read as {options[answer]} ({count})."
        )
        worded[skipped & (answer == "missing")] = TOOTH_CODES["missing"]
    return np.where(np.isnan(stated), worded, stated)


def settle_teeth(
    measures: dict[str, Floats],
    cells: Sequence[Cells],
    stated: Floats,
    probed_later: Bools | None,
    ids: Sequence[str],
    record: Record,
) -> tuple[Ints, dict[str, Array]]:
    """The `ToothState` of every tooth, and the parts of a `Charting` that are about implants.

    Measurements that are not of a natural tooth are removed in place. Without `probed_later`, a tooth with
    neither a measurement nor a status is `UNSETTLED`.
    """
    by_tooth = _by_tooth(measures)
    survey = all(each.field.isupper() for each in cells)
    implants: dict[str, Array] = {}
    if not survey:
        around = (stated == _IMPLANT).repeat(SITES_PER_TOOTH, axis=1)
        if around.any():
            implants = {
                f"implant_{name}": np.where(around, measures[name], np.nan) for name in ("ppd", "bop")
            }
        _remove_contradicted(by_tooth, stated, ids, record)
    measured = _any(by_tooth, *by_tooth)
    probed = np.asarray(measured.any(axis=1))
    in_tables, designs = designs_of(cells, len(ids))
    # A survey counts the teeth of people who were never probed. That is an exam only if it found none.
    counted_teeth = not np.isnan(stated).all()
    toothless = ((stated > _PRESENT) & (stated < _UNKNOWN)).all(axis=1)
    stated[~(probed | (in_tables & toothless) if survey else in_tables)] = np.nan
    unmeasured = ~measured & np.isnan(stated) & probed[:, None]
    unexamined = unmeasured
    if probed_later is not None and unmeasured.any():
        unexamined = unexamined_teeth(measures, measured, designs, unmeasured, ids, record)
    if probed_later is not None and (skipped := unmeasured & ~unexamined & probed_later[:, _COLUMNS]).any():
        record.note(
            "A tooth that was probed only at a later visit is read as not examined, and not as missing "
            f"({counted(int(skipped.sum()), 'tooth')})."
        )
        unexamined = unexamined | skipped
    missing = (unmeasured & ~unexamined) | ((stated > _PRESENT) & (stated < _UNKNOWN))
    if without := int((in_tables & ~probed & np.isnan(stated).all(axis=1)).sum()):
        record.note(
            f"No tooth was probed in {counted(without, 'patient')}, who count as not examined, though some "
            "may have no teeth." + " The tooth count in OHXDEN would tell." * (survey and not counted_teeth)
        )
    if not survey:
        _note_strays(measures, ids, record)
    states = [ToothState.PRESENT, ToothState.MISSING]
    teeth = np.select([measured | (stated == _PRESENT), missing], states, ToothState.UNKNOWN).astype(np.int8)
    if probed_later is None:
        teeth[unmeasured] = UNSETTLED
    if (placed := (stated == _IMPLANT) & ~measured).any():
        implants["implants"] = placed.astype(np.int8)
    return teeth, implants


def _note_strays(measures: dict[str, Floats], ids: Sequence[str], record: Record) -> None:
    """A mistyped id makes a patient of one row, whose other teeth then count as missing."""
    sites = np.max([(~np.isnan(values)).sum(axis=1) for values in measures.values()], axis=0)
    if (sites == 1).any() and np.median(sites[sites > 0]) >= len(PERIODONTAL_TEETH):
        names = listed([ids[row] for row in np.flatnonzero(sites == 1).tolist()])
        record.note(f"Only one site was measured in {names}. Check for a mistyped patient id.")


def _by_tooth(measures: dict[str, Floats]) -> dict[str, Floats]:
    return {name: values.reshape(len(values), -1, SITES_PER_TOOTH) for name, values in measures.items()}


def _any(by_tooth: dict[str, Floats], *names: str) -> Bools:
    return np.asarray(np.any([~np.isnan(by_tooth[name]) for name in names], axis=0).any(axis=2))


def _remove(by_tooth: dict[str, Floats], teeth: Bools) -> None:
    for values in by_tooth.values():
        values[teeth] = np.nan


def _remove_contradicted(
    by_tooth: dict[str, Floats], stated: Floats, ids: Sequence[str], record: Record
) -> None:
    measured = _any(by_tooth, *by_tooth)
    implants = measured & (stated == _IMPLANT)
    if (stated == _IMPLANT).any():
        count = counted(int((stated == _IMPLANT).sum()), "implant")
        record.note(f"An implant counts as a missing tooth, and its probing is only charted ({count}).")
        _remove(by_tooth, implants)
    both = measured & (stated > _PRESENT) & (stated < _IMPLANT)
    if both.any():
        patient, tooth = np.argwhere(both)[0]
        options = {"missing": "missing, without its measurements", "present": "present"}
        text = (
            f"Tooth {PERIODONTAL_TEETH[tooth]} (Universal) of patient '{ids[patient]}' is marked as "
            "missing but has "
            f"measurements ({counted(int(both.sum()), 'tooth')} in all). "
            "Correct the file, or say which is right."
        )
        depth = np.fmax.reduce(np.fmax(by_tooth["cal"], by_tooth["ppd"]), axis=2)
        examples = site_examples(
            ids,
            both,
            lambda at: ("missing" + ("" if np.isnan(depth[at]) else f", {depth[at]:g} mm"), options),
        )
        answer = record.decide(Question("missing_but_measured", text, options, examples=examples))
        record.note(f"A tooth that is marked as missing but was measured is read as {options[answer]}.")
        _remove(by_tooth, both & (answer == "missing"))
