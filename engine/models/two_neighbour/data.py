"""The patients, teeth and site effects that a study lets this model fit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...errors import InputError
from ...mouth.sites import SITES_PER_TOOTH
from ..common.covariates import left_out
from ..common.site_effects import TOOTH_EFFECTS, site_design
from .grids import GRIDS, class_islands, island_numbers

FEWEST_CONTRASTS = 3  # one for each of a patient's precisions
SITE_EFFECTS = (*TOOTH_EFFECTS, "direct")


@dataclass(frozen=True, eq=False)
class Data:
    """Patients' measurements on their graphs."""

    values: Floats  # (patients, 168) in mm; 0 where not measured
    measured: Bools  # (patients, 168)
    teeth: Bools  # (patients, 28): those in the graph

    @classmethod
    def of(cls, values: Floats, present: Bools) -> "Data":
        """From values that are NaN where not measured. An island without a measurement is dropped."""
        measured, islands = ~np.isnan(values), island_numbers(present)
        probed = np.asarray(measured.reshape(*present.shape, SITES_PER_TOOTH).any(axis=2))
        reached = ((islands[:, :, None] == islands[:, None, :]) & probed[:, None, :]).any(axis=2)
        return cls(np.nan_to_num(values).astype(float), measured, present & reached)

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: Ints) -> "Data":
        return Data(self.values[rows], self.measured[rows], self.teeth[rows])

    @cached_property
    def sites(self) -> Bools:
        """(patients, 168): those in the graph."""
        return np.repeat(self.teeth, SITES_PER_TOOTH, axis=1)

    @cached_property
    def contrasts(self) -> Ints:
        """n - G: each patient's measurements, less one for the level of each island."""
        return self.measured.sum(axis=1) - island_numbers(self.teeth).max(axis=1)

    @cached_property
    def _island_of_measured(self) -> Ints:
        islands = island_numbers(self.teeth) + self.teeth.shape[1] * np.arange(len(self))[:, None]
        return np.repeat(islands, SITES_PER_TOOTH, axis=1)[self.measured]

    def centred(self, values: Floats) -> Floats:
        """Values at the measured sites, less their island's mean; 0 elsewhere."""
        island, chosen = self._island_of_measured, np.broadcast_to(values, self.values.shape)[self.measured]
        result = np.zeros(self.values.shape)
        result[self.measured] = chosen - np.bincount(island, chosen)[island] / np.bincount(island)[island]
        return result

    @cached_property
    def variance(self) -> Floats:
        """Of each patient's measurements within islands."""
        return (self.centred(self.values) ** 2).sum(axis=1) / np.maximum(self.contrasts, 1)


def usable_rows(data: Data, exact: bool, done: str) -> tuple[Ints, list[str]]:
    """Who can be `done`, as in "fitted", and notes on the rest. `exact` values have no rounding error."""
    empty = ~data.measured.any(axis=1)
    sparse = ~empty & (data.contrasts < FEWEST_CONTRASTS)
    tied = ~empty & ~sparse & (data.variance < 1e-12) & exact
    reasons = {
        "having no usable measurement": empty,
        "having too few measurements on adjoining teeth to tell probing error from disease": sparse,
        "having identical values throughout, which taken as exact would mean no probing error at all "
        "(set rounding to 'variance' to fit them)": tied,
    }
    notes: list[str] = [left_out(int(who.sum()), why) for why, who in reasons.items() if who.any()]
    if not len(rows := np.flatnonzero(~(empty | sparse | tied))):
        raise InputError(" ".join([f"No patient can be {done}.", *notes]))
    return rows, notes


def estimable_effects(data: Data) -> tuple[str, ...]:
    """The site effects that differences within islands can tell apart."""
    columns = np.stack([data.centred(each).ravel() for each in site_design(SITE_EFFECTS).T])
    products = columns @ columns.T
    varying = [index for index in range(len(SITE_EFFECTS)) if products[index, index] > 1e-6]
    # Tooth effects go together: without one, the rest would no longer be against the central incisor.
    for chosen in (varying, [index for index in varying if SITE_EFFECTS[index] == "direct"]):
        if chosen and np.linalg.eigvalsh(products[np.ix_(chosen, chosen)])[0] > 1e-6:
            return tuple(SITE_EFFECTS[index] for index in chosen)
    return ()


def adrift(data: Data, grid: str) -> Bools:
    """(patients, 168): unmeasured sites of which the exam says nothing under this grid.

    They hang on the measured ones by one class of pairs alone, and no two measured sites do, so that
    class's smoothing could be nil. Under grid A it is the lingual side of an exam of the buccal side.
    """
    loose = np.zeros_like(data.measured)
    known: dict[bytes, Bools] = {}
    partial = np.flatnonzero((data.sites & ~data.measured).any(axis=1))
    for row in partial if len(GRIDS[grid]) == 2 else ():
        teeth, measured = data.teeth[row], data.measured[row]
        if (key := teeth.tobytes() + measured.tobytes()) not in known:
            known[key] = np.zeros_like(measured)
            for pairs in GRIDS[grid]:
                parts = class_islands(pairs, teeth)
                if len(np.unique(parts[measured])) == measured.sum() - data.contrasts[row]:
                    known[key] |= ~np.isin(parts, parts[measured])
        loose[row] = known[key]
    return loose & data.sites
