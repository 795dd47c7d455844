"""Start Mouthmap from a checkout, setting up `.venv` first if need be.

python3 run.py              the dashboard
python3 run.py test [...]   the tests; further arguments go to pytest
python3 run.py ...          the command line, as in `python3 run.py fit --help`
"""

from __future__ import annotations  # so that an old Python gets as far as being told that it is old

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
LOCK = "requirements.lock"
# The Pythons for which every locked version has a wheel.
OLDEST, NEWEST = (3, 11), (3, 13)


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def require_python(version: tuple[int, int]) -> None:
    if not OLDEST <= version <= NEWEST:
        found, oldest, newest = (".".join(map(str, each)) for each in (version, OLDEST, NEWEST))
        command = f"py -{newest}" if os.name == "nt" else f"python{newest}"
        fault = "old" if version < OLDEST else "new"
        sys.exit(
            f"Python {found} is too {fault}: Mouthmap needs {oldest} to {newest}.\n"
            f"Install Python {newest} from python.org, then start it with: {command} run.py"
        )


def install(requirements: str) -> None:
    """Install a requirements file into `.venv` at the locked versions, unless that has been done already."""
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(ROOT.glob("requirements*.*"))))
    stamp = ENVIRONMENT / f"{requirements}.installed"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == digest.hexdigest():
        return
    if not PYTHON.exists() or not any(ENVIRONMENT.glob("*.installed")):
        require_python(sys.version_info[:2])
        say(f"Creating {ENVIRONMENT}")
        try:
            venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(f"Could not create {ENVIRONMENT}: {error}\nOn Debian and Ubuntu, install python3-venv.")
    say(f"Installing {requirements}. This takes a minute or two, once.")
    pip = [str(PYTHON), "-m", "pip", "--quiet", "--disable-pip-version-check"]
    command = [*pip, "install", "--only-binary", ":all:", "--constraint", LOCK, "-r", requirements]
    if subprocess.call(command, cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed; the reason is above. Check the network connection and try again.")
    stamp.write_text(digest.hexdigest())


def hand_over(arguments: list[str]) -> None:
    """Become the environment's Python, so that signals and the exit status pass straight through."""
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    command = [str(PYTHON), *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)
    try:
        sys.exit(subprocess.call(command))
    except KeyboardInterrupt:
        sys.exit(130)


def main(arguments: list[str]) -> None:
    if arguments[:1] == ["test"]:
        install("requirements-dev.txt")
        os.chdir(ROOT)
        hand_over(["-m", "pytest", "-n", "2", "--dist", "loadfile", *arguments[1:]])
    else:
        install("requirements.txt")
        hand_over(["-P", "-m", "engine", *arguments])


if __name__ == "__main__":
    main(sys.argv[1:])
