"""Background work: `python -m engine.worker run|study HOME ID`, `precompile PID`, `compare FILE PID`."""

import sys
from pathlib import Path

from .garbage import collect_rarely

collect_rarely()  # also in a spawned chain process, which imports this module first

if __name__ == "__main__":
    from .execution import precompile, worker

    match sys.argv[1:]:
        case ["run", home, job]:
            worker.work(Path(home), job)
        case ["study", home, job]:
            from .simulation import worker as simulation_worker

            simulation_worker.work(Path(home), job)
        case ["precompile", dashboard]:
            precompile.serve_quietly(int(dashboard))
            precompile.precompile_all()
        case ["compare", register, owner]:
            from .register import comparing

            precompile.serve_quietly(int(owner))
            comparing.work(Path(register))
