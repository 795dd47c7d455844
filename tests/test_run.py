"""The script that a newcomer starts, and the versions that it installs."""

import re

import pytest
from packaging.requirements import Requirement

import run


@pytest.mark.parametrize(("version", "fault"), [((3, 9), "3.9 is too old"), ((3, 14), "3.14 is too new")])
def test_a_python_outside_the_range_is_refused_before_anything_is_made(version, fault, monkeypatch, tmp_path):
    monkeypatch.setattr(run, "ENVIRONMENT", tmp_path / ".venv")
    monkeypatch.setattr(run.sys, "version_info", version)
    with pytest.raises(SystemExit, match=f"Python {fault}: Mouthmap needs 3.11 to 3.13"):
        run.install("requirements.txt")
    assert not list(tmp_path.iterdir())


def requirements_in(name):
    lines = (run.ROOT / name).read_text().splitlines()
    return [Requirement(line) for line in lines if not line.startswith(("-r", "#"))]


def test_the_lock_pins_every_requirement_within_its_bounds_and_names_no_host():
    pinned = {each.name: next(iter(each.specifier)).version for each in requirements_in(run.LOCK)}
    for wanted in requirements_in("requirements.txt") + requirements_in("requirements-dev.txt"):
        assert pinned[wanted.name] in wanted.specifier
    assert not re.search(r"://|--", (run.ROOT / run.LOCK).read_text())
