"""A practice's patients, in SQLite."""

from .arrivals import Arrivals, arrivals_of
from .charting import NEW, ConflictError, starting
from .differences import what_changed
from .drafts import PatientDraft
from .erasure import STILL_HELD
from .merging import Merge
from .records import RECALL_LIMITS, RECALL_MONTHS, Entry, Person, Record, new_id
from .register import Register
from .search import Listed
from .typed_datasets import typed_arrivals, typed_patients

__all__ = [
    "NEW",
    "RECALL_LIMITS",
    "RECALL_MONTHS",
    "STILL_HELD",
    "Arrivals",
    "ConflictError",
    "Entry",
    "Listed",
    "Merge",
    "PatientDraft",
    "Person",
    "Record",
    "Register",
    "arrivals_of",
    "new_id",
    "starting",
    "typed_arrivals",
    "typed_patients",
    "what_changed",
]
