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
    """The inverse of `flatten`, given any state of the same structure."""
    if not isinstance(template, tuple):
        return arrays[prefix] if isinstance(template, np.ndarray) else arrays[prefix].item()
    parts = [restore(part, arrays, f"{prefix}.{index}") for index, part in enumerate(template)]
    return type(template)(*parts) if hasattr(template, "_fields") else tuple(parts)
