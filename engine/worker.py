"""Background work: `python -m engine.worker run|study HOME ID`, `precompile PID`, `compare FILE PID`."""

import sys
from pathlib import Path

from .execution import precompile, worker
from .register import comparing
from .simulation import worker as simulation_worker

if __name__ == "__main__":
    match sys.argv[1:]:
        case ["run", home, job]:
            worker.work(Path(home), job)
        case ["study", home, job]:
            simulation_worker.work(Path(home), job)
        case ["precompile", dashboard]:
            precompile.serve_quietly(int(dashboard))
            precompile.precompile_all()
        case ["compare", register, owner]:
            precompile.serve_quietly(int(owner))
            comparing.work(Path(register))
