"""What an exam finds, as validated arrays with a row for each mouth."""

from dataclasses import dataclass
from enum import IntEnum
from typing import ClassVar, Self

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..mouth.sites import SITES, SITES_PER_TOOTH
from ..mouth.surfaces import HAS_SURFACE
from ..mouth.teeth import PERIODONTAL_TEETH

MEASURES = {"cal": "Attachment loss (CAL)", "ppd": "Pocket depth (PPD)", "bop": "Bleeding on probing"}
WORDS = {"cal": "attachment loss", "ppd": "pocket depth", "bop": "bleeding"}  # in a sentence


class ToothState(IntEnum):
    """The values are part of the store's format."""

    UNKNOWN = 0  # not examined, which is not the same as missing
    PRESENT = 1
    MISSING = 2
    LOST_TO_CARIES = 3  # only a caries exam gives a cause
    UNERUPTED = 4  # or, of a primary tooth, shed: it is not there, and was not lost. Only in a caries exam


ERUPTED = (ToothState.PRESENT, ToothState.MISSING, ToothState.LOST_TO_CARIES)  # now there, or lost


class SurfaceState(IntEnum):
    """The values are part of the store's format."""

    UNKNOWN = 0  # also every surface of an absent tooth, and the occlusal of a front tooth
    SOUND = 1
    DECAYED = 2
    FILLED = 3


@dataclass(frozen=True, eq=False)
class Periodontal:
    """Probing results. A patient without this exam has only NaN and `ToothState.UNKNOWN`."""

    cal: Floats  # (patients, 168) in mm, in the order of `SITES`; NaN where not measured
    ppd: Floats  # likewise
    bop: Floats  # likewise, 0 or 1
    teeth: Ints  # (patients, 28) of `ToothState`, in the order of `PERIODONTAL_TEETH`

    def __post_init__(self) -> None:
        patients = len(self.teeth)
        shapes = [self.measure(name).shape for name in MEASURES]
        if set(shapes) != {(patients, len(SITES))} or self.teeth.shape[1:] != (len(PERIODONTAL_TEETH),):
            raise ValueError("Periodontal arrays must be (patients, 168) and teeth (patients, 28).")
        if (self.measured_teeth & (self.teeth != ToothState.PRESENT)).any():
            raise ValueError("A tooth with a measurement must be present.")

    @classmethod
    def blank(cls, patients: int) -> Self:
        cal, ppd, bop = np.full((3, patients, len(SITES)), np.nan)
        return cls(cal, ppd, bop, np.zeros((patients, len(PERIODONTAL_TEETH)), np.int8))

    def measure(self, name: str) -> Floats:
        return {"cal": self.cal, "ppd": self.ppd, "bop": self.bop}[name]

    @property
    def measures(self) -> tuple[str, ...]:
        """The measures recorded for at least one site."""
        return tuple(name for name in MEASURES if not np.isnan(self.measure(name)).all())

    @property
    def measured_teeth(self) -> Bools:
        """(patients, 28): teeth with any measurement."""
        measured = ~(np.isnan(self.cal) & np.isnan(self.ppd) & np.isnan(self.bop))
        return np.asarray(measured.reshape(*self.teeth.shape, SITES_PER_TOOTH).any(axis=2))


@dataclass(frozen=True, eq=False)
class Charting:
    """The rest of a periodontal chart, which no model reads. NaN is not recorded.

    An implant's place is `ToothState.MISSING` in the exam, so it is a natural tooth in no index or model.
    """

    recession: Floats  # (patients, 168) in mm: CAL less depth, so negative where the gum covers the crown
    plaque: Floats  # (patients, 168), 0 or 1
    suppuration: Floats  # likewise
    furcation: Floats  # (patients, 168): class 0 to 3, at the site from which it was probed
    implant_ppd: Floats  # (patients, 168): depths around implants
    implant_bop: Floats  # likewise, 0 or 1
    mobility: Floats  # (patients, 28): grade 0 to 3
    implants: Ints  # (patients, 28): 1 for an implant, else 0

    @classmethod
    def blank(cls, patients: int) -> Self:
        sites, teeth = (patients, len(SITES)), (patients, len(PERIODONTAL_TEETH))
        by_site = (np.full(sites, np.nan) for _ in range(6))
        return cls(*by_site, np.full(teeth, np.nan), np.zeros(teeth, np.int8))  # type: ignore[call-arg]


@dataclass(frozen=True, eq=False)
class Caries:
    """Surface findings. A patient without this exam has only `UNKNOWN`."""

    surfaces: Ints  # (patients, 32, 5) of `SurfaceState`; tooth n is row n - 1, surfaces as `SURFACES`
    teeth: Ints  # (patients, 32) of `ToothState`

    _HAS: ClassVar[Bools] = HAS_SURFACE

    def __post_init__(self) -> None:
        if (
            self.surfaces.shape != (len(self.teeth), *self._HAS.shape)
            or self.surfaces.shape[:2] != self.teeth.shape
        ):
            count = len(self._HAS)
            raise ValueError(f"Caries surfaces must be (patients, {count}, 5) and teeth (patients, {count}).")
        exists = self._HAS & (self.teeth == ToothState.PRESENT)[:, :, None]
        if ((self.surfaces != SurfaceState.UNKNOWN) & ~exists).any():
            raise ValueError("Only the surfaces that a present tooth has can have a finding.")

    @classmethod
    def blank(cls, patients: int) -> Self:
        return cls(np.zeros((patients, *HAS_SURFACE.shape), np.int8), np.zeros((patients, 32), np.int8))

    @property
    def measured_teeth(self) -> Bools:
        """(patients, 32): teeth with any assessed surface."""
        return np.asarray((self.surfaces != SurfaceState.UNKNOWN).any(axis=2))


@dataclass(frozen=True, eq=False)
class CariesCodes:
    """A caries exam as it was recorded, where that was finer or coarser than a state for each surface.

    The second axis has the 52 teeth of both dentitions. `Dentition` puts these beside the rest of the exam.
    """

    by_tooth: Ints | None = None  # (patients, 52) of `SurfaceState`: a present tooth's one finding
    # The code, 10 × restoration + caries score, and NaN where there is none. States follow from it.
    icdas: Floats | None = None  # (patients, 52, 5)
    icdas_by_tooth: Floats | None = None  # (patients, 52)
