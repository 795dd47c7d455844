"""A user who knows what their file holds, and picks among the answers that the reader offers."""

from collections import deque
from functools import cache
from unittest import mock

from engine.reading.common.mapping import Mapping, QuestionError
from engine.reading.tables import containers
from engine.reading.understanding import understand


def answers_leading_to(is_right, files, likely=None, most_readings=100):
    """The offered answers after which `is_right(study)` holds: none if it does at once.

    Fails if no answers lead there, as when the files are misread or refused without a question.
    `likely` has answers by the start of a question's key. Trying them first only shortens the search.
    """
    waiting, ends = deque([{}]), []
    with mock.patch.object(containers, "_decoded", cache(containers._decoded)):
        for _ in range(most_readings):
            if not waiting:
                break
            answers = waiting.popleft()
            reading = understand(files, Mapping(answers=answers))
            if reading.study is not None and is_right(reading.study):
                return answers
            if isinstance(reading.error, QuestionError) and reading.error.question.key not in answers:
                key, options = reading.error.question.key, reading.error.question.options
                known = [each for start, each in (likely or {}).items() if key.startswith(start)]
                first, *others = sorted(options, key=lambda each: each not in known)
                waiting.appendleft(answers | {key: first})
                waiting.extend(answers | {key: each} for each in others)
            else:
                ends.append(f"{answers}: {reading.error or ('misread', reading.study.notes)}")
    raise AssertionError("No offered answers give the right reading.\n" + "\n".join(ends[:8]))
