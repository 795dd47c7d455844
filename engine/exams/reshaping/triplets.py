"""Three sites in one cell, as in "3 2 4" or "324", or all six."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations, pairwise

import numpy as np

from ...arrays import Bools, Ints
from ...mouth.teeth import is_right
from ..layout.cells import table_cells, table_numbering
from ..layout.recognition import Layout
from ..layout.roles import FIELDS, SITE_FIELDS, Role
from ..mapping import Example, Question, QuestionError, Record
from ..tables.table import Column, Table, joined
from ..vocabulary.headers import Header
from ..vocabulary.places import is_place_word, site_code
from ..vocabulary.states import is_unmeasured
from ..vocabulary.words import is_blank, plain
from .arches import steps_along
from .derived import exchanged, heading, pass_role

SIDE_WORDS = {"B": "buccal", "L": "lingual"}
END_WORDS = {"D": "distal", "M": "mesial"}
_BY_SITE = (*SITE_FIELDS, "plaque", "suppuration", "furcation", "value")
_YES_OR_NO = ("bop", "plaque", "suppuration")
_ENDS = ("distal", "mid", "mesial")
_AS_ON_PAPER = "right_to_left"
_ORDERS = {
    "DB,B,MB,DL,L,ML": "distal, middle, mesial on every tooth",
    "MB,B,DB,ML,L,DL": "mesial, middle, distal on every tooth",
    _AS_ON_PAPER: "as on a paper chart: along the teeth, so that the order turns at the midline",
    "DB,B,MB,ML,L,DL": "around the tooth: distal first on the buccal side, mesial first on the lingual",
    "MB,B,DB,DL,L,ML": "around the tooth: mesial first on the buccal side, distal first on the lingual",
}
_SHORT = {
    "zeros": "zeros were lost from its start",
    "same": "one value stands for all three sites",
    "middle": "one value is that of the middle site",
    "absent": "not measured",
}
_PART = r"(?:[-+<>≥]?\d\d?(?:[.,]\d)?[^\d\s/|;,.()-]{0,3}|[^\W\d]{1,5}|[-–+*?.•●✓]|)"
_SEPARATORS = [
    re.compile(each)
    for each in (r"\s*[|;]\s*", r"\s*/\s*", r",\s+", r"\s+", ",", r"(?<=[^-])\s*[-–]\s*", r"\.")
]
_RUN = re.compile(r"\(\d\d\)|\[\d\d\]|-?\d[*•bps]{0,2}|[x_?]", re.IGNORECASE)
_DEEPEST = 15  # of a value whose two digits stand among others with nothing between them
_JUDGED = 60


def packed(cells: Sequence[str]) -> str:
    """Several cells as one that `_parts` takes apart again."""
    return " | ".join(cells) if any(cells) else ""


@dataclass(frozen=True)
class Triplet:
    """Three columns from one whose order is not stated. Until it is, the first is named distal."""

    source: Column
    names: tuple[str, ...]


def split_triplets(table: Table, record: Record) -> tuple[Table, list[Triplet]]:
    headers = {column: heading(column, record) for column in table.columns}
    has_teeth = any(each.field == "tooth" for each in headers.values())
    sites = [column for column, each in headers.items() if each.field == "site"]
    if any(site_code(text) not in (None, *SIDE_WORDS) for column in sites for text in column.values[:12]):
        return table, []
    families: dict[str | None, list[Column]] = defaultdict(list)
    for column, header in headers.items():
        if (has_teeth or header.numbers) and _may_be_packed(column, header):
            families[header.field].append(column)
    shares = {field: _packed_share(columns, field) for field, columns in families.items()}
    if max(shares.values(), default=0) <= 0.5:
        return table, []
    changes: dict[Column, Sequence[Column]] = {}
    triplets = []
    for field, columns in families.items():
        # A spreadsheet drops the zeros of "002", so small values show little of their kind.
        digits = field and any(
            text.isdecimal() and 9 < int(text[:9]) < 99 for c in columns for text in c.values
        )
        if shares[field] > 0.5 or (field and shares[field]) or digits:
            size = 6 if _packed_share(columns, field, 6) > shares[field] / 2 else 3
            for column in columns:
                if field or not column.values or not headers[column].rest or _packed_share([column], field):
                    changes[column], open_order = _split(table, column, headers[column], size, record)
                    triplets += open_order
    return exchanged(table, changes), triplets


def _may_be_packed(column: Column, header: Header) -> bool:
    if header.nhanes or header.summary or header.field not in (*_BY_SITE, None):
        return False
    if _stated_order(column.name):
        return True
    sided = site_code(header.site) in SIDE_WORDS
    return (sided or not header.site) and bool(header.field or sided or not header.rest)


def _packed_share(columns: list[Column], field: str | None, size: int | None = None) -> float:
    """The share of the cells that hold several values, among those that hold any."""

    def several(text: str) -> bool:
        sizes = (size,) if size else (3, 6)
        found = (_parts(text, each, field in _YES_OR_NO) for each in sizes)
        numbers = field in _YES_OR_NO or any(map(str.isdigit, text))
        return numbers and not is_unmeasured(text) and any(found)

    if not any(several(text) for column in columns for text in column.values[:_JUDGED]):
        return 0
    told = sum(int(each.decode(_says_something, bool).sum()) for each in columns)
    return sum(int(each.decode(several, bool).sum()) for each in columns) / max(told, 1)


def _says_something(text: str) -> bool:
    return not (is_blank(text) or text == "0" or is_unmeasured(text))


@lru_cache(maxsize=1 << 14)
def _parts(text: str, size: int, ticks: bool) -> list[tuple[str, ...]]:
    """The ways in which a cell can be this many values. `ticks` are yes and no, and no millimetres."""
    if not size <= len(text) + 1 or len(text) > 100:
        return []
    if ticks and len(text) == size and set(text.lower()) <= set("01+-–ynxb.*_•") and text[1:] != ".0":
        return [tuple(text.replace("_", "-").replace(".", "-"))]
    if text.count("|") == size - 1:
        return [tuple(part.strip() for part in text.split("|"))]
    for separator in _SEPARATORS:
        parts = separator.split(text)
        if size == 6 and len(parts) == 2 and all(halves := [_parts(part, 3, ticks) for part in parts]):
            return [first + second for first in halves[0] for second in halves[1]]
        if len(parts) == size and all(re.fullmatch(_PART, part) for part in parts):
            return [tuple(parts)]
    if len(run := _RUN.findall(text)) == size and "".join(run) == text:
        return [tuple(part.strip("()[]").replace("_", "") for part in run)]
    if (
        not (text.isascii() and text.isdigit())
        or len(text) > 2 * size
        or (size == 3 and len(text) == 6 and text[::2] != "111")
    ):
        return []
    cuts = ((0, *inner, len(text)) for inner in combinations(range(1, len(text)), size - 1))
    ways = (tuple(text[start:end] for start, end in pairwise(each)) for each in cuts)
    return [
        way
        for way in ways
        if all(len(part) == 1 or (10 <= int(part) <= _DEEPEST and part[0] != "0") for part in way)
    ]


@lru_cache(maxsize=1 << 14)
def _stated_order(name: str) -> tuple[str, list[str]] | None:
    """The rest of a name such as "PD buccal (D-mid-M)", and the sites that it lists."""
    words = list(re.finditer(r"[^\W\d_]+", name))
    for size in (6, 3):
        for start in range(len(words) - size, -1, -1):
            run = [plain(word[0]) for word in words[start : start + size]]
            codes = [site_code(word) or "" for word in run]
            turns = all({codes[at][:1], codes[at + 2][:1]} == {"D", "M"} for at in range(0, size, 3))
            if turns and all(map(is_place_word, run)):
                rest = f"{name[: words[start].start()]} {name[words[start + size - 1].end() :]}"
                sites = []
                for first, last in zip(codes[::3], codes[2::3], strict=True):
                    side = SIDE_WORDS.get(first[1:], "")
                    sites += [
                        f"{side} {end}".strip() for end in (END_WORDS[first[0]], "mid", END_WORDS[last[0]])
                    ]
                return " ".join(re.sub(r"[(\[][\s,]*[)\]]", "", rest).split()).strip(" _:-"), sites
    return None


def _split(
    table: Table, column: Column, header: Header, size: int, record: Record
) -> tuple[list[Column], list[Triplet]]:
    stated = _stated_order(column.name)
    sides = [f"{side} " for side in SIDE_WORDS.values()] if size == 6 else [""]
    name, sites = stated or (column.name, [side + end for side in sides for end in _ENDS])
    values = {text: _values(table, column, text, len(sites), header.field, record) for text in column.texts}
    parts = []
    for index, site in enumerate(sites):
        texts = [values[text][index] for text in column.texts]
        part = replace(column, name=f"{name} {site}", texts=texts, label="", value_labels={}).rewrite(str)
        side = header.site if site_code(header.site) in SIDE_WORDS else ""
        pass_role(column, part, f"{side} {site}".strip(), record)
        parts.append(part)
    if stated:
        record.note("A cell with several sites is read in the order that its column's name gives.")
        return parts, []
    names = [part.name for part in parts]
    return parts, [Triplet(column, tuple(names[at : at + 3])) for at in range(0, len(names), 3)]


def _values(
    table: Table, column: Column, text: str, size: int, field: str | None, record: Record
) -> Sequence[str]:
    ticks = field in _YES_OR_NO
    ways = _parts(text, size, ticks)
    if is_blank(text) or text == "0" or (is_unmeasured(text) and not (ways and not text.isdigit())):
        return [text] * size
    if len(ways) == 1:
        if text.isdigit() and len(text) > size:
            record.note(
                f"Digits such as '{text}' are read as {size} values, with two digits for 10 to {_DEEPEST}."
            )
        return ways[0]
    if not ways and not any(map(str.isdigit, text)) and not (ticks and len(text) > 1 and " " in text):
        return [text] * size  # a word for the whole tooth
    where = table.where(column, column.first_row(text))
    if text.isdigit() and len(text) < size and (short := _short(table, column, text, size, field, record)):
        return short
    options = {" ".join(way): ", ".join(way) for way in ways} | {"absent": "not measured"}
    problem = "can be split in more than one way" if ways else f"is not {size} values"
    asked = (
        f"{where}: '{text[:60]}' {problem}. Correct the file, or give its values with spaces between them."
    )
    question = Question(f"triplet:{text}", asked, options, open_ended=True)
    answer = record.decide(question)
    if answer != "absent" and len(answer.split()) != size:
        raise QuestionError(question)
    record.note(f"The cell '{text[:60]}' is read as: {options.get(answer, answer)}.")
    return ["NA"] * size if answer == "absent" else answer.split()


def _short(
    table: Table, column: Column, text: str, size: int, field: str | None, record: Record
) -> list[str]:
    """Fewer digits than sites. A depth is never 0, so two digits among depths are a slip."""
    depths = field in ("ppd", None)
    if depths and int(text) > _DEEPEST:
        return []

    def read(text: str) -> dict[str, list[str]]:
        ways = (list(text.zfill(size)), [text] * size, ["NA", text, "NA"] * (size // 3), ["NA"] * size)
        return dict(zip(_SHORT, ways, strict=True))

    examples = tuple(
        Example(
            table.where(column, column.first_row(each)),
            each,
            {answer: " ".join(way).replace("NA", "–") for answer, way in read(each).items()},
        )
        for each in [each for each in column.values if each.isdigit() and len(each) < size and each != "0"][
            :3
        ]
    )
    measure = FIELDS.get(field or "", "The measure")
    asked = f"{measure} has {size} digits in a cell, but some cells have fewer. What does such a cell mean?"
    answer = record.decide(Question(f"short_triplets:{field or 'value'}", asked, _SHORT, examples=examples))
    record.note(f"{measure}, in a cell with too few digits: {_SHORT[answer]}.")
    return read(text)[answer]


def in_order(layout: Layout, triplets: Sequence[Triplet], record: Record) -> Layout:
    """Ask in which order the values stand, and exchange the first and the last where mesial comes first."""
    triplets = [each for each in triplets if layout.roles.get(each.names[0], Role("")).name in FIELDS]
    if not triplets or not (layout.column("tooth") or layout.roles[triplets[0].names[0]].tooth):
        return layout
    table = layout.table
    columns = {column.name: column for column in table.columns}
    turned = dict(zip(triplets, _mesial_first(layout, triplets, record), strict=True))
    text = "The file has three values for a side of a tooth, without their sites. In which order are they?"
    examples = _examples(layout, columns, turned)
    answer = record.decide(Question("triplet_order", text, _ORDERS, examples=examples))
    record.note(f"The three values of a side are read in this order: {_ORDERS[answer]}.")
    changes: dict[Column, Sequence[Column]] = {}
    for triplet, rows in turned.items():
        first, last = columns[triplet.names[0]], columns[triplet.names[2]]
        for own, other in ((first, last), (last, first)):
            codes = np.where(rows[answer], other.codes.astype(int) + len(own.texts), own.codes)
            changes[own] = [
                replace(own, texts=own.texts + other.texts, codes=codes).rewrite(str).take(slice(None))
            ]
    return layout.with_table(exchanged(table, changes))


def _mesial_first(layout: Layout, triplets: Sequence[Triplet], record: Record) -> list[dict[str, Bools]]:
    """For each triplet and each answer, the rows whose first value is the mesial one."""
    table, firsts = layout.table, {each.names[0] for each in triplets}
    roles = {
        name: role._replace(name="ppd")
        if name in firsts
        else role
        if role.name in ("tooth", "quadrant")
        else Role("ignore")
        for name, role in layout.roles.items()
    }
    probe = replace(layout, roles=roles)
    cells = table_cells(probe, np.zeros(len(table), int), table_numbering(probe, record), record)
    teeth = {each.column.name: np.broadcast_to(each.tooth, len(table)) for each in cells}
    on_left = np.array([tooth > 0 and not is_right(tooth) for tooth in range(34)])
    sides = joined([each.labelled() for each in layout.columns("site")]) if layout.column("site") else None
    found = []
    for triplet in triplets:
        lingual = np.full(len(table), (site_code(layout.roles[triplet.names[0]].site) or "").endswith("L"))
        if sides:
            lingual |= sides.decode(lambda text: site_code(text) == "L", bool)
        own = teeth[triplet.names[0]]
        along = on_left[own] ^ (_backwards(own, table.lines) if table.title("paper") else False)
        found.append(
            {
                order: along if order == _AS_ON_PAPER else np.where(lingual, order[8] == "M", order[0] == "M")
                for order in _ORDERS
            }
        )
    return found


def _backwards(teeth: Ints, lines: Ints) -> Bools:
    """The teeth of a paper chart that run from the patient's left to right, as 17 to 32 do."""
    steps = np.array(steps_along(teeth.tolist()), float)
    steps[(steps == 0) | (np.diff(lines) != 0)] = np.inf
    before, after = np.append(np.inf, steps), np.append(steps, np.inf)
    return np.asarray(np.where(abs(before) < abs(after), before, after) < 0)


