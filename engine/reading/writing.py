"""Studies and tables as files. Text stays text: no cell is ever written as a formula."""

import io
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from ..arrays import Array, Ints
from ..errors import InputError
from ..exams.dentition import Dentition, dentition_of
from ..exams.findings import MEASURES, Charting, Periodontal
from ..exams.study import Study
from ..exams.table import Exams, blank_rows, stacked
from ..exams.timeline import changing, chosen_rows, every_exam
from ..mouth.sites import SITE_INDEX, SITE_NAMES, SITES, SITES_PER_TOOTH
from ..mouth.surfaces import SURFACES, SURFACES_OF
from ..mouth.teeth import ALL_TEETH, PERIODONTAL_TEETH, tooth_label
from .decoding.repeats import examiners_in
from .layout.numbering import WHOLE_TOOTH
from .vocabulary.headers import key_role
from .vocabulary.trials import BY_READING, is_arm, tells_readings

# Text that a spreadsheet would run as a formula. In a CSV it gets an apostrophe, which the reader drops.
FORMULA = re.compile(r"(?!(?:[-+][\d.,]*)$)[=+\-@\t\r]")
_SHEET_ROWS = 1_048_575

_TOOTH_STATUS = np.array(["unknown", "present", "missing", "implant"])
_SURFACE_STATUS = np.array(["unknown", "sound", "decayed", "filled"])
_WITHOUT_FINDING = np.array(
    ["unknown", "present_not_examined", "missing_other", "missing_caries", "unerupted"]
)


def write_study(study: Study, path: str | Path) -> None:
    """Write the standard layouts to a .csv or .xlsx file. Only a workbook holds both kinds of exam.

    >>> write_study(study, "copy.xlsx")
    """
    path = Path(path)
    content = table_bytes(standard_tables(study), path.suffix)
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"'{path}' cannot be written: {error.strerror}.") from None


def standard_tables(study: Study) -> dict[str, pd.DataFrame]:
    """A table for each kind of exam, with a row per site or surface at each visit and reading."""
    exams, visit = _every_reading(study)
    keys = pd.DataFrame({"patient_id": np.array(study.ids, object)[exams.patient]})
    covariates = _told_apart(exams, visit)
    days = [each.date and str(each.date) for each in exams.occasions]
    if study.visits:
        keys["visit"] = [each.label for each in exams.occasions]
    told = [keys["visit"]] if study.visits else [column for _, column in covariates.items()]
    if any(days) and not any(
        all(day in (None, text) for day, text in zip(days, each, strict=True)) for each in told
    ):
        keys["visit_date"] = days
    if len(keys.columns) > 1:
        covariates = covariates[[name for name in covariates if name.casefold() not in keys]]
    tables = {}
    for kind, exam in (("periodontal", exams.periodontal), ("caries", dentition_of(exams))):
        if exam is not None:
            rows = _surface_rows(exam) if isinstance(exam, Dentition) else _site_rows(exam, exams.charting)
            at = rows.index.to_numpy()
            rows = rows.assign(**_places(exams, rows, kind, [*keys, *rows]))
            if (rows["tooth"] > 32).any():
                rows["tooth"] = np.array(["", *map(tooth_label, ALL_TEETH)])[rows["tooth"]]
            # A visit without this exam is not written, lest it be read as the patient's first.
            held = exam.teeth.any(axis=1)
            held |= chosen_rows(exams, "first") & ~np.isin(exams.patient, exams.patient[held])
            details = covariates.rename(columns={name: f"{name}_in_file" for name in [*keys, *rows]})
            parts = [keys.iloc[at], rows, details.iloc[at]]
            tables[kind] = pd.concat([part.reset_index(drop=True) for part in parts], axis=1)[held[at]]
    return tables


def _every_reading(study: Study) -> tuple[Exams, Ints]:
    """Each exam followed by its further readings, and a number for each row's visit."""
    exams = every_exam(study)
    if not study.repeats:
        return exams, np.arange(len(exams))
    both, numbers = stacked([exams, study.repeats]), dict[tuple[int, str], int]()
    keys = zip(both.patient.tolist(), (each.label for each in both.occasions), strict=True)
    visit = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
    order = np.lexsort((visit, both.patient))
    covariates = both.covariates
    for name in exams.covariates.columns.difference(study.repeats.covariates.columns):
        covariates[name] = covariates[name].groupby(visit).ffill()
    return both.take(order), visit[order]


def _told_apart(exams: Exams, visit: Ints) -> pd.DataFrame:
    """The covariates, with the examiner and the reading's number where no column gives them."""
    table, examiners = exams.covariates, [each.examiner for each in exams.occasions]

    def headed(name: str, values: object) -> pd.DataFrame:
        others = {each: f"{each}_in_file" for each in table if each.casefold() == name}
        return pd.concat([pd.DataFrame({name: values}), table.rename(columns=others)], axis=1)

    if any(examiners) and examiners != examiners_in(table):
        table = headed("examiner", examiners)
    if len(set(visit)) == len(visit):
        return table
    differing = list(changing(table, np.cumsum(np.diff(visit, prepend=-1) != 0)))
    known = [name for name in differing if tells_readings(name) and not key_role(name)]
    names = {name: f"{name}_in_file" for name in differing if key_role(name) == "visit"}
    for more in ([], *([name] for name in differing if name not in known)):
        if not table[known + more].set_index(visit).reset_index().duplicated().any():
            return table.rename(columns=names | {name: name + BY_READING for name in more})
    return headed("reading", pd.Series(visit).groupby(visit).cumcount() + 1).rename(columns=names)


