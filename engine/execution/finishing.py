"""Writing a run's result once its chains are done."""

import platform
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ..arrays import Bools, Floats
from ..comparison.checks import predictive_checks
from ..comparison.loo import with_loo
from ..exams.notes import Note
from ..exams.study import exam_of
from ..files import replacing, write_arrays, write_json
from ..models.contract import Check, Posterior, Tracked
from ..models.registry import family_named
from ..sampling import diagnostics
from ..sampling.chain import ChainFiles
from ..sampling.stopping import (
    MAX_R_HAT,
    MIN_DRAWS,
    MIN_ESS,
    NUISANCE_ESS,
    NUISANCE_R_HAT,
    judged_parameters,
    main_parameters,
    settled,
)
from ..sampling.summaries import INTERVAL, THRESHOLDS_MM, gather, summarise_layer
from ..store.result import RESULT_FILES
from ..store.run import Run
from ..version import __version__
from .chain_task import chain_files, posterior_of
from .progress import finite

_LIBRARIES = ("numpy", "scipy", "numba", "arviz-stats")
_DIVERGED = (
    "{:,} of the sampler's Hamiltonian steps diverged after warm-up, and were rejected. If that is more than "
    "a few, the chains may have missed part of the posterior: try fewer covariates or a simpler model."
)


def longest_chains(run: Run) -> tuple[list[ChainFiles], int]:
    """The chains, and a length that they share, with the most draws in all. Only a stop leaves any out."""
    chains = [chain_files(run.folder, index) for index in range(run.request.chains)]
    lengths = np.array([len(chain.draws()) if chain.checkpoint.exists() else 0 for chain in chains])
    length = max(lengths, key=lambda each: (each >= MIN_DRAWS) * each * (lengths >= each).sum())
    return [chain for chain, own in zip(chains, lengths, strict=True) if own >= length], int(length)


def write_result(run: Run, seconds: Callable[[], float], stopped: bool = False) -> None:
    """The files take their places together at the end, so that a kill leaves an earlier result whole."""
    with ExitStack() as stack:
        drafts = {name: stack.enter_context(replacing(run.folder / name)) for name in RESULT_FILES}
        _write_files(run, drafts, seconds, stopped)


