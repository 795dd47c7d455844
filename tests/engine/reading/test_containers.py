"""R's files, JSON, web pages saved as workbooks, and workbooks with a stray cell."""

import io
import json
import zipfile
from email.message import EmailMessage
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import rdata

from engine.errors import InputError
from engine.reading.common import limits
from engine.reading.common.mapping import Mapping
from engine.reading.understanding import read_study
from tests.engine.reading import clinic
from tests.engine.reading.clinic import ARRAYS, Upload, at, noted, table

SITES = table("site").assign(town="Zürich")
RECORDS = json.loads(SITES.to_json(orient="records"))


def nested(keyed):
    """Patients hold teeth, and teeth hold sites: in lists, or under their numbers and names."""
    patients = []
    for patient, rows in SITES.groupby("id"):
        teeth = {
            int(tooth): json.loads(
                sites.set_index("site")[["cal", "ppd", "bop"]].dropna().to_json(orient="index")
            )
            for tooth, sites in rows.groupby("tooth")
        }
        listed = [
            {"number": tooth, "sites": [{"name": site} | values for site, values in sites.items()]}
            for tooth, sites in teeth.items()
        ]
        patients.append({"id": patient, "town": "Zürich", "teeth": teeth if keyed else listed})
    return json.dumps({"patients": patients})


def excel_2003():
    """An empty cell is skipped, so the next one states its column."""
    rows = "".join(
        "<Row>"
        + "".join(
            f'<Cell ss:Index="{place}"><Data ss:Type="String">{cell}</Data></Cell>'
            for place, cell in enumerate(row, 1)
            if cell == cell
        )
        + "</Row>"
        for row in [SITES.columns, *SITES.to_numpy()]
    )
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    return (
        f'<?xml version="1.0" encoding="ISO-8859-1"?><Workbook xmlns="{space}" xmlns:ss="{space}">'
        f'<Worksheet ss:Name="Exams"><Table>{rows}</Table></Worksheet></Workbook>'
    ).encode("latin-1")


def web_archive():
    message = EmailMessage()
    message["MIME-Version"] = "1.0"
    message.set_content(PAGE, subtype="html", cte="quoted-printable")
    return message.as_bytes()


def zipped(**members):
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as file:
        for suffix, content in members.items():
            file.writestr(f"exams.{suffix}", content)
    return archive.getvalue()


PAGE = SITES.to_html(index=False, na_rep="&nbsp;", escape=False)
FORMS = {
    **{
        f"json by {orient}": lambda orient=orient: SITES.to_json(orient=orient)
        for orient in ("records", "columns", "index", "split", "table")
    },
    "json lines": lambda: SITES.to_json(orient="records", lines=True),
    "json in utf-16": lambda: json.dumps(RECORDS, ensure_ascii=False).encode("utf-16"),
    "json in a code fence": lambda: f"```json\n{json.dumps(RECORDS)}\n```\n",
    "json pages": lambda: json.dumps(RECORDS[:100]) + "\n" + json.dumps(RECORDS[100:]),
    "json reply": lambda: json.dumps({"status": "ok", "count": len(RECORDS), "data": RECORDS}),
    "json lists by column": lambda: json.dumps(SITES.to_dict("list")),
    "json lists by row": lambda: json.dumps([[*SITES.columns], *SITES.to_numpy().tolist()]),
    "json of two tables": lambda: json.dumps(
        {
            "exams": table("tooth").to_dict("records"),
            "people": SITES[["id", "town"]].drop_duplicates().to_dict("records"),
        }
    ),
    "json nested in lists": lambda: nested(keyed=False),
    "json nested by key": lambda: nested(keyed=True),
    "json zipped": lambda: zipped(json=json.dumps(RECORDS)),
    "json beside its copy": lambda: zipped(json=json.dumps(RECORDS), csv=SITES.to_csv(index=False)),
    "html": lambda: PAGE,
    "html in a frame": lambda: (
        f'<meta charset="iso-8859-1"><table><tr><td><h1>Clinic</h1><tr><td>{PAGE}</table>'.encode("cp1252")
    ),
    "html with open tags": lambda: PAGE.replace("</td>", "").replace("</tr>", "").replace("<td>", "<TD><b>"),
    "web archive": web_archive,
    "excel 2003": excel_2003,
}


