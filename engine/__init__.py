"""Mouthmap's engine. The names here are its public interface; the modules behind them may change."""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from .errors import InputError, MouthmapError, SamplingError, StoreError
from .version import __version__

if TYPE_CHECKING:
    from .clinical import keep_patients, summarise
    from .comparison import compare
    from .examiners import agreement
    from .exams import Study, at_visit, visits_of
    from .export import export, export_indices
    from .models import simulate
    from .progression import change
    from .reading import read_study, write_study
    from .register import Register
    from .regression import regress
    from .scoring import score
    from .simulation import sample_sizes, start_study
    from .store import Result, Run, Store, fit
    from .trials import trial

__all__ = [
    "InputError",
    "MouthmapError",
    "Register",
    "Result",
    "Run",
    "SamplingError",
    "Store",
    "StoreError",
    "Study",
    "__version__",
    "agreement",
    "at_visit",
    "change",
    "compare",
    "export",
    "export_indices",
    "fit",
    "keep_patients",
    "read_study",
    "regress",
    "sample_sizes",
    "score",
    "simulate",
    "start_study",
    "summarise",
    "trial",
    "visits_of",
    "write_study",
]
_PACKAGES = (  # searched in this order, so a fit does not wait for what only a regression imports
    "exams",
    "reading",
    "clinical",
    "models",
    "store",
    "regression",
    "trials",
    "examiners",
    "comparison",
    "scoring",
    "progression",
    "register",
    "export",
    "simulation",
)


class _Engine(ModuleType):
    """Imports a package when one of its names is first used, so that the command line starts at once."""

    def __getattr__(self, name: str) -> Any:
        for package in _PACKAGES if name in __all__ else ():
            if name in (module := import_module(f".{package}", __name__)).__all__:
                return getattr(module, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __setattr__(self, name: str, value: Any) -> None:
        if name not in __all__ or not isinstance(value, ModuleType):  # `export` is a package's name too
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return __all__


sys.modules[__name__].__class__ = _Engine
