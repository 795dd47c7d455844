"""The teeth and sites in column names. What a number stands for shows only among alike names."""

import re
from collections import Counter, defaultdict
from typing import NamedTuple

from ...mouth.sites import SITE_NAMES
from ..tables.table import Column
from ..vocabulary.headers import Header, parse_header, squeezed
from ..vocabulary.places import NUMBERINGS, site_code
from .roles import SITE_FIELDS, Role

# Fewer numbered columns than this ("B12", "status_2") are not a set of teeth.
_FEWEST_TEETH = 4
UNKNOWN = "?"  # in place of a field, where a name is not understood
_DMFS = {"ds": "decayed", "ms": "missing", "fs": "filled"}


class Candidate(NamedTuple):
    column: Column
    role: Role  # its name is a header's field, or empty
    rest: str  # the words of the column's name that remain unexplained


def header_of(column: Column) -> Header:
    """The name's reading, or the label's where that says more."""
    by_name, by_label = parse_header(column.name), parse_header(column.label)

    def told(header: Header) -> tuple[bool, int]:
        return bool(header.field), bool(header.site) + bool(header.numbers)

    return by_label if by_label.field and not by_name.nhanes and told(by_label) > told(by_name) else by_name


def placed_columns(columns: list[Column], keys: set[str]) -> list[Candidate]:
    """The columns that may be about a tooth, in a table whose rows have these keys."""
    headers = _with_endings(_with_palatal({column: header_of(column) for column in columns}))
    parts = {squeezed(column.name): column for column in columns if squeezed(column.name) in _DMFS}
    if {"ds", "fs"} <= set(parts) and "site" in keys:
        headers |= {column: Header(_DMFS[name]) for name, column in parts.items()}
    families: dict[tuple[object, ...], dict[Column, Header]] = defaultdict(dict)
    for column, header in headers.items():
        if header.summary:
            continue
        if header.field or not header.rest:
            families[header.field, len(header.numbers)][column] = header
        else:
            unknown = header._replace(field=UNKNOWN)
            families[header.rest, bool(header.site), len(header.numbers)][column] = unknown
    return [candidate for family in families.values() for candidate in _placed(family, keys)]


def _with_endings(headers: dict[Column, Header]) -> dict[Column, Header]:
    """An unknown name may run into its sites, as in "NIDB", "NIB" and "NIMB"."""
    stems: dict[str, dict[Column, str]] = defaultdict(dict)
    for column, header in headers.items():
        for cut in (-1, -2) if not (header.field or header.site) else ():
            if header.rest[:cut] and site_code(header.rest[cut:]) in SITE_NAMES:
                stems[header.rest[:cut]][column] = header.rest[cut:]
    return headers | {
        column: headers[column]._replace(rest=stem, site=site)
        for stem, sites in stems.items()
        if sum(len(site) == 2 for site in set(sites.values())) >= 4
        for column, site in sites.items()
    }


def _with_palatal(headers: dict[Column, Header]) -> dict[Column, Header]:
    """Among columns named only by their sites, "Pal" is palatal and no probing attachment level."""
    if len({each.site for each in headers.values() if each.site and not each.field and not each.rest}) < 3:
        return headers
    return headers | {
        column: header._replace(field=None, site="pal")
        for column, header in headers.items()
        if header.field == "cal" and not header.site and "pal" in re.findall("[a-z]+", column.name.lower())
    }


def _placed(family: dict[Column, Header], keys: set[str]) -> list[Candidate]:
    headers = list(family.values())
    numbers = _regrouped(headers, keys)
    sites_named = len({header.site for header in headers}) > 2
    tooth, site, others = _positions(numbers, "tooth" in keys, sites_named or "site" in keys)
    if tooth is None and "tooth" not in keys:
        return []
    # Sites outside the vocabulary ("pd_3_x") are kept as sites, so that they are asked about.
    rests = Counter(header.rest for header in headers if not header.site and site is None)
    like_sites = len(headers) >= 6 and len(rests) in (4, 6) and len(set(rests.values())) == 1
    candidates = []
    for (column, header), own in zip(family.items(), numbers, strict=True):
        place = header.site if site is None else f"{header.site} {own[site]}".strip()
        rest = " ".join([header.rest, *(own[position] for position in others)]).strip()
        if header.field == UNKNOWN and len(headers) < 2:
            place, rest = "", f"{rest} {place}".strip()
        elif "site" in keys:
            if header.field and not sites_named:
                place, rest = "", f"{rest} {place}".strip()
        elif header.field in SITE_FIELDS and not place and (like_sites or (sites_named and len(rest) <= 2)):
            place, rest = rest, ""
        alone = len(headers) < _FEWEST_TEETH and not (place and header.field) and "site" not in keys
        if tooth is None or not alone:
            role = Role(header.field or "", "" if tooth is None else own[tooth], place)
            candidates.append(Candidate(column, role, rest))
    return candidates


def _positions(
    numbers: list[tuple[str, ...]], has_tooth: bool, has_site: bool
) -> tuple[int | None, int | None, list[int]]:
    """Which of a name's numbers is the tooth, which the site, and which are left."""
    spans = [set(position) for position in zip(*numbers, strict=True)]
    order = sorted(range(len(spans)), key=lambda position: -len(spans[position]))
    if len(order) > 1 and not has_site and _are_sites(spans[order[0]]) and not _are_sites(spans[order[1]]):
        order[:2] = order[1], order[0]
    tooth = order.pop(0) if order and not has_tooth else None
    site = order.pop(0) if order and not has_site and len(spans[order[0]]) > 2 else None
    return tooth, site, order


def _are_sites(span: set[str]) -> bool:
    return all(text.lstrip("0") in ("", *"123456") for text in span)


def _regrouped(headers: list[Header], keys: set[str]) -> list[tuple[str, ...]]:
    """Quadrant and position become one number ("1.6"); tooth and site in one ("163") become two."""
    numbers = [header.numbers for header in headers]
    count, sited = len(numbers[0]), sum(bool(header.site) for header in headers) > len(headers) / 2
    if "tooth" in keys or not count:
        return numbers
    if count == 1 and not sited and "site" not in keys and len(headers) >= 12:
        glued = [text for (text,) in numbers]
        if max(map(len, glued)) == 3 and all(len(text) > 1 and text[-1] in "123456" for text in glued):
            return [(text[:-1], text[-1]) for text in glued]
    dotted = count > 1 and all(
        len(own[0]) == len(own[1]) == 1 and own[0] + own[1] in NUMBERINGS["fdi"] for own in numbers
    )
    if dotted and (count > 2 or sited or "site" in keys):
        return [(own[0] + own[1], *own[2:]) for own in numbers]
    return numbers