@pytest.mark.long
@pytest.mark.parametrize("form", FORMS)
def test_the_content_is_read_whatever_the_name(form):
    study = read_study(Upload("exams.xls", FORMS[form]()))
    assert study.ids == ("000", "001", "002")
    clinic.assert_probings(study, ARRAYS)
    assert study.covariates["town"].tolist() == ["Zürich"] * 3


@pytest.mark.long
@pytest.mark.parametrize(("form", "packing"), [("xdr", "gzip"), ("ascii", None)])
def test_a_data_frame_of_r(form, packing, tmp_path):
    rows = SITES.astype({"tooth": "int32", "site": "category", "id": object, "town": object})
    rdata.write_rds(tmp_path / "exams.rds", rows, file_format=form, compression=packing)
    study = read_study(tmp_path / "exams.rds")
    clinic.assert_probings(study, ARRAYS)
    assert (study.ids, study.covariates["town"][0]) == (("000", "001", "002"), "Zürich")


@pytest.mark.long
def test_a_workspace_of_r():
    """R itself saved these made-up rows: a tibble with a factor, a Date and haven's labels on `v1`,
    a data.table with a time in Tokyo and a list column, and a function."""
    study = read_study(Path(__file__).with_name("simulated.rda"))
    assert study.ids == ("007", "Zoë")
    depths = [at(study, "ppd", 14, site, 1) for site in ("DB", "B", "MB")]
    np.testing.assert_array_equal(depths, [10, np.nan, np.nan])
    assert [at(study, "bop", 3, site) for site in ("DB", "B")] == [1, 0]
    assert study.covariates.loc[0, ["date", "seen"]].tolist() == ["2024-03-05", "2024-03-05 00:30:00"]
    assert noted(study, "left out: 'notes', 'helper'")


def test_merged_cells_of_a_web_page_keep_their_columns(read):
    study = read(
        "<table><tr><th rowspan=2>Patient<th rowspan=2>Tooth<th colspan=2>Pocket<br>depth<th colspan=2>BOP"
        "<tr><th>MB<th>DB<th>MB<th>DB"
        "<tr><td rowspan=2>007<td>3<td>4<td>5<script>1</script>"
        "<td><input type=checkbox checked><td><input type=checkbox>"
        "<tr><td>4<td>6<td>7<td><input type=checkbox><td><input type=checkbox></table>"
    )
    assert study.ids == ("007",)
    assert [at(study, "ppd", tooth, site) for tooth in (3, 4) for site in ("MB", "DB")] == [4, 5, 6, 7]
    assert [at(study, "bop", 3, site) for site in ("MB", "DB")] == [1, 0]


def test_the_api_of_open_dental(read):
    sites = {"MBvalue": 6, "Bvalue": 2, "DBvalue": 3, "MLvalue": 4, "Lvalue": -1, "DLvalue": 5}
    rows = [("Probing", 3, -1, sites), ("GingMargin", 3, -1, dict.fromkeys(sites, 101))]
    rows += [("SkipTooth", 4, 1, dict.fromkeys(sites, -1))]
    measures = [
        dict(PerioExamNum=8, SequenceType=kind, IntTooth=tooth, ToothValue=value, **values)
        for kind, tooth, value, values in rows
    ]
    study = read(json.dumps(measures), '{"PerioExamNum": 8, "PatNum": 42, "ExamDate": "2024-05-01"}')
    assert (study.ids, at(study, "cal", 3, "MB"), clinic.tooth_state(study, 4)) == (("42",), 5, 2)


