"""Charts that were typed into data sets, as release 0.2 stored them: a copy of the data set at each save."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..exams.table import recorded
from ..reading.common.mapping import Mapping
from ..reading.common.mapping import Record as Assumptions
from ..store import Dataset
from .arrivals import Arrivals, arrivals_of
from .packing import Findings, unpack
from .records import Entry, Record

_ALIKE = 0.9  # the share of readings that two versions of one exam have in common


def typed_patients(dataset: Dataset) -> set[str]:
    return {patient for note in dataset.notes if note.kind == "typed" for patient in note.patients}


def typed_arrivals(datasets: Sequence[Dataset]) -> Arrivals:
    """Each patient once, with every visit that any copy has, as the newest copy has it."""
    found: dict[str, Record] = {}
    for dataset in sorted(datasets, key=lambda each: -each.created):
        study = dataset.load()
        study = study.take(np.flatnonzero(np.isin(study.ids, list(typed_patients(dataset)))))
        study = replace(study, name="a data set with typed charts")
        for older in arrivals_of(study, Assumptions(Mapping())).records if len(study) else ():
            if not older.person.name and not any(map(str.isdigit, key := older.person.id)):
                older = replace(older, person=replace(older.person, name=key, number=""))
            newer = found.setdefault(older.person.id, older)
            added = [each for each in older.entries if not _is_superseded(each, older, newer)]
            found[older.person.id] = newer.revised(
                *(replace(each, visit=newer.next_visit + place) for place, each in enumerate(added))
            )
    return Arrivals(list(found.values()))


def _is_superseded(entry: Entry, older: Record, newer: Record) -> bool:
    """Whether the newer copy has this visit on its day, or has moved it to one that the older lacks."""

    def when(each: Entry) -> object:
        return each.occasion.date or each.occasion.label

    moved = (each for each in newer.entries if when(each) not in map(when, older.entries))
    return when(entry) in map(when, newer.entries) or any(
        is_alike(unpack(entry.findings), unpack(each.findings)) for each in moved
    )


def is_alike(old: Findings, new: Findings) -> bool:
    names = (
        old.keys()
        & new.keys()
        & {
            "periodontal.ppd",
            "periodontal.cal",
            "caries.surfaces",
            "primary.surfaces",
            "caries_codes.by_tooth",
        }
    )
    same = [(old[name] == new[name])[recorded(old[name])] for name in names]
    return bool(same and (cells := np.concatenate(same)).sum() >= _ALIKE * max(len(cells), 1))
