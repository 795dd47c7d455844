"""Two windows that type at once never share a draft. Each has a number, which after 1 is in its address."""

import threading
from collections.abc import Sequence
from itertools import chain, count

from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from engine.store import Store, new_patients_drafts

from ..widgets.address import address, remember
from ..widgets.drafts import window_of

NEW_PATIENT = "new patient"

_held: dict[str, tuple[str, int]] = {}  # by session: whose chart it types, and its number
_lock = threading.Lock()


def own_window(subject: str, unsaved: Sequence[int]) -> int:
    """The address's or this session's. Or else that of a draft which no open window has, or an unused one."""
    asked = address().window or ""
    with _lock:
        taken, (before, window) = _taken(subject), _held.get(_session(), ("", 0))
        if asked.isdecimal() and len(asked) < 9 and int(asked):
            window = int(asked)
        elif before != subject:
            window = next(number for number in chain(sorted(unsaved), count(1)) if number not in taken)
        _held[_session()] = subject, window
    if window > 1:  # each change of the address is a step for the browser's Back
        remember(window=str(window))
    return window


def unused_window() -> int:
    """For a new patient, beside all those who are being typed or wait as drafts."""
    with _lock:
        taken = {*map(window_of, new_patients_drafts(Store())), *_taken(NEW_PATIENT)}
    return next(number for number in count(1) if number not in taken)


def _taken(subject: str) -> set[int]:
    for session in [*_held]:
        if not runtime.exists() or not runtime.get_instance().is_active_session(session):
            del _held[session]
    return {window for session, (own, window) in _held.items() if own == subject and session != _session()}


def _session() -> str:
    context = get_script_run_ctx()
    return context.session_id if context else ""
