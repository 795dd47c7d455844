"""A file that cannot be read is refused with its name, row, column and value."""

import gzip
import io
import tracemalloc
import zipfile

import pyarrow as pa
import pytest

from engine.errors import InputError
from engine.reading.common import limits
from engine.reading.common.mapping import Mapping
from engine.reading.understanding import read_study

HEADER = "patient_id,tooth,site,cal,ppd\n"
GOOD = HEADER + "1,3,DB,2,3\n1,3,B,1,2\n1,3,MB,2,4\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "a.csv is empty"),
        (" \n\n", "a.csv is empty"),
        (HEADER, "a.csv has no rows"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "a.csv is not a table"),
        ("%PDF-1.7\n1 0 obj, 2", "a.csv is not a table"),
        ("hello\nworld\n", "a.csv is not a table"),
        (b"PK\x03\x04 broken", "a.csv is damaged"),
        pytest.param(gzip.compress(GOOD.encode())[:-9], "a.csv is damaged", id="truncated gzip"),
        ("patient_id,site,cal\n1,DB,2\n1,B,3\n", "no 'tooth' column"),
        ("patient_id,tooth,cal\n1,3,2\n1,4,3\n", "no 'site'"),
        ("patient_id,tooth,site\n1,3,DB\n1,3,B\n", "no measurement column: 'cal', 'ppd' or 'bop'"),
        ("tooth,site,cal\n3,DB,2\n3,B,3\n", "no 'patient_id' column"),
        ("patient_id,tooth,who\n1,A,B\n1,3,A\n", "row 3, column 'who': 'A' is WHO's code for a primary"),
        (HEADER + "1,3,DB,,\n1,3,B,,\n", "columns are empty"),
        (HEADER + ",3,DB,2,3\n,3,B,1,2\n", "nothing under 'patient_id'"),
        (HEADER + "1,,DB,2,3\n1,,B,1,2\n", "nothing under 'tooth'"),
        (HEADER + "1,3,,2,3\n1,4,,1,2\n", "nothing under 'site'"),
        ("id,tooth,surface,status\n1,3,O,\n1,3,M,\n", "nothing under 'status'"),
        (GOOD + "1,3,L,deep,2\n", "a.csv, row 5, column 'cal': 'deep' is not a number"),
        ("Title\n\n" + GOOD + "\n1,3,L,2,45\n", "row 8, column 'ppd': '45' is outside 0 to 30 mm"),
        (GOOD + "1,3,L,2,-1\n", "row 5, column 'ppd': '-1' is outside"),
        (GOOD + "1,3,L,-9,1\n", "row 5, column 'cal': '-9' may be a code"),
        (GOOD + "1,77,L,2,2\n", "row 5, column 'tooth': '77' is not a tooth"),
        (GOOD + "1,3,XY,2,2\n", "row 5, column 'site': 'XY' is not a known site"),
        (GOOD + "1,3,,2,2\n", "row 5, column 'site' is empty"),
        (GOOD + "1,,L,2,2\n", "row 5, column 'tooth' is empty"),
        (GOOD + ",3,L,2,2\n", "row 5, column 'patient_id' is empty"),
        (GOOD + "1,3,B,1,2\n", "row 5, .* is a duplicate: patient '1' already has this site in row 3"),
        (GOOD + "1,3,L,2,5,3\n", "row 5 has 6 cells"),
        (GOOD + "1,3,L,2", "row 5 has 4 cells"),
        (GOOD + '1,3,L,2,"2\n1,3,DL,2,2\n1,3,ML,2,2\n', "row 5: a quotation mark"),
        (GOOD.replace("\n1,", "\n1.23457E+11,"), "id that a spreadsheet has rounded"),
        ("id,tooth,surface,status\n1,3,O,sound\n1,3,M,bad\n", "row 3, column 'status': 'bad'"),
        ("id,tooth,surface,status\n1,3,O,sound\n1,3,M,missing_other\n", "row 3.* contradicts what row 2"),
        ("id,tooth,surface,status\n1,3,O,sound\n1,3,O,filled\n", "row 3.* is a duplicate"),
    ],
)
def test_the_message_names_the_cause(content, message, read):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_row_for_each_patient(read):
    rows = "".join(f"{n},{n % 14 + 2},MB,{n % 5 + 3}\n" for n in range(1, 61))
    assert read("patient_id,tooth,site,ppd\n" + rows).ids[-1] == "60"
    with pytest.raises(InputError, match="'id' has another value in every row"):
        read("id,tooth,site,ppd\n" + rows)
    assert read("id,tooth,site,ppd\n" + rows, no_patient_column="each_row").ids[-1] == "60"
    wide = "pd_3_db,pd_3_b,pd_3_mb\n2,3,4\n3,3,5\n"
    assert read(wide, no_patient_column="each_row").ids == ("row 2", "row 3")


def test_two_files_with_the_same_site_are_not_merged(read):
    with pytest.raises(InputError, match=r"b.csv, row 2.*duplicate.*a.csv"):
        read(GOOD, GOOD)
    assert len(read(GOOD, GOOD, skip=("b.csv",))) == 1


def test_details_of_other_people_are_refused(read):
    with pytest.raises(InputError, match=r"No 'id' of b\.csv"):
        read(GOOD, "id,age\nA1,50\n")


def test_a_path_that_is_no_file(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match="cannot be opened"):
            read_study(path)


@pytest.mark.parametrize("content", ["{", "[]", '{"format": 2}', '{"colums": {}}', '{"answers": 3}'])
def test_a_broken_mapping(content):
    with pytest.raises(InputError, match="not a mapping"):
        Mapping.from_json(content)


def test_an_unknown_role(read):
    with pytest.raises(InputError, match="the role 'depth'"):
        read(GOOD, columns={"ppd": "depth"})


@pytest.mark.parametrize(
    ("limit", "value", "words"),
    [
        ("FILE_BYTES", 20, "MB"),
        ("ROWS", 2, "rows"),
        ("COLUMNS", 4, "columns"),
        ("CELLS", 9, "cells"),
        ("PATIENTS", 0, "patients"),
    ],
)
def test_each_limit(limit, value, words, monkeypatch, read):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=f"over the limit of .* {words}"):
        read(GOOD)


def test_unpacking_stops_at_the_limit(monkeypatch, read):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2_000_000)
    packed = gzip.compress(b"0" * 10_000_000) * 100
    with zipfile.ZipFile(archive := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as zipped:
        zipped.writestr("exams.csv", b"0" * 20_000_000)
    tracemalloc.start()
    for content in (packed, archive.getvalue()):
        with pytest.raises(InputError, match="2 MB when unpacked"):
            read(content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10_000_000


def test_running_out_of_memory_is_said_in_words(monkeypatch, read):
    def exhausted(*_, **__):
        raise pa.ArrowMemoryError

    monkeypatch.setattr("pyarrow.csv.read_csv", exhausted)
    with pytest.raises(InputError, match="not enough free memory"):
        read(GOOD)
