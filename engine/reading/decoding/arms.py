"""The values by tooth or by site of the columns that are no finding, such as a split-mouth trial's arm."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...arrays import Array, Ints
from ...errors import InputError
from ...exams.labels import code_of
from ...exams.table import Exams
from ...mouth.teeth import quadrant
from ...words import listed
from ..common.mapping import Record
from ..layout.cells import Cells, place_cells, table_numbering
from ..layout.numbering import SLOTS
from ..layout.recognition import Layout
from ..tables.table import Column, varies
from ..vocabulary.places import regions
from ..vocabulary.trials import MOST_ARMS, PLACED, is_arm
from ..vocabulary.words import is_blank, number, unaccented
from .chart import Chart, Ids, Places

_QUADRANT = np.array([quadrant(tooth) for tooth in range(1, 33)])
_NO_VALUE = ("-", "–")
_PART_OF_AN_ARM = re.compile(r"(?i)(test|control)[ _.-]?(side|quadrants?|jaw|arch)")


def read_places(
    exams: Exams,
    layouts: Sequence[Layout],
    patients: Sequence[Ints],
    homes: Sequence[Ints],
    ids: Ids,
    record: Record,
) -> dict[str, Array]:
    """`homes` has each row's exam, or -1. A table with neither exams nor visits holds at every visit."""
    found: dict[str, list[Cells]] = defaultdict(list)
    names: dict[str, str] = {}
    for layout, patient, home in zip(layouts, patients, homes, strict=True):
        if not (columns := layout.columns("place")):
            continue
        rows = np.flatnonzero(home >= 0)
        home = home[rows]
        if not layout.findings and not layout.column("visit"):
            own, every = (pd.DataFrame({"patient": each}).reset_index() for each in (patient, exams.patient))
            rows, home = own.merge(every, on="patient")[["index_x", "index_y"]].to_numpy().T
        with record.optional(listed([each.name for each in columns])):
            for cells in list(_cells(layout.with_table(layout.table.take(rows)), home, layouts, record)):
                name = marked[1] if (marked := PLACED.fullmatch(cells.column.name)) else cells.column.name
                found[names.setdefault(name.casefold(), name)].append(cells)
    places = _of_patients(exams.covariates, record)
    for name, group in found.items():
        with record.optional(f"'{name}'"):
            places[name] = _charted(group, [ids[at] for at in exams.patient], record)
            unit = "tooth" if places[name].shape[1] == 32 else "site"
            record.note(f"'{name}' varies within a mouth, and is kept for each {unit}.")
    return places


def _cells(layout: Layout, home: Ints, layouts: Sequence[Layout], record: Record) -> Iterator[Cells]:
    if layout.column("tooth"):
        quiet = record.apart()
        if not layout.findings:  # a few teeth may fit two numberings, and then have that of the exams
            answers = quiet.mapping.answers | {"numbering": table_numbering(layouts[0], quiet)}
            quiet.mapping = quiet.mapping.model_copy(update={"answers": answers})
        yield from place_cells(layout, home, table_numbering(layout, quiet), record)
        return
    within = []
    for column in map(Column.labelled, layout.columns("quadrant")):
        if not (known := regions("quadrant", column.values)) and column.values:
            stray = min(column.values, key=lambda text: bool(regions("quadrant", [text])))
            raise InputError(f"{layout.table.cite(column, stray)} is not a quadrant, such as 1 to 4 or UR.")
        within.append(
            np.array([np.isin(_QUADRANT, known.get(text, ())) for text in column.texts])[column.codes]
        )
    if not within:
        raise InputError(f"{layout.table.name} needs a column with each row's tooth, quadrant, side or jaw.")
    rows, teeth = np.nonzero(np.all(within, axis=0))
    part = layout.with_table(layout.table.take(rows))
    yield from (Cells(part.table, each, "place", home[rows], teeth + 1, "") for each in part.columns("place"))


