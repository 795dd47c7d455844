"""A caries exam as a whole: both dentitions side by side, by surface or by tooth, with any ICDAS codes."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Protocol, Self

import numpy as np

from ..arrays import Array, Bools, Floats, Ints
from ..mouth.surfaces import SURFACES_OF
from ..mouth.teeth import SUCCESSOR_ROWS
from .findings import Caries, CariesCodes, SurfaceState

ICDAS_CUT_OFFS = range(1, 7)  # the least score that counts as decay
_FIRST_FILLING = 3  # of ICDAS's restoration codes; 1 and 2 are sealants


class _Rows(Protocol):
    """A `Study`, or `Exams`."""

    @property
    def caries(self) -> Caries | None: ...
    @property
    def primary(self) -> Caries | None: ...
    @property
    def caries_codes(self) -> CariesCodes | None: ...


@dataclass(frozen=True, eq=False)
class Dentition(Caries):
    """Every array has 52 teeth. The last three are those of `CariesCodes`."""

    by_tooth: Ints
    icdas: Floats | None = None
    icdas_by_tooth: Floats | None = None

    _HAS: ClassVar[Bools] = SURFACES_OF

    @classmethod
    def blank(cls, patients: int) -> Self:
        teeth = np.zeros((patients, len(SURFACES_OF)), np.int8)
        return cls(np.zeros((patients, *SURFACES_OF.shape), np.int8), teeth, teeth.copy())

    @property
    def findings(self) -> Ints:
        """(patients, 52) of `SurfaceState`: each tooth's worst. One with decay and a filling is decayed."""
        worst = self.by_tooth
        for surface in np.moveaxis(self.surfaces, 2, 0):
            decayed = (worst == SurfaceState.DECAYED) | (surface == SurfaceState.DECAYED)
            worst = np.where(decayed, np.int8(SurfaceState.DECAYED), np.maximum(worst, surface))
        return worst

    @property
    def has_icdas(self) -> bool:
        return any(
            each is not None and not np.isnan(each).all() for each in (self.icdas, self.icdas_by_tooth)
        )

    def at_cut_off(self, score: int) -> Self:
        """With decay from this ICDAS score on. A finding without a code stays as it is."""
        return replace(
            self,
            surfaces=icdas_states(self.icdas, score, self.surfaces),
            by_tooth=icdas_states(self.icdas_by_tooth, score, self.by_tooth),
        )

    def parts(self) -> dict[str, Any]:
        """The reverse of `dentition_of`, as keywords. A part in which nothing is recorded is None."""
        primary = Caries.blank(len(self.teeth))
        primary.surfaces[:, SUCCESSOR_ROWS], primary.teeth[:, SUCCESSOR_ROWS] = (
            self.surfaces[:, 32:],
            self.teeth[:, 32:],
        )
        scores = (
            None if each is None or np.isnan(each).all() else each
            for each in (self.icdas, self.icdas_by_tooth)
        )
        codes: list[Any] = [self.by_tooth if self.by_tooth.any() else None, *scores]
        return {
            "caries": Caries(self.surfaces[:, :32].copy(), self.teeth[:, :32].copy()),
            "primary": primary if primary.teeth.any() else None,
            "caries_codes": CariesCodes(*codes) if any(each is not None for each in codes) else None,
        }


def dentition_of(rows: _Rows) -> Dentition | None:
    """None without a caries exam."""
    if rows.caries is None:
        return None
    surfaces, teeth = (with_primary_rows(each, 0) for each in (rows.caries.surfaces, rows.caries.teeth))
    if rows.primary:
        surfaces[:, 32:], teeth[:, 32:] = (
            rows.primary.surfaces[:, SUCCESSOR_ROWS],
            rows.primary.teeth[:, SUCCESSOR_ROWS],
        )
    codes = rows.caries_codes or CariesCodes()
    by_tooth = np.zeros_like(teeth) if codes.by_tooth is None else codes.by_tooth
    return Dentition(surfaces, teeth, by_tooth, codes.icdas, codes.icdas_by_tooth)


def with_primary_rows(values: Array, blank: float = np.nan) -> Array:
    """(patients, 32, ...) as a new (patients, 52, ...). Values that have 52 already are copied."""
    wide = np.full((len(values), len(SURFACES_OF), *values.shape[2:]), blank, values.dtype)
    wide[:, : values.shape[1]] = values
    return wide


def icdas_states(codes: Floats | None, cut_off: int, otherwise: Ints) -> Ints:
    """The `SurfaceState` of each code, and `otherwise` where there is none."""
    if codes is None:
        return otherwise
    restoration, score = np.divmod(codes, 10)
    cases = [np.isnan(codes), score >= cut_off, restoration >= _FIRST_FILLING]
    states: list[Any] = [otherwise, SurfaceState.DECAYED, SurfaceState.FILLED]
    return np.asarray(np.select(cases, states, SurfaceState.SOUND), np.int8)
