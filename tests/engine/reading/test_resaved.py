"""The same exams saved in other ways read the same, and damaged ones get a message."""

import io

import numpy as np
import openpyxl
import pytest

from engine.errors import InputError
from engine.reading.common.mapping import Mapping
from engine.reading.understanding import read_study
from tests.engine.reading import clinic

ARRAYS, _, ROWS = clinic.probings(np.random.default_rng(0), patients=2)
TABLES = {
    shape: clinic.shaped(ROWS, shape, clinic.FDI, clinic.CODES, clinic.MEASURE_WORDS[0]).assign(
        town="Zürich", bmi=24.5
    )
    for shape in ("site", "tooth", "patient")
}


def csv(table, **options):
    return table.to_csv(index=False, **options)


VARIANTS = {
    "byte-order mark": lambda table: csv(table).encode("utf-8-sig"),
    "utf-16": lambda table: csv(table, sep="\t").encode("utf-16"),
    "utf-16 without a mark": lambda table: csv(table).encode("utf-16-be"),
    "windows": lambda table: csv(table, lineterminator="\r\n").encode("cp1252"),
    "classic mac lines": lambda table: csv(table, lineterminator="\r"),
    "decimal commas": lambda table: csv(table, sep=";", decimal=","),
    "quoted decimal commas": lambda table: csv(table, decimal=","),
    "separate accents": lambda table: csv(table).replace("ü", "u\u0308"),
    "a code fence": lambda table: f"```\n{csv(table)}```\n",
    "pipes": lambda table: csv(table, sep="|"),
    "spaces": lambda table: csv(table, sep=" ", na_rep="NA").replace(" ", "  "),
    "padding": lambda table: csv(table).replace(",", " , "),
    "all quoted": lambda table: csv(table, quoting=1).replace('","', '", "'),
    "declared separator": lambda table: "sep=;\n" + csv(table, sep=";"),
    "upper case": lambda table: csv(table).upper(),
    "lower case": lambda table: csv(table).lower(),
    "titles": lambda table: "Periodontal exams, 2024\nPatient: all\n\n" + csv(table),
    "padded title": lambda table: "Probing depth" + "," * (table.shape[1] - 1) + "\n" + csv(table),
    "blank rows": lambda table: "\n" + csv(table).replace("\n", "\n\n"),
    "empty last columns": lambda table: csv(table).replace("\n", ",,\n"),
    "a repeated header": lambda table: csv(table[table["id"] == "000"]) + csv(table[table["id"] == "001"]),
    "a footnote": lambda table: csv(table) + "\nExported on Monday\n",
    "R's row names": lambda table: table.to_csv(sep="\t", index_label=False),
    "a row of units": lambda table: csv(table).replace("\n", "\n,,mm" + "," * (table.shape[1] - 3) + "\n", 1),
    "row names": lambda table: table.to_csv(),
    "units": lambda table: csv(
        table.rename(columns=lambda name: name + " (mm)" * name.startswith(("cal", "ppd")))
    ),
    **{
        f"absent as {code}": lambda table, code=code: csv(table, na_rep=code)
        for code in ("NA", ".", "-", "X", "M", "99")
    },
}


@pytest.mark.long
@pytest.mark.parametrize("variant", VARIANTS)
def test_a_resaved_file_reads_the_same(variant, read):
    for table in TABLES.values():
        study = read(VARIANTS[variant](table))
        assert study.ids == ("000", "001")
        clinic.assert_probings(study, ARRAYS)
        people = study.covariates.rename(columns=str.lower)
        assert (people["town"][0].lower(), people["bmi"][1]) == ("zürich", 24.5)


