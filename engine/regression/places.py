"""The places of a map: where each lies, the regions that they make, and how a pattern over them can vary."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..mouth.sites import SITE_NAMES, SITES
from ..mouth.surfaces import SURFACE_NAMES, SURFACES, SURFACES_OF
from ..mouth.teeth import (
    TOOTH_TYPES,
    is_primary,
    is_right,
    is_upper,
    position,
    tooth_label,
    tooth_name,
    tooth_type,
)
from ..numerics.similarity import near, same
from ..words import plural

WHOLE_MOUTH = "whole mouth"
_SHIFT = {"M": -1 / 3, "D": 1 / 3}  # of a tooth's width, away from the midline


@dataclass(frozen=True, eq=False)
class Places:
    """Probing sites, tooth surfaces, or whole teeth, whose code is empty."""

    noun: str
    teeth: Ints
    codes: tuple[str, ...]
    shape: tuple[int, ...]  # of a patient's chart
    index: Ints  # of each place in such a chart, flattened

    def __len__(self) -> int:
        return len(self.teeth)

    @property
    def nouns(self) -> str:
        return plural(self.noun)

    @property
    def universal(self) -> list[int] | list[str]:
        """Each place's tooth, for a file. With any primary tooth, which has a letter, all are text."""
        teeth: list[int] = self.teeth.tolist()
        return list(map(tooth_label, teeth)) if self._primary.any() else teeth

    def on_chart(self, values: Floats) -> Floats:
        chart = np.full(self.shape, np.nan)
        chart.flat[self.index] = values
        return chart

    def name(self, place: int) -> str:
        if self.noun == "tooth":
            return f"the {tooth_name(int(self.teeth[place]))}"
        part = (SITE_NAMES if self.noun == "site" else SURFACE_NAMES)[self.codes[place]]
        return f"the {part} {self.noun} of the {tooth_name(int(self.teeth[place]))}"

    @cached_property
    def parts(self) -> dict[str, Bools]:
        """Each type of tooth in each jaw."""
        return {
            f"{jaw} {kind}": within & of
            for jaw, within in self._jaws.items()
            for kind, of in self._types.items()
        }

    @cached_property
    def faces(self) -> dict[str, Bools]:
        """The places that face one way."""
        if self.noun == "tooth":
            return {}
        if self.noun == "surface":
            names = {"occlusal": "O", "proximal": "MD", "facial": "F", "lingual": "L"}
            return {f"{name} surfaces": np.isin(self.codes, list(codes)) for name, codes in names.items()}
        (upper, lower), inner = self._jaws.values(), np.char.endswith(self.codes, "L")
        faces = {"upper buccal": upper & ~inner, "upper palatal": upper & inner}
        faces |= {"lower buccal": lower & ~inner, "lower lingual": lower & inner}
        return {f"{name} sites": members for name, members in faces.items()}

    @cached_property
    def regions(self) -> dict[str, Bools]:
        """The whole mouth comes first."""
        everywhere = {WHOLE_MOUTH: np.ones(len(self), dtype=bool)}
        kinds = {"interproximal sites": self._proximal, "mid-tooth sites": ~self._proximal}
        sides = {"right side": self._right, "left side": ~self._right}
        return (
            everywhere
            | self.faces
            | (kinds if self.noun == "site" else {})
            | (self._dentitions or self._types)
            | self.parts
            | sides
        )

    @cached_property
    def scales(self) -> Floats:
        """(scales, places, places): the covariance of each way of varying, for a variance of 1."""
        tooth = np.array([position(each) for each in self.teeth.tolist()])
        back = tooth - 0.5 + np.array([_SHIFT.get(code[:1], 0) for code in self.codes])
        dentition = same(self._primary)
        jaw = same(self._jaws["upper"]) * dentition
        mirror = same(tooth) * jaw
        face = same(np.argmax(list(self.faces.values()) or [tooth], axis=0))
        kind = same(self._proximal) if self.noun == "site" else face * dentition
        return np.array(
            [
                kind,
                face,
                near(back, 3),
                jaw * near(back, 2),
                kind * near(back, 3),
                jaw * face * kind * near(back, 2),
                mirror,
                mirror * same(np.array(self.codes)),
                jaw * near(np.where(self._right, -back, back), 2),  # this and the next may differ by side
                np.eye(len(self)),
            ]
        )

    @cached_property
    def spots(self) -> Floats:
        """(spots, places): each place and each tooth, alone and with its mirror image, as 1 and 0."""
        return np.unique(
            np.vstack([self.scales[-1], self.scales[-3], same(self.teeth), self.scales[-4]]), axis=0
        )

    @cached_property
    def _jaws(self) -> dict[str, Bools]:
        upper = np.array([is_upper(each) for each in self.teeth.tolist()])
        return {"upper": upper, "lower": ~upper}

    @cached_property
    def _types(self) -> dict[str, Bools]:
        types = np.array([tooth_type(each) for each in self.teeth.tolist()])
        dentitions = {"primary ": self._primary, "permanent ": ~self._primary}
        return {
            f"{dentition}{name}s": within & (types == name)
            for dentition, within in (dentitions if self._primary.any() else {"": True}).items()
            for name in TOOTH_TYPES
        }

    @cached_property
    def _dentitions(self) -> dict[str, Bools]:
        """Of a map that has both."""
        mixed = self._primary.any() and not self._primary.all()
        return {"primary teeth": self._primary, "permanent teeth": ~self._primary} if mixed else {}

    @cached_property
    def _primary(self) -> Bools:
        return np.array([is_primary(each) for each in self.teeth.tolist()])

    @cached_property
    def _right(self) -> Bools:
        return np.array([is_right(each) for each in self.teeth.tolist()])

    @cached_property
    def _proximal(self) -> Bools:
        return np.array([code[:1] in _SHIFT for code in self.codes])


def caries_places(read: Bools) -> Places:
    """From a chart of 32 or 52 teeth, or of their surfaces, that marks where anybody has a reading.

    The surfaces of 32 teeth are the 128 of DMFS, whatever was read.
    """
    if read.ndim == 1:
        index = np.flatnonzero(read)
        return Places("tooth", index + 1, ("",) * len(index), read.shape, index)
    counted = np.array([[position(row + 1) < 8] for row in range(len(read))])
    index = np.flatnonzero(counted & (SURFACES_OF[:32] if len(read) == 32 else read))
    rows, columns = np.divmod(index, len(SURFACES))
    return Places("surface", rows + 1, tuple(SURFACES[each] for each in columns), read.shape, index)


SITE_PLACES = Places(
    "site",
    np.array([site.tooth for site in SITES]),
    tuple(site.code for site in SITES),
    (len(SITES),),
    np.arange(len(SITES)),
)
