"""What was assumed or left out, in a form that code can act on."""

from collections.abc import Iterable
from typing import Any, Literal, Self

# "unread" is a part of a file that had a fault; "left_out" are patients of a fit; "typed" is an exam.
Kind = Literal["remark", "unread", "left_out", "typed"]


class Note(str):
    """A sentence, with its kind and the patients whom it names or quotes. Where text is wanted, it is text.

    >>> Note("The exam of patient 7 was typed.", "typed", ["7"]).patients
    ('7',)
    """

    kind: Kind
    patients: tuple[str, ...]

    def __new__(cls, text: str, kind: Kind = "remark", patients: Iterable[str] = ()) -> Self:
        note = super().__new__(cls, text)
        note.kind, note.patients = kind, tuple(patients)
        return note

    @classmethod
    def of(cls, text: str) -> Self:
        """Plain text is a remark about nobody."""
        return text if isinstance(text, cls) else cls(text)

    def stored(self) -> dict[str, Any]:
        """The arguments that make it again."""
        return {"text": str(self), "kind": self.kind, "patients": self.patients}
