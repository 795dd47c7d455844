"""A finished run, read from disk as it is needed. Reading it takes no model code."""

from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
import pandas as pd

from ..arrays import Array, Floats
from ..errors import InputError
from ..exams.labels import Label
from ..exams.notes import Note
from ..exams.study import Study
from ..files import read_arrays, read_json, reading
from ..models.contract import Check, Criterion, Layer, PatientColumn
from ..sampling.diagnostics import read_netcdf
from ..sampling.stopping import NUISANCE_ESS, NUISANCE_R_HAT
from .effects import effect_table
from .ignored_design import ignored_design
from .request import Request
from .terms import fitted_terms, reworded

RESULT_FILES = ("result.json", "findings.npz", "draws.nc", "maps.h5")  # the first is put in place last
ESTIMATES = ("mean", "sd", "lower", "upper", "ess_bulk", "r_hat")
ROBUST = ("robust_lower", "robust_upper")  # the design's interval, or one widened for an overconfident model


class Map(NamedTuple):
    """A layer's posterior mean, sd and 95% interval at each place."""

    mean: Floats
    sd: Floats
    lower: Floats
    upper: Floats


def with_robust_intervals(parameters: pd.DataFrame) -> pd.DataFrame:
    """Rows of `Result.parameters` with the intervals that conclusions should rest on."""
    bounds = {name.removeprefix("robust_"): parameters[name] for name in ROBUST if name in parameters}
    return parameters.assign(**bounds)


def check_result_files(folder: Path) -> None:
    """Raises `DamageError` for one that is absent or cut short. It reads little of them."""
    read_json(folder / "result.json")
    read_arrays(folder / "findings.npz", "rows")
    for path in (folder / "draws.nc", folder / "maps.h5"):
        with reading(path):
            h5py.File(path, "r", locking=False).close()


