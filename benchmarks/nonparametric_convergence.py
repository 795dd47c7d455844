"""CPU time until the full nonparametric model converges on GAAD, as a ratio to that of another revision.

python -m benchmarks.nonparametric_convergence [--seeds 1 2 3] [--against FOLDER]

The chains take turns in one process, with the draws and the stopping rule of a stored run. FOLDER is a
checkout, on whose engine this file is run, so it imports nothing from the other benchmarks.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

from engine import read_study
from engine.models.contract import Posterior
from engine.models.nonparametric import FAMILY
from engine.numerics.streams import generator
from engine.sampling import diagnostics, stopping

COVARIATES = ("Age", "Gender", "BMI", "Smoker", "HbA1c")


def converge(posterior: Posterior[Any], seed: int) -> dict[str, Any]:
    schedule, start = posterior.schedule, time.process_time()
    rngs, steps = [generator(seed, index) for index in range(schedule.chains)], schedule.steps_per_draw
    states = [posterior.advance(posterior.initial_state(x), x, steps * schedule.warmup, True) for x in rngs]
    judged = np.array([not each.nuisance for each in posterior.parameters])
    draws, done, target = np.empty((len(rngs), schedule.cap, judged.sum())), 0, schedule.first_check
    while True:
        for index, rng in enumerate(rngs):
            for draw in range(done, target):
                states[index] = posterior.advance(states[index], rng, steps, False)
                draws[index, draw] = posterior.report(states[index])[judged]
                if draw % schedule.track_every == 0:
                    posterior.track(states[index], generator(seed, index, draw))
        ess, r_hat = diagnostics.ess_bulk(draws[:, :target]), diagnostics.r_hat(draws[:, :target])
        converged = bool(ess.min() >= stopping.MIN_ESS and r_hat.max() <= stopping.MAX_R_HAT)
        if converged or target == schedule.cap:
            return {
                "seed": seed,
                "converged": converged,
                "draws": target,
                "ess": round(ess.min()),
                "slowest": posterior.parameters[np.flatnonzero(judged)[ess.argmin()]].name,
                "r_hat": round(r_hat.max(), 4),
                "cpu_seconds": round(time.process_time() - start, 1),
            }
        done, target = target, stopping.next_target(target, ess, schedule.cap)


def main(seeds: list[int], against: Path | None) -> None:
    study = read_study(Path(os.environ["MOUTHMAP_REAL_DATA"]) / "gaad" / "PDdata.csv")
    posterior, rng = FAMILY.prepare(study, COVARIATES, FAMILY.settings()), generator(0)
    posterior.track(posterior.advance(posterior.initial_state(rng), rng, 2, False), rng)  # compiles
    for seed in seeds:
        ours = converge(posterior, seed)
        print(json.dumps(ours), flush=True)
        if against:
            command = [sys.executable, __file__, "--seeds", str(seed)]
            other = json.loads(
                subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(against)})
            )
            print(f"{against}: {other}\nRatio: {ours['cpu_seconds'] / other['cpu_seconds']:.2f}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", nargs="+", type=int, default=[1, 2, 3])
    parser.add_argument("--against", type=Path)
    main(**vars(parser.parse_args()))