def _write_files(run: Run, paths: dict[str, Path], seconds: Callable[[], float], stopped: bool) -> None:
    posterior, (chains, length) = posterior_of(run.folder), longest_chains(run)
    draws = np.stack([chain.draws()[:length] for chain in chains])
    names = [parameter.name for parameter in posterior.parameters]
    with h5py.File(paths["maps.h5"], "w", locking=False) as maps:
        tracked = _write_maps(maps, posterior, chains)
        findings = posterior.conclude(dict(zip(names, np.moveaxis(draws, 2, 0), strict=True)), tracked)
        for name, parts in findings.maps.items():
            for part, values in parts.items():
                maps[name][part][...] = values
    if "log_likelihood" in tracked:
        findings = with_loo(findings, tracked["log_likelihood"].draws)
    checks = _checks(run, posterior, chains)
    write_arrays(
        paths["findings.npz"],
        {
            "rows": posterior.rows,
            **{f"column.{key}": column.values for key, column in findings.columns.items()},
            **{f"extra.{key}": values for key, values in findings.extras.items()},
            **{f"check.{key}": check.values for key, check in checks.items()},
        },
    )
    estimates = _estimate(draws, np.array([findings.widening.get(name, 1.0) for name in names]))
    main = main_parameters(posterior.parameters)
    unsettled = judged_parameters(posterior) & ~settled(estimates["ess_bulk"], estimates["r_hat"], main)
    warning = _warning(run, unsettled, main, length, stopped)
    divergences = [count for chain in chains if (count := chain.divergences()) is not None]
    about = {"model": run.request.model, "run": run.id, "mouthmap_version": __version__}
    diagnostics.write_netcdf(
        paths["draws.nc"], names, draws, about | ({"warning": warning} if warning else {})
    )
    notes = [*posterior.notes, *findings.notes, *[_DIVERGED.format(sum(divergences))] * any(divergences)]
    content = {
        "version": __version__,
        "software": {"Python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}},
        "draws": length,
        "warmup": posterior.schedule.warmup,
        "thinning": posterior.schedule.steps_per_draw,
        "seconds": seconds(),
        "warning": warning,
        "nuisance_judged": posterior.schedule.judges_nuisance,
        "divergences": divergences,
        "notes": [Note.of(text).stored() for text in notes],
        "parameters": [
            {**asdict(parameter), **{key: finite(values[index]) for key, values in estimates.items()}}
            for index, parameter in enumerate(posterior.parameters)
        ],
        "layers": [asdict(layer) for layer in posterior.layers],
        "thresholds": THRESHOLDS_MM,
        "columns": {key: {"label": each.label, "help": each.help} for key, each in findings.columns.items()},
        "criteria": {key: asdict(criterion) for key, criterion in findings.criteria.items()},
        "checks": {key: {**asdict(check), "values": None} for key, check in checks.items()},
    }
    write_json(paths["result.json"], content)


def _write_maps(maps: h5py.File, posterior: Posterior[Any], chains: list[ChainFiles]) -> dict[str, Tracked]:
    """Store the layers, holding one's thinned set at a time, and return everything that was tracked."""
    layers = {layer.key: layer for layer in posterior.layers}
    tracked = {}
    for name in chains[0].tracked_names():
        tracked[name] = gather(chains, name)
        if name in layers:
            for part, values in summarise_layer(layers[name], tracked[name]).items():
                maps[f"{name}/{part}"] = values.astype(np.float32) if values.itemsize > 4 else values
            tracked[name] = tracked[name]._replace(draws=tracked[name].draws[:0].copy())
    return tracked


def _checks(run: Run, posterior: Posterior[Any], chains: list[ChainFiles]) -> dict[str, Check]:
    parts = [chain.replicated() for chain in chains]
    if not parts[0]:
        return {}
    shared = [name for name in parts[0] if all(name in part for part in parts)]
    replicated = {name: np.concatenate([part[name] for part in parts]) for name in shared}
    study = run._kept_patients().take(posterior.rows)
    return predictive_checks(exam_of(study, family_named(run.request.model).exam), replicated)


def _estimate(draws: Floats, widening: Floats) -> dict[str, Floats]:
    pooled = draws.reshape(-1, draws.shape[2])
    lower, upper = np.quantile(pooled, INTERVAL, axis=0)
    mean = pooled.mean(axis=0)
    return {
        "mean": mean,
        "sd": pooled.std(axis=0, ddof=1),
        "lower": lower,
        "upper": upper,
        "ess_bulk": diagnostics.ess_bulk(draws),
        "r_hat": diagnostics.r_hat(draws),
        "robust_lower": lower + (widening - 1) * (lower - mean),
        "robust_upper": upper + (widening - 1) * (upper - mean),
    }


def _warning(run: Run, unsettled: Bools, main: Bools, draws: int, stopped: bool) -> str | None:
    if not unsettled.any():
        return None
    aims = f"R-hat <= {MAX_R_HAT}, ESS >= {MIN_ESS}"
    if (unsettled & ~main).any():
        aims += f"; for nuisance parameters, {NUISANCE_R_HAT} and {NUISANCE_ESS}"
    limit = "the cap" if run.request.draws is None else "the chosen number"
    end = "was stopped at" if stopped else f"stopped at {limit} of"
    advice = "Continue it to let them." if stopped else "Fit again with more draws, or with a simpler model."
    return (
        f"This fit has not converged, so its numbers may be off. It {end} {draws:,} draws per chain, before "
        f"{unsettled.sum()} of its estimates had settled ({aims}). {advice}"
    )
