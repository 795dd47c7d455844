"""Phrases that the families' methods paragraphs share."""

from collections.abc import Sequence

from ...words import joined
from .rounding import Rounding

MEASURE_WORDS = {
    "cal": "clinical attachment loss",
    "ppd": "probing pocket depth",
    "bop": "bleeding on probing",
}
ROUNDING_WORDS: dict[Rounding, str] = {
    "auto": "For data recorded in whole millimetres, a rounding variance of 1/12 mm² was added to the error.",
    "variance": "A rounding variance of 1/12 mm² was added to the error.",
    "censored": "Each reading was treated as censored to an interval of ±0.5 mm.",
    "none": "Readings were treated as exact, with no allowance for rounding.",
}


def measures_in(names: Sequence[str]) -> str:
    """The measures that have an intercept among a run's parameters."""
    return joined([words for key, words in MEASURE_WORDS.items() if f"intercept[{key}]" in names])


def has(names: Sequence[str], start: str) -> bool:
    """Whether a part of the model was fitted. The data can rule out one that the settings ask for."""
    return any(name.startswith(start) for name in names)


def normal(sd: float) -> str:
    return f"normal priors with mean 0 and SD {sd:g}"


def gamma(shape: float, rate: float) -> str:
    return f"gamma priors with shape {shape:g} and rate {rate:g}"
