"""The garbage collector's settings for a process that is Mouthmap's own, and never for a user's script."""

import atexit
import gc

_OBJECTS_BETWEEN_PASSES = 50_000


def collect_rarely() -> None:
    """Call it before the imports.

    Libraries and numba's compiler make a million objects that live to the end. By default the collector
    walks them again and again, and once more on the way out. Arrays are freed at once either way.
    """
    gc.set_threshold(_OBJECTS_BETWEEN_PASSES)
    atexit.register(gc.freeze)
