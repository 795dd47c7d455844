"""What a chain shows of itself while it runs. It reads the chain, and never touches its generator."""

import time
from collections import deque
from dataclasses import asdict
from typing import Any

import numpy as np

from ..arrays import Floats
from ..exams.dentition import dentition_of
from ..exams.findings import SurfaceState, ToothState
from ..exams.study import Study
from ..files import write_json
from ..models.contract import Posterior
from ..mouth.sites import SITES_PER_TOOTH
from ..numerics.streams import generator
from ..sampling.chain import Chain

TRACED_PARAMETERS = 3
_TRACE_POINTS, _MOST_EFFECTS = 120, 12
_MAPPING_SHARE = 0.02  # of warm-up's time, at most, goes on maps that only the preview needs


def watched_effects(posterior: Posterior[Any]) -> list[int]:
    """The first group of covariates' effects, as indices of the parameters."""
    effects = {
        at: each for at, each in enumerate(posterior.parameters) if each.contrast and not each.nuisance
    }
    groups = [each.group for each in effects.values()]
    return [at for at, each in effects.items() if each.group == groups[0]][:_MOST_EFFECTS]


class WatchedMouth:
    """One layer of the patient with the most disease, as the average of the draws so far."""

    def __init__(self, posterior: Posterior[Any], study: Study) -> None:
        self.layer = next(each for each in posterior.layers if each.on != "tooth")
        if self.layer.on == "site":
            assert study.periodontal is not None
            exam = study.periodontal
            burden = np.nansum(exam.measure(self.layer.measure or exam.measures[0]), axis=1)
            present = (exam.teeth == ToothState.PRESENT).repeat(SITES_PER_TOOTH, axis=1)
        else:
            mouths = dentition_of(study)
            assert mouths is not None
            burden = np.isin(mouths.surfaces, (SurfaceState.DECAYED, SurfaceState.FILLED)).sum((1, 2))
            present = (mouths.teeth == ToothState.PRESENT)[:, :, None]
        self._row = int(burden[posterior.rows].argmax())
        self._present = present[posterior.rows[self._row]]
        self._warming: deque[Floats] = deque(maxlen=8)
        self._next_map = 0.0

    def of(self, chain: Chain) -> dict[str, Any]:
        """The fields of its `Layer`, and `values` with None for a place that is blank."""
        if moments := chain.moments.get(self.layer.key):
            values = moments.mean[self._row]
        else:
            if (start := time.monotonic()) >= self._next_map:
                maps = chain.posterior.track(chain.state, generator(chain.iterations))
                self._warming.append(maps[self.layer.key][self._row].astype(float))
                self._next_map = start + (time.monotonic() - start) / _MAPPING_SHARE
            values = np.mean(self._warming, axis=0)
        shown = values.astype(float).round(3).astype(object)
        shown[~(self._present[: len(values)] & np.isfinite(values))] = None
        return {"layer": asdict(self.layer), "values": shown.tolist()}


class Preview:
    def __init__(self, chain: Chain, mouth: WatchedMouth | None) -> None:
        self._chain, self._mouth, self._effects = chain, mouth, watched_effects(chain.posterior)
        self.recent: deque[Floats] = deque(maxlen=_TRACE_POINTS)

    def write(self) -> None:
        """The chain's progress file. Until it has some draws, the later half of warm-up stands in."""
        chain = self._chain
        kept = chain.draws[:: len(chain.draws) // _TRACE_POINTS + 1]
        shown = np.array(kept if len(kept) >= min(10, len(self.recent)) else self.recent)
        effects = shown[0 if len(kept) == len(shown) else len(shown) // 2 :, self._effects]
        content = {
            "iterations": chain.iterations,
            "traces": shown[:, :TRACED_PARAMETERS].T.tolist(),
            "effects": [effects.mean(axis=0).tolist(), effects.var(axis=0).tolist()],
            "mouth": self._mouth and self._mouth.of(chain),
        }
        write_json(chain.files.folder / "progress.json", content, durable=False)
