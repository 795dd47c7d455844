"""The background processes: `python -m engine.worker run|study HOME ID`, or `precompile PID`."""

import sys
from pathlib import Path

from .execution import precompile, worker
from .simulation import worker as simulation_worker

if __name__ == "__main__":
    match sys.argv[1:]:
        case ["run", home, job]:
            worker.work(Path(home), job)
        case ["study", home, job]:
            simulation_worker.work(Path(home), job)
        case ["precompile", dashboard]:
            precompile.precompile_all(int(dashboard))
