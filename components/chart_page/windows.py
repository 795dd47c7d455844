"""Two windows that type at once never share a draft. Each has a number, which its address keeps."""

import threading
from collections.abc import Collection, Sequence
from itertools import chain, count

from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from ..widgets.address import address, remember

_held: dict[str, tuple[str, int]] = {}  # by session: whose chart it types, and its number
_lock = threading.Lock()


def own_window(subject: str, unsaved: Sequence[int]) -> int:
    """The address's number. Without one, that of a draft which no open window has, or else an unused one."""
    asked = address().window or ""
    with _lock:
        if asked.isdecimal() and 0 < len(asked) < 9 and int(asked):
            window = int(asked)
        else:
            taken = _taken(subject)
            window = next(number for number in chain(unsaved, count(1)) if number not in taken)
        _held[_session()] = subject, window
    remember(window=str(window))
    return window


def free_window(subject: str, unsaved: Collection[int]) -> int:
    with _lock:
        taken = {*unsaved, *_taken(subject)}
    return next(number for number in count(1) if number not in taken)


def _taken(subject: str) -> set[int]:
    for session in [*_held]:
        if not runtime.exists() or not runtime.get_instance().is_active_session(session):
            del _held[session]
    return {window for session, (own, window) in _held.items() if own == subject and session != _session()}


def _session() -> str:
    context = get_script_run_ctx()
    return context.session_id if context else ""
