"""How many patients a study needs, from a pilot simulation.

The pilot fits the default model to groups of twins that differ by a known shift. That gives an estimate's
expected size in standard errors. It grows with the shift and with the root of the patients, so one pilot
answers for every effect and size.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import optimize, stats

from ..arrays import Floats
from ..errors import InputError
from ..models.contract import Population
from ..models.designs import MAX_SIMULATED
from ..store.home import Store
from ..store.run import Run
from .job import Simulation, planned_study
from .protocols import EFFECT, PILOT, PILOT_SHIFT, planning_model, real_means, typical_mouths
from .replicates import population_from

AIMS = (0.8, 0.9)
FEWEST_PATIENTS, MOST_PATIENTS = 20, 5 * MAX_SIMULATED
_PILOT_DATASETS = 12


def pilot_for(run: Run | None = None, store: Store | None = None) -> Simulation:
    """Its handle, not yet started. The mouths are like those of a `multiscale` run, or of the reference."""
    return planned_study(planning_model(), PILOT, _PILOT_DATASETS, store=store, like=run)


@dataclass(frozen=True)
class PowerCurves:
    """For two groups, of which `share` of the patients are in the one that is `effect` mm higher."""

    pilot: Simulation
    effect: float
    share: float = 0.5
    real: Mapping[str, list[float]] = field(default_factory=real_means)  # of the mouths behind the pilot's

    def __post_init__(self) -> None:
        if not 0.05 <= self.share <= 0.95:
            raise InputError(f"Each group needs at least 5% of the patients; the share is {self.share:g}.")
        if not abs(self.effect) <= 10:
            raise InputError(f"The effect must be from -10 to 10 mm, not {self.effect}.")
        if self.effect == 0:
            raise InputError(
                "No study can find an effect of 0 mm. Of any size, 5% would report one by chance."
            )
        self._population.shift(self.effect, self._mouths[0])

    @cached_property
    def _population(self) -> Population:
        return population_from(self.pilot.plan.model, self.pilot.plan.population)

    @cached_property
    def _mouths(self) -> tuple[float, dict[str, float]]:
        return typical_mouths(self._population)

    @cached_property
    def sds(self) -> dict[str, float]:
        """By protocol, the sd of real patients' means, in the whole mouth's millimetres.

        As in the model, a difference is smaller at the sites that are shallower.
        """
        means, sds = np.transpose(list(self.real.values()))
        slopes = self._population.mm_per_unit(means)
        return dict(zip(self.real, sds * slopes[0] / slopes, strict=True))

    def table(self, seconds_per_site: float) -> pd.DataFrame:
        """By protocol: `sites`, `minutes` for each patient, and the `patients_80` and `patients_90` needed.

        `t_test_80` and `t_test_90` are those that a t-test of the patients' means needs. All are NaN where
        more than `MOST_PATIENTS` would be. `signal` and `t_test_signal` are for `power`.
        """
        plan, replicates = self.pilot.plan, self.pilot._replicates()
        mean, sites = self._mouths
        balance = math.sqrt(self.share * (1 - self.share))
        scale = 2 * balance * abs(self._population.shift(self.effect, mean)) / PILOT_SHIFT
        rows = {}
        for name in plan.variants:
            if fits := [each[name][EFFECT] for each in replicates if not isinstance(each[name], str)]:
                estimates, *_, sds = np.transpose(fits)
                signal = scale * estimates.mean() / math.sqrt(np.mean(sds**2) * plan.patients)
                usual = balance * abs(self.effect) / max(self.sds[name], 1e-9)
                needed = {
                    f"{test}_{aim * 100:.0f}": self._patients_for(aim, each)
                    for test, each in (("patients", signal), ("t_test", usual))
                    for aim in AIMS
                }
                signals = {"signal": signal, "t_test_signal": usual}
                minutes = sites[name] * seconds_per_site / 60
                rows[name] = {"sites": sites[name], "minutes": minutes, **needed, **signals}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("protocol")

    def _patients_for(self, aim: float, signal: float) -> float:
        """Even, and at least five in the smaller group."""
        fewest = max(FEWEST_PATIENTS, 5 / min(self.share, 1 - self.share))
        if not power(signal, MOST_PATIENTS) >= aim:
            return math.nan
        if power(signal, fewest) < aim:
            fewest = optimize.brentq(lambda patients: power(signal, patients) - aim, fewest, MOST_PATIENTS)
        return 2 * math.ceil(fewest / 2)


def power(signal: float, patients: float | Floats) -> Floats:
    """The chance that the 95% interval leaves out zero, on either side."""
    df, centre = patients - 3, np.minimum(signal * np.sqrt(patients), 10)
    return np.asarray(stats.ncf.sf(stats.f.isf(0.05, 1, df), 1, df, centre**2))


def sample_sizes(
    effect: float,
    *,
    like: Run | None = None,
    share: float = 0.5,
    seconds_per_site: float = 5.0,
    store: Store | None = None,
) -> pd.DataFrame:
    """For each probing protocol, the patients that find a difference of `effect` mm between two groups.

    The mouths vary as those of the `multiscale` run `like`, or else as the reference's. `share` of the
    patients are in the group that differs. The first call for those mouths simulates for about a minute.
    The columns are `sites` and `minutes` for each patient, and `patients_80` and `patients_90` in all, for
    80% and 90% power; NaN if a million would be too few. Those are for an analysis with the model.
    `t_test_80` and `t_test_90` are for the usual t-test of each patient's mean.

    >>> sizes = sample_sizes(0.5)
    >>> sizes.shape, bool(sizes.loc["Full mouth", "patients_80"] < 200)
    ((4, 6), True)
    """
    curves = PowerCurves(pilot_for(like, store), effect, share, real_means(like))
    curves.pilot.start()
    curves.pilot.wait()
    return curves.table(seconds_per_site).drop(columns=["signal", "t_test_signal"])
