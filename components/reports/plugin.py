"""The engine's plug-in for reports, declared in pyproject.toml.

The charts import the engine as `engine`, and a script may have it as `mouthmap.engine`. So this module
imports neither, and draws in a process where the first name holds.
"""

import json
import os
import subprocess
import sys
from pathlib import Path


def draw(order: dict[str, object]) -> bytes:
    """The page. Raises `ValueError` with a message for the user if there can be none."""
    search_path = [str(Path(__file__).resolve().parents[2]), os.environ.get("PYTHONPATH", "")]
    done = subprocess.run(
        [sys.executable, "-P", "-m", "components.reports"],
        input=json.dumps(order).encode(),
        capture_output=True,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, search_path))},
    )
    if done.returncode == 2:
        raise ValueError(done.stdout.decode())
    if done.returncode:
        last = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise ValueError(f"The report could not be drawn ({last or f'exit status {done.returncode}'}).")
    return done.stdout
