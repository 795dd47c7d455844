"""Both kinds of exam from their cells."""

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...exams.dentition import Dentition
from ...exams.findings import Charting, Periodontal
from ...words import listed
from ..common.mapping import Record
from ..layout.cells import Cells
from ..layout.roles import SURFACE_FIELDS, TOOTH_FIELDS
from .caries import read_caries
from .chart import Ids
from .nhanes_exams import DENTITION_FIELDS, dentition_charts, nhanes_caries
from .periodontal import PROBING_FIELDS, read_periodontal


def read_exams(
    cells: list[Cells], charted: list[Cells], ids: Ids, ages: Floats, record: Record
) -> tuple[Periodontal | None, Charting | None, Dentition | None, dict[str, Floats]]:
    """The exams, and the charts of NHANES's dentition table."""
    probings, findings = _with_field(cells, PROBING_FIELDS), _with_field(cells, set(SURFACE_FIELDS))
    periodontal, charting = None, None
    if probings:
        about_teeth = _about_teeth(cells, probings, findings)
        periodontal, charting = read_periodontal(probings, about_teeth, charted, ids, record)
    if periodontal is None and (unused := [each.column.name for each in charted if each.column.values]):
        record.note(f"Without a probing, these columns are not used: {listed(list(dict.fromkeys(unused)))}.")
    dentition = dentition_charts(_with_field(cells, DENTITION_FIELDS), ids, record)
    about_teeth = _about_teeth(cells, findings, probings)
    parts = [read_caries(findings, about_teeth, ids, ages, record)] if findings else []
    parts += [nhanes_caries(dentition, record)] if "CTC" in dentition else []
    return periodontal, charting, _joined(parts, ids), dentition


def _with_field(cells: list[Cells], fields: set[str]) -> list[Cells]:
    return [each for each in cells if each.field in fields]


def _about_teeth(cells: list[Cells], own: list[Cells], other: list[Cells]) -> list[Cells]:
    """The findings about whole teeth, except those in the tables of the other kind of exam."""
    foreign = {each.table.name for each in other} - {each.table.name for each in own}
    fields = {*TOOTH_FIELDS, "skipped", "TC"}
    return [each for each in _with_field(cells, fields) if each.table.name not in foreign]


def _joined(parts: list[Dentition], ids: Ids) -> Dentition | None:
    """Several readings, each of other patients. Only the first has codes."""
    if not any(each.teeth.any() for each in parts):
        return None
    first, *others = parts
    for more in others:
        rows = more.teeth.any(axis=1)
        if (twice := rows & first.teeth.any(axis=1)).any():
            name = ids[int(np.argmax(twice))]
            raise InputError(f"Patient '{name}' has two caries exams. Leave one table out.", patient=name)
        first.surfaces[rows], first.teeth[rows] = more.surfaces[rows], more.teeth[rows]
    return first
