"""Mouthmap's engine. The names here are its public interface; the modules behind them may change."""

from .clinical.summary import summarise
from .errors import InputError, MouthmapError, SamplingError, StoreError
from .exams.filters import keep_patients
from .exams.reading import read_study
from .exams.study import Study
from .exams.writing import write_study
from .models.designs import simulate
from .runs.comparing import compare
from .runs.exports import export
from .runs.fitting import fit
from .runs.result import Result
from .runs.run import Run
from .runs.scoring import score
from .runs.store import Store
from .studies.simulation import start_study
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
