"""A user who knows what their file holds, and picks among the answers that the reader offers."""

from collections import deque

from engine.exams.mapping import Mapping, QuestionError
from engine.exams.reading import understand

MOST_READINGS = 400


def answers_leading_to(is_right, files, likely=None):
    """The offered answers after which `is_right(study)` holds: none if it does at once.

    Fails if no answers lead there, as when the files are misread or refused without a question.
    The answers in `likely` are tried first, which only shortens the search.
    """
    waiting, ends = deque([{}]), []
    for _ in range(MOST_READINGS):
        if not waiting:
            break
        answers = waiting.popleft()
        reading = understand(files, Mapping(answers=answers))
        if reading.study is not None and is_right(reading.study):
            return answers
        if isinstance(reading.error, QuestionError) and reading.error.question.key not in answers:
            question = reading.error.question
            first = (likely or {}).get(question.key)
            first = first if first in question.options else next(iter(question.options))
            waiting.appendleft(answers | {question.key: first})
            waiting.extend(answers | {question.key: each} for each in question.options if each != first)
        else:
            ends.append(f"{answers}: {reading.error or ('misread', reading.study.notes)}")
    raise AssertionError("No offered answers give the right reading.\n" + "\n".join(ends[:8]))
