"""Surfaces listed in a cell: "MO" under "Decayed surfaces", "mes;buc" under a tooth."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...arrays import Bools
from ..common.mapping import Example, Question, QuestionError, Record
from ..layout.numbering import place_codes
from ..layout.recognition import last_filled
from ..layout.roles import SITE_FIELDS
from ..tables.table import Column, Table, varies
from ..vocabulary.headers import Header
from ..vocabulary.places import surface_codes
from ..vocabulary.states import surface_state, tooth_state
from ..vocabulary.words import YES_NO, is_blank, plain, vocabulary
from .derived import exchanged, heading

_SURFACES = {"O": "occlusal", "M": "mesial", "D": "distal", "F": "buccal", "L": "lingual"}
_OF_SURFACES = ("decayed", "filled", "caries", "status", None)
_STATES = ("decayed", "filled")
_NONE = vocabulary(none="- – — nil ok keine ninguna ninguno nenhuma aucune s sound healthy")
# These are also states, and ways to say yes.
_NOT_ONLY_SURFACES = {"d", "m", "f", "df", "fd", "dmf", "i", "p", "b", "v"}
_OTHERWISE = {
    "missing": "the tooth is missing",
    "unknown": "the tooth was not examined",
    "sound": "the tooth is there, and has no such surface",
}
_NAMES_SURFACES = re.compile(r"surf|site|fl.che|superf|caras", re.IGNORECASE)
_NUMBERS = re.compile(r"[1-5]([ ,;/+]*[1-5]){0,4}")
_MOST_TEXTS = 400
_Families = dict[tuple[str | None, str], list[Column]]  # by finding, and by the rest of their name


@lru_cache(maxsize=4096)
def _surfaces(text: str) -> dict[str, str] | None:
    """The letters of the surfaces in a cell, by the state that it gives them, as in "MO filled; B caries"."""
    found: dict[str, str] = defaultdict(str)
    waiting = ""
    for part in filter(None, map(plain, re.split(r"[;,/+&|]|\band\b", text))):
        words = {word: surface_codes(word) for word in part.split()}
        rest = " ".join(word for word, codes in words.items() if not codes)
        state = surface_state(rest) if rest else ""
        if state not in ("", *_STATES):
            return None
        waiting += "".join(filter(None, words.values()))
        if state and not waiting:
            return None
        if state:
            found[state], waiting = found[state] + waiting, ""
    if waiting:
        found[next(reversed(found), "")] += waiting
    return dict(found) or None


def _is_none(text: str) -> bool:
    return plain(text) in _NONE or (YES_NO.get(plain(text)) == "no" and plain(text) not in ("f", "absent"))


def split_lists(table: Table, record: Record) -> Table:
    """A column of yes and no for each surface, in place of a column that lists them."""
    headers = {column: heading(column, record) for column in table.columns}
    keys = {each.field for each in headers.values()}
    if "site" in keys or "measure" in keys:
        return table
    families: _Families = defaultdict(list)
    for column, header in headers.items():
        placed = "tooth" in keys or header.numbers
        if placed and header.field in _OF_SURFACES and not (header.site or header.nhanes):
            families[header.field, column.name if "tooth" in keys else header.rest].append(column)
    if numbered := [each for own in families.values() for each in own if _is_numbered(each, headers[each])]:
        return split_lists(_with_letters(table, numbered, families, record), record)
    plainly = {key for key, own in families.items() if _are_lists(own, key[0], "tooth" in keys)}
    families = {
        key: own for key, own in families.items() if key in plainly or (plainly and _fits(own, key[0]))
    }
    lists = {column for columns in families.values() for column in columns}
    others = [column for column in table.columns if column not in lists]
    if "tooth" in keys:
        families = {key: own for key, own in families.items() if _stands_alone(own[0], others, headers)}
    changes: dict[Column, Sequence[Column]] = {}
    about_teeth = [
        each for each in others if headers[each].field in ("status", "tooth_status", "missing", "present")
    ]
    passed = np.zeros(len(table), bool)  # teeth that were not examined, whose empty list is not sound
    for each in about_teeth if families and "tooth" in keys else ():
        passed |= each.labelled().decode(lambda text: tooth_state(text) == "unknown", bool)
    for (field, _), columns in families.items():
        if (state := _state(table, columns, field, record)) != "ignore":
            says_none = any(_is_none(text) for each in columns for text in each.values)
            for each in columns:
                tooth = "" if "tooth" in keys else re.sub("^(?=[a-t]$)", "#", " ".join(headers[each].numbers))
                reader = _Surfaces(table, each, state, tooth, record)
                changes[each] = reader.columns(columns, says_none, bool(about_teeth), passed)
            record.note(f"{table.name}: cells such as those of '{columns[0].name}' list a tooth's surfaces.")
    if "tooth" in keys and changes:
        _ask_about_unlisted(table, [*changes, *about_teeth], record)
    return exchanged(table, changes)


def _is_numbered(column: Column, header: Header) -> bool:
    """Whether surfaces are listed by number, as in "1, 2" or "135". A count would have one digit."""
    if header.field not in _STATES or not _NAMES_SURFACES.search(column.name):
        return False
    digits = [re.sub(r"\D", "", text) for text in column.values if _NUMBERS.fullmatch(text)]
    return any(len(each) > 1 for each in digits) and all(len(set(each)) == len(each) for each in digits)


def _with_letters(table: Table, numbered: list[Column], families: _Families, record: Record) -> Table:
    example = next(text for text in numbered[0].values if _NUMBERS.fullmatch(text))
    codes, _ = place_codes(list("12345"), False, lambda _: table.cite(numbered[0], example), record)

    def letters(text: str) -> str:
        names = (_SURFACES[codes[each]] for each in text if each in codes)
        return ", ".join(names) if _NUMBERS.fullmatch(text) else text

    columns = (each for (field, _), own in families.items() if field in _STATES for each in own)
    return exchanged(
        table, {each: [each.rewrite(letters)] for each in columns if _NAMES_SURFACES.search(each.name)}
    )


def _fits(columns: list[Column], field: str | None) -> bool:
    """Beside a list of decay, a column of fillings is a list too, though it has only an "M" or nothing."""
    texts = [text for each in columns for text in each.values]
    return field in _STATES and all(_surfaces(text) or _is_none(text) for text in texts)


def _are_lists(columns: list[Column], field: str | None, row_per_tooth: bool) -> bool:
    if any(len(each.values) > _MOST_TEXTS for each in columns) or (not row_per_tooth and len(columns) < 4):
        return False
    texts = {text for each in columns for text in each.values}
    lists = {plain(text) for text in texts if _surfaces(text)}
    named = field is not None and _NAMES_SURFACES.search(columns[0].name)
    if not lists:
        return False
    strangers = [text for text in texts if not (_surfaces(text) or _is_none(text) or tooth_state(text))]
    telling = {each for each in lists if not tooth_state(each)} - _NOT_ONLY_SURFACES
    telling -= set() if field else {"o", "l"}
    return len(strangers) <= 0.4 * len(lists) and bool(named or telling or len(lists & set("molb")) > 2)


def _stands_alone(column: Column, others: list[Column], headers: dict[Column, Header]) -> bool:
    """Beside other findings, "MB" may be their site, a remark or an examiner, unless the name says more."""
    field, fields = headers[column].field, {headers[each].field for each in others if not headers[each].loose}
    if fields & set(SITE_FIELDS) or sum(bool(headers[each].site) for each in others) > 2:
        return field is not None and bool(_NAMES_SURFACES.search(column.name))
    if field is not None:
        return True
    ids = next((each for each in others if headers[each].field == "patient"), None)
    if ids and not varies(column.rewrite(lambda text: text or "none"), ids.codes[last_filled(ids)]):
        return False
    states = {surface_state(text) for each in others for text in each.values[:20] if len(text) > 1}
    return not (fields | states) & {*_STATES, "caries"}


def _state(table: Table, columns: list[Column], field: str | None, record: Record) -> str:
    """What is true of the surfaces that these columns list, unless a cell says so itself."""
    bare = [(each, text) for each in columns for text in each.values if "" in (_surfaces(text) or {})]
    if field in _STATES or not bare:
        return field if field in _STATES else "decayed"
    options = {"decayed": "decayed", "filled": "filled", "ignore": "something else: leave them out"}
    examples = [
        Example(table.locate(column, text), text, {state: f"{_named(text)} {state}" for state in _STATES})
        for column, text in bare[:3]
    ]
    name = columns[0].name
    asked = f"{table.name}: cells such as those of '{name}' list surfaces. What was found on them?"
    answer = record.ask(f"listed:{name}", asked, options, examples)
    record.note(f"The surfaces listed in cells such as those of '{name}' are read as: {options[answer]}.")
    return answer


def _named(text: str) -> str:
    """The surfaces that a cell lists without a state."""
    return " and ".join(_SURFACES[letter] for letter in dict.fromkeys((_surfaces(text) or {})[""]))


@dataclass
class _Surfaces:
    """One column of lists."""

    table: Table
    column: Column
    state: str
    tooth: str
    record: Record

    def columns(self, family: list[Column], says_none: bool, has_status: bool, passed: Bools) -> list[Column]:
        column = self.column
        read = [self._read(text, says_none, has_status) for text in column.texts]
        told = {state for each in family for text in each.values for state in _surfaces(text) or {}}
        codes = np.where(passed & ~column.filled, len(read), column.codes.astype(int))
        parts = []
        for state in dict.fromkeys([self.state, *sorted(told - {""})]):
            for letter, surface in _SURFACES.items():
                texts = [
                    "NA" if isinstance(each, str) else str(int(letter in each.get(state, "")))
                    for each in read
                ]
                parts.append(self._part(f"{state.title()} {self.tooth} {surface}", [*texts, "NA"], codes))
        states = [each if isinstance(each, str) and each != "unknown" else "" for each in read]
        if any(states):
            parts.append(self._part(f"Tooth status {self.tooth}", states, column.codes))
            role = "tooth_status" + (f" tooth={self.tooth.replace(' ', '')}" if self.tooth else "")
            roles = dict.fromkeys((parts[-1].name, f"{parts[-1].name} (again 2)"), role)
            mapping = self.record.mapping
            self.record.mapping = mapping.model_copy(update={"columns": roles | mapping.columns})
        return parts

    def _part(self, name: str, texts: list[str], codes: np.ndarray) -> Column:
        return Column(" ".join(name.split()), texts, codes, lines=self.column.lines).compacted()

    def _read(self, text: str, says_none: bool, has_status: bool) -> dict[str, str] | str:
        """The surfaces by state, or else the state of a tooth that has none to list."""
        if _is_none(text) or (not text and not says_none):
            return {}
        found = _surfaces(text)
        if found is None:
            state = tooth_state(text) if len(text) > 1 else None
            if state not in (None, "present"):
                return state or ""
            if is_blank(text) and has_status:
                return "unknown"
            answer = self._asked(text)
            if answer in _OTHERWISE:
                return {} if answer == "sound" else answer
            found = _surfaces(answer) or {}
        return {state: found.get(state, "") + found.get("", "") * (state == self.state) for state in _STATES}

    def _asked(self, text: str) -> str:
        where, shown = self.table.locate(self.column, text), f"'{text[:60]}'" if text else "an empty cell"
        options = _OTHERWISE | ({} if is_blank(text) else {"MODBL": "it holds for every surface"})
        asked = f"{where}: {shown} stands among lists of surfaces. What does it mean?"
        example = Example(where, text, {"missing": "missing", "unknown": "not examined", "sound": "sound"})
        question = Question(f"surfaces:{text.casefold()}", asked, options, not is_blank(text), (example,))
        answer = self.record.decide(question)
        if answer not in options and not _surfaces(answer):
            raise QuestionError(question)
        self.record.note(f"Among lists of surfaces, {shown} is read as: {options.get(answer, answer)}.")
        return answer


def _is_finding(text: str) -> bool:
    return not (is_blank(text) or _is_none(text) or tooth_state(text) in ("present", "unknown")) or bool(
        _surfaces(text)
    )


def _ask_about_unlisted(table: Table, columns: list[Column], record: Record) -> None:
    """Where every row has a finding, the teeth without a row may be the sound ones."""
    if np.any([each.decode(_is_finding, bool) for each in columns], axis=0).all():
        text = f"Every row of {table.name} has a finding. Are the teeth without a row sound, or not examined?"
        record.ask("unlisted_surfaces", text, {"sound": "sound", "unknown": "not examined"}, [])
