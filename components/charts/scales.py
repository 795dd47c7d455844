"""Colour scales. Each is fixed, so one colour means one value for every patient and run.

All change steadily in lightness, or from green to purple through white, and so suit colour-blind readers.
Red is kept for bleeding and decay, and on an odontogram blue is kept for fillings.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from plotly.colors import sample_colorscale

from engine.arrays import Floats, Ints

from ..text import chart_text

_SAND_PURPLE = ("#fffbe6", "#fbe8a6", "#e9c47e", "#c99f9b", "#a877b8", "#8450b0", "#622e96", "#41166e")
_COOL = ("#f6fbef", "#cdebc5", "#8fd2bd", "#4cb0c6", "#2b83ba", "#27569f", "#232f77")
_PURPLE = ("#faf8fc", "#dcd8ec", "#b3abd6", "#8a78bd", "#66429f", "#44177a")
_GOLD = ("#fffdf2", "#fbf0b4", "#efd45c", "#c9a72a", "#967c1a", "#665715", "#3d3610")
_GREEN_SAND = ("#06331f", "#0d5231", "#207443", "#469a57", "#82bd6f", "#bfda8c", "#eaf0b4", "#fffbe6")
_GREEN_PURPLE = ("#17663a", "#58a869", "#b5dfb3", "#f7f7f7", "#d3bce3", "#9a6bc0", "#56238a")


@dataclass(frozen=True)
class Scale:
    """Values from `low` to `high` in `steps` colours. Values beyond the ends take the end colours."""

    low: float
    high: float
    steps: int
    palette: tuple[str, ...]
    ticks: tuple[float, ...]
    pattern: str  # how a value is written, with its unit
    tick_pattern: str = "{:g}"
    unit: str = ""  # follows the colour bar's title
    power: float = 1  # below 1, the low values get more of the colours
    whole: bool = False  # whether it spans all that the quantity can be, so that no end clips

    @cached_property
    def colours(self) -> list[str]:
        return list(sample_colorscale(list(self.palette), self.steps))

    @property
    def tick_labels(self) -> list[str]:
        """An end that clips says so."""
        first, *middle, last = (self.tick_pattern.format(tick) for tick in self.ticks)
        return [first, *middle, last] if self.whole else ["≤" * (self.low < 0) + first, *middle, f"{last}+"]

    def step_of(self, values: Floats) -> Ints:
        """The index into `colours` of each value, or -1 for NaN."""
        return np.nan_to_num(np.rint(self._share(values) * (self.steps - 1)), nan=-1).astype(int)

    def _share(self, values: Floats) -> Floats:
        """How far along the colours each value lies, from 0 to 1."""
        return np.asarray(np.clip((values - self.low) / (self.high - self.low), 0, 1) ** self.power)

    def colour_bar(self, title: str) -> dict[str, Any]:
        """The properties of a Plotly marker that draws this scale below a chart."""
        half_step = (self.high - self.low) / (self.steps - 1) / 2
        return {
            "cmin": self.low - half_step,
            "cmax": self.high + half_step,
            "colorscale": [
                ((step + edge) / self.steps, colour)
                for step, colour in enumerate(self.colours)
                for edge in (0, 1)
            ],
            "showscale": True,
            "colorbar": {
                "title": {
                    "text": chart_text(f"{title}, {self.unit}" if self.unit else title),
                    "side": "top",
                    "font": {"size": 13},
                },
                "orientation": "h",
                "y": 0,
                "yanchor": "top",
                "lenmode": "pixels",
                "len": 340,
                "thickness": 12,
                "outlinewidth": 0,
                "tickvals": (self.low + (self.high - self.low) * self._share(np.array(self.ticks))).tolist(),
                "ticktext": self.tick_labels,
                "tickangle": 0,
            },
        }


MILLIMETRES = Scale(0, 9, 19, _SAND_PURPLE, tuple(range(10)), "{:z.1f} mm", unit="mm")
# Averages over a cohort lie much closer together than one patient's sites.
MEAN_MILLIMETRES = Scale(0, 5, 21, _SAND_PURPLE, tuple(range(6)), "{:z.1f} mm", unit="mm")
UNCERTAINTY = Scale(0, 1.5, 16, _PURPLE, (0, 0.5, 1, 1.5), "{:.2f} mm", unit="mm")
DISAGREEMENT = Scale(0, 0.5, 21, _PURPLE, (0, 0.25, 0.5), "{:.0%}", "{:.0%}")
PROBABILITY = Scale(0, 1, 21, _COOL, (0, 0.25, 0.5, 0.75, 1), "{:.0%}", "{:.0%}", whole=True)
CHANGE = Scale(-4, 4, 17, _GREEN_PURPLE, (-4, -2, 0, 2, 4), "{:+z.1f} mm", unit="mm")
# Most sound surfaces lie below 15%, so the low chances get more of the colours.
CARIES = Scale(0, 1, 21, _GOLD, (0, 0.02, 0.1, 0.25, 0.5, 1), "{:.0%}", "{:.0%}", power=0.5, whole=True)
CARIES_UNCERTAINTY = Scale(0, 0.4, 21, _GOLD, (0, 0.02, 0.1, 0.2, 0.4), "{:.1%}", "{:.0%}", power=0.5)
BLEEDING = Scale(0, 1, 2, ("#fdf0e6", "#c62833"), (0, 1), "{:.0f}", unit="1 = bled", whole=True)


def diverging(limit: float, unit: str = "") -> Scale:
    """Green below zero and purple above, out to ±`limit`."""
    ticks = tuple(limit * share for share in (-1, -0.5, 0, 0.5, 1))
    return Scale(
        -limit, limit, 21, _GREEN_PURPLE, ticks, "{:+z.2f} " + unit, "{:.2g}", f"in {unit}" if unit else ""
    )


def effect_scale(least: float, most: float, doubt: float, unit: str) -> Scale:
    """Purple for more and green for less. It starts at zero if all the values lie to one side."""
    reach = max(-least, most, 3 * doubt)
    decade = 10.0 ** np.floor(np.log10(reach))
    limit = next(step * decade for step in (1.2, 1.6, 2, 3, 4, 6, 8, 10) if step * decade >= reach)
    low, high = -limit, limit
    palette: tuple[str, ...] = _GREEN_PURPLE
    if least > doubt or most < -doubt:
        low, high, palette = (0, limit, _SAND_PURPLE) if least > 0 else (-limit, 0, _GREEN_SAND)
    decimals = max(2 - int(np.ceil(np.log10(limit))), 2 if unit == "mm" else 1)
    pattern = f"{{:+z.{decimals}f}} {unit.removeprefix('percentage ')}"
    return Scale(
        low, high, 33, palette, tuple(np.linspace(low, high, 5)), pattern, "{:z.3g}", unit, whole=True
    )


def sequential(high: float, pattern: str = "{:.2f}") -> Scale:
    """From zero to `high`, for a quantity that has no scale of its own here."""
    return Scale(0, high, 21, _COOL, tuple(np.linspace(0, high, 5)), pattern, "{:.3g}")


LATENT = diverging(4)
