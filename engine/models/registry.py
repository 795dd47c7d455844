"""The families by name. Each package exports `FAMILY`, and is imported only when it is asked for."""

from importlib import import_module

from ..errors import InputError
from .contract import Family

MODEL_NAMES = (  # the dashboard opens on the first that suits the data
    "multiscale",
    "latent-factor",
    "mean-regression",
    "two-neighbour",
    "nonparametric",
    "multiscale-caries",
    "autologistic",
    "potts",
)
DEFAULT_SIMULATOR = "latent-factor"


def all_families() -> list[Family]:
    return [family_named(name) for name in MODEL_NAMES]


def family_named(name: str) -> Family:
    if name not in MODEL_NAMES:
        raise InputError(f"There is no model '{name}'. The models are: {', '.join(MODEL_NAMES)}.")
    family: Family = import_module(f".{name.replace('-', '_')}", __package__).FAMILY
    return family
