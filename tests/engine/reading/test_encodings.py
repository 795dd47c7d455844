"""Letters come out as they were typed, or else one answer puts them right."""

import pandas as pd
import pyreadstat
import pytest
import rdata

from engine.errors import InputError
from engine.reading.understanding import read_study, understand
from tests.engine.reading.clinic import Upload, noted

NAMES = {
    "cp1252": ["Muñoz", "García", "Núñez", "Müller", "Conceição"],
    "cp1250": ["Dvořák", "Wiśniewski", "Černý"],
    "cp1251": ["Иванов", "Петрова", "Кузнецова"],
    "cp1253": ["Παπαδόπουλος", "Γεωργίου", "Δημήτρης"],
    "cp1254": ["Yılmaz", "Şahin", "Doğan"],  # noqa: RUF001
    "cp850": ["Müller", "Schäfer", "Köhler"],
    "mac_roman": ["Lefèvre", "François", "Hélène"],
    "cp932": ["佐藤さくら", "鈴木ひろし", "ヤマダ"],
    "gb18030": ["王伟", "李娜", "张敏", "刘洋"],
    "cp949": ["김민준", "이서연", "박지훈"],
}


def exams(names):
    return "id,tooth,site,ppd\n" + "".join(f"{name},3,{site},2\n" for name in names for site in "BL")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_is_read_without_a_note_whatever_the_answer(encoding, read):
    names = [each[0] for each in NAMES.values()][:5]
    study = read(exams(names).encode(encoding), encoding="cp1251")
    assert set(study.ids) == set(names)
    assert not noted(study, "not Unicode")


@pytest.mark.parametrize("page", [page for page in NAMES if page != "cp1250"])
def test_a_code_page_is_detected_noted_and_left_open(page):
    reading = understand(Upload("a.csv", exams(NAMES[page]).encode(page)))
    assert set(reading.study.ids) == set(NAMES[page])
    assert noted(reading.study, f"({page})")
    assert ("encoding", page) in [(question.key, answer) for question, answer in reading.decisions]


@pytest.mark.parametrize("page", NAMES)
def test_the_answer_overrules_the_detector(page, read):
    content = exams(NAMES["cp1251"]).encode("cp1251")
    expected = {name.encode("cp1251").decode(page, "replace").strip() for name in NAMES["cp1251"]}
    assert set(read(content, encoding=page).ids) == expected


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_an_accent_far_down_the_file(encoding, read):
    remarks = "# Nothing but a remark\n" * 20_000
    assert "Müller" in read((exams(["Koch"]) + remarks + "Müller,3,B,2\n").encode(encoding)).ids


def test_unicode_with_a_stray_byte_needs_an_answer(read):
    content = exams(["Müller"]).encode() + b"Ko\xe9ch,3,B,2\n"
    assert noted(read(content), "not Unicode")
    assert set(read(content, encoding="utf-8").ids) == {"Müller", "Ko\ufffdch"}


def test_the_end_mark_of_dos_is_dropped(read):
    assert read(exams(["Koch"]).encode() + b"\x1a").ids == ("Koch",)


def test_unicode_that_is_cut_inside_a_letter_is_refused(read):
    with pytest.raises(InputError, match="damaged utf-16"):
        read(exams(["Koch"]).encode("utf-16")[:-1])


@pytest.mark.parametrize(
    ("declared", "name"), [("iso-8859-1", "Peña"), ("shift_jis", "佐"), ("euc-kr", "김")]
)
def test_a_web_page_names_its_code_page(declared, name, read):
    rows = "".join("<tr><td>" + line.replace(",", "<td>") for line in exams([name]).split())
    assert read(f'<meta charset="{declared}"><table>{rows}</table>'.encode(declared)).ids == (name,)


@pytest.mark.long
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("write", [pyreadstat.write_xport, pyreadstat.write_dta])
def test_statistical_files_that_declare_no_encoding(write, encoding, tmp_path):
    name, path = "José".encode(encoding), tmp_path / "exams"
    write(pd.DataFrame({"id": "#" * len(name), "tooth": 3, "site": ["B", "L"], "ppd": 2}), path)
    path.write_bytes(path.read_bytes().replace(b"#" * len(name), name))
    assert read_study(path).ids == ("José",)


@pytest.mark.long
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_strings_of_r_that_declare_no_encoding(encoding, tmp_path):
    name, path = "José".encode(encoding), tmp_path / "exams.rds"
    rows = pd.DataFrame({"id": "#" * len(name), "tooth": 3.0, "site": ["B", "L"], "ppd": 2.0})
    rdata.write_rds(path, rows.astype({"id": object, "site": object}), compression=None)
    path.write_bytes(path.read_bytes().replace(b"#" * len(name), name))
    assert read_study(path).ids == ("José",)
