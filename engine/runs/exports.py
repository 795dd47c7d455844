"""A run's results as tidy tables and files."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from ..exams.indices import patient_indices
from ..exams.study import Study, SurfaceState, ToothState
from ..exams.writing import table_bytes
from ..files import replacing
from ..models.contract import Layer
from ..mouth.sites import SITES
from ..mouth.surfaces import HAS_SURFACE, SURFACES
from ..mouth.teeth import PERIODONTAL_TEETH
from .result import ESTIMATES, Result
from .run import Run

TABLES = ("parameters", "patients", "sites")
EXPORTS = (*TABLES, "draws")


def export(run: Run, what: str, path: str | Path) -> None:
    """Write "parameters", "patients" or "sites" to a .csv or .xlsx file, or "draws" to a NetCDF file."""
    path, result = Path(path), run.result()
    if what not in EXPORTS:
        raise InputError(f"There is no export '{what}'. Choose from: {', '.join(EXPORTS)}.")
    if what == "draws" and path.suffix.lower() in (".csv", ".xlsx"):
        raise InputError("Draws are written as NetCDF. End the name with .nc.")
    with replacing(path) as draft:
        if what == "draws":
            shutil.copyfile(run.folder / "draws.nc", draft)
        else:
            draft.write_bytes(table_bytes({what: export_table(result, what)}, path.suffix))


def export_table(result: Result, what: str) -> pd.DataFrame:
    """One of `TABLES`. A row of "sites" is a probing site, or for a caries model a surface."""
    return {"parameters": _parameters, "patients": _patients, "sites": _sites}[what](result)


def _parameters(result: Result) -> pd.DataFrame:
    table = result.parameters
    natural = table[["mean", "lower", "upper"]].mul(
        table["contrast_factor"].where(table["contrast"] != ""), axis=0
    )
    shown = table[["label", "group", "unit", *ESTIMATES, "nuisance", "contrast"]]
    return shown.join(natural.add_prefix("contrast_")).reset_index()


def _patients(result: Result) -> pd.DataFrame:
    study = result.study
    fitted = pd.DataFrame(
        {key: column.values for key, column in result.columns.items()}, index=range(len(study))
    )
    table = pd.concat([pd.DataFrame({"patient_id": study.ids}), patient_indices(study), fitted], axis=1)
    return table.join(study.covariates, rsuffix="_in_file")


def _sites(result: Result) -> pd.DataFrame:
    if not result.layers:
        raise InputError("This model draws no maps, so it has no table of sites.")
    periodontal = any(layer.on == "site" for layer in result.layers.values())
    table = _observed_sites(result.study) if periodontal else _observed_surfaces(result.study)
    for key, layer in result.layers.items():
        for part, values in result.map(key)._asdict().items():
            table[f"{key}_{part}"] = _by_row(layer, values, periodontal).round(5)
    return table


def _by_row(layer: Layer, values: np.ndarray, periodontal: bool) -> np.ndarray:
    """A tooth's value is repeated for each of its rows."""
    if periodontal:
        return values.repeat(len(SITES) // values.shape[1], axis=1).ravel()
    by_surface = values if layer.on == "surface" else values[..., None].repeat(len(SURFACES), axis=2)
    return by_surface[:, HAS_SURFACE].ravel()


def _observed_sites(study: Study) -> pd.DataFrame:
    assert study.periodontal is not None
    exam = study.periodontal
    teeth = exam.teeth.repeat(len(SITES) // len(PERIODONTAL_TEETH), axis=1)
    table = _places(study, "site", [(site.tooth, site.code) for site in SITES], teeth)
    return table.assign(**{name: exam.measure(name).ravel() for name in exam.measures})


def _observed_surfaces(study: Study) -> pd.DataFrame:
    assert study.caries is not None
    teeth, surfaces = np.nonzero(HAS_SURFACE)
    places = [(int(tooth) + 1, SURFACES[surface]) for tooth, surface in zip(teeth, surfaces, strict=True)]
    table = _places(study, "surface", places, study.caries.teeth[:, teeth])
    return table.assign(status=_words(study.caries.surfaces[:, HAS_SURFACE], SurfaceState))


def _places(study: Study, kind: str, places: list[tuple[int, str]], teeth: np.ndarray) -> pd.DataFrame:
    table = pd.DataFrame(places, columns=["tooth", kind]).iloc[np.tile(np.arange(len(places)), len(study))]
    table.insert(0, "patient_id", np.repeat(study.ids, len(places)))
    return table.reset_index(drop=True).assign(tooth_status=_words(teeth, ToothState))


def _words(codes: np.ndarray, states: type[ToothState] | type[SurfaceState]) -> pd.Categorical:
    return pd.Categorical.from_codes(codes.ravel(), [state.name.lower() for state in states])
