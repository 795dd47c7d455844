"""A run's results as tidy tables and files."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ..clinical.indices import patient_indices
from ..errors import InputError
from ..exams.dentition import dentition_of, with_primary_rows
from ..exams.findings import SurfaceState, ToothState
from ..exams.study import Study, exam_of
from ..exams.timeline import chosen_labels
from ..files import reading, replacing
from ..models.contract import Layer
from ..mouth.sites import SITES
from ..mouth.surfaces import SURFACES, SURFACES_OF
from ..mouth.teeth import PERIODONTAL_TEETH, Numbering, is_primary, tooth_label
from ..reading.writing import charting_by_site, table_bytes
from ..scoring.scorer import Scores
from ..store.result import ESTIMATES, ROBUST, Result, with_robust_intervals
from ..store.run import Run
from ..words import listed
from .reports import SUFFIXES, report_bytes

TABLES = ("parameters", "patients", "sites")
EXPORTS = (*TABLES, "draws", "report")
TABLE_SUFFIXES = (".csv", ".xlsx")
_PRIMARY_FDI = 51
_BOUNDS, _ODDS = ["mean", "lower", "upper"], ["odds_ratio", "odds_ratio_lower", "odds_ratio_upper"]


def export(
    run: Run, what: str, path: str | Path, *, patient: str | None = None, numbering: Numbering = "universal"
) -> None:
    """Write "parameters", "patients" or "sites" as .csv or .xlsx, "draws" as NetCDF, or a "report" as HTML.

    With a `patient`, the report is that patient's one page, and a table has only their rows.
    `numbering` is for a report's charts: "universal" or "fdi".

    >>> export(run, "sites", "sites.csv")  # 168 rows for each patient
    """
    path, result = Path(path), run.result()
    if what not in EXPORTS:
        raise InputError(f"There is no export '{what}'. Choose from: {', '.join(EXPORTS)}.")
    if patient is not None and what in ("parameters", "draws"):
        raise InputError(f"The {what} are the whole cohort's, so they cannot be exported for one patient.")
    if patient is not None and patient not in result.study.ids:
        raise InputError(f"This run has no patient '{patient}'. It has {listed(result.study.ids)}.")
    check_target(path, TABLE_SUFFIXES if what in TABLES else ())
    if what == "report":
        if path.suffix.lower() not in (*SUFFIXES, ""):
            raise InputError("A report is a web page. End the name with .html; for a PDF, print that page.")
        write_file(path, report_bytes(run, patient, numbering))
    elif what in TABLES:
        write_file(path, tables_bytes(result, (what,), path.suffix, patient))
    elif path.suffix.lower() in (*TABLE_SUFFIXES, ".html"):
        raise InputError("Draws are written as NetCDF. End the name with .nc.")
    else:
        write_file(path, draws_bytes(run))


def check_target(path: Path, suffixes: Sequence[str] = ()) -> None:
    """Refuse a path before the work that would go into its file."""
    if path.is_dir():
        raise InputError(f"'{path}' is a folder. Name a file to write.")
    if not path.parent.is_dir():
        raise InputError(f"'{path}' cannot be written: there is no folder '{path.parent}'.")
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"'{path.name}' cannot be written. End the name with {' or '.join(suffixes)}.")


def tables_bytes(result: Result, names: Sequence[str], suffix: str, patient: str | None = None) -> bytes:
    """A ".csv" file of the first table, or an ".xlsx" file of all with a last sheet of any notes."""
    workbook = suffix.lower() == ".xlsx"
    tables = {name: export_table(result, name) for name in (names if workbook else names[:1])}
    if patient is not None:
        tables = {name: table[table["patient_id"] == patient] for name, table in tables.items()}
    if result.warning:  # a CSV file has nowhere else for it, and a workbook's notes are easily passed over
        tables = {name: table.assign(fit_warning="not converged") for name, table in tables.items()}
    if result.design_warning and "parameters" in tables:
        tables["parameters"] = tables["parameters"].assign(design_warning=result.design_warning)
    return sheets_bytes(
        tables, [*filter(None, [result.warning, result.design_warning]), *result.notes], suffix
    )


def sheets_bytes(tables: dict[str, pd.DataFrame], notes: Sequence[str], suffix: str) -> bytes:
    if suffix.lower() != ".xlsx":
        return table_bytes(dict([next(iter(tables.items()))]), suffix)
    return table_bytes(tables | ({"notes": pd.DataFrame({"note": notes})} if notes else {}), suffix)


def draws_bytes(run: Run) -> bytes:
    _ = run.result().draws  # so that a damaged file is refused, and not passed on
    with reading(run.folder / "draws.nc"):
        return (run.folder / "draws.nc").read_bytes()


def write_file(path: Path, content: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(content)


def export_table(result: Result, what: str) -> pd.DataFrame:
    """One of `TABLES`. A row of "sites" is a probing site, or for a caries model a surface."""
    return {"parameters": _parameters, "patients": _patients, "sites": _sites}[what](result)


def _parameters(result: Result) -> pd.DataFrame:
    """It leads with the effects as every page tells them."""
    table, effects = result.parameters, result.effects.set_index("parameter")
    told = with_robust_intervals(table[table["nuisance"] & (table["contrast"] != "")])
    bounds = told[_BOUNDS].mul(told["contrast_factor"], axis=0)
    bounds[_BOUNDS[1:]] = np.sort(bounds[_BOUNDS[1:]], axis=1)  # a label can turn a contrast round
    told = pd.concat([effects, told.assign(**bounds)]).reindex(table.index)
    contrasts = told[_BOUNDS].astype(float).add_prefix("contrast_")
    odds = np.exp(contrasts[told["unit"] == "log odds"]).set_axis(_ODDS, axis=1).dropna(axis=1, how="all")
    again = {f"contrast_{name}": contrasts[f"contrast_{name.removeprefix('robust_')}"] for name in ROBUST}
    parts = [
        table[["label", "group", "unit"]].assign(contrast=told["contrast"].fillna("")),
        odds,
        contrasts.assign(evidence=told["evidence"]),
        table[["mean", "sd", *ROBUST, *ESTIMATES[2:], "nuisance"]].assign(**again),
    ]
    return pd.concat(parts, axis=1).reset_index()


def _patients(result: Result) -> pd.DataFrame:
    study = result.study
    table = patient_indices(study).assign(**{key: column.values for key, column in result.columns.items()})
    if isinstance(result, Scores):
        table = table.join(result.averages).join(result.chances)
    table = table.reset_index()
    if (visits := chosen_labels(study)) and "visit" not in study.covariates:
        table["visit"] = visits
    return table.join(study.covariates.rename(columns={name: f"{name}_in_file" for name in table}))


def _sites(result: Result) -> pd.DataFrame:
    if not result.layers:
        raise InputError("This model draws no maps, so it has no table of sites.")
    periodontal = any(layer.on == "site" for layer in result.layers.values())
    table = _observed_sites(result.study) if periodontal else _observed_surfaces(result.study)
    teeth = exam_of(result.study, "periodontal" if periodontal else "caries").teeth.shape[1]
    for key, layer in result.layers.items():
        for part, values in result.map(key)._asdict().items():
            table[f"{key}_{part}"] = _by_row(layer, values, teeth).round(5)
    # Nobody needs rows for the primary teeth that a patient has long shed.
    return table[table["tooth_status"].ne("unknown") | (table["tooth_fdi"] < _PRIMARY_FDI)].reset_index(
        drop=True
    )


def _by_row(layer: Layer, values: np.ndarray, teeth: int) -> np.ndarray:
    """A tooth's value is repeated for each of its rows."""
    if teeth == len(PERIODONTAL_TEETH):
        return values.repeat(len(SITES) // values.shape[1], axis=1).ravel()
    by_surface = values if layer.on == "surface" else values[..., None].repeat(len(SURFACES), axis=2)
    return with_primary_rows(by_surface)[:, :teeth][:, SURFACES_OF[:teeth]].ravel()


def _observed_sites(study: Study) -> pd.DataFrame:
    assert study.periodontal is not None
    exam = study.periodontal
    teeth = exam.teeth.repeat(len(SITES) // len(PERIODONTAL_TEETH), axis=1)
    table = _places(study, "site", [(site.tooth, site.code) for site in SITES], teeth)
    columns = {name: exam.measure(name) for name in exam.measures} | charting_by_site(study.charting)
    return table.assign(**{name: values.ravel() for name, values in columns.items()})


def _observed_surfaces(study: Study) -> pd.DataFrame:
    exam, mouths = exam_of(study, "caries"), dentition_of(study)
    assert mouths is not None
    teeth, surfaces = np.nonzero(SURFACES_OF[: exam.teeth.shape[1]])
    places = [(int(tooth) + 1, SURFACES[surface]) for tooth, surface in zip(teeth, surfaces, strict=True)]
    table = _places(study, "surface", places, mouths.teeth[:, teeth])
    table["status"] = _words(mouths.surfaces[:, teeth, surfaces], SurfaceState)
    return table if mouths.icdas is None else table.assign(icdas=mouths.icdas[:, teeth, surfaces].ravel())


def _places(study: Study, kind: str, places: list[tuple[int, str]], teeth: np.ndarray) -> pd.DataFrame:
    named = [(tooth_label(n) if is_primary(n) else n, int(tooth_label(n, "fdi")), part) for n, part in places]
    table = pd.DataFrame(named * len(study), columns=["tooth", "tooth_fdi", kind])
    table.insert(0, "patient_id", np.repeat(study.ids, len(places)))
    return table.assign(tooth_status=_words(teeth, ToothState))


def _words(codes: np.ndarray, states: type[ToothState] | type[SurfaceState]) -> pd.Categorical:
    return pd.Categorical.from_codes(codes.ravel(), [state.name.lower() for state in states])
