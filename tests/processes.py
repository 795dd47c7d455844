"""Starting the command line as a user would, and watching the processes behind a run."""

import subprocess
import sys
import time
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[1]


def start_command(*arguments, **options):
    command = [sys.executable, "-m", "engine", *map(str, arguments)]
    return subprocess.Popen(
        command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def run_command(*arguments, **options):
    """The exit status, stdout and stderr."""
    process = start_command(*arguments, **options)
    out, err = process.communicate(timeout=600)
    return process.returncode, out, err


def wait_until(condition, patience=300):
    """The condition's first true value."""
    deadline = time.monotonic() + patience
    while not (value := condition()):
        assert time.monotonic() < deadline, "The condition never came true."
        time.sleep(0.02)
    return value


def workers_of(store):
    """The live processes that work for this store."""
    return [
        each for each in psutil.process_iter(["cmdline"]) if str(store.home) in (each.info["cmdline"] or ())
    ]
