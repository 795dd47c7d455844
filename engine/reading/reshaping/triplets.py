"""Three sites in one cell, as in "3 2 4" or "324", or all six."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations, pairwise

from ..common.mapping import Question, QuestionError, Record
from ..layout.examples import cell_examples
from ..layout.roles import FIELDS, SITE_FIELDS
from ..tables.table import Column, Table
from ..vocabulary.headers import Header
from ..vocabulary.places import is_place_word, site_code
from ..vocabulary.states import is_unmeasured
from ..vocabulary.words import is_blank, number, plain
from .derived import exchanged, heading, pass_role

SIDE_WORDS = {"B": "buccal", "L": "lingual"}
END_WORDS = {"D": "distal", "M": "mesial"}
_BY_SITE = (*SITE_FIELDS, "plaque", "suppuration", "furcation", "value")
_YES_OR_NO = ("bop", "plaque", "suppuration")
_ENDS = ("distal", "mid", "mesial")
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
_LEGEND = re.compile(r"\d+ [-–] (?!na\b)[^\W\d]{2}", re.IGNORECASE)  # "2 - Yes"
_RUN = re.compile(r"\(\d\d\)|\[\d\d\]|-?\d[*•bps]{0,2}|[x_?]", re.IGNORECASE)
_DEEPEST = 15  # of a value whose two digits stand among others with nothing between them
_JUDGED = 60
_FEWEST_TEETH = 4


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
        unknown_row = header.field is None and table.title("paper")
        if (has_teeth or header.numbers) and (unknown_row or _may_be_packed(column, header)):
            families[header.field].append(column)
    # Where other columns of a measure name an end of the tooth, "buccal" is one site.
    by_site = {each.field for column, each in headers.items() if _names_end(column, each)}
    families = {
        field: columns if field else _like_findings(columns, headers)
        for field, columns in families.items()
        if field not in by_site and (has_teeth or len(columns) >= _FEWEST_TEETH)
    }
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


def _names_end(column: Column, header: Header) -> bool:
    return (
        not header.rest and (site_code(header.site) or "B")[0] in END_WORDS and not _stated_order(column.name)
    )


def _like_findings(columns: list[Column], headers: dict[Column, Header]) -> list[Column]:
    """Among names without a measure, "Oral glucose" and "x1" hold three digits too."""
    sides: dict[str, set[str | None]] = defaultdict(set)
    for column in columns:
        sides[headers[column].rest].add(site_code(headers[column].site))
    keyed = any(each.field in ("site", "measure") for each in headers.values())

    def fits(column: Column) -> bool:
        rest = headers[column].rest
        apart = not any(map(number, column.values[:_JUDGED]))
        return sides[rest] >= set(SIDE_WORDS) or apart or (keyed and not rest)

    return list(filter(fits, columns))


def _may_be_packed(column: Column, header: Header) -> bool:
    if header.nhanes or header.summary or header.field not in (*_BY_SITE, None):
        return False
    if _stated_order(column.name):
        return True
    if header.loose and not header.site and all(len(text) < 2 for text in column.values):  # a group, say
        return False
    sided = site_code(header.site) in SIDE_WORDS
    return (sided or not header.site) and bool(header.field or sided or not header.rest)


def _packed_share(columns: list[Column], field: str | None, size: int | None = None) -> float:
    """The share of the cells that hold several values, among those that hold any."""

    def several(text: str) -> bool:
        if not _says_something(text):
            return False
        sizes = (size,) if size else (3, 6)
        found = (_parts(text, each, field in _YES_OR_NO) for each in sizes)
        return (field in _YES_OR_NO or "|" in text or any(map(str.isdigit, text))) and any(found)

    # "888" alone is a code.
    texts = (text for column in columns for text in column.values[:_JUDGED])
    if not any(several(text) and (field in _YES_OR_NO or len(set(text.lstrip("-"))) > 1) for text in texts):
        return 0
    told = sum(int(each.decode(_says_something, bool).sum()) for each in columns)
    return sum(int(each.decode(several, bool).sum()) for each in columns) / max(told, 1)


def _says_something(text: str) -> bool:
    ticked = len(set(text) - {" "}) > 1 and bool(_parts(text, 3, True)) and number(text) is None  # "x - -"
    return ticked or not (is_blank(text) or text == "0" or is_unmeasured(text))


@lru_cache(maxsize=1 << 14)
def _parts(text: str, size: int, ticks: bool) -> list[tuple[str, ...]]:
    """The ways in which a cell can be this many values. `ticks` are yes and no, and no millimetres."""
    if not size <= len(text) + 1 or len(text) > 100 or _LEGEND.match(text):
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
    if text.isdecimal() and len(text) < size and (short := _short(table, column, text, size, field, record)):
        return short
    options = {" ".join(way): ", ".join(way) for way in ways} | {"absent": "not measured"}
    problem = "can be split in more than one way" if ways else f"is not {size} values"
    remedy = "Correct the file, or give its values with spaces between them."
    asked = f"{table.cite(column, text)} {problem}. {remedy}"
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
    if field == "ppd" and int(text) > _DEEPEST:
        return []

    def read(text: str) -> dict[str, list[str]]:
        ways = (list(text.zfill(size)), [text] * size, ["NA", text, "NA"] * (size // 3), ["NA"] * size)
        return dict(zip(_SHORT, ways, strict=True))

    def outcomes(text: str) -> dict[str, str]:
        return {answer: " ".join(way).replace("NA", "–") for answer, way in read(text).items()}

    short = [each for each in column.values if each.isdigit() and len(each) < size and each != "0"]
    examples = cell_examples(table, column, outcomes, short[:3])
    measure = FIELDS.get(field or "", "The measure")
    asked = f"{measure} has {size} digits in a cell, but some cells have fewer. What does such a cell mean?"
    answer = record.ask(f"short_triplets:{field or 'value'}", asked, _SHORT, examples)
    record.note(f"{measure}, in a cell with too few digits: {_SHORT[answer]}.")
    return read(text)[answer]
