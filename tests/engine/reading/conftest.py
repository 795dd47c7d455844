import pytest

from engine.reading.common.mapping import Mapping
from engine.reading.understanding import read_study
from tests.engine.reading.clinic import Upload


@pytest.fixture
def read():
    """Reads texts as the files a.csv, b.csv and so on. Keywords are answers; so is the dict `answers`."""

    def read(*texts, columns=None, skip=(), answers=None, **more):
        files = [Upload(f"{name}.csv", text) for name, text in zip("abcdef", texts, strict=False)]
        return read_study(files, Mapping(answers=(answers or {}) | more, columns=columns or {}, skip=skip))

    return read
