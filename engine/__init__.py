"""Mouthmap's engine. The names here are its public interface; the modules behind them may change."""

from .clinical.summary import summarise
from .comparison.ranking import compare
from .errors import InputError, MouthmapError, SamplingError, StoreError
from .exams.filters import keep_patients
from .exams.reading import read_study
from .exams.study import Study
from .exams.writing import write_study
from .export.tables import export
from .models.designs import simulate
from .scoring.scorer import score
from .simulation.job import start_study
from .store.fitting import fit
from .store.home import Store
from .store.result import Result
from .store.run import Run
from .version import __version__

__all__ = [
    "InputError",
    "MouthmapError",
    "Result",
    "Run",
    "SamplingError",
    "Store",
    "StoreError",
    "Study",
    "__version__",
    "compare",
    "export",
    "fit",
    "keep_patients",
    "read_study",
    "score",
    "simulate",
    "start_study",
    "summarise",
    "write_study",
]
