"""Every call into ArviZ. Its packages are imported on first use, since they take a second to load."""

import warnings
from collections.abc import Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ..arrays import Floats


def _stats() -> Any:
    return import_module("arviz_stats.base").array_stats


def ess_bulk(draws: Floats) -> Floats:
    """Bulk effective sample size. `draws` is (chains, draws, parameters), here and below."""
    return np.asarray(_stats().ess(draws, chain_axis=0, draw_axis=1, method="bulk"))


def r_hat(draws: Floats) -> Floats:
    """Rank-normalised split R-hat. A lone chain is judged by its two halves."""
    if len(draws) == 1:
        half = draws.shape[1] // 2
        draws = draws[0, : 2 * half].reshape(2, half, -1)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return np.asarray(_stats().rhat(draws, chain_axis=0, draw_axis=1))


def mcse(draws: Floats, of: str = "mean") -> Floats:
    """Monte Carlo standard error of the "mean" or the "sd"."""
    return np.asarray(_stats().mcse(draws, chain_axis=0, draw_axis=1, method=of))


def psis_loo(log_likelihood: Floats) -> Floats:
    """From (draws, units), three rows: the left-out log density, Pareto k and effective parameters."""
    results = np.empty((3, log_likelihood.shape[1]))
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        for unit, draws in enumerate(log_likelihood.T):
            try:
                results[:, unit] = _stats().loo(draws[None].astype(float), chain_axis=0, draw_axis=1)
            except ValueError:  # tied draws, as of a chain that stuck, leave no tail to fit
                results[:, unit] = draws.min(), np.inf, 0.0
    return results


def hpd(draws: Floats) -> Floats:
    """(parameters, 2): the shortest intervals that hold 95% of the draws."""
    return np.asarray(_stats().hdi(draws, 0.95, axis=(0, 1)))


def write_netcdf(path: Path, names: Sequence[str], draws: Floats, attributes: Mapping[str, str]) -> None:
    """Write a posterior that ArviZ opens. `effect[Age]` becomes the entry `Age` of the variable `effect`."""
    from arviz_base import from_dict

    columns: dict[str, list[int]] = {}
    for index, name in enumerate(names):
        columns.setdefault(name.partition("[")[0], []).append(index)
    entries = {
        variable: [names[index].partition("[")[2][:-1] for index in indices]
        for variable, indices in columns.items()
        if "[" in names[indices[0]]
    }
    posterior = {
        variable: draws[:, :, indices if variable in entries else indices[0]]
        for variable, indices in columns.items()
    }
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # more chains than draws
        tree = from_dict(
            {"posterior": posterior},
            dims={variable: [f"{variable}_of"] for variable in entries},
            coords={f"{variable}_of": labels for variable, labels in entries.items()},
        )
    tree["posterior"].attrs.update(attributes)
    tree.to_netcdf(path, engine="h5netcdf")


def read_netcdf(path: Path) -> dict[str, Floats]:
    """The inverse of `write_netcdf`: each parameter's draws, shape (chains, draws).

    It reads the file as the HDF5 that it is, which is done before xarray would have been imported.
    """
    draws = {}
    with h5py.File(path, "r", locking=False) as file:
        for variable, values in file["posterior"].items():
            if values.ndim == 2:
                draws[variable] = values[...]
            elif values.ndim == 3:
                names = [f"{variable}[{entry}]" for entry in file[f"posterior/{variable}_of"].asstr()[...]]
                draws.update(zip(names, np.moveaxis(values[...], 2, 0), strict=True))
    return draws
