"""What a sheet's name or a title row says of the rows below it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import PurePosixPath

from ...arrays import Ints
from ..tables.table import Column, Table
from ..vocabulary.headers import key_rank, key_role, parse_header, squeezed
from ..vocabulary.places import JAWS, is_place_word, site_code
from ..vocabulary.times import DATE, VISIT, parsed_date
from ..vocabulary.words import plain

# By "patient", "visit", "date", "place", "measure" and "jaw"; "name" for the words that are none of these;
# "title" for the whole text; and any other label with its colon, as in "Age:".
Facts = dict[str, str]

# These could as well be a patient's id.
_VISIT_CODE = re.compile(r"(?<![^\s_(])(?:[tv]\d|\d\d?[mwy]|[mwd]\d\d?|bl|fu\d?|20\d\d)(?![^\s_)])", re.I)
_DATE = re.compile(rf"(?<![^\W_])(?:{DATE.pattern})(?![^\W_])", DATE.flags)
_PATIENT = re.compile(
    r"(?<![^\W_])(?:patient|paciente|paziente|subject|participant|case|id)(?:[_ ]?(?:id|no|nr|number)\.?)?"
    r"[-_ #]+(?=\S*\d)",
    re.IGNORECASE,
)
_COLON = re.compile(r"(?<=[^\d\s]) ?[:=\uff1a]")
_WORD = re.compile(r"[^\W_]+")
_FILLER_WORDS = "chart charts charting perio periodontal periodontogram exam data arch jaw teeth side mm"
_FILLER = set(_FILLER_WORDS.split())
_SHORT_MEASURES = ("pd", "ppd", "cal", "bop", "rec")
_UNNAMED_SHEET = re.compile(r"((sheet|tabelle|hoja|feuil|foglio|planilha|blad|table) ?\d*)?", re.IGNORECASE)
_COLONS = ":=\uff1a "
_ENDS = " \t-–—_,;:|/"
_LONGEST = 300


def file_and_sheet(table: str) -> tuple[str, str]:
    file, _, sheet = table.partition(", sheet '")
    return file, sheet.rpartition("'")[0]


def file_stem(table: str) -> str:
    return PurePosixPath(file_and_sheet(table)[0]).stem


def name_facts(table: str) -> Facts:
    """What a table's name says. A file is named more loosely than a sheet, so only plain words count."""
    stem, sheet = file_stem(table), file_and_sheet(table)[1]
    facts = {key: text for key, text in _unlabelled(stem, codes=False).items() if key in ("visit", "place")}
    return facts | title_facts([[sheet]])


def title_facts(rows: Sequence[Sequence[str]]) -> Facts:
    """What some title rows say together. Each row that names something adds a line to "name"."""
    facts: Facts = {}
    names: list[str] = []
    patients: list[tuple[int | None, str]] = []
    for row in rows:
        above = set(facts)
        for label, text in _labelled(tuple(cell[:_LONGEST] for cell in row if cell)):
            role = key_role(label) if label else None
            if role == "patient":
                inner = _unlabelled(text) if re.search(r"\d|\(| [-–] ", text) else {}
                if not patients:  # details above a patient's row may be a footnote to the one before
                    facts = {key: each for key, each in facts.items() if key not in above or key[-1] != ":"}
                facts |= {key: inner[key] for key in ("visit", "date", "place", "jaw") if key in inner}
                patients.append((key_rank(label), inner.get("name", text)))
            elif role == "visit" and DATE.match(text):
                facts["date"] = text
            elif role == "visit":
                facts["visit"] = f"{label} {text}" if text.isdigit() else text
            elif label and role not in ("site", "measure") and squeezed(label) not in _FILLER:
                facts[f"{label}:"] = text
            else:
                found = _unlabelled(text)
                names += [found.pop("name")] if "name" in found else []
                facts |= found
        if any(row):
            facts["title"] = " ".join(filter(None, row))[:_LONGEST]
    if patients:
        facts["patient"] = min(patients, key=lambda each: each[0] or 0)[1]
    return facts | ({"name": "\n".join(names)} if names else {})


def is_labelled(row: Sequence[str]) -> bool:
    """Whether a row reads like the head of a form: "Patient: K01", or "Date" and then a date."""
    cells = tuple(cell[:_LONGEST] for cell in row if cell)
    return any(key_role(label) in ("patient", "visit") for label, _ in _labelled(cells) if label)


@lru_cache(maxsize=4096)
def _labelled(cells: tuple[str, ...]) -> list[tuple[str, str]]:
    """Each label of a row with its text. Text without a label comes with an empty one."""
    if cells and len(cells) % 2 == 0 and key_role(cells[0]) in ("patient", "visit"):
        pairs = list(zip(cells[::2], cells[1::2], strict=True))
        if not any(key_role(text) for _, text in pairs) and not _COLON.search(cells[0].rstrip(_COLONS)):
            return [(label.rstrip(_COLONS), text) for label, text in pairs]
    whole = "\t".join(cells)
    pieces = _COLON.split(whole if _COLON.search(whole) else _PATIENT.sub("\tPatient:", whole, count=1))
    found, label = [], ""
    for index, piece in enumerate(pieces):
        text, following = (piece, "") if index == len(pieces) - 1 else _last_label(piece, bool(label))
        first, *others = text.strip(_ENDS).split("\t")
        found += [(label, first.strip(_ENDS)), *(("", other) for other in others)]
        label = following
    return [(label, text) for label, text in found if text]