def _charted(group: list[Cells], ids: Ids, record: Record) -> Array:
    """By tooth, unless a tooth's sites differ."""
    group = [replace(each, column=each.column.labelled()) for each in group]
    texts = {text: None for each in group for text in each.column.values if text not in _NO_VALUE}
    numeric = all(number(text) is not None for text in texts)
    # Of several spellings, the commonest stands for all.
    counts = Counter[str]()
    for each in group:
        counts.update(dict(zip(each.column.texts, np.bincount(each.column.codes).tolist(), strict=False)))
    spelled = {_folded(text): text for text, _ in reversed(counts.most_common())}
    values = {text: number(text) if numeric else spelled[_folded(text)] for text in texts}
    levels = {value: at for at, value in enumerate(dict.fromkeys(values.values()))}
    by_site = any(map(_is_by_site, group))
    places = Places(group, True, record.apart()) if by_site else None
    chart = Chart(ids, "site" if by_site else "tooth")
    for each in group:
        codes = each.column.decode(lambda text: levels[values[text]] if text in values else np.nan)
        chart.put(each, places.sites(each) if places else each.tooth - 1, codes, may_repeat=True)
    return np.array([*levels, np.nan if numeric else ""])[np.nan_to_num(chart.values, nan=-1).astype(int)]


def _folded(text: str) -> str:
    """Not as plain as other words, since "SRP" and "SRP+" are two arms."""
    return unaccented(text).casefold().rstrip(".")


def _is_by_site(cells: Cells) -> bool:
    column = cells.column.rewrite(lambda text: "" if text in _NO_VALUE else _folded(text))
    teeth = SLOTS * cells.patient.astype(int) + np.maximum(cells.tooth, 0)
    return isinstance(cells.site, Column) and (column.name.endswith("(by site)") or varies(column, teeth))


def _of_patients(table: pd.DataFrame, record: Record) -> dict[str, Array]:
    """From a patient's columns such as "arm_left" and "arm_right", or "test_side"."""
    sets: dict[str, dict[str, tuple[int, ...]]] = defaultdict(dict)
    for name in table:
        words = re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name))
        for word in filter(is_arm, words):
            rest = " ".join(each for each in words if each != word)
            if (part := regions("side", [rest]).get(rest)) and table[name].nunique() <= MOST_ARMS:
                sets[word][name] = part
    places = {}
    for word, parts in sets.items():
        if len(parts) > 1:
            numeric = all(table[name].dtype == float for name in parts)
            values = np.full((len(table), 32), np.nan if numeric else "", object)
            for name, part in parts.items():
                values[:, np.isin(_QUADRANT, part)] = (
                    table[name] if numeric else _texts(table[name])
                ).to_numpy()[:, None]
            places[word] = np.array(values.tolist())
            record.note(f"'{word}' is kept for each tooth, from {listed([*parts])}.")
    return _of_named_parts(table, record) | places


def _of_named_parts(table: pd.DataFrame, record: Record) -> dict[str, Array]:
    arms, used = np.full((len(table), 32), "", "U7"), []
    named = [found for name in table if (found := _PART_OF_AN_ARM.fullmatch(name))]
    for found in named:
        texts, arm = _texts(table[found[0]]), found[1].lower()
        if known := regions(found[2], [text for text in texts.unique() if not is_blank(text)]):
            within = np.array([np.isin(_QUADRANT, known.get(text, ())) for text in texts])
            if len(named) == 1 and found[2].lower() == "side":
                arms[within.any(axis=1)] = "control" if arm == "test" else "test"
            arms[within] = arm
            used.append(found[0])
    if used:
        record.note(f"'arm' is kept for each tooth as 'test' or 'control', from {listed(used)}.")
    return {"arm": arms} if used else {}


def _texts(column: pd.Series) -> pd.Series:
    texts = column.map(code_of, na_action="ignore") if column.dtype == float else column
    return texts.astype(object).fillna("")
