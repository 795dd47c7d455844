"""Findings that show in a column's cells, where its name says too little."""

import numpy as np

from ...arrays import Ints
from ..mapping import Question, Record
from ..tables.table import Column, Table, varying
from ..vocabulary.headers import squeezed
from ..vocabulary.states import is_implant, is_natural, surface_state
from ..vocabulary.words import plain
from .keys import share
from .roles import SITE_FIELDS, SURFACE_FIELDS, Role

_DMFS = {"ds": "decayed", "ms": "missing", "fs": "filled"}


def roles_by_content(
    table: Table, free: list[Column], names: set[str], patient: Ints, record: Record
) -> dict[str, Role]:
    """Roles for the columns left over, in a table whose other columns have the roles `names`."""
    if "tooth" not in names:
        return {}
    if "site" in names and not names & {*SITE_FIELDS, *SURFACE_FIELDS, "value"}:
        return _caries_roles(free, patient)
    if "implant" in names or not names & {*SITE_FIELDS, *SURFACE_FIELDS, "value"}:
        return {}
    return {each.name: Role("implant") for each in free if _marks_implants(table, each, patient, record)}


def _caries_roles(free: list[Column], patient: Ints) -> dict[str, Role]:
    parts = {squeezed(each.name): each for each in free if squeezed(each.name) in _DMFS}
    # The same names head a patient's counts, which do not change from surface to surface.
    if {"ds", "fs"} <= set(parts) and any(len(varying(each, patient)) for each in parts.values()):
        return {column.name: Role(_DMFS[name]) for name, column in parts.items()}
    worded = [
        each
        for each in free
        if len(each.values) <= 60
        and share(each, lambda text: len(text) > 1 and surface_state(text)) > 0.9
        and any(surface_state(text) in ("decayed", "filled") for text in each.labelled().values)
        and len(varying(each, patient))
    ]
    return {worded[0].name: Role("caries")} if len(worded) == 1 else {}


def _marks_implants(table: Table, column: Column, patient: Ints, record: Record) -> bool:
    column = column.labelled()
    if len(column.values) > 1000 or not (marks := list(filter(is_implant, column.values))):
        return False
    marked = column.decode(is_implant, bool)
    if marked[np.isin(patient, patient[marked])].all():
        return False
    options = {"yes": "an implant stands in that tooth's place", "no": "the tooth is a natural one"}
    text = f"{table.cite(column, marks[0])} may mark an implant, or only plan one. Is the implant there?"
    others = [plain(text) for text in column.values if text not in marks]
    default = "yes" if others and all(map(is_natural, others)) else None
    return record.decide(Question(f"implants:{column.name}", text, options), default) == "yes"
