"""The maps that the periodontal families have in common."""

from ...exams.findings import WORDS
from ..contract import Layer

BLEEDING = Layer(
    "bleeding",
    "Bleeding probability",
    "The chance that the site bleeds on probing.",
    "site",
    "probability",
    "bop",
)


def fitted_layer(measure: str, help: str = "") -> Layer:
    """Of "cal" or "ppd"."""
    smoothed = f"{WORDS[measure].capitalize()} with probing error smoothed away."
    return Layer(measure, f"Fitted {measure.upper()}", help or smoothed, "site", "mm", measure)


def disease_layer(help: str) -> Layer:
    return Layer("mu", "Underlying disease", help, "site", "latent")


def missing_layer(event: str = "a tooth in this state is absent") -> Layer:
    help = f"The chance that {event}. It comes from one exam and is not a forecast."
    return Layer("missing", "Missing-tooth risk", help, "tooth", "probability")
