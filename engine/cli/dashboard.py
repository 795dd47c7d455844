"""Serving the dashboard."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from ..errors import check_range

# Flags outrank every configuration file and variable, so a user's Streamlit settings cannot undo these.
# `server.allowedHosts` is left to the configuration beside `app.py`, so that its variable can add a name.
_PRIVATE = (
    "--server.address=127.0.0.1",
    "--server.enableCORS=true",
    "--server.enableXsrfProtection=true",
    "--browser.gatherUsageStats=false",
)


def serve(options: argparse.Namespace) -> None:
    check_range("The port", options.port, 1, 65_535)
    app = Path(__file__).resolve().parents[2] / "app.py"
    command = [sys.executable, "-P", "-m", "streamlit", "run", str(app), *_PRIVATE]
    if options.port is not None:
        command.append(f"--server.port={options.port}")
    if os.name != "nt":
        os.execv(sys.executable, command)
    sys.exit(subprocess.call(command))
