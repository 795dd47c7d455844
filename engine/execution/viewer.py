"""The chains' previews, put together for the run's status."""

from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from ..errors import StoreError
from ..files import read_json
from ..models.contract import Posterior
from ..sampling.stopping import MIN_DRAWS
from ..store.run import Run
from ..store.terms import reworded
from .preview import TRACED_PARAMETERS, watched_effects
from .progress import GETTING_READY


class Viewer:
    def __init__(self, run: Run, posterior: Posterior[Any]) -> None:
        self._run, self._schedule, dataset = run, posterior.schedule, run.dataset
        table = pd.DataFrame(map(asdict, posterior.parameters)).set_index("name")
        table = reworded(table, {column: dataset.label(column) for column in run.request.covariates})
        effects, traced = table.iloc[watched_effects(posterior)], table.iloc[:TRACED_PARAMETERS]
        self._effects = effects[["contrast", "outcome", "unit"]].to_dict("records")
        self._factors = effects["contrast_factor"].to_numpy(float)
        self._traced = [
            f"{label}: effect on {outcome}" if outcome else label
            for label, outcome in zip(traced["label"], traced["outcome"], strict=True)
        ]

    def status(self, draws: int) -> dict[str, Any]:
        """Fields of `Status`, for chains that are heading for `draws` draws each."""
        chains, warmup = [], self._schedule.warmup
        for path in sorted(self._run.folder.glob("chains/*/progress.json")):
            with suppress(StoreError):  # emptied by a power cut; its chain will write it again
                chains.append(read_json(path))
        most = max((chain["iterations"] - warmup for chain in chains), default=-warmup)
        stage = "Warming up" if most < 0 else "Sampling"
        if self._run.request.draws is None and draws > self._schedule.first_check:
            stage = "Sampling more, until the estimates settle"
        traces = zip(*(chain["traces"] for chain in chains), strict=False)
        return {
            "stage": stage if chains else GETTING_READY,
            "done": sum(min(chain["iterations"], warmup + draws) for chain in chains),
            "planned": self._run.request.chains * (warmup + draws),
            "traces": dict(zip(self._traced, traces, strict=False)),
            "effects": self._pooled([c for c in chains if most < 0 or c["iterations"] >= warmup]),
            "mouth": chains[0].get("mouth") if chains else None,
            "can_keep": most >= MIN_DRAWS,
        }

    def _pooled(self, chains: list[dict[str, Any]]) -> list[dict[str, Any]]:
        if not (moments := [chain["effects"] for chain in chains if "effects" in chain]):
            return []
        means, variances = np.swapaxes(moments, 0, 1)
        sds = np.sqrt(variances.mean(axis=0) + means.var(axis=0)) * np.abs(self._factors)
        return [
            {**effect, "mean": float(mean), "sd": float(sd)}
            for effect, mean, sd in zip(self._effects, means.mean(axis=0) * self._factors, sds, strict=True)
        ]
