"""A chart laid out as on paper: the teeth run across, and each measure of each side has a row."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise

import numpy as np

from ...errors import InputError
from ...words import counted
from ..common.mapping import Example, Record
from ..tables.table import Column, Table, constant
from ..vocabulary.headers import key_role, parse_header
from ..vocabulary.places import site_code
from ..vocabulary.words import is_blank, number, plain
from .arches import Arch, arch_in, is_site_row
from .titles import Facts, file_and_sheet, is_labelled, title_facts, with_titles
from .triplets import END_WORDS, SIDE_WORDS, packed

_OF_TOOTH = ("mobility", "implant", "missing", "present", "status", "decayed", "filled", "caries")
_ABSENT = "NA"  # where a chart has no such row, which is not the same as an empty cell in it
_SIDE_ORDERS = {
    "buccal_first": "the first is buccal, in both jaws",
    "lingual_first": "the first is lingual, in both jaws",
    "buccal_outside": "the first is buccal in the first jaw, and lingual in the second",
    "lingual_outside": "the first is lingual in the first jaw, and buccal in the second",
}


@dataclass
class _Row:
    """A row of values, or of the names of their sites."""

    line: int
    cells: list[str]
    label: str = ""  # without the side; empty for the names of sites
    side: str = ""
    after_gap: bool = False


@dataclass
class _Chart:
    """One exam. `rows` has those above the first row of teeth, and then those below each."""

    facts: Facts
    arches: list[Arch] = field(default_factory=list)
    rows: list[list[_Row]] = field(default_factory=lambda: [[]])


def paper_chart(grid: Table, top: list[list[str]], record: Record) -> Table | None:
    """The charts in a grid as a table with a row per tooth, or None if it holds none. `top` is its start."""
    width = len(grid.columns)
    before = [[*row, *[""] * width][:width] for row in grid.preamble]
    if (first := _first_arch([*before, *top])) is None:
        return None
    rows = [*before, *grid.rows(slice(None))]
    lines = [*range(1, len(before) + 1), *grid.lines.tolist()]
    charts = [chart for chart in _charts(rows, lines, first) if chart.arches]
    cells = _Cells(grid.name, record)
    bands = [_bands(grid.name, chart) for chart in charts]
    cells.sites = next(([each for each in rows if not each.label] for rows in bands[0]), [])
    for index, chart in enumerate(charts):
        for at, (arch, own) in enumerate(zip(chart.arches, bands[index], strict=True)):
            cells.add(index, arch.named(grid.name, at, len(chart.arches), record), at, own)
    record.note(f"{file_and_sheet(grid.name)[0]} is laid out as on paper, with the teeth running across.")
    if cells.strays:
        count = counted(len(cells.strays), "number")
        record.note(f"{grid.name}: {count} under no tooth left out, first in row {cells.strays[0]}.")
    return with_titles(cells.table(), [chart.facts for chart in charts], np.array(cells.charts))


def _first_arch(rows: list[list[str]]) -> Arch | None:
    """The first row of teeth, if rows near it name measures or sides and it heads no ordinary table."""
    for index, row in enumerate(rows):
        if arch := arch_in(row, 0):
            labels = [each[: arch.columns[0]] for each in rows]
            words = ([cell for at, cell in enumerate(each) if at not in arch.key_columns] for each in labels)
            measures = {parse_header(" ".join(each)).field for each in words} - {None, "status"}
            roles = [{key_role(cell) for cell in each} for each in [*labels, []][index : index + 2]]
            ids = [each[0] for each in labels[index:] if any(each)]
            # With a row for each patient, an "M" or "F" beside the id is no side.
            by_patient = arch.span == 1 and any(labels[index][1:]) and len(set(ids) - {""}) == len(ids)
            if arch.span > 1 or not ("site" in roles[0] or by_patient):
                measures |= {_label_and_side(" ".join(each))[1] for each in labels} - {""}
            row_per_site = arch.span == 1 and "site" in roles[0] and roles[0] & {"measure", "patient"}
            upper_tier = "patient" in roles[1] and not is_labelled(rows[index + 1])
            return arch if measures and not row_per_site and not upper_tier else None
    return None


def _charts(rows: list[list[str]], lines: list[int], first: Arch) -> Iterator[_Chart]:
    """Sort the rows into titles, teeth, sites and values. A title that names anyone starts a new chart."""
    chart, arch = _Chart({}), first
    titles: list[list[str]] = []
    heading: Facts = {}  # the side, measure and jaw that rows without values announce
    above: list[str] = []
    gap = False
    for line, row in zip(lines, rows, strict=True):
        if not any(row):
            gap = True
            continue
        found = arch_in(row, line)
        arch = found.with_keys_of(arch) if found else arch
        labels, values = arch.parted(row)
        keyed = arch.keys(labels)
        said = title_facts([[cell for at, cell in enumerate(labels) if cell and at not in arch.key_columns]])
        sites = not found and is_site_row(values)
        telling = sites or said.keys() & {"measure", "place"} or parse_header(" ".join(labels)).field
        if not found and (not telling if not any(values) else _is_title(row, values, bool(telling))):
            facts = title_facts([row])
            heading |= {key: facts[key] for key in ("place", "jaw", "measure") if key in facts}
            titles.append(row)
            gap = True
            continue
        if not found and not any(values) and said.keys() & {"patient", "visit", "date"}:
            titles.append(row)
        facts = title_facts(titles) | {k: v for k, v in said.items() if found and k == "patient"} | keyed
        facts = {key: text for key, text in facts.items() if key not in ("place", "jaw", "measure")}
        titles = []
        new = any(facts[key] != chart.facts.get(key) for key in facts.keys() & {"patient", "visit", "date"})
        anew = bool(found and any(found.repeats(each) for each in chart.arches))
        if (new and any(chart.rows)) or ("name" in facts and (anew or _is_whole(chart))):
            if keyed and not found and not chart.rows[-1]:  # these teeth head the new chart
                del chart.arches[-1], chart.rows[-1]
            yield chart
            chart = _Chart(chart.facts if keyed else {})
        chart.facts = chart.facts | facts if new or not chart.arches else facts | chart.facts
        if found or (not chart.arches and keyed):
            heading |= {key: said[key] for key in ("place", "jaw") if found and key in said}
            chart.arches.append(arch.in_jaw(heading.pop("jaw", "")))
            chart.rows.append([])
        if not found:
            last = max((at for at, cell in enumerate(labels) if cell), default=0)
            merged = [cell or old for cell, old in zip(labels[:last], above + labels, strict=False)]
            above = merged + labels[last:]
            text = " ".join(cell for at, cell in enumerate(above) if cell and at not in arch.key_columns)
            label, side = _label_and_side(text)
            if not any(values) and not (label and side):
                label = said.get("measure", label) if "patient" in said else label
                heading |= {"place": side} if side else {"measure": label}
            if sites or label or any(values):
                label = "" if sites else label or heading.get("measure", "Value")
                side = side or _label_and_side(heading.get("place", ""))[1]
                chart.rows[-1].append(_Row(line, row, label, side, gap))
            gap = False
    yield chart


def _is_whole(chart: _Chart) -> bool:
    return len({tooth for arch in chart.arches for tooth in arch.teeth}) > 16 and any(chart.rows)


def _is_title(row: list[str], values: list[str], telling: bool) -> bool:
    """Whether a row that reaches under the teeth is a title all the same."""
    if is_labelled(row) and sum(map(bool, row)) <= 12:
        return True
    return not telling and not any(cell[0].isdigit() for cell in values if cell) and sum(map(bool, row)) < 3


def _label_and_side(text: str) -> tuple[str, str]:
    words = text.replace("_", " ").split()
    sides = {word: code for word in words if (code := site_code(word.strip("()"))) in SIDE_WORDS}
    if len(set(sides.values())) != 1 or any(site_code(word) in END_WORDS for word in words):
        return text, ""
    label = " ".join(word for word in words if word not in sides).strip(" -–/:")
    return "" if plain(label) == "side" else label, SIDE_WORDS[next(iter(sides.values()))]


def _bands(name: str, chart: _Chart) -> list[list[_Row]]:
    """The rows that belong to each row of teeth, which may stand above, below or among them."""
    first, *between, last = chart.rows
    if last and not first:
        return [*between, last]
    if first and not last:
        return [first, *between]
    rows = [row for each in chart.rows for row in each]
    ends = np.cumsum([len(each) for each in chart.rows]).tolist()
    names = [(row.label.casefold(), row.side) for row in rows]
    count = len(chart.arches)
    share = Counter({name: times // count for name, times in Counter(names).items() if times % count == 0})
    cuts = [0]
    for at in range(len(between)):
        # Each row of teeth has its share of the rows that all have. An empty row settles the others.
        possible = range(ends[at], ends[at + 1] + 1)
        fair = [
            cut for cut in possible if Counter(filter(share.get, names[cuts[-1] : cut])) == share
        ] or possible
        fair = fair if len(fair) == 1 else [cut for cut in fair if cut < ends[at + 1] and rows[cut].after_gap]
        if len(fair) != 1:
            raise InputError(
                f"{name}, rows {chart.arches[at].line} to {chart.arches[at + 1].line}: it is not clear to "
                "which of these two rows of teeth the values between them belong. Leave one empty row "
                "between the jaws, and no other."
            )
        cuts += fair
    return [rows[start:end] for start, end in pairwise([*cuts, len(rows)])]


class _Cells:
    """The values of all charts, by the name of their column and by chart and tooth."""

    def __init__(self, name: str, record: Record) -> None:
        self._name, self._record = name, record
        self._columns: dict[str, dict[int, tuple[str, int]]] = {}
        self._spelling: dict[str, str] = {}
        self._rows: list[tuple[str, int]] = []  # each tooth, and the line that names it
        self.charts: list[int] = []  # of each of those rows
        self._places: dict[tuple[int, str], int] = {}
        self.sites: list[_Row] = []  # the latest rows that name sites
        self.strays: list[int] = []

    def add(self, chart: int, arch: Arch, band: int, rows: list[_Row]) -> None:
        self.sites = [row for row in rows if not row.label] or self.sites
        rows = [row for row in rows if row.label]
        spans = arch.spans([row.cells for row in [*rows, *self.sites]])
        covered = {at for span in spans for at in span}
        self._settle_sides(rows, band, spans)
        for row in rows:
            outside = (cell for at, cell in enumerate(row.cells) if at > spans[0][0] and at not in covered)
            self.strays += [row.line for cell in outside if number(cell) is not None]
            groups = [[row.cells[at] if at < len(row.cells) else "" for at in span] for span in spans]
            whole = _is_of_tooth(row.label, groups)
            for tooth, span, cells in zip(arch.teeth, spans, groups, strict=True):
                for name, text in self._named(row, cells, span, whole):
                    self._put(chart, (tooth, arch.line), name, text, row.line)

    def _named(self, row: _Row, cells: list[str], span: range, whole: bool) -> list[tuple[str, str]]:
        field = parse_header(row.label).field
        name = row.label if field in _OF_TOOTH else f"{row.label} {row.side}".strip()
        if whole or len(span) == 1:
            return [(name, " ".join(dict.fromkeys(cell for cell in cells if cell)))]
        for sites in sorted(self.sites, key=lambda each: _distance(each, row, span)):
            codes = [site_code(cell) or "" for cell in sites.cells[span.start : span.stop]]
            if len(span) == 6 and len(set(codes) - {""}) == 6:
                return [(f"{row.label} {code}", cell) for code, cell in zip(codes, cells, strict=True)]
            if len(codes) == 3 and {codes[0][:1], codes[2][:1]} == {"D", "M"}:
                name = name if row.side else f"{name} {SIDE_WORDS.get(codes[0][1:], '')}".strip()
                ends = (END_WORDS[codes[0][0]], "mid", END_WORDS[codes[2][0]])
                return [(f"{name} {end}", cell) for end, cell in zip(ends, cells, strict=True)]
        return [(name, packed(cells))]

    def _settle_sides(self, rows: list[_Row], band: int, spans: list[range]) -> None:
        """Ask which is which, where a measure has two rows and nothing names their sides."""
        sideless = sorted((row for row in rows if not row.side), key=lambda row: row.label)
        sided = any(_side_of(each, spans[0]) for each in self.sites) and len(self.sites) > 1
        for label, same in groupby(sideless, lambda row: row.label):
            pair = list(same)
            filled = sum(any(row.cells[spans[0].start :]) for row in pair)
            if len(pair) != 2 or sided or not filled or parse_header(label).field in _OF_TOOTH:
                continue
            text = f"{self._name} has two rows of '{label}' for the same teeth. Which is the buccal side?"
            sides = [("buccal", "lingual")[(at + (band > 0) * (at > 1)) % 2] for at in range(4)]
            outcomes = dict(zip(_SIDE_ORDERS, sides, strict=True))
            shown = " ".join(filter(None, pair[0].cells))[:40]
            example = Example(f"{self._name}, row {pair[0].line}", shown, outcomes)
            answer = self._record.ask("side_order", text, _SIDE_ORDERS, [example])
            self._record.note(f"Of two rows for the same teeth, {_SIDE_ORDERS[answer]}.")
            pair[0].side = outcomes[answer]
            pair[1].side = "lingual" if pair[0].side == "buccal" else "buccal"

    def _put(self, chart: int, tooth: tuple[str, int], name: str, text: str, line: int) -> None:
        """A value that the chart already has starts another row, which is later refused as a duplicate."""
        column = self._columns.setdefault(self._spelling.setdefault(name.casefold(), name), {})
        at = self._places.get((chart, tooth[0]))
        if at is not None and at in column and not is_blank(column[at][0]):
            if is_blank(text) or (text == column[at][0] and parse_header(name).field in _OF_TOOTH):
                return
            at = None
        if at is None:
            at = self._places[chart, tooth[0]] = len(self._rows)
            self._rows.append(tooth)
            self.charts.append(chart)
        column[at] = text, line

    def table(self) -> Table:
        rows = np.arange(len(self._rows))
        teeth, lines = zip(*self._rows, strict=True) if self._rows else ((), ())
        columns = [Column("Tooth", list(teeth), rows).rewrite(str)]
        for name, cells in self._columns.items():
            texts, own = zip(*(cells.get(at, (_ABSENT, line)) for at, line in enumerate(lines)), strict=True)
            column = Column(name, list(texts), rows, lines=np.array(own)).rewrite(str)
            columns += [column] if column.values else []
        return Table(self._name, columns, np.array(lines, int), titles=(constant("paper", "yes", len(rows)),))


def _is_of_tooth(label: str, groups: list[list[str]]) -> bool:
    """Whether a row has one entry for a tooth's cells, as merged cells leave it."""
    field = parse_header(label).field
    counts = [sum(map(bool, cells)) for cells in groups]
    if field in (None, "furcation"):
        return max(counts) <= 1
    first_only = max(counts) == 1 and not any(cell for cells in groups for cell in cells[1:])
    typed = any(len(cells[0]) > 2 and cells[0][0].isdigit() for cells in groups)
    return field in _OF_TOOTH or (first_only and (typed or sum(counts) > 0.7 * len(groups)))


def _side_of(sites: _Row, span: range) -> str:
    return SIDE_WORDS.get((site_code(sites.cells[span.start]) or "")[1:], "")


def _distance(sites: _Row, row: _Row, span: range) -> tuple[bool, bool, int]:
    """Rows of sites that name this row's side come first, and then the nearest above it."""
    other_side = bool(row.side) and (_side_of(sites, span) or sites.side) != row.side
    return other_side, sites.line > row.line, abs(row.line - sites.line)
