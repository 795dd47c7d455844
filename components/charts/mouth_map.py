"""One quantity over a mouth, ready to be coloured."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats

from ..text import chart_text
from .scales import BLEEDING, Scale


@dataclass(frozen=True)
class MouthMap:
    """`values` has the shape of one patient's layer: by site, tooth or surface. NaN is blank."""

    title: str
    values: Floats
    scale: Scale
    interval: tuple[Floats, Floats] | None = None  # 95%, for the hover text

    def describe(self, place: int | tuple[int, int]) -> str:
        """The value at one place, as hover text."""
        value, write = self.values[place], self.scale.pattern.format
        if np.isnan(value):
            return "No value"
        written = ("yes" if value else "no") if self.scale is BLEEDING else write(value)
        text = f"{chart_text(self.title)}: <b>{written}</b>"
        if self.interval is None or np.isnan(self.interval[0][place]):
            return text
        return f"{text}<br>95% interval {write(self.interval[0][place])} to {write(self.interval[1][place])}"
