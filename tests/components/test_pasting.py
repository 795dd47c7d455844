import ast
import csv
import io
from pathlib import Path

import lxml.html
import numpy as np
import openpyxl
import pandas as pd
import pytest
import streamlit as st

from components.views.pasting import Pasted

TEXTS = ["=1+1", "007", '"=2+2"\t<img src=x>']


@pytest.fixture
def pasted():
    columns = {"dic": [12345.678, -0.4, np.nan], "share": [0.5, 0.125, 1], "secret": 1, "@ok": True}
    config = {
        "_index": "Patient",
        "dic": st.column_config.NumberColumn("DIC", format="%,.1f"),
        "share": st.column_config.NumberColumn(format="percent"),
        "secret": None,
    }
    return Pasted.of(pd.DataFrame(columns, index=TEXTS), config, True, ["=A note <b>"])


def test_a_workbook_has_the_shown_headings_whole_numbers_and_no_formula(pasted):
    table, notes = openpyxl.load_workbook(io.BytesIO(pasted.workbook("By [a/b]?")))
    assert list(table.values) == [
        ("Patient", "DIC", "share (%)", "@ok"),
        (TEXTS[0], 12345.678, 50, True),
        (TEXTS[1], -0.4, 12.5, True),
        (TEXTS[2], None, 100, True),
    ]
    assert {cell.data_type for cell in [*table["A"], *notes["A"]]} == {"s"}
    assert notes["A2"].value == "=A note <b>"


def test_a_copy_is_rounded_as_shown_and_its_text_is_neither_markup_nor_formula(pasted):
    copied = pasted.clipboard()
    page = lxml.html.document_fromstring(copied["text/html"])
    rows = page.findall(".//tr")
    assert [cell.text for cell in rows[1]] == ["=1+1", "12,345.7", "50.0", "yes"]
    assert [row[0].text for row in rows[1:]] == TEXTS
    assert ["mso-number-format" in cell.get("style") for cell in rows[2]] == [True, False, False, False]
    assert page.find(".//p").text == "=A note <b>"
    tabbed = list(csv.reader(io.StringIO(copied["text/plain"]), delimiter="\t"))
    assert [row[0] for row in tabbed] == ["Patient", "'=1+1", "007", TEXTS[2], "'=A note <b>"]
    assert (tabbed[0][3], tabbed[2][1], tabbed[3][1]) == ("'@ok", "-0.4", "")


def test_only_the_shared_widget_draws_a_table():
    root = Path(__file__).parents[2]
    drawing = {
        path.relative_to(root).as_posix()
        for folder in ("components", "pages")
        for path in (root / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute) and node.attr == "dataframe"
    }
    assert drawing == {"components/widgets/tables.py"}
