"""What web software exports as "Excel": HTML tables, Excel 2003's XML, or a web page in one MIME file."""

import email
import email.policy
import re
from collections.abc import Iterator

from lxml import etree, html

from .sheets import Found, Refusal

_SPREADSHEET = "{urn:schemas-microsoft-com:office:spreadsheet}"
_ROWS = "tr | */tr[not(parent::table)]"
_HEADINGS = ("h1", "h2", "h3", "h4", "h5", "h6")
# These go before parsing, since one that is left open would swallow the cells after it.
_ATTRIBUTES = rb"""(?:\s(?:"[^"<]*"|'[^'<]*'|[^<>"'])*+)?/?>"""
_STYLING = re.compile(rb"(?i)</?(?:[abiu]|font|span|strong|em|small|center|nobr|form)" + _ATTRIBUTES)
_BREAK = re.compile(rb"(?i)</?(?:br|p|div)" + _ATTRIBUTES)
# A cell's text, the columns and rows that it spans, and its column if that is stated.
Cell = tuple[str, int, int, int | None]


def decode(content: bytes, found: Found) -> None:
    if content.lstrip()[:12].lower() == b"mime-version":
        for part in email.message_from_bytes(content, policy=email.policy.default).walk():
            if part.get_content_type() == "text/html":
                _html(part.get_content().encode(), found)
    elif re.search(rb"<(\w+:)?Workbook\b", content[:4096]) and b"<html" not in content[:4096].lower():
        _spreadsheet(content, found)
    else:
        _html(content, found)
    if not any(sheet["columns"] for sheet in found.sheets):
        raise Refusal(
            "is a web page or XML file with no table in it. If Excel shows one, it is in a folder beside the "
            "file: open it there, and save it as an Excel workbook (xlsx)."
        )


def _html(content: bytes, found: Found) -> None:
    # The parser would close an open table without a word.
    if len(re.findall(rb"(?i)<table\b", content)) > len(re.findall(rb"(?i)</table\b", content)) and not (
        re.search(rb"(?i)</(table|body|html)>\s*$", content[-200:])
    ):
        raise Refusal("is a web page that ends in the middle of a table. Export or download it again.")
    parser = html.HTMLParser(encoding="utf-8", huge_tree=True, remove_comments=True)
    page = html.document_fromstring(_STYLING.sub(b"", _BREAK.sub(b" ", content)), parser)
    etree.strip_elements(page, "script", "style", with_tail=False)
    for box in page.iter("input"):
        ticked = "yes" if box.get("checked") is not None else "no"
        box.text = {"checkbox": ticked, "radio": ticked, "hidden": ""}.get(box.type, box.get("value"))
    title, unread = "", page.xpath("count(//td) + count(//th)")
    for each in page.iter("table", *_HEADINGS):
        if each.tag != "table":
            title = _text(each)
        elif rows := each.xpath(_ROWS):
            caption = each.find("caption")
            title = title if caption is None else _text(caption)
            unread -= each.xpath(f"count(({_ROWS})/*[self::td or self::th])")
            cells = ([_html_cell(cell) for cell in row.iterchildren("td", "th")] for row in rows)
            found.add_grid(title[:100] or f"table {len(found.sheets) + 1}", _grid(cells, found))
            title = ""
    if unread:
        raise Refusal("is a web page with cells outside its rows. Open it in Excel, and save it as xlsx.")


def _text(element: etree._Element) -> str:
    return " ".join(("".join(element.itertext()) if len(element) else element.text or "").split())


def _html_cell(cell: etree._Element) -> Cell:
    frames_a_table = len(cell) and cell.find(".//table") is not None  # which is read by itself
    across, down = _count(cell.get("colspan")) or 1, _count(cell.get("rowspan")) or 1
    return "" if frames_a_table else _text(cell), across, down, None


def _count(attribute: str | None) -> int:
    return int(attribute) if attribute and attribute.strip().isdecimal() else 0


def _spreadsheet(content: bytes, found: Found) -> None:
    parser = etree.XMLParser(encoding="utf-8", huge_tree=True, resolve_entities=False)

    def number(element: etree._Element, name: str) -> int:
        return _count(element.get(_SPREADSHEET + name) or element.get(name))

    def cell(element: etree._Element) -> Cell:
        data = element.find(_SPREADSHEET + "Data")
        value = "" if data is None else _text(data)
        if data is not None and data.get(_SPREADSHEET + "Type") == "DateTime":
            value = value[:19].replace("T", " ").removesuffix(" 00:00:00")
        place = number(element, "Index") - 1
        spans = number(element, "MergeAcross") + 1, number(element, "MergeDown") + 1
        return value, *spans, place if place >= 0 else None

    def rows(sheet: etree._Element) -> Iterator[list[Cell]]:
        line = 0
        for row in sheet.iter(_SPREADSHEET + "Row"):
            skipped = max(number(row, "Index") - line - 1, 0)
            yield from ([] for _ in range(skipped))
            yield [cell(each) for each in row.iterchildren(_SPREADSHEET + "Cell")]
            line += skipped + 1

    for sheet in etree.fromstring(content.lstrip(), parser).iter(_SPREADSHEET + "Worksheet"):
        found.add_grid(sheet.get(_SPREADSHEET + "Name", ""), _grid(rows(sheet), found))


def _grid(rows: Iterator[list[Cell]], found: Found) -> list[list[str]]:
    """As a workbook holds them: a merged cell's text stands in its first row and column."""
    grid: list[list[str]] = []
    covered_until: dict[int, int] = {}
    for line, cells in enumerate(rows):
        row: list[str] = []
        for value, across, down, place in cells:
            while place is None and covered_until.get(len(row), 0) > line:
                row.append("")
            start = max(place or 0, len(row))
            found.check(line + 1, start + across)
            row += [""] * (start - len(row)) + [value] + [""] * (across - 1)
            if down > 1:
                covered_until |= dict.fromkeys(range(start, start + across), line + down)
        found.check(line + 1, len(row))
        grid.append(row)
    return grid
