"""The `kernel` decorator: numba compilation with a cache that cannot go stale.

numba's own cache misses an edit to a callee in another file, and records the module's import name.
So each module gets a cache folder named by its import name and by the source of everything that it
imports from the engine. A file of kernels should therefore import little.
"""

import ast
import hashlib
import inspect
import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

# All of fastmath but the assumption that nothing is NaN or infinite, on which a loop could hang.
_FAST_MATH = {"contract", "reassoc", "nsz", "arcp"}


def kernel(function: Function) -> Function:
    """Compile on first use, single-threaded. Division by zero gives infinity, as in NumPy."""
    return _compiled(function)


def inline_kernel(function: Function) -> Function:
    """A kernel that is copied into its callers. A call that passes a generator costs more than a draw."""
    return _compiled(function, inline="always")


def _compiled(function: Function, **further: Any) -> Function:
    folder = _cache_folder(Path(inspect.getfile(function)), function.__module__)
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        options = {"cache": folder is not None, "fastmath": _FAST_MATH, "error_model": "numpy", "nogil": True}
        options["no_cfunc_wrapper"] = True  # only a kernel that is kept in a tuple or list would need one
        return cast(Function, numba.njit(**options, **further)(function))
    finally:
        numba.config.CACHE_DIR = usual


@cache
def _cache_folder(source: Path, module: str) -> Path | None:
    return _folder_for(module, source_closure(source) | {Path(__file__)})


@cache
def engine_cache_folder() -> Path | None:
    """A folder for notes on what this installation has compiled."""
    engine = Path(__file__).resolve().parents[1]
    return _folder_for(f"{engine} {sys.version} {numba.__version__}", set(engine.rglob("*.py")))


def _folder_for(name: str, sources: set[Path]) -> Path | None:
    """None if there is nowhere to write, which costs time and nothing else."""
    digest = hashlib.sha256(name.encode())
    for path in sorted(sources):
        digest.update(path.read_bytes())
    home = os.environ.get("MOUTHMAP_CACHE") or user_cache_path("mouthmap", appauthor=False)
    folder = Path(home) / "kernels" / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None


def source_closure(source: Path) -> set[Path]:
    """A file, and every file that it reaches by relative imports."""
    found, waiting = set(), [source]
    while waiting:
        path = waiting.pop()
        if path not in found:
            found.add(path)
            waiting += _imported_by(path)
    return found


@cache
def _imported_by(source: Path) -> tuple[Path, ...]:
    candidates = []
    for node in ast.parse(source.read_bytes()).body:
        if isinstance(node, ast.ImportFrom) and node.level:
            target = source.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            candidates += [target, *(target / alias.name for alias in node.names)]
    return tuple(path for each in candidates if (path := each.with_suffix(".py")).is_file())
