"""A family's functions, imported at their first call.

A family that names them so is described without numba or SciPy, which a stored fit does not need.
"""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any


def deferred(package: str, module: str, name: str) -> Callable[..., Any]:
    return lambda *arguments, **options: _load(package, module, name)(*arguments, **options)


def deferred_designs(package: str, *names: str) -> dict[str, Callable[..., Any]]:
    """These entries of `DESIGNS` in the package's `simulate`."""

    def simulate(name: str, *arguments: Any) -> Any:
        return _load(package, "simulate", "DESIGNS")[name](*arguments)

    return {name: partial(simulate, name) for name in names}


def _load(package: str, module: str, name: str) -> Any:
    return getattr(import_module(f".{module}", package), name)
