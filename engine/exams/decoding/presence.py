"""Which teeth of a periodontal exam are present, missing or were not examined."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Array, Bools, Floats, Ints
from ...mouth.sites import SITES_PER_TOOTH
from ...mouth.teeth import PERIODONTAL_TEETH, quadrant
from ..layout.cells import Cells
from ..mapping import Question, Record, counted, listed
from ..study import ToothState
from ..vocabulary.words import plain
from .chart import Chart
from .codes import TOOTH_CODES, grouped, tooth_states
from .nhanes_exams import tooth_counts

_COLUMNS = np.array(PERIODONTAL_TEETH) - 1
_QUADRANTS = np.array([quadrant(tooth) for tooth in PERIODONTAL_TEETH])
_PRESENT, _IMPLANT, _UNKNOWN = (TOOTH_CODES[name] for name in ("present", "implant", "unknown"))
UNSETTLED = -1  # in place of a `ToothState`, until the patient's other visits have been seen
_INDEX_TEETH = ({3, 9, 12, 19, 25, 28}, {2, 3, 8, 14, 15, 18, 19, 24, 30, 31})
# Fewer patients than this could all lack the same teeth by chance.
_ENOUGH_FOR_A_PATTERN = 5
_ENOUGH_FOR_ONE_TOOTH = 30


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


def settle_teeth(
    measures: dict[str, Floats],
    cells: Sequence[Cells],
    about_teeth: Sequence[Cells],
    probed_later: Bools | None,
    ids: Sequence[str],
    record: Record,
) -> tuple[Ints, dict[str, Array]]:
    """The `ToothState` of every tooth, and the parts of a `Charting` that are about implants.

    Measurements that are not of a natural tooth are removed in place. Without `probed_later`, a tooth with
    neither a measurement nor a status is `UNSETTLED`.
    """
    by_tooth = {name: values.reshape(len(ids), -1, SITES_PER_TOOTH) for name, values in measures.items()}
    stated = stated_teeth(about_teeth, ids, record)[:, _COLUMNS]
    survey = all(each.field.isupper() for each in cells)
    implants: dict[str, Array] = {}
    if not survey:
        _remove_placeholders(by_tooth, stated, record)
        around = (stated == _IMPLANT).repeat(SITES_PER_TOOTH, axis=1)
        if around.any():
            implants = {
                f"implant_{name}": np.where(around, measures[name], np.nan) for name in ("ppd", "bop")
            }
        _remove_contradicted(by_tooth, stated, ids, record)
    measured = _any(by_tooth, *by_tooth)
    probed = np.asarray(measured.any(axis=1))
    in_tables, designs = _designs(cells, len(ids))
    # A survey counts the teeth of people who were never probed, which is no periodontal exam.
    stated[~(probed if survey else in_tables)] = np.nan
    unmeasured = ~measured & np.isnan(stated) & probed[:, None]
    unexamined = unmeasured
    if probed_later is not None and unmeasured.any():
        unexamined = _unexamined(measured, designs, unmeasured, record)
    if probed_later is not None and (skipped := unmeasured & ~unexamined & probed_later[:, _COLUMNS]).any():
        record.note(
            "A tooth that was probed only at a later visit is read as not examined, and not as missing "
            f"({counted(int(skipped.sum()), 'tooth')})."
        )
        unexamined = unexamined | skipped
    missing = (unmeasured & ~unexamined) | ((stated > _PRESENT) & (stated < _UNKNOWN))
    if without := int((in_tables & ~probed & np.isnan(stated).all(axis=1)).sum()):
        record.note(f"No tooth was probed in {counted(without, 'patient')}, who count as not examined.")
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


def _any(by_tooth: dict[str, Floats], *names: str) -> Bools:
    return np.asarray(np.any([~np.isnan(by_tooth[name]) for name in names], axis=0).any(axis=2))


def _nonzero(by_tooth: dict[str, Floats]) -> Bools:
    return np.asarray(np.any([np.abs(values) > 0 for values in by_tooth.values()], axis=0).any(axis=2))


def _remove(by_tooth: dict[str, Floats], teeth: Bools) -> None:
    for values in by_tooth.values():
        values[teeth] = np.nan


def _remove_placeholders(by_tooth: dict[str, Floats], stated: Floats, record: Record) -> None:
    """Forms fill the cells of a missing tooth with "no" or with zeros."""
    depths = _any(by_tooth, "cal", "ppd")
    empty = ~_nonzero(by_tooth) & (stated != _PRESENT)
    unticked = empty & ~depths & _any(by_tooth, "bop") & depths.any()
    if unticked.any():
        record.note("On a tooth without any depth, 'no bleeding' is read as not assessed.")
        _remove(by_tooth, unticked)
    zeros = empty & depths
    _remove(by_tooth, zeros & ~np.isnan(stated))
    zeros &= np.isnan(stated)
    elsewhere = (by_tooth["ppd"][~zeros] == 0).sum()
    if zeros.any() and (by_tooth["ppd"][zeros] == 0).sum() > elsewhere:
        options = {"absent": "they were not measured", "value": "they were measured as 0 mm"}
        count = counted(int(zeros.sum()), "tooth")
        text = f"Every site is 0 on {count}, and depths are seldom 0 elsewhere. Why?"
        answer = record.decide(Question("zero_teeth", text, options))
        record.note(f"Teeth with 0 at every site: {options[answer]}.")
        _remove(by_tooth, zeros & (answer == "absent"))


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
        answer = record.decide(Question("missing_but_measured", text, options))
        record.note(f"A tooth that is marked as missing but was measured is read as {options[answer]}.")
        _remove(by_tooth, both & (answer == "missing"))


def _designs(cells: Sequence[Cells], patients: int) -> tuple[Bools, list[tuple[Bools, Bools]]]:
    """Who is in a table of probings; and for each group in the same tables, the teeth that those mention."""
    teeth: dict[str, Bools] = {}
    members: dict[str, Bools] = {}
    seen = set()
    for each in cells:
        if each.table.name not in teeth:
            teeth[each.table.name], members[each.table.name] = np.zeros(34, bool), np.zeros(patients, bool)
        teeth[each.table.name][each.tooth] = True
        if each.table not in seen:
            seen.add(each.table)
            members[each.table.name][each.patient] = True
    group = np.zeros(patients, int)
    for member in members.values():
        group = np.unique(2 * group + member, return_inverse=True)[1]
    group[np.bincount(group)[group] < _ENOUGH_FOR_A_PATTERN] = -1
    in_tables = np.any(list(members.values()), axis=0)
    groups = [(group == each) & in_tables for each in np.unique(group[in_tables])]
    return in_tables, [
        (rows, np.any([teeth[name] for name in teeth if members[name][rows].any()], axis=0)[_COLUMNS + 1])
        for rows in groups
    ]


def _is_known_design(mentioned: Bools) -> bool:
    """Whether a table names just the index teeth of Ramfjord or of the CPI, or one or two whole quadrants."""
    teeth = set((_COLUMNS[mentioned] + 1).tolist())
    index_teeth = len(teeth) >= 5 and any(teeth <= each for each in _INDEX_TEETH)
    return index_teeth or len(teeth) == 7 * len(set(_QUADRANTS[mentioned])) <= 14


def _unexamined(
    measured: Bools, designs: list[tuple[Bools, Bools]], unmeasured: Bools, record: Record
) -> Bools:
    """The unmeasured teeth that a partial-mouth design passed over."""
    passed_over = np.zeros_like(measured)
    quadrants = sum(measured[:, each == _QUADRANTS].any(axis=1).astype(int) for each in range(1, 5))
    for rows, mentioned in designs:
        rows = rows & measured.any(axis=1)
        if not rows.any():
            continue
        used = measured[rows].any(axis=0)
        halves = np.asarray(quadrants)[rows] <= 2
        if rows.sum() < _ENOUGH_FOR_A_PATTERN:
            full_halves = rows.sum() > 1 and halves.all() and measured[rows].sum(axis=1).min() >= 8
            passed_over[rows] = full_halves or _is_known_design(mentioned)
        elif used.sum() <= 16 or halves.mean() >= 0.9:
            passed_over[rows] = True
        elif rows.sum() >= _ENOUGH_FOR_ONE_TOOTH:
            passed_over[rows] = ~used
    partial = (passed_over & unmeasured).any()
    options = {"missing": "it is missing", "unexamined": "it was not examined"}
    options |= (
        {"by_design": "it was not examined where the exam covers only part of the mouth"} if partial else {}
    )
    question = Question("unmeasured_tooth", "What does a tooth without any measurement mean?", options)
    answer = record.decide(question, "by_design" if partial else "missing")
    if answer != "missing":
        passed_over |= answer == "unexamined"
        count = counted(int((passed_over & unmeasured).any(axis=1).sum()), "patient")
        record.note(
            f"Partial-mouth exam of {count}: the teeth it passes over are not examined, and not missing."
        )
    if answer == "missing" or (unmeasured & ~passed_over).any():
        record.note("A tooth with no measurement and no status is taken as missing.")
    return passed_over & (answer != "missing")
