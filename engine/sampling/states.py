"""A chain's state as flat named arrays, so that a checkpoint needs no pickle."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arrays import Array


def flatten(state: Any, prefix: str) -> dict[str, Array]:
    if not isinstance(state, tuple):
        return {prefix: np.asarray(state)}
    return {
        name: array
        for index, part in enumerate(state)
        for name, array in flatten(part, f"{prefix}.{index}").items()
    }


def restore(template: Any, arrays: Mapping[str, Array], prefix: str) -> Any:
    """The inverse of `flatten`, given any state of the same structure.

    A field that was added later comes last, and has its default where an earlier checkpoint lacks it.
    """
    if not isinstance(template, tuple):
        return arrays[prefix] if isinstance(template, np.ndarray) else np.asarray(arrays[prefix]).item()
    for name, default in getattr(template, "_field_defaults", {}).items():
        arrays = {f"{prefix}.{template._fields.index(name)}": default, **arrays}  # type: ignore[attr-defined]
    parts = [restore(part, arrays, f"{prefix}.{index}") for index, part in enumerate(template)]
    return type(template)(*parts) if hasattr(template, "_fields") else tuple(parts)
