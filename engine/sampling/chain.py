"""One chain: warm-up, draws, running summaries and its checkpoint."""

import json
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array, Floats
from ..errors import SamplingError, StoreError
from ..files import read_arrays, write_arrays, writing
from ..models.contract import Posterior
from ..numerics.streams import generator
from .moments import Moments
from .states import flatten, restore
from .thinning import ThinnedSet

_LARGE_COHORT = 1000


def is_due(draw: int, patients: int) -> bool:
    """Whether to replicate at this draw: 0, 1, 4, 9, ..., so the cost's share falls as a run lengthens.

    A large cohort, whose replicates are dear, takes every other one.
    """
    root = math.isqrt(draw)
    return root**2 == draw and (patients <= _LARGE_COHORT or root % 2 == 0)


class ChainFiles:
    """Where a chain keeps its checkpoint and thinned set, and how others read them."""

    def __init__(self, posterior: Posterior[Any], folder: Path, index: int, chains: int) -> None:
        self.index = index
        self.folder = folder / f"chain-{index}"
        self.checkpoint = self.folder / "checkpoint.npz"
        self.thinned = ThinnedSet(self.folder, chains, posterior.schedule.track_every)

    def draws(self) -> Floats:
        """(draws, parameters)."""
        return read_arrays(self.checkpoint, "draws")["draws"]

    def divergences(self) -> int | None:
        """Since warm-up. None without Hamiltonian steps, or from a release that did not count them."""
        with suppress(StoreError):
            return int(read_arrays(self.checkpoint, "divergences")["divergences"])
        return None

    def tracked_names(self) -> list[str]:
        return [str(name) for name in read_arrays(self.checkpoint, "tracked")["tracked"]]

    def moments(self, name: str) -> Moments:
        count, mean, squares = read_arrays(self.checkpoint, *_moment_keys(name)).values()
        return Moments(int(count), mean, squares)

    def replicated(self) -> dict[str, Array]:
        """The summaries of the replicated exams, replicates on the first axis."""
        names = read_arrays(self.checkpoint, "replicated")["replicated"]
        return {str(name): read_arrays(self.checkpoint, f"check.{name}")[f"check.{name}"] for name in names}


class Chain:
    """A chain that starts afresh, or goes on from its checkpoint exactly as if it had never stopped.

    Given `summarise`, it also keeps that of the exams that it replicates now and then.
    """

    def __init__(
        self,
        posterior: Posterior[Any],
        files: ChainFiles,
        seed: int,
        summarise: Callable[[Any], Mapping[str, Array]] | None = None,
    ) -> None:
        self.posterior, self.files, self.seed, self.summarise = posterior, files, seed, summarise
        self.rng = generator(seed, files.index)
        self.state = posterior.initial_state(self.rng)
        self.warmed = 0
        self.draws: list[Floats] = []
        self.moments: dict[str, Moments] = {}
        self.replicated: dict[str, list[Array]] = {}
        with writing(files.folder):
            files.folder.mkdir(exist_ok=True)
        if files.checkpoint.exists():
            self._load()

    @property
    def iterations(self) -> int:
        return self.warmed + len(self.draws)

    def step(self) -> Floats:
        """Take one draw, warm-up or kept, and return the reported values."""
        schedule = self.posterior.schedule
        tune = self.warmed < schedule.warmup
        self.state = self.posterior.advance(self.state, self.rng, schedule.steps_per_draw, tune)
        values = np.array(self.posterior.report(self.state), dtype=float)
        if not np.isfinite(values).all():
            name = self.posterior.parameters[int(np.argmin(np.isfinite(values)))].name
            raise SamplingError(
                f"The fit broke down: {name} is no longer a finite number. The data may say too little "
                "about it. Try fewer covariates, a simpler model or a tighter prior."
            )
        if tune:
            self.warmed += 1
        else:
            if len(self.draws) % schedule.track_every == 0:
                self._track(len(self.draws))
            if is_due(len(self.draws), len(self.posterior.rows)):
                self._replicate(len(self.draws))
            self.draws.append(values)
        return values

    def save(self) -> None:
        arrays: dict[str, Any] = {
            "generator": json.dumps(self.rng.bit_generator.state, default=np.ndarray.tolist),
            "warmed": self.warmed,
            "draws": np.reshape(self.draws, (-1, len(self.posterior.parameters))),
            "tracked": np.array(list(self.moments), dtype=str),
            "replicated": np.array(list(self.replicated), dtype=str),
            **{f"check.{name}": np.array(values) for name, values in self.replicated.items()},
            **flatten(self.state, "state"),
        }
        if hasattr(self.state, "divergences"):
            arrays["divergences"] = self.state.divergences
        for name, moments in self.moments.items():
            arrays.update(zip(_moment_keys(name), vars(moments).values(), strict=True))
        write_arrays(self.files.checkpoint, arrays)
        self.files.thinned.prune(len(self.draws))

    def _load(self) -> None:
        arrays = read_arrays(self.files.checkpoint)
        self.rng.bit_generator.state = json.loads(str(arrays["generator"]))
        self.state = restore(self.state, arrays, "state")
        self.warmed = int(arrays["warmed"])
        self.draws = list(arrays["draws"])
        self.moments = {name: self.files.moments(name) for name in self.files.tracked_names()}
        self.replicated = {name: list(values) for name, values in self.files.replicated().items()}

    def _track(self, index: int) -> None:
        quantities = self.posterior.track(self.state, generator(self.seed, self.files.index, index))
        for name, values in quantities.items():
            if name not in self.moments:
                self.moments[name] = Moments.empty(np.shape(values))
            self.moments[name].add(values)
        self.files.thinned.offer(index, quantities)

    def _replicate(self, index: int) -> None:
        exam = self.posterior.replicate(self.state, generator(self.seed, self.files.index, index, 0))
        for name, values in (self.summarise(exam) if exam and self.summarise else {}).items():
            self.replicated.setdefault(name, []).append(values)


def _moment_keys(name: str) -> tuple[str, str, str]:
    return f"count.{name}", f"mean.{name}", f"squares.{name}"