def _examples(
    layout: Layout, columns: dict[str, Column], turned: dict[Triplet, dict[str, Bools]]
) -> tuple[Example, ...]:
    """A cell for each way in which the answers differ: on each side, and in each half of the mouth."""
    table, teeth = layout.table, layout.column("tooth")
    examples: dict[tuple[bool, ...], Example] = {}
    for triplet in sorted(turned, key=lambda each: layout.roles[each.names[0]].name != "ppd"):
        parts = [columns[name] for name in triplet.names]
        values = [part.decode(plain, object) for part in parts]
        rows = np.flatnonzero((values[0] != values[2]) & parts[0].filled & parts[2].filled)[:_JUDGED]
        for row in rows.tolist():
            mesial_first = tuple(bool(each[row]) for each in turned[triplet].values())
            if mesial_first not in examples:
                ends = parts[0][row], parts[2][row]
                outcomes = {
                    order: f"distal {ends[flag]}, mesial {ends[not flag]}"
                    for order, flag in zip(_ORDERS, mesial_first, strict=True)
                }
                where = table.where(triplet.source, row) + (f", tooth {teeth[row]}" if teeth else "")
                examples[mesial_first] = Example(where, triplet.source[row], outcomes)
        if len(examples) == 4:
            break
    return tuple(examples.values())