@pytest.mark.long
@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('[{"id": 1,\n"tooth": 3}, {"id"', "not valid JSON at line 2"),
        ('[{"id": 1, "ppd": 3, "ppd": 4}]', "the key 'ppd' twice"),
        pytest.param('{"a":' * 21 + "1" + "}" * 21, "limit of 20 levels", id="21 levels"),
        pytest.param("[" * 100_000, "limit of 20 levels", id="endless levels"),
        ("[]", "has no rows"),
        ('{"columns": ["id", "tooth"], "data": [[1, 3], [1]]}', "1 cells in row 2"),
        (Mapping().to_json(), "is a mapping"),
        ("<html><frameset><frame src='sheet001.htm'></frameset></html>", "no table in it"),
        pytest.param(PAGE[:5000], "ends in the middle of a table", id="half a page"),
        ("<table><tr><td colspan=999999999999>1</table>", "limit of 10,000 columns"),
        ("<table><tr><td>id<td>tooth</tr><td>1<td>3</table>", "cells outside its rows"),
        (b"RDX3\nX\n\0\0\0\3\0\4", "looks like an R file, but is damaged"),
    ],
)
def test_a_refusal_names_its_cause(content, message, read):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("limit", "value", "words"),
    [
        ("ROWS", 99, "99 rows"),
        ("DECODER_BYTES", 1_000_000, "1 MB of memory"),
        ("DECODER_SECONDS", -1, "seconds"),
    ],
)
def test_decoders_are_held_to_the_limits(limit, value, words, monkeypatch, read):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=f"over the limit of .*{words}"):
        read(json.dumps(RECORDS * 20))


def test_a_mapping_is_told_from_exams():
    assert Mapping.resembles(Mapping().to_json().encode())
    assert Mapping.resembles(b'{"answers": {}, "colums": {}}')
    assert not any(Mapping.resembles(FORMS[form]().encode()) for form in ("json by split", "json lines"))


@pytest.mark.long
@pytest.mark.parametrize("cell", ["XFD1048576", "A900000", "XFD3", "ZZ2000"])
def test_a_stray_far_cell_is_left_out_with_a_note(cell):
    book = openpyxl.Workbook()
    for row in [SITES.columns, *SITES.to_numpy()]:
        book.active.append([None if pd.isna(each) else each for each in row])
    book.active[cell] = "oops"
    book.save(content := io.BytesIO())
    study = read_study(Upload("far.xlsx", content.getvalue()))
    clinic.assert_probings(study, ARRAYS)
    assert noted(study, f"cell {cell} of sheet 'Sheet' ('oops') is left out")


def test_a_far_cell_of_an_opendocument_sheet_is_named_as_the_cause(tmp_path):
    source = zipfile.ZipFile(io.BytesIO(clinic.contained(SITES.head(), "ods", tmp_path).content))
    far = (
        b'<table:table-row table:number-rows-repeated="1000000"><table:table-cell/></table:table-row>'
        b'<table:table-row><table:table-cell table:number-columns-repeated="1000"/>'
        b'<table:table-cell office:value-type="float" office:value="1"/></table:table-row></table:table>'
    )
    with zipfile.ZipFile(tmp_path / "far.ods", "w") as book:
        for name in source.namelist():
            book.writestr(name, source.read(name).replace(b"</table:table>", far))
    with pytest.raises(InputError, match="a cell far from the rest"):
        read_study(tmp_path / "far.ods")


def test_rows_of_data_below_a_wide_gap_are_kept():
    book = openpyxl.Workbook()
    for line, row in enumerate([SITES.columns, *SITES.to_numpy()], 1):
        for place, each in enumerate(row, 1):
            book.active.cell(line + 5000 * (line > 400), place, None if pd.isna(each) else each)
    book.save(content := io.BytesIO())
    clinic.assert_probings(read_study(Upload("gap.xlsx", content.getvalue())), ARRAYS)
