"""The errors whose messages are written for users."""

OUT_OF_MEMORY = "There is not enough free memory. Close other programs, or use fewer patients at a time."


class MouthmapError(Exception):
    """A failure that is shown as it stands, with its notes and no traceback."""


class InputError(MouthmapError):
    """A file, filter or setting cannot be used. The message names the cause and the remedy."""

    def __init__(self, message: str, *, patient: str | None = None) -> None:
        super().__init__(message)
        self.patient = patient  # whom the message names


class SamplingError(MouthmapError):
    """A run stopped before it had a result."""


class StoreError(MouthmapError):
    """Something in the store is absent, damaged, from a newer version, or cannot be written."""


class DamageError(StoreError):
    """A stored file is absent or unreadable. Unlike one from a newer version, it may be written anew."""


def check_range(what: str, value: float | None, low: int, high: int) -> None:
    if value is not None and not low <= value <= high:
        raise InputError(f"{what} must be from {low} to {high:,}, not {value}.")
