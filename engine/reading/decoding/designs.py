"""Whether a tooth without a measurement is missing, or was passed over by the exam's design."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...arrays import Bools, Floats
from ..common.mapping import Record
from ..layout.cells import Cells
from ..layout.numbering import SLOTS
from .chart import COLUMNS, QUADRANTS, Ids, by_tooth, patients_in, site_examples

_INDEX_TEETH = ({3, 9, 12, 19, 25, 28}, {2, 3, 8, 14, 15, 18, 19, 24, 30, 31})
# Fewer patients than this could all lack the same teeth by chance.
_ENOUGH_FOR_A_PATTERN = 5
_ENOUGH_FOR_ONE_TOOTH = 30
_DEEP = 4  # mm, from which a list of the worst sites starts


def designs_of(cells: Sequence[Cells], patients: int) -> tuple[Bools, list[tuple[Bools, Bools]]]:
    """Who is in a table of probings; and for each group in the same tables, the teeth that those mention."""
    teeth: dict[str, Bools] = defaultdict(lambda: np.zeros(SLOTS, bool))
    members: dict[str, Bools] = defaultdict(lambda: np.zeros(patients, bool))
    seen = set()
    for each in cells:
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
        (rows, np.any([teeth[name] for name in teeth if members[name][rows].any()], axis=0)[COLUMNS + 1])
        for rows in groups
    ]


def _is_known_design(mentioned: Bools) -> bool:
    """Whether a table names just the index teeth of Ramfjord or of the CPI, or one or two whole quadrants."""
    teeth = set((COLUMNS[mentioned] + 1).tolist())
    index_teeth = len(teeth) >= 5 and any(teeth <= each for each in _INDEX_TEETH)
    return index_teeth or len(teeth) == 7 * len(set(QUADRANTS[mentioned])) <= 14


def _lists_the_worst(measures: dict[str, Floats], measured: Bools, unmeasured: Bools) -> bool:
    """Whether the file has only deep or bleeding sites, or only the teeth with such a site."""
    cal, ppd = measures["cal"], measures["ppd"]
    known, bad = ~(np.isnan(cal) & np.isnan(ppd)), (cal >= _DEEP) | (ppd >= _DEEP)
    if not known.any():
        known, bad = ~np.isnan(measures["bop"]), measures["bop"] == 1
    known, bad = (by_tooth(each)[measured] for each in (known, bad))
    if len(known) < _ENOUGH_FOR_A_PATTERN or not bad.any(axis=1).all():
        return False
    ragged = known.sum() < 0.7 * len(known) * known.sum(axis=1).max() or known.sum() == len(known)
    few = unmeasured.sum() > len(known)
    return bool(ragged or few)


def unexamined_teeth(
    measures: dict[str, Floats],
    measured: Bools,
    designs: list[tuple[Bools, Bools]],
    unmeasured: Bools,
    ids: Ids,
    record: Record,
) -> Bools:
    """The unmeasured teeth that a partial-mouth design passed over."""
    passed_over = np.zeros_like(measured)
    quadrants = sum(measured[:, each == QUADRANTS].any(axis=1).astype(int) for each in range(1, 5))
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
    options = {"missing": "it is missing", "unexamined": "it was not examined"}
    text = "What does a tooth without any measurement mean?"
    default: str | None = "missing"
    # The answer for a whole file must hold for a few of its visits, in which no design shows.
    if (passed_over & unmeasured).any() or record.mapping.answers.get("unmeasured_tooth") == "by_design":
        default = "by_design"
        options[default] = "it was not examined where the exam covers only part of the mouth"
    if _lists_the_worst(measures, measured, unmeasured & ~passed_over) and (unmeasured & ~passed_over).any():
        text = f"Every tooth in the file has a deep or bleeding site, as in a list of those. {text}"
        default = None
        record.note(
            "The file seems to list only the worst sites, so its means are not those of whole mouths."
        )
    outcomes = {"missing": "a missing tooth", "unexamined": "not examined"}
    examples = site_examples(ids, unmeasured, lambda _: ("no measurement", outcomes))
    answer = record.ask("unmeasured_tooth", text, options, examples, default)
    if answer != "missing":
        passed_over |= answer == "unexamined"
        count = patients_in(ids, (passed_over & unmeasured).any(axis=1))
        record.note(
            f"Partial-mouth exam of {count}: the teeth it passes over are not examined, and not missing."
        )
    if answer == "missing" or (unmeasured & ~passed_over).any():
        record.note("A tooth with no measurement and no status is taken as missing.")
    return passed_over & (answer != "missing")