def _last_label(piece: str, after_label: bool) -> tuple[str, str]:
    """The text between two colons is the first label's value and then the second label."""
    parted = re.fullmatch(r"(.*(?:[\t,;|]|\s[-–—/]\s|\S\s\s))(.+)", piece, re.DOTALL)
    if parted and (parted[1].strip() or not after_label):
        return parted[1], parted[2].strip()
    words = piece.split()
    sizes = [size for size in (3, 2, 1) if size <= len(words) - after_label]
    known = (size for size in sizes if key_role(" ".join(words[-size:])) or words[-size:][1:2] == ["of"])
    size = next(known, 1 if after_label else len(words))
    return " ".join(words[:-size]), " ".join(words[-size:])


def _unlabelled(text: str, codes: bool = True) -> Facts:
    """The visit, date, place, measure and jaw among some words, and the rest as a name."""
    found: dict[str, list[str]] = {}

    def taken(key: str, match: re.Match[str]) -> str:
        found.setdefault(key, []).append(match[0])
        return "\t"

    def date(match: re.Match[str]) -> str:
        has_year = re.search(r"^\d{4}|\d\d$", match[0])  # unlike "1.2.3"
        real = has_year and (parsed_date(match[0], True) or parsed_date(match[0], False))
        return taken("date", match) if real else match[0]

    def word(match: re.Match[str]) -> str:
        letters = plain(match[0])
        if letters in _FILLER:
            return "\t"
        if letters.isalpha() and (len(letters) > 3 or letters in _SHORT_MEASURES):
            for key, fits in (("jaw", letters in JAWS), ("place", is_place_word(letters))):
                if fits and (letters != "oral" or plain(text) == "oral"):  # as in "Oral health"
                    return taken(key, match)
            if parse_header(letters).field not in (None, "status", "present", "other"):
                return taken("measure", match)
        return match[0]

    rest = _DATE.sub(date, text)
    rest = _WORD.sub(word, VISIT.sub(lambda match: taken("visit", match), rest))
    rest = " ".join(re.sub(r"\(\s*\)", "", rest).strip(_ENDS).split())
    if codes and "visit" not in found and (code := _VISIT_CODE.search(rest)):
        found["visit"] = [code[0]]
        rest = re.sub(r"\(\s*\)", "", rest[: code.start()] + rest[code.end() :]).strip(_ENDS) or rest
    if codes and len(rest) < 3 and "place" not in found and site_code(rest):
        found["place"] = [rest]
    facts = {key: " ".join(texts) for key, texts in found.items()}
    return facts | ({"name": rest} if _WORD.search(rest) else {})


def with_titles(table: Table, said: Sequence[Facts], block: Ints) -> Table:
    """The table with what its name and titles say of each row. `said` has the titles above each block."""
    outer = name_facts(table.name)
    resolved = [outer | each for each in _carried(_named(said, outer))]
    keys = dict.fromkeys(key for each in resolved for key in each)
    columns = (Column(key, [each.get(key, "") for each in resolved], block) for key in keys)
    return replace(table, titles=(*table.titles, *(each.compacted() for each in columns)))


def _named(said: Sequence[Facts], outer: Facts) -> list[Facts]:
    """A heading that all blocks share names none of them, and yields to a sheet's own name."""
    lines = [each["name"].split("\n") if "name" in each else [] for each in said]
    shared = set.intersection(*(set(each) for each in lines if each)) if sum(map(bool, lines)) > 1 else set()
    lines = [[line for line in each if line not in shared] for each in lines]
    alone = sum("title" in each for each in said) < 2
    if alone and "title" in outer and not _UNNAMED_SHEET.fullmatch(outer["title"]):
        return [{key: text for key, text in each.items() if key not in ("name", "title")} for each in said]
    return [
        {key: text for key, text in each.items() if key != "name"} | ({"name": own[-1]} if own else {})
        for each, own in zip(said, lines, strict=True)
    ]


def _carried(said: Sequence[Facts]) -> list[Facts]:
    """A title holds until it is replaced. A new patient or visit ends what was first said below it."""
    order = list(dict.fromkeys(key for each in said for key in each))
    current: Facts = {}
    resolved = []
    for each in said:
        if heads := [key for key in ("patient", "visit") if key in each and each[key] != current.get(key)]:
            ended = order[min(map(order.index, heads)) :] + [key for key in order if key.endswith(":")]
            kept = {"patient", *(key for key in order if key.endswith(":") and "patient" not in heads)}
            current = {key: text for key, text in current.items() if key in kept or key not in ended}
        resolved.append(current := current | each)
    return resolved