class Result:
    """What a run found. Every patient axis follows `study.ids`."""

    def __init__(
        self,
        folder: Path,
        load_study: Callable[[], Study],
        content: dict[str, Any] | None = None,
        labels: Mapping[str, Label] | None = None,  # of each covariate
        request: Request | None = None,
    ) -> None:
        self._request = request
        self._folder, self._load_study, self._labels = folder, load_study, labels or {}
        self._content = content = content or read_json(folder / "result.json")
        self.warning: str | None = content["warning"]  # why it has not converged, if it has not
        self.notes: tuple[str, ...] = tuple(Note(**each) for each in content["notes"])
        self.seconds: float = content["seconds"]
        self.versions: Mapping[str, str] = {"Mouthmap": content["version"], **content.get("software", {})}
        self.draws_per_chain: int = content["draws"]
        self.warmup: int | None = content.get("warmup")  # in draws per chain; 0.1.0 recorded neither
        self.thinning: int = content.get("thinning", 1)
        # Each chain's, after warm-up. Empty without Hamiltonian steps, or if they were not counted.
        self.divergences: tuple[int, ...] = tuple(content.get("divergences", ()))
        self.thresholds: tuple[int, ...] = tuple(content["thresholds"])  # in mm, for `chance_at_least`
        self.layers: Mapping[str, Layer] = {layer["key"]: Layer(**layer) for layer in content["layers"]}
        self.criteria: Mapping[str, Criterion] = {
            key: Criterion(**criterion) for key, criterion in content["criteria"].items()
        }

    @property
    def converged(self) -> bool:
        return self.warning is None

    @property
    def verdict(self) -> str:
        """The `warning`, or else what convergence means for this run."""
        agree = "its chains agree" if self.chains > 1 else "the two halves of its one chain agree"
        return self.warning or f"The fit has converged: {agree}, and it ran long enough for stable estimates."

    @cached_property
    def design_warning(self) -> str | None:
        """If the fit ignores any of a survey design that its data have: what follows, and what to do."""
        if self._request is None:
            return None
        followed = self._request.settings.get("survey")  # only then do the patients who were left out matter
        return ignored_design(self._request, self._load_study() if followed else self.study)

    @property
    def weights(self) -> Floats | None:
        """The patients' survey weights, if the fit is weighted and its robust intervals are design-based."""
        return self.extras.get("survey_weights")

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """A row for each parameter, by name: `ESTIMATES`, `ROBUST`, and the fields of `Parameter`."""
        return reworded(self._as_stored, self._labels)

    @property
    def judged(self) -> pd.DataFrame:
        """The main `parameters`, by which convergence is judged. See `nuisance_judged` for the others."""
        table = self.parameters
        return table if table["nuisance"].all() else table[~table["nuisance"]]

    @property
    def nuisance_judged(self) -> bool:
        """Whether the nuisance parameters count in the verdict too, at a lower bar."""
        return bool(self._content.get("nuisance_judged"))

    @property
    def nuisance_bar(self) -> str:
        """The same in words, which follow "Nuisance parameters"."""
        aims = f"must reach an R-hat of {NUISANCE_R_HAT} and an ESS of {NUISANCE_ESS}"
        return aims if self.nuisance_judged else "are left out of the verdict on convergence"

    @cached_property
    def effects(self) -> pd.DataFrame:
        """A row for each covariate's effect, for the step or the reference level of its label.

        `mean`, `lower` and `upper` are in `unit`, for the `contrast`, and the interval is the robust one.
        `chance` is the probability that the effect has the sign of `mean`, and `evidence` grades it in words.
        `parameter` names its row of `parameters`.
        """
        terms = fitted_terms(self._as_stored, self._labels)
        draws = self.draws if terms else {}
        return effect_table(self.parameters, terms, self._labels, draws, self.study.patient_columns())

    @property
    def chains(self) -> int:
        """Fewer than were asked for, if the run was stopped before all had caught up."""
        return len(next(iter(self.draws.values())))

    @cached_property
    def _as_stored(self) -> pd.DataFrame:
        table = pd.DataFrame(self._content["parameters"]).set_index("name")
        return table.astype(dict.fromkeys((*ESTIMATES, "contrast_factor"), float))

    @cached_property
    def study(self) -> Study:
        """The fitted patients."""
        return self._load_study().take(self._findings["rows"])

    @cached_property
    def columns(self) -> Mapping[str, PatientColumn]:
        """The model's numbers for each patient."""
        return {
            key: PatientColumn(**about, values=self._findings[f"column.{key}"])
            for key, about in self._content["columns"].items()
        }

    @cached_property
    def extras(self) -> Mapping[str, Array]:
        """The arrays behind the family's own figures."""
        found = self._findings.items()
        return {key.removeprefix("extra."): values for key, values in found if key.startswith("extra.")}

    @cached_property
    def checks(self) -> Mapping[str, Check]:
        """The predictive checks; none for a model that says nothing of single places."""
        return {
            key: Check(**{**about, "values": self._findings[f"check.{key}"]})
            for key, about in self._content.get("checks", {}).items()
        }

    @cached_property
    def draws(self) -> Mapping[str, Floats]:
        """Each parameter's draws, shape (chains, draws)."""
        with reading(self._folder / "draws.nc"):
            return read_netcdf(self._folder / "draws.nc")

    def map(self, layer: str, patient: str | None = None) -> Map:
        """A layer for the patient with this id, or for all patients along a first axis."""
        return Map(*self._read(layer, Map._fields, self._row(patient)))

    def chance_at_least(self, layer: str, mm: int, patient: str | None = None) -> Floats:
        """For a layer in mm, the probability that the true value is `mm` or more."""
        if mm not in self.thresholds or (layer in self.layers and self.layers[layer].scale != "mm"):
            raise InputError(
                f"Thresholds are whole millimetres up to {max(self.thresholds)}, on a layer in mm."
            )
        return self._read(layer, ("at_least",), (self._row(patient), ..., self.thresholds.index(mm)))[0]

    @cached_property
    def _findings(self) -> dict[str, Array]:
        return read_arrays(self._folder / "findings.npz")

    def _row(self, patient: str | None) -> int | slice:
        if patient is not None and patient not in self.study.ids:
            raise InputError(f"This run has no patient '{patient}'.")
        return slice(None) if patient is None else self.study.ids.index(patient)

    def _read(self, layer: str, parts: tuple[str, ...], where: Any) -> list[Floats]:
        if layer not in self.layers:
            raise InputError(f"This run has no map '{layer}'. It has: {', '.join(self.layers) or 'none'}.")
        return self._stored(layer, parts, where)

    def _stored(self, layer: str, parts: tuple[str, ...], where: Any) -> list[Floats]:
        path = self._folder / "maps.h5"
        with reading(path), h5py.File(path, "r", locking=False) as maps:
            return [np.asarray(maps[f"{layer}/{part}"][where], dtype=float) for part in parts]
