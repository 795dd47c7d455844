"""What a user may call a data set or a run."""

from ..errors import InputError


def checked_name(name: str, noun: str) -> str:
    if not name.strip():
        raise InputError(f"A {noun}'s name cannot be empty.")
    return name.strip()
