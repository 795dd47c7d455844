"""What a stored run costs, seen from outside its processes."""

import time
from contextlib import suppress
from typing import NamedTuple

import psutil

from engine import Result, Run


class Watched(NamedTuple):
    result: Result
    seconds: float  # by the clock
    cpu_seconds: float
    memory: int  # the largest resident size that one process reached

    def __str__(self) -> str:
        judged = self.result.parameters.query("not nuisance")
        return (
            f"{len(self.result.study):,} patients: converged {self.result.converged}, "
            f"{self.result.draws_per_chain:,} draws per chain, smallest ESS {judged['ess_bulk'].min():.0f}, "
            f"largest R-hat {judged['r_hat'].max():.3f}; {self.seconds:.0f} s, {self.cpu_seconds:.0f} CPU s, "
            f"at most {self.memory / 1e9:.2f} GB in a process"
        )


def watch(run: Run) -> Watched:
    """Call it as soon as the run is started. Of a resumed run, only the rest is counted."""
    start, spent, memory = time.monotonic(), {}, 0
    while (status := run.status()).active:
        with suppress(psutil.NoSuchProcess):
            worker = psutil.Process(status.pid)
            for process in (worker, *worker.children()):
                spent[process.pid] = sum(process.cpu_times()[:2])
                memory = max(memory, process.memory_info().rss)
        time.sleep(0.2)
    return Watched(run.wait(), time.monotonic() - start, sum(spent.values()), memory)
