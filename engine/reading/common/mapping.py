"""A user's corrections to how files are read, and the questions that call for them."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from ...errors import InputError
from ...exams.notes import Kind, Note


class Mapping(BaseModel):
    """Corrections that hold for every file read with them. Entries that a file has no use for are idle."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    format: Literal[1] = 1
    answers: dict[str, str] = {}  # by the key of a `Question`
    columns: dict[str, str] = {}  # a role, such as "patient" or "ppd tooth=18 site=DB", by column name
    skip: tuple[str, ...] = ()  # names of tables to leave out

    def to_json(self) -> str:
        return self.model_dump_json(indent=2) + "\n"

    @classmethod
    def from_json(cls, content: str | bytes, name: str = "The mapping") -> Self:
        try:
            return cls.model_validate(json.loads(content))
        except ValidationError as error:
            first = error.errors()[0]
            reason = f"{'.'.join(map(str, first['loc'])) or 'its content'}: {first['msg']}"
        except (ValueError, RecursionError) as error:
            reason = str(error)
        raise InputError(f"{name} is not a mapping that this version can read ({reason}).")

    @classmethod
    def resembles(cls, content: bytes) -> bool:
        """Whether a file is meant as a mapping, be it a faulty one, and not as JSON that holds exams."""
        try:
            parts = json.loads(content) if len(content) < 5_000_000 else None
        except (ValueError, RecursionError):
            return b'"answers"' in content[:100] and content.lstrip().startswith(b"{")
        if not isinstance(parts, dict):
            return False
        return parts.keys() <= cls.model_fields.keys() or (
            isinstance(parts.get("answers"), dict) and len(parts) <= len(cls.model_fields)
        )

    @classmethod
    def load(cls, path: str | Path) -> Self:
        try:
            return cls.from_json(Path(path).read_bytes(), Path(path).name)
        except OSError as error:
            raise InputError(f"The mapping '{path}' cannot be opened: {error.strerror}.") from None


@dataclass(frozen=True)
class Example:
    """Something that a file holds, and what a question's answers would make of it.

    >>> Example("exams.csv, row 9", "depth 4, margin -2", {"subtract": "CAL 6 mm", "add": "CAL 2 mm"})
    """

    where: str  # such as `Table.where` gives, or a patient and tooth; may be empty
    cells: str  # as the file has them
    outcomes: dict[str, str] = field(default_factory=dict)  # a few words, by answer; any may be left out

    @classmethod
    def cited(cls, citation: str, text: str, outcomes: dict[str, str]) -> Self:
        """From a `citation` of the text, such as `Table.cite` gives."""
        return cls(citation.removesuffix(f": '{text[:60]}'"), text[:60], outcomes)


@dataclass(frozen=True)
class Question:
    """A point on which a file can be read in more than one way."""

    key: str
    text: str
    options: dict[str, str]  # what each answer means
    open_ended: bool = False  # whether answers beyond the options are taken
    examples: tuple[Example, ...] = ()  # up to four, chosen so that the answers differ on them
    patient: str | None = None  # whom the text names


class QuestionError(InputError):
    """Reading cannot go on until the mapping answers this question."""

    def __init__(self, question: Question, refused: str | None = None) -> None:
        options = "; ".join(f"{answer} ({meaning})" for answer, meaning in question.options.items())
        example = json.dumps({"answers": {question.key: next(iter(question.options))}}, ensure_ascii=False)
        super().__init__(
            f"{question.text} Answer on the Data page, or with --mapping and a file such as {example}. "
            f"The answers are: {options}{'; or another in that form' * question.open_ended}."
            + (f" The mapping's answer '{refused[:60]}' is not one of them." if refused is not None else ""),
            patient=question.patient,
        )
        self.question = question
        for each in question.examples:
            outcomes = [f"\n    {answer}: {outcome}" for answer, outcome in each.outcomes.items()]
            self.add_note("  " + ": ".join(filter(None, [each.where, each.cells])) + "".join(outcomes))


@dataclass
class Record:
    """What one reading has assumed and been told so far."""

    mapping: Mapping
    notes: list[Note] = field(default_factory=list)
    decisions: dict[str, tuple[Question, str]] = field(default_factory=dict)

    def note(self, text: str, *patients: str, kind: Kind = "remark") -> None:
        """`patients` are those whom the text names."""
        if text not in self.notes:
            self.notes.append(Note(text, kind, patients))

    def apart(self) -> "Record":
        """For a trial reading: the answers so far hold, and whatever else it assumes is not kept."""
        given = {key: answer for key, (_, answer) in self.decisions.items() if answer != "unanswered"}
        mapping = self.mapping.model_copy(update={"answers": given | self.mapping.answers})
        return Record(mapping, decisions=dict(self.decisions))

    def decide(self, question: Question, default: str | None = None) -> str:
        """The mapping's answer, or else the default. With neither, the user is asked."""
        answer = self.mapping.answers.get(question.key, default)
        if answer is not None and not question.open_ended:
            answer = {option.casefold(): option for option in question.options}.get(answer.casefold())
        if answer is None:
            raise QuestionError(question, self.mapping.answers.get(question.key))
        self.decisions[question.key] = question, answer
        return answer

    def ask(
        self,
        key: str,
        text: str,
        options: dict[str, str],
        shown: Iterable[Example],
        default: str | None = None,
    ) -> str:
        return self.decide(Question(key, text, options, examples=tuple(shown)), default)

    @contextmanager
    def optional(self, finding: str, *patients: str) -> Iterator[None]:
        """Read what a study can do without: a fault becomes a note, and a question stays open to answer."""
        before = len(self.notes)
        try:
            yield
        except InputError as error:
            del self.notes[before:]
            self.note(
                f"{finding} is left out. {error}", *patients, *filter(None, [error.patient]), kind="unread"
            )
            if isinstance(error, QuestionError):
                options = error.question.options | {"unanswered": f"leave out: {finding.lower()}"}
                self.decisions[error.question.key] = replace(error.question, options=options), "unanswered"

    def meaning(self, topic: str, value: str, citation: str, fault: str, options: dict[str, str]) -> str:
        """Ask what a value outside the vocabulary stands for. `citation` says where it is."""
        text = f"{citation} {fault}. Correct the file, or say what it means."
        answer = self.ask(f"{topic}:{value}", text, options, [Example.cited(citation, value, options)])
        self.note(f"The {topic} value '{value}' is read as: {options[answer]}.")
        return answer
