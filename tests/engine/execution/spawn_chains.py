"""Installed as `sitecustomize`: a worker starts its chains as on macOS and Windows, and each says so."""

import os
import sys

if "engine.worker" in sys.orig_argv:
    from engine.execution import processes

    processes._FORKS = False
elif "--multiprocessing-fork" in sys.orig_argv:
    os.write(1, b"spawned\n")
