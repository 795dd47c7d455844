"""Which visits are sittings of one exam: a mouth is often charted over several days."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from ...arrays import Array
from ..vocabulary.words import NOT_MEASURED, is_blank, plain
from .recognition import Layout
from .roles import TOOTH_FIELDS

LONGEST_PAUSE = timedelta(days=31)


def findings_held(layout: Layout, bits: dict[object, int]) -> Array:
    """For each row, an integer with a bit for each finding that it records. `bits` numbers the findings."""
    columns = [each for each in layout.findings if layout.roles[each.name].name not in TOOTH_FIELDS]
    held = np.zeros(len(layout.table), object)
    for column in columns:
        role = layout.roles[column.name]
        bit = 1 << bits.setdefault(column.name if role.name == "nhanes" else role, len(bits))
        held[~column.decode(lambda text: is_blank(text) or plain(text) in NOT_MEASURED, bool)] |= bit
    return held


def never_repeated(exam: pd.DataFrame) -> Array:
    """The patients whose visits never cover the same place twice."""
    places = exam[["patient", "visit", "place"]].drop_duplicates()
    return np.setdiff1d(places["patient"], places["patient"][places.duplicated(["patient", "place"])])


def soon_again(visits: pd.DataFrame, dates: Mapping[str, datetime]) -> Array:
    """The patients with two visits that are close enough to be one exam."""
    dated = visits.assign(date=visits["visit"].map(dates)).dropna().sort_values("date")
    pauses = dated.groupby("patient")["date"].diff()
    return np.unique(dated["patient"][pauses <= LONGEST_PAUSE])


def join_sittings(
    rows: pd.DataFrame, labels: Sequence[str], dates: Mapping[str, datetime]
) -> tuple[dict[tuple[int, str], str], list[int]]:
    """The first sitting of each later one, by patient and visit; and the rows that such a sitting repeats.

    A visit continues an exam if it follows soon and most of its rows record something new.
    """
    rank = {label: index for index, label in enumerate(labels)}
    visits: dict[tuple[int, str], list[tuple[int, int, int]]] = {}
    for row, patient, visit, place, held in rows[["patient", "visit", "place", "held"]].itertuples():
        if visit in dates:
            visits.setdefault((patient, visit), []).append((row, place, held))
    starts, repeated = {}, []
    seen: dict[int, int] = {}
    last_patient, last_visit, start = -1, "", ""
    for patient, visit in sorted(visits, key=lambda key: (key[0], rank[key[1]])):
        own = visits[patient, visit]
        again = [row for row, place, held in own if held & seen.get(place, 0)]
        soon = patient == last_patient and dates[visit] - dates[last_visit] <= LONGEST_PAUSE
        if soon and 2 * len(again) < max(1, sum(held > 0 for _, _, held in own)):
            starts[patient, visit] = start
            repeated += again
        else:
            start, seen = visit, {}
        for _, place, held in own:
            seen[place] = seen.get(place, 0) | held
        last_patient, last_visit = patient, visit
    return starts, repeated
