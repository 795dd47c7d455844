"""JSON as tables: lists of records, a record to a line, columns, or records within records.

Within a record, an object's keys lengthen the column's name, a list of values becomes one cell, and a list
of records becomes rows that repeat the values around it.
"""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from .sheets import Found, Refusal, column

Row = dict[str, Any]

_WRAPPER = re.compile(r"data|rows|records|results?|items|values?|", re.IGNORECASE)
# What a server says about its reply, beside the data.
_ABOUT_REPLY = re.compile(
    r"status|success|ok|code|message|errors?|count|total.*|page.*|limit|offset|next|previous|version|schema"
    r"|meta(data)?|_?links|[@$].*",
    re.IGNORECASE,
)
_THING = re.compile(r"(patient|subject|participant|tooth|site|surface|visit|exam|quadrant)s?", re.IGNORECASE)
_OWN_NAME = re.compile(r"id|number|num|no|name|label|fdi|universal", re.IGNORECASE)
_SPACE = re.compile(r"(?:[\s,\x1e]|```\w*|//.*)*+")  # around documents, also a code fence or a comment


def decode(content: bytes, found: Found) -> None:
    documents = list(_documents(content.decode(), found.limits.nesting))
    root = documents[0]
    if len(documents) > 1:  # a record to a line, or the pages of a reply
        paged = all(isinstance(each, list) and any(map(_holds_more, each)) for each in documents)
        root = [record for page in documents for record in page] if paged else documents
    if isinstance(root, dict):
        if isinstance(root.get("answers"), dict) and set(root) <= {"format", "answers", "columns", "skip"}:
            raise Refusal("is a mapping, not a file of exams. Pass it with --mapping.")
        root = _as_records(root) or {
            key: each for key, each in root.items() if not _is_about_reply(key, each)
        }
    if isinstance(root, list) and root and all(isinstance(row, list) for row in root):
        if not any(_holds_more(cell) for row in root for cell in row):
            return found.add_grid("", root)
        root = [record for page in root for record in page]
    tables: dict[str, list[Row]] = {}
    for path, row in _rows({"": root} if _children("", root) is not None else root, "", "", {}):
        tables.setdefault(path, []).append(row)
    # A record whose list is empty, such as a missing tooth with no sites, is a row among its fellows' rows.
    for path in sorted(tables, key=len):
        if deeper := next((each for each in tables if each.startswith(f"{path}/")), None):
            tables[deeper] += tables.pop(path)
    for path, rows in tables.items():
        names = list(dict.fromkeys(name for row in rows for name in row))
        found.check(len(rows), len(names))
        found.add_table(path.strip("/"), [column((row.get(name) for row in rows), name) for name in names])
    return None


def _documents(source: str, deepest: int) -> Iterator[Any]:
    too_deep = Refusal(f"is over the limit of {deepest} levels of nesting. Export the exams as a flat table.")
    # Numbers stay as they were written, so that a tooth 1.10 or a long id is not rounded.
    decoder = json.JSONDecoder(
        parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_object, strict=False
    )
    place = 0
    while (space := _SPACE.match(source, place)) and space.end() < len(source):
        try:
            document, place = decoder.raw_decode(source, space.end())
        except RecursionError:
            raise too_deep from None
        except json.JSONDecodeError as error:
            raise Refusal(
                f"is not valid JSON at line {error.lineno}, column {error.colno} ({error.msg}). "
                "Correct it there or, if it was cut short, export it again."
            ) from None
        level = [document] if _holds_more(document) else []
        for _ in range(deepest):
            level = [each for outer in level for each in _values(outer) if isinstance(each, dict | list)]
        if level:
            raise too_deep
        yield document


def _object(pairs: list[tuple[str, Any]]) -> Row:
    record = dict(pairs)
    if len(record) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise Refusal(f"has the key '{key[:60]}' twice in one record. Keep one, or rename the other.")
    return record


def _values(value: Any) -> Any:
    return value.values() if isinstance(value, dict) else value


def _holds_more(value: Any) -> bool:
    return isinstance(value, dict | list)


