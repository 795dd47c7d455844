"""Random exams, written the ways clinics write them. Nothing here uses the engine's names or geometry."""

import gzip
import io
import lzma
import zipfile
from dataclasses import dataclass

import numpy as np
import odfdo
import pandas as pd
import pyreadstat
import pytest
import xlwt

from engine.reading.common.mapping import QuestionError

# The teeth as a chart shows them, from the patient's right to left.
FDI = [*range(17, 10, -1), *range(21, 28), *range(47, 40, -1), *range(31, 38)]
UNIVERSAL = [*range(2, 16), *range(31, 17, -1)]
NUMBERINGS = {
    "universal": UNIVERSAL,
    "fdi": FDI,
    "palmer": [("UR", "UL", "LL", "LR")[tooth // 10 - 1] + str(tooth % 10) for tooth in FDI],
}
CODES = ["DB", "B", "MB", "DL", "L", "ML"]
SITE_WORDS = [
    CODES,
    ["df", "f", "mf", "dp", "p", "mp"],
    ["DV", "V", "MV", "DO", "O", "MO"],
    ["distobuccal", "midbuccal", "mesiobuccal", "distolingual", "midlingual", "mesiolingual"],
    ["Distal_facial", "Mid_facial", "Mesial_facial", "Distal_palatal", "Mid_palatal", "Mesial_palatal"],
]
MEASURE_WORDS = [("cal", "ppd", "bop"), ("AL", "PD", "Bleeding"), ("Attachment_loss", "Probing_depth", "BoP")]
SURFACE_WORDS = [list("OMDFL"), list("omdbp"), ["Occlusal", "Mesial", "Distal", "Buccal", "Lingual"]]
STATES = ["sound", "decayed", "filled", "missing_caries", "missing_other"]
CONTAINERS = ["csv", "tsv", "csv.gz", "csv.xz", "zip", "xlsx", "xls", "ods", "sav", "dta", "xpt"]


@dataclass
class Upload:
    name: str
    content: bytes | str

    def getvalue(self):
        return self.content.encode() if isinstance(self.content, str) else self.content


def site_index(slot, code):
    """Mesial points to the midline: it is a tooth's last column on the right side, its first on the left."""
    on_right = FDI[slot] // 10 in (1, 4)
    column = {"D": 0 if on_right else 2, "M": 2 if on_right else 0}.get(code[0], 1)
    return 6 * slot + 2 * column + (code[-1] == "L")


def probings(rng, patients=3):
    """The expected arrays, and a row per measured site: patient, slot, site, cal, ppd, bop."""
    shape = (patients, 168)
    arrays = np.array([rng.integers(-2, 13, shape), rng.integers(2, 21, shape) / 2, rng.random(shape) < 0.3])
    present = rng.random((patients, 28)) > 0.15
    arrays[:, ~present.repeat(6, axis=1)] = np.nan
    rows = [
        (f"{patient:03}", slot, site, *arrays[:, patient, site_index(slot, code)])
        for patient in range(patients)
        for slot in range(28)
        for site, code in enumerate(CODES)
    ]
    return arrays, present, pd.DataFrame(rows, columns=["id", "slot", "site", 0, 1, 2])


def caries(rng, patients=3):
    """The expected surfaces and teeth, and a row per surface: patient, slot, surface, index into STATES."""
    surfaces, teeth, rows = np.zeros((patients, 32, 5), int), np.zeros((patients, 32), int), []
    for patient in range(patients):
        for slot, tooth in enumerate(UNIVERSAL):
            absent = rng.choice([0, 3, 4], p=[0.8, 0.1, 0.1])
            teeth[patient, tooth - 1] = {0: 1, 3: 3, 4: 2}[absent]
            for surface in range(FDI[slot] % 10 <= 3, 5):
                state = absent or rng.integers(3)
                surfaces[patient, tooth - 1, surface] = 0 if absent else state + 1
                rows.append((f"{patient:03}", slot, surface, state))
    return surfaces, teeth, pd.DataFrame(rows, columns=["id", "slot", "site", 0])


def shaped(rows, shape, teeth, sites, measures, pattern="{measure}_{tooth}_{site}"):
    """The rows with a row per "site", "tooth", "patient", or tooth and "measure"."""
    rows = rows.assign(slot=np.array(teeth, object)[rows["slot"]], site=np.array(sites)[rows["site"]])
    rows.columns = ["id", "tooth", "site", *measures]
    if shape == "site":
        return rows
    keys = {"tooth": ["id", "tooth"], "patient": ["id"], "measure": ["id", "tooth", "measure"]}[shape]
    pattern = {"tooth": "{measure}_{site}", "measure": "{site}"}.get(shape, pattern)
    cells = rows.melt(["id", "tooth", "site"], var_name="measure")
    cells["name"] = [pattern.format(**cell) for cell in cells.to_dict("records")]
    return cells.pivot(index=keys, columns="name", values="value").reset_index().infer_objects()


def contained(table, container, folder):
    """The table as an upload in this container."""
    buffer = io.BytesIO()
    if container == "xlsx":
        table.to_excel(buffer, index=False)
    elif container == "ods":
        book, sheet = odfdo.Document("spreadsheet"), odfdo.Table("Exams")
        rows = table.astype(object).where(table.notna(), None).to_numpy().tolist()
        sheet.set_values([list(table.columns), *rows])
        book.body.clear()
        book.body.append(sheet)
        book.save(buffer)
    elif container == "xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("Exams")
        for row, cells in enumerate([table.columns, *table.to_numpy(object)]):
            for column, cell in enumerate(cells):
                sheet.write(row, column, None if pd.isna(cell) else cell)
        book.save(buffer)
    elif container in ("sav", "dta", "xpt"):
        path = folder / f"exams.{container}"
        getattr(pyreadstat, f"write_{container.replace('xpt', 'xport')}")(table.infer_objects(), path)
        buffer.write(path.read_bytes())
    else:
        text = table.to_csv(index=False, sep="\t" if container == "tsv" else ",").encode()
        if container == "zip":
            with zipfile.ZipFile(buffer, "w") as archive:
                archive.writestr("clinic/exams.csv", text)
        else:
            buffer.write({"csv.gz": gzip.compress, "csv.xz": lzma.compress}.get(container, bytes)(text))
    return Upload(f"exams.{container}", buffer.getvalue())


def at(study, measure, tooth, code, patient=0):
    """One value, by Universal tooth and site."""
    return study.periodontal.measure(measure)[patient, site_index(UNIVERSAL.index(tooth), code)]


def tooth_state(study, tooth, patient=0):
    return study.periodontal.teeth[patient, UNIVERSAL.index(tooth)]


def assert_probings(study, arrays):
    for measure, expected in zip(("cal", "ppd", "bop"), arrays, strict=True):
        np.testing.assert_array_equal(study.periodontal.measure(measure), expected, err_msg=measure)


def asks(key, read, *texts, **answers):
    with pytest.raises(QuestionError) as raised:
        read(*texts, **answers)
    assert raised.value.question.key == key
    assert "--mapping" in str(raised.value)


def noted(study, words):
    return any(words in note for note in study.notes)


ARRAYS, _, _ROWS = probings(np.random.default_rng(3))


def table(shape, sites=CODES, measures=("cal", "ppd", "bop"), teeth=FDI, **options):
    """The exams in `ARRAYS`, in this shape."""
    return shaped(_ROWS, shape, teeth, sites, measures, **options)