def test_a_workbook_with_merged_headers_notes_and_a_sheet_of_patients():
    book = openpyxl.Workbook()
    book.active.append(["Recorded with a UNC-15 probe"])
    sheet = book.create_sheet("Charts")
    sheet.append(["Periodontal study"])
    sheet.append([])
    sheet.append(
        ["Patient", "Tooth", *(cell for name in ("CAL", "PD (mm)", "BOP") for cell in [name] + [None] * 5)]
    )
    sheet.append([None, None, *clinic.CODES * 3])
    names = [f"{measure}_{code}" for measure in clinic.MEASURE_WORDS[0] for code in clinic.CODES]
    for index, row in enumerate(TABLES["tooth"][["id", "tooth", *names]].to_numpy().tolist()):
        sheet.append(
            [None if cell != cell or (at == 0 and index % 28) else cell for at, cell in enumerate(row)]
        )
    people = book.create_sheet("Patients")
    for row in (["Patient", "Age"], ["001", 61], ["000", 45], ["002", 30]):
        people.append(row)
    book.save(content := io.BytesIO())
    study = read_study(clinic.Upload("clinic.xlsx", content.getvalue()))
    assert study.covariates["Age"].tolist() == [45, 61, 30]
    clinic.assert_probings(study.take(np.arange(2)), ARRAYS)
    assert not study.periodontal.teeth[2].any()


def mutated(content, rng):
    content = bytearray(content)
    pieces = [
        b"",
        b",",
        b"\n",
        b'"',
        b";",
        b"\0",
        b"\xff",
        b"-",
        b"9e999",
        b"99",
        b" ",
        b"tooth",
        b"visit",
        b"1",
    ]
    for _ in range(rng.integers(1, 5)):
        # Half of the changes fall on the header, where they do the most.
        start = rng.integers(max(min(len(content), 80) if rng.random() < 0.5 else len(content), 1))
        length = rng.choice([0, 1, 1, 3, 30, len(content)], p=[0.2, 0.3, 0.2, 0.15, 0.12, 0.03])
        content[start : start + length] = pieces[rng.integers(len(pieces))]
    return bytes(content)


ANSWERED = Mapping(answers={"unmeasured_tooth": "missing"})  # a few deep teeth look like a list of the worst


def outcomes(upload, rng, count):
    """Whether each mutant was read. Anything raised other than an InputError fails the test."""
    for _ in range(count):
        try:
            yield len(read_study(clinic.Upload(upload.name, mutated(upload.getvalue(), rng)), ANSWERED)) > 0
        except InputError as error:
            assert len(str(error)) > 20
            yield False


SMALL = {
    "site": csv(TABLES["site"].groupby("id").tail(12).assign(date="2024-01-02")),
    "tooth": csv(TABLES["tooth"].groupby("id").tail(3), sep=";"),
    "patient": csv(TABLES["patient"].filter(regex="id|_4[17]_")),
    "caries": "id,tooth,surface,status\n1,3,O,decayed\n1,3,M,sound\n1,4,,missing\n2,30,MO,filled\n",
    "nhanes": "SEQN,OHX02TC,OHX02CTC,OHX02CSC,OHX02LAD,OHX02BPD,RIAGENDR\n1,2,Z,06,3,1,2\n2,4,E,,99,9,1\n",
    "open dental": "PerioExamNum,SequenceType,IntTooth,ToothValue,MBvalue,Bvalue,DBvalue\n"
    "1,4,3,-1,3,2,4\n1,2,3,-1,0,101,1\n",
}


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(SMALL)))
def test_mutated_text_is_read_or_refused(seed, kind):
    assert set(outcomes(clinic.Upload("a.csv", SMALL[kind]), np.random.default_rng(seed), 80)) == {
        True,
        False,
    }


@pytest.mark.long
@pytest.mark.parametrize(("seed", "container"), list(enumerate(clinic.CONTAINERS[2:])))
def test_mutated_containers_are_read_or_refused(seed, container, tmp_path):
    upload = clinic.contained(TABLES["site"].tail(12), container, tmp_path)
    assert not all(list(outcomes(upload, np.random.default_rng(seed), 3)))
