"""From exam files to a `Study`."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

import numpy as np
import pandas as pd

from ..errors import InputError
from ..mouth.sites import SITE_INDEX, SITES, SITES_PER_TOOTH
from ..mouth.teeth import PERIODONTAL_TEETH
from .study import MEASURES, Periodontal, Study, ToothState


class Upload(Protocol):
    """A file held in memory, such as Streamlit's `UploadedFile`."""

    name: str

    def getvalue(self) -> bytes: ...


Source = str | Path | Upload


def read_study(files: Source | Sequence[Source], mapping: None = None) -> Study:
    """Read row-per-site periodontal files as one study."""
    sources = list(files) if isinstance(files, list | tuple) else [files]
    names = [Path(getattr(source, "name", str(source))).name for source in sources]
    name = ", ".join(names)
    table = pd.concat([_table(*pair) for pair in zip(sources, names, strict=True)], ignore_index=True)
    table = table.rename(columns={"id": "patient_id", "CAL": "cal", "PPD": "ppd", "BOP": "bop"})
    if {"side", "surface"} <= set(table):
        table["site"] = table.pop("surface").str[0].where(lambda end: end.isin(["M", "D"]), "")
        table["site"] += table.pop("side").str[0]
    for column in ("patient_id", "tooth", "site"):
        if column not in table:
            raise InputError(f"{name} has no column '{column}'.")
    if not set(MEASURES) & set(table):
        raise InputError(f"{name} has no column 'cal', 'ppd' or 'bop'.")
    patient, ids = pd.factorize(table["patient_id"])
    places = {(str(tooth), code): index for (tooth, code), index in SITE_INDEX.items()}
    site = np.array([places.get(place, -1) for place in zip(table["tooth"], table["site"], strict=True)])
    _refuse(name, table, site < 0, "site", "is on an unknown tooth or site")
    _refuse(name, table, pd.Series(patient * len(SITES) + site).duplicated(), "site", "is duplicated")
    arrays = {measure: np.full((len(ids), len(SITES)), np.nan) for measure in MEASURES}
    for measure in set(MEASURES) & set(table):
        values = pd.to_numeric(table[measure], errors="coerce")
        _refuse(name, table, values.isna() & table[measure].notna(), measure, "is not a number")
        arrays[measure][patient, site] = values
    measured = ~np.isnan(list(arrays.values())).all(axis=0)
    present = measured.reshape(len(ids), len(PERIODONTAL_TEETH), SITES_PER_TOOTH).any(axis=2)
    teeth = np.where(present, ToothState.PRESENT, ToothState.MISSING).astype(np.int8)
    rest = table.drop(columns=["patient_id", "tooth", "site", "tooth_status", *MEASURES], errors="ignore")
    covariates = rest.groupby(patient).first().reset_index(drop=True)
    for column in covariates:
        numbers = pd.to_numeric(covariates[column], errors="coerce").astype(float)
        if numbers.count() == covariates[column].count():
            covariates[column] = numbers
    notes = ("Teeth are read as Universal numbers.", "A tooth with no measurement is taken as missing.")
    return Study(
        tuple(ids), covariates, Periodontal(**arrays, teeth=teeth), name=Path(name).stem, notes=notes
    )


def _table(source: object, name: str) -> pd.DataFrame:
    try:
        content = source.getvalue() if hasattr(source, "getvalue") else Path(str(source)).read_bytes()
        if not content.strip():
            raise InputError(f"{name} is empty.")
        reader = pd.read_excel if content.startswith(b"PK") else pd.read_csv
        return reader(io.BytesIO(content), dtype=str)
    except (OSError, ValueError) as error:
        raise InputError(f"{name} cannot be read as a table: {error}") from None


def _refuse(name: str, table: pd.DataFrame, wrong: "pd.Series[bool]", column: str, reason: str) -> None:
    if wrong.any():
        row = int(np.argmax(wrong))
        raise InputError(f"{name}, row {row + 2}, column '{column}': '{table[column][row]}' {reason}.")
