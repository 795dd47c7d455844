"""Installed as a worker's `sitecustomize`: kills it and its chains while a checkpoint is half written."""

import os
import signal

import numpy as np

_save = np.savez


def _save_half_and_die(path, **arrays):
    _save(path, **arrays)
    if "generator" in arrays:
        os.truncate(path, path.stat().st_size // 2)
        os.killpg(0, signal.SIGKILL)  # a worker leads a process group of its own


np.savez = _save_half_and_die