def _places(exams: Exams, rows: pd.DataFrame, kind: str, taken: list[str]) -> dict[str, Array]:
    """A column for each of the `places`, under a name by which the reader knows it for one."""
    own = rows.iloc[: len(rows) // max(len(exams), 1)]
    columns = {}
    for name, values in exams.places.items():
        if values.shape[1] != len(SITES):
            wide = np.concatenate([values, blank_rows(values.T, 20).T], axis=1)  # primary teeth have none
            plain = is_arm(name) and name not in [*taken, *exams.covariates]
            columns[name if plain else f"{name} (by tooth)"] = wide[rows.index, rows["tooth"] - 1]
        elif kind == "periodontal":
            sites = [SITE_INDEX[place] for place in zip(own["tooth"], own["site"], strict=True)]
            columns[f"{name} (by site)"] = values[:, sites].ravel()
    return columns


def table_bytes(tables: Mapping[str, pd.DataFrame], suffix: str) -> bytes:
    """The content of a ".xlsx" file with a sheet per table, or of a ".csv" file of the only table."""
    if suffix.lower() == ".xlsx":
        return _workbook(tables)
    if suffix.lower() != ".csv":
        raise InputError(f"A '{suffix}' file cannot be written. End the name with .csv or .xlsx.")
    if len(tables) != 1:
        raise InputError(f"A CSV file holds one table, not {' and '.join(tables)}. End the name with .xlsx.")
    (table,) = tables.values()
    texts = table.select_dtypes(exclude=["number", "bool"]).columns
    table = table.copy()
    for name in texts:
        table[name] = table[name].astype("category").cat.rename_categories(_inert)
    return str(
        table.rename(columns=_inert).to_csv(index=False, float_format="%.15g", lineterminator="\n")
    ).encode()


def _inert(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and FORMULA.match(value) else value


def _workbook(tables: Mapping[str, pd.DataFrame]) -> bytes:
    from openpyxl import Workbook  # here, since every command that reads a file imports this module
    from openpyxl.utils import get_column_letter

    if any(len(table) > _SHEET_ROWS for table in tables.values()):
        raise InputError(f"A sheet holds at most {_SHEET_ROWS:,} rows. Write a .csv file instead.")
    book = Workbook(write_only=True)
    for name, table in tables.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for place, (heading, column) in enumerate(table.head(200).items(), 1):
            longest = max(len(cell) if isinstance(cell, str) else 9 for cell in [str(heading), *column])
            sheet.column_dimensions[get_column_letter(place)].width = min(longest + 2, 60)
        for row in [table.columns, *table.astype(object).where(table.notna(), None).to_numpy()]:
            sheet.append([_text_cell(sheet, cell) if isinstance(cell, str) else cell for cell in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _text_cell(sheet: object, text: str) -> object:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", text))
    cell.data_type = "s"
    return cell


def charting_by_site(charting: Charting | None) -> dict[str, Array]:
    """(patients, 168) for each finding that was recorded. A tooth's value stands at all its sites."""
    return {
        "implant" if name == "implants" else name: values.repeat(len(SITES) // values.shape[1], axis=1)
        for name, values in (vars(charting) if charting else {}).items()
        if (values.any() if name == "implants" else not np.isnan(values).all())
    }


def _site_rows(exam: Periodontal, charting: Charting | None) -> pd.DataFrame:
    places = [(tooth, code) for tooth in PERIODONTAL_TEETH for code in SITE_NAMES]
    order = [SITE_INDEX[place] for place in places]
    rows = pd.DataFrame(places * len(exam.teeth), columns=["tooth", "site"])
    rows.index = pd.Index(np.arange(len(exam.teeth)).repeat(len(places)))
    charted = charting_by_site(charting)
    implant = charted.pop("implant", 0) == 1
    measures = {
        name: np.where(implant, charted.pop(f"implant_{name}", np.nan), exam.measure(name))
        for name in MEASURES
        if name in exam.measures or f"implant_{name}" in charted
    }
    for name, values in (measures | charted).items():
        rows[name] = values[:, order].ravel() + 0.0  # the sum turns -0 into 0
    status = np.where(implant, -1, exam.teeth.repeat(SITES_PER_TOOTH, axis=1))
    return rows.assign(tooth_status=_TOOTH_STATUS[status].ravel())


def _surface_rows(exam: Dentition) -> pd.DataFrame:
    """Indexed by the exam. Beyond permanent surfaces, a tooth with none recorded takes one row."""
    primary = bool(exam.teeth[:, 32:].any())
    whole = ~exam.measured_teeth[..., None] & (primary or bool(exam.by_tooth.any()))
    written = np.concatenate([SURFACES_OF & ~whole, whole], axis=2)
    row, tooth, part = np.nonzero(written[:, : None if primary else 32])
    found = np.dstack([exam.surfaces, exam.by_tooth])[row, tooth, part]
    unassessed = exam.findings[row, tooth] == 0
    status = np.where(unassessed, _WITHOUT_FINDING[exam.teeth[row, tooth]], _SURFACE_STATUS[found])
    columns = {"tooth": tooth + 1, "surface": np.array([*SURFACES, WHOLE_TOOTH])[part], "status": status}
    if exam.has_icdas:
        codes = np.full(written.shape, np.nan)
        for at, values in ((np.s_[..., :-1], exam.icdas), (np.s_[..., -1], exam.icdas_by_tooth)):
            codes[at] = np.nan if values is None else values
        names = np.array([*map("{:02}".format, range(90)), None])
        columns["icdas"] = names[np.nan_to_num(codes[row, tooth, part], nan=-1).astype(int)]
    if len(row) and whole.all():
        del columns["surface"]
    return pd.DataFrame(columns, index=row)