def _is_about_reply(key: str, value: Any) -> bool:
    return bool(_ABOUT_REPLY.fullmatch(key)) and not (isinstance(value, list) and len(value) > 1)


def _as_records(table: Row) -> list[Row] | None:
    """The rows of a table that is written by column, or as names and then lists of cells."""
    names = table.get("columns", table.get("fields", table.get("headers")))
    rows = table.get("data", table.get("rows"))
    if isinstance(names, list) and isinstance(rows, list) and all(isinstance(row, list) for row in rows):
        names = [str(each.get("name") if isinstance(each, dict) else each) for each in names]
        if short := next((index for index, row in enumerate(rows, 1) if len(row) != len(names)), None):
            raise Refusal(f"has {len(names)} column names, but {len(rows[short - 1])} cells in row {short}.")
        return [_object(list(zip(names, row, strict=True))) for row in rows]
    columns = list(table.values())
    if len(columns) < 2 or not all(map(_holds_more, columns)):
        return None
    if any(_holds_more(cell) for each in columns for cell in _values(each)):
        return None
    if all(isinstance(each, list) and len(each) == len(columns[0]) for each in columns):
        return [dict(zip(table, cells, strict=True)) for cells in zip(*columns, strict=True)]
    if all(isinstance(each, dict) and each.keys() == columns[0].keys() for each in columns):
        numbered = all(map(str.isdecimal, columns[0]))
        return [{name: table[name][row] for name in table} for row in columns[0]] if numbered else None
    return None


def _thing(key: str) -> str:
    found = _THING.fullmatch(key.lower().replace("teeth", "tooth"))
    return found[1] if found else ""


def _children(key: str, value: Any) -> list[Row] | None:
    """The records that a value lists, or holds under their numbers or names. None if it is no such list."""
    if isinstance(value, list):
        if any(map(_holds_more, value)) and all(isinstance(each, dict | None) for each in value):
            return [each for each in value if each]
        return [] if not value else None
    if not isinstance(value, dict) or not (_thing(key) or _WRAPPER.fullmatch(key)):
        return None
    if key and _WRAPPER.fullmatch(key) and (records := _as_records(value)):
        return records
    numbered = all(re.search(r"\d", name) for name in value)
    many = key.lower() != _thing(key) and _thing(key)
    if (numbered or many) and all(isinstance(each, dict | None) for each in value.values()):
        return [{_thing(key) or "row id": name} | (each or {}) for name, each in value.items()]
    return None


def _rows(record: Any, path: str, thing: str, outer: Row) -> Iterator[tuple[str, Row]]:
    """The innermost records, each with the path of the lists that lead to it."""
    if not isinstance(record, dict):
        raise Refusal("is JSON, but holds no records. It needs a list of objects, one for each row.")
    row, lists = dict(outer), []
    for name, value, children in _members(record, ""):
        if children is not None:
            lists.append((name, children))
            continue
        name = f"{thing} {name}" if thing and _OWN_NAME.fullmatch(name) else name
        while name in row:
            name = f"{thing or path.rpartition('/')[2]} {name}"
        row[name] = value
    if not any(children for _, children in lists):
        yield path, row
    for name, children in lists:
        for child in children:
            yield from _rows(child, f"{path}/{name}", _thing(name.rpartition(" ")[2]), row)


def _members(record: Row, prefix: str) -> Iterator[tuple[str, Any, list[Row] | None]]:
    for key, value in record.items():
        if not isinstance(value, dict | list):
            yield prefix + key, value, None
        elif (children := _children(key, value)) is not None:
            yield prefix + key, None, children
        elif isinstance(value, dict):
            yield from _members(value, prefix if _WRAPPER.fullmatch(key) else f"{prefix}{key} ")
        elif any(map(_holds_more, value)):
            yield from _members({str(at): each for at, each in enumerate(value, 1)}, f"{prefix}{key} ")
        else:
            cells = [
                "-" if each in (None, "") else str(int(each) if isinstance(each, bool) else each)
                for each in value
            ]
            yield prefix + key, " ".join(cells) if set(cells) != {"-"} else None, None
