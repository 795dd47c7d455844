"""The process behind a stored job: `python -m engine.worker run|study HOME ID`."""

import sys
from pathlib import Path

if __name__ == "__main__":
    if sys.argv[1] == "run":
        from .execution.worker import work
    else:
        from .simulation.worker import work
    work(Path(sys.argv[2]), sys.argv[3])
