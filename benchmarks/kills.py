"""Kill a model's fit at 20 random moments. It must resume each time, to the draws of an undisturbed run.

python -m benchmarks.kills [MODEL...]
"""

import hashlib
import random
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from engine import Run, Store, fit, simulate
from engine.store.status import worker_of

KILLS = 20


def fingerprint(run: Run) -> dict[str, str]:
    return {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in run.folder.glob("*.*")}


def kill_something(run: Run, chance: random.Random) -> str | None:
    """Kill the worker, one of its chain processes, or all of them. Returns what it was doing."""
    status = run.status()
    with suppress(psutil.NoSuchProcess):
        if status.active and (worker := worker_of(run.folder, status.pid)):
            chains = worker.children()
            for process in chance.choice([[worker], chains[:1] or [worker], [worker, *chains]]):
                process.kill()
            while run.status().active:
                time.sleep(0.05)
            return status.stage
    return None


def main(folder: Path, model: str) -> None:
    chance, study = random.Random(1), simulate(model, patients=48)

    def ask(home: str) -> Run:
        return fit(study, model, covariates=["age"], chains=4, draws=250, store=Store(folder / home))

    earlier = fit(study, model, chains=1, draws=20, store=Store(folder / "killed"))
    earlier.wait()
    untouched, start = fingerprint(earlier), time.monotonic()
    expected = ask("undisturbed").wait()
    length, stages, finished = time.monotonic() - start, list[str](), 0
    while len(stages) < KILLS:
        run = ask("killed")
        while len(stages) < KILLS and run.status().state != "finished":
            time.sleep(chance.uniform(0, length))
            stages += filter(None, [kill_something(run, chance)])
            run.resume()
        result = run.wait()
        same = all(np.array_equal(result.draws[name], draws) for name, draws in expected.draws.items())
        if not (
            same and all(np.array_equal(result.map(key), expected.map(key), True) for key in expected.layers)
        ):
            sys.exit("A resumed run differs from the undisturbed one.")
        finished += 1
        run.delete()
    if fingerprint(earlier) != untouched:
        sys.exit("A finished run was changed.")
    print(f"{model}: {len(stages)} kills in {finished} runs: each resumed to the same draws and maps.")
    for stage in sorted(set(stages)):
        print(f"  {stages.count(stage):2} while: {stage}")


if __name__ == "__main__":
    for name in sys.argv[1:] or ["multiscale", "multiscale-caries"]:
        with tempfile.TemporaryDirectory() as passing:
            main(Path(passing), name)
