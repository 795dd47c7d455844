"""Both kinds of exam from their cells."""

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError
from ...exams.findings import Caries, Charting, Periodontal
from ...words import listed
from ..common.mapping import Record
from ..layout.cells import Cells
from ..layout.roles import SURFACE_FIELDS, TOOTH_FIELDS
from .caries import read_caries
from .chart import Ids
from .nhanes_exams import DENTITION_FIELDS, dentition_charts, nhanes_caries
from .periodontal import PROBING_FIELDS, read_periodontal


def read_exams(
    cells: list[Cells], charted: list[Cells], ids: Ids, record: Record
) -> tuple[Periodontal | None, Charting | None, Caries | None, dict[str, Floats]]:
    """The exams, and the charts of NHANES's dentition table."""
    probings, findings = _with_field(cells, PROBING_FIELDS), _with_field(cells, set(SURFACE_FIELDS))
    periodontal, charting = None, None
    if probings:
        about_teeth = _about_teeth(cells, probings, findings)
        periodontal, charting = read_periodontal(probings, about_teeth, charted, ids, record)
    if periodontal is None and (unused := [each.column.name for each in charted if each.column.values]):
        record.note(f"Without a probing, these columns are not used: {listed(list(dict.fromkeys(unused)))}.")
    dentition = dentition_charts(_with_field(cells, DENTITION_FIELDS), ids, record)
    parts = [read_caries(findings, _about_teeth(cells, findings, probings), ids, record)] if findings else []
    parts += [nhanes_caries(dentition, record)] if "CTC" in dentition else []
    return periodontal, charting, _joined(parts, ids), dentition


def _with_field(cells: list[Cells], fields: set[str]) -> list[Cells]:
    return [each for each in cells if each.field in fields]


def _about_teeth(cells: list[Cells], own: list[Cells], other: list[Cells]) -> list[Cells]:
    """The findings about whole teeth, except those in the tables of the other kind of exam."""
    foreign = {each.table.name for each in other} - {each.table.name for each in own}
    fields = {*TOOTH_FIELDS, "skipped", "TC"}
    return [each for each in _with_field(cells, fields) if each.table.name not in foreign]


def _joined(parts: list[tuple[Ints, Ints]], ids: Ids) -> Caries | None:
    """The surfaces and teeth of several readings, each of other patients."""
    if not any(teeth.any() for _, teeth in parts):
        return None
    (surfaces, teeth), *others = parts
    for more_surfaces, more_teeth in others:
        rows = more_teeth.any(axis=1)
        if (twice := rows & teeth.any(axis=1)).any():
            name = ids[int(np.argmax(twice))]
            raise InputError(f"Patient '{name}' has two caries exams. Leave one table out.", patient=name)
        surfaces[rows], teeth[rows] = more_surfaces[rows], more_teeth[rows]
    return Caries(surfaces, teeth)
